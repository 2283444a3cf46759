package datasets_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
)

// A model keeps the preprocessing of its data in model.Data.Origin.Transform.
func ExampleTransform_Apply() {
	ctx := context.Background()
	file := strings.NewReader("time,length,mass\n0,1.5,100.5\n1,3.5,300.5\n")
	table, err := datasets.Open(ctx, []string{"-"}, datasets.Options{Stdin: file})
	if err != nil {
		log.Fatal(err)
	}
	if err := table.Preprocess(ctx, datasets.Preprocessing{Standardize: true}, nil); err != nil {
		log.Fatal(err)
	}
	table.Close()

	features, err := table.Origin.Transform.Apply(mat.NewDense(1, 2, []float64{4.5, 150.5}), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(table.Origin.Columns, features.RawRowView(0))
	// Output: [length mass] [2 -0.5]
}
