package datasets_test

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/format/anndata"
	"github.com/sbirr/sbirr/internal/format/hdf5"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/internal/wordlist"
)

// atlas is what an h5ad file is to hold. Its genes are named G0, G1 and so on.
type atlas struct {
	x, embedding *mat.Dense
	obs, genes   map[string][]string
}

func each(n int, word func(i int) any) (words []string) {
	for i := range n {
		words = append(words, fmt.Sprint(word(i)))
	}
	return words
}

// markedCells returns counts at the times 0, 1 and 2. Every 50th gene is a marker, which is ten times as high in every other cell.
func markedCells(cells, genes int) atlas {
	rng, x := rand.New(rand.NewPCG(3, 4)), mat.NewDense(cells, genes, nil)
	x.Apply(func(i, j int, _ float64) float64 {
		mean := 0.2 + float64(j%47)/60
		if j%50 == 0 {
			mean *= []float64{0.2, 2}[i%2]
		}
		return distuv.Poisson{Lambda: mean, Src: rng}.Rand()
	}, x)
	return atlas{x: x, obs: map[string][]string{"time": each(cells, func(i int) any { return 3 * i / cells })}}
}

func (a atlas) write(t *testing.T) string {
	file := testkit.Must(os.Create(filepath.Join(t.TempDir(), "cells.h5ad")))(t)
	w := anndata.Writer{Writer: hdf5.NewWriter(file)}
	frame := func(prefix string, n int, columns map[string][]string) hdf5.Node {
		var members []hdf5.Member
		for name, words := range columns {
			members = append(members, hdf5.Member{Name: name, Node: w.Column(wordlist.Plain(words), anndata.Type{})})
		}
		return w.Frame(w.Texts(each(n, func(i int) any { return fmt.Sprint(prefix, i) })), members)
	}
	array := func(m *mat.Dense) hdf5.Node {
		return anndata.Array(w, m.RawMatrix().Data, m.RawMatrix().Rows, m.RawMatrix().Cols)
	}
	cells, genes := cmp.Or(a.x, a.embedding).Dims()
	members := []hdf5.Member{{Name: "obs", Node: frame("c", cells, a.obs)}, {Name: "var", Node: frame("G", genes, a.genes)}}
	if a.x != nil {
		members = append(members, hdf5.Member{Name: "X", Node: array(a.x)})
	}
	if a.embedding != nil {
		members = append(members, hdf5.Member{Name: "obsm", Node: w.Dict(hdf5.Member{Name: "X_pca", Node: array(a.embedding)})})
	}
	if err := cmp.Or(w.Finish(members), file.Close()); err != nil {
		t.Fatal(err)
	}
	return file.Name()
}

func (a atlas) read(t *testing.T, opts datasets.Options, steps datasets.Preprocessing, heldOut ...float64) *datasets.Data {
	t.Helper()
	table := testkit.Must(datasets.Open(t.Context(), []string{a.write(t)}, opts))(t)
	defer table.Close()
	if err := table.Preprocess(t.Context(), steps, heldOut); err != nil {
		t.Fatal(err)
	}
	return testkit.Must(table.Data(t.Context()))(t)
}

// with returns the atlas with other values.
func (a atlas) with(value func(i, j int, v float64) float64) atlas {
	var x mat.Dense
	x.Apply(value, a.x)
	a.x = &x
	return a
}

func requireNote(t *testing.T, data *datasets.Data, want string) {
	t.Helper()
	if notes := strings.Join(data.Notes, "\n"); !strings.Contains(notes, want) {
		t.Errorf("%q is not in the notes: %s", want, notes)
	}
}

func TestComponentsAreMadeOfTheVariableGenes(t *testing.T) {
	cells, steps := markedCells(60, 3000), datasets.Preprocessing{Normalize: true, PCA: 2}
	data := cells.read(t, datasets.Options{}, steps)
	requireNote(t, data, "the 2000 most variable genes")
	transform, markers := data.Transform(), 0
	for _, j := range transform.Variable {
		if j%50 == 0 {
			markers++
		}
	}
	if markers < 52 { // chance gives 40
		t.Errorf("%d of the 60 markers are chosen", markers)
	}
	// A gene outside the choice moves no point, and comes back by its least squares on the components, which are uncorrelated.
	other := 0
	for slices.Contains(transform.Variable, other) {
		other++
	}
	var first, values []float64
	for k, s := range data.Snapshots {
		first = append(first, mat.Col(nil, 0, s.Points)...)
		for _, i := range data.Snapshots[k].Rows {
			values = append(values, math.Log1p(cells.x.At(i, other)*transform.LibrarySize/mat.Sum(cells.x.RowView(i))))
		}
	}
	offset, slope := stat.LinearRegression(first, values, nil, false)
	if c := data.Column(other); transform.Loadings[2*other] != 0 || math.Abs(c.Offset-offset)+math.Abs(c.Weights[0]-slope) > 1e-4 || c.Direction[0] != c.Weights[0] {
		t.Errorf("got %+v, want the offset %g and the slope %g", c, offset, slope)
	}
	again := cells.read(t, datasets.Options{Like: data.Origin}, datasets.Preprocessing{})
	if !mat.Equal(again.Snapshots[1].Points, data.Snapshots[1].Points) {
		t.Error("the same cells have other components when they are read alike")
	}
}

func TestHeldOutCellsChooseNoGenes(t *testing.T) {
	cells, steps := markedCells(30, 2500), datasets.Preprocessing{Normalize: true, PCA: 2}
	changed := cells.with(func(i, j int, v float64) float64 { return v + float64(i/10%2*(i*j%7)) })
	if !reflect.DeepEqual(cells.read(t, datasets.Options{}, steps, 1).Transform(), changed.read(t, datasets.Options{}, steps, 1).Transform()) {
		t.Error("the held-out cells have changed the preprocessing")
	}
}

func TestOnlyThousandsOfGenesOrMarkedOnesAreChosenFrom(t *testing.T) {
	cells, marked, scarce := markedCells(30, 2500), markedCells(30, 300), markedCells(30, 300)
	marked.genes = map[string][]string{"highly_variable": each(300, func(j int) any { return j%3 == 0 })}
	scarce.genes = map[string][]string{"highly_variable": each(300, func(j int) any { return j == 0 })}
	plain, normalised := datasets.Preprocessing{PCA: 2}, datasets.Preprocessing{Normalize: true, PCA: 2}
	for name, c := range map[string]struct {
		atlas
		opts  datasets.Options
		steps datasets.Preprocessing
		want  int
	}{
		"logarithms":    {atlas: cells.with(func(_, _ int, v float64) float64 { return math.Log1p(v) }), steps: plain, want: 2000},
		"scaled":        {atlas: cells.with(func(_, _ int, v float64) float64 { return v - 0.5 }), steps: plain},
		"intensities":   {atlas: cells.with(func(_, _ int, v float64) float64 { return v + 0.5 }), steps: plain},
		"a panel":       {atlas: markedCells(30, 300), steps: normalised},
		"marked":        {atlas: marked, steps: normalised, want: 100},
		"too few marks": {atlas: scarce, steps: normalised},
		"listed":        {atlas: marked, opts: datasets.Options{Features: []string{"G0", "G1", "G3", "G6"}}, steps: normalised},
		"plain":         {atlas: marked, steps: datasets.Preprocessing{PCA: 2, PlainPCA: true}},
	} {
		if got := len(c.read(t, c.opts, c.steps).Transform().Variable); got != c.want {
			t.Errorf("%s: %d genes are chosen, want %d", name, got, c.want)
		}
	}
}
