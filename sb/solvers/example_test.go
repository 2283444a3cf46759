package solvers_test

import (
	"context"
	"fmt"
	"log"

	"github.com/sbirr/sbirr/sb/solvers"
)

// The folder is one that "sbirr fit -o" wrote.
func ExampleOpen() {
	model, err := solvers.Open(context.Background(), "testdata/v2/dsb")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(model.Family.Name(), model.Solver.Name(), model.Data.Times())
	// Output: vortex+potential dsb [0 1 2]
}
