package datasets_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/testkit"
)

// genes returns a table of four, of which c rises the most, and the values as they were written.
func genes(t *testing.T, steps datasets.Preprocessing) (*datasets.Data, *mat.Dense) {
	rng, text, raw := rand.New(rand.NewPCG(1, 1)), "time,a,b,c,d,UMAP_1,UMAP_2\n", mat.NewDense(60, 4, nil)
	for i := range 60 {
		time := float64(i % 2)
		row := []float64{5 + rng.Float64(), 3*rng.Float64() + time, rng.Float64() + 9*time, 7 * rng.Float64()}
		raw.SetRow(i, row)
		text += fmt.Sprintf("%g,%g,%g,%g,%g,%d.5,%g\n", time, row[0], row[1], row[2], row[3], i, rng.Float64())
	}
	path := filepath.Join(t.TempDir(), "genes.csv")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	table := testkit.Must(datasets.Open(t.Context(), []string{path}, datasets.Options{Features: strings.Fields("a b c d")}))(t)
	defer table.Close()
	if err := table.Preprocess(t.Context(), steps, nil); err != nil {
		t.Fatal(err)
	}
	return testkit.Must(table.Data(t.Context()))(t), raw
}

func TestAColumnAgreesWithTheTransform(t *testing.T) {
	for _, steps := range []datasets.Preprocessing{{}, {Standardize: true}, {PCA: 2}, {Arcsinh: 5, PCA: 3, Standardize: true}} {
		data, raw := genes(t, steps)
		transform, point := data.Transform(), data.Snapshots[0].Points.RawRowView(0)
		for j := range data.ColumnNames() {
			column, want := data.Column(j), make([]float64, 1)
			transform.Invert(want, point, []int{j})
			raised := mat.DenseCopyOf(raw.Slice(0, 1, 0, 4))
			raised.Set(0, j, transform.Expand(transform.Compress(raw.At(0, j))+1))
			moved := floats.SubTo(make([]float64, len(point)), testkit.Must(transform.Apply(raised, nil))(t).RawRowView(0), point)
			mean := 0.0
			for i := 1; i < 60; i += 2 {
				mean += transform.Compress(raw.At(i, j)) / 30
			}
			if math.Abs(transform.Expand(column.At(point))-want[0]) > 1e-9 || !floats.EqualApprox(moved, column.Direction, 1e-9) ||
				math.Abs(data.ColumnMeans(1)[j]-mean) > 1e-9 || math.Abs(data.Measured(1, j)[2]-transform.Compress(raw.At(5, j))) > 1e-6 {
				t.Errorf("%+v: %+v has the mean %g, want %g, and moves the features by %v", steps, column, data.ColumnMeans(1)[j], mean, moved)
			}
		}
		if got := data.MostChanging(2); !slices.Equal(got, []int{2, 1}) {
			t.Errorf("%+v: the columns %v change the most", steps, got)
		}
	}
}

func TestTheFilesOwnMapIsKept(t *testing.T) {
	data, _ := genes(t, datasets.Preprocessing{})
	if s := data.Snapshots[1]; data.Origin.Layout != "UMAP" || s.Layout.At(4, 0) != float64(s.Rows[4])+0.5 {
		t.Errorf("the table has the layout %q", data.Origin.Layout)
	}
	path := filepath.Join(testkit.CellsFolder(t), "cellrank-100.h5ad")
	onPCA := testkit.Must(datasets.Load(path, datasets.Options{Time: "age(days)", Embedding: "X_pca"}))(t)
	onUMAP := testkit.Must(datasets.Load(path, datasets.Options{Time: "age(days)", Embedding: "X_umap"}))(t)
	if !mat.Equal(onPCA.Snapshots[1].Layout, onUMAP.Snapshots[1].Points) || onUMAP.Origin.Layout != "" {
		t.Error("the h5ad file's UMAP must be its layout, unless it is fitted")
	}
}
