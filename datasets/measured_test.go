package datasets_test

import (
	"bytes"
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/testkit"
)

// embedded returns cells with an embedding that tells the two kinds apart.
func embedded(cells, genes int) atlas {
	a := markedCells(cells, genes)
	a.embedding = mat.NewDense(cells, 2, nil)
	a.embedding.Apply(func(i, j int, _ float64) float64 { return 5 + float64(i%2*(1-j))*20 + noise(2*i+j) }, a.embedding)
	return a
}

func (a atlas) normalised(size float64) atlas {
	return a.with(func(i, _ int, v float64) float64 { return math.Log1p(v * size / mat.Sum(a.x.RowView(i))) })
}

// requireMeasured compares what is kept with the rows of the file, and returns how many particles of each snapshot are kept.
func requireMeasured(t *testing.T, data *datasets.Data, want *mat.Dense) (kept []int) {
	t.Helper()
	if err := data.Check(); err != nil {
		t.Fatal(err)
	}
	for k, s := range data.Snapshots {
		var particles []int
		data.EachMeasured(k, func(i int, genes []int32, values []float64) {
			got := mat.NewVecDense(len(data.Genes()), nil)
			for at, j := range genes {
				got.SetVec(int(j), values[at])
			}
			if !mat.EqualApprox(got, want.RowView(s.Rows[i]), 1e-6) || slices.ContainsFunc(values, func(v float64) bool { return math.Abs(v) < 1e-9 }) {
				t.Fatalf("row %d has the genes %v with the values %v", s.Rows[i], genes, values)
			}
			particles = append(particles, i)
		})
		if kept = append(kept, len(particles)); !slices.IsSorted(particles) || data.Unmeasured(1) {
			t.Errorf("the particles come as %v, or a gene is unmeasured", particles)
		}
	}
	return kept
}

func TestAllGenesAreKeptAsMeasured(t *testing.T) {
	cells, embedding := embedded(30, 120), datasets.Options{Embedding: "pca"}
	size := cells.read(t, datasets.Options{}, datasets.Preprocessing{Normalize: true}).Transform().LibrarySize
	logs := cells.normalised(size)
	for name, c := range map[string]struct {
		file, want atlas
		opts       datasets.Options
		steps      datasets.Preprocessing
		says       string
	}{
		"components":             {cells, logs, datasets.Options{}, datasets.Preprocessing{Normalize: true, PCA: 2}, ""},
		"features":               {cells, cells, datasets.Options{}, datasets.Preprocessing{Standardize: true}, ""},
		"counts beside":          {cells, logs, embedding, datasets.Preprocessing{}, "they are normalised"},
		"logarithms beside":      {logs, logs, embedding, datasets.Preprocessing{}, "as they are"},
		"components of the same": {cells, logs, embedding, datasets.Preprocessing{PCA: 1}, "120 genes of X"},
	} {
		t.Run(name, func(t *testing.T) {
			data := c.file.read(t, c.opts, c.steps)
			requireNote(t, data, c.says)
			if kept := requireMeasured(t, data, c.want.x); !slices.Equal(kept, []int{10, 10, 10}) || data.Genes()[7] != "G7" {
				t.Errorf("%v particles are kept", kept)
			}
			genes, want := data.InGenes(), mat.Col(nil, 50, c.want.x)[10:20]
			if math.Abs(genes.ColumnMeans(1)[50]-stat.Mean(want, nil)) > 1e-9 || math.Abs(genes.Measured(1, 50)[3]-want[3]) > 1e-6 {
				t.Errorf("the marker has the mean %g and the values %v, want %v", genes.ColumnMeans(1)[50], genes.Measured(1, 50), want)
			}
		})
	}
}

func TestAnEmbeddingKeepsItsOwnColumns(t *testing.T) {
	cells, opts := embedded(30, 120), datasets.Options{Embedding: "pca"}
	cells = cells.with(func(i, j int, v float64) float64 {
		return []float64{0.5 + 2*cells.embedding.At(i, 0) - cells.embedding.At(i, 1), v}[min(j, 1)]
	})
	data := cells.read(t, opts, datasets.Preprocessing{})
	if !slices.Equal(data.ColumnNames(), []string{"pca1", "pca2"}) || data.Measured(0, 1)[4] != cells.embedding.At(4, 1) {
		t.Errorf("the columns are %v", data.ColumnNames())
	}
	if c := data.InGenes().Column(0); math.Abs(c.Offset-0.5)+math.Abs(c.Weights[0]-2)+math.Abs(c.Weights[1]+1) > 1e-4 {
		t.Errorf("a gene that is linear in the embedding is %+v", c)
	}
	broken := cells.with(func(_, _ int, _ float64) float64 { return math.NaN() }).read(t, opts, datasets.Preprocessing{})
	requireNote(t, broken, "no genes are kept")
	cells.x = nil
	for _, data := range []*datasets.Data{broken, cells.read(t, opts, datasets.Preprocessing{})} {
		requireMeasured(t, data, cells.embedding)
	}
}

func TestLargeDataKeepsAllGenesOfAnEvenSample(t *testing.T) {
	datasets.KeepFewValues(t, 2400)
	cells := markedCells(300, 100)
	cells.obs["time"] = each(300, func(i int) any { return min(i/10, 1) + i/100 })
	data := cells.read(t, datasets.Options{}, datasets.Preprocessing{PCA: 2})
	requireNote(t, data, "an even sample")
	kept := requireMeasured(t, data, cells.x)
	sample, values := data.MeasuredSample(2, 50)
	if kept[0] != 10 || kept[1] != kept[3] || kept[1] < 12 || kept[1] > 20 || data.Measured(2, 50) != nil || values[5] != cells.x.At(100+sample[5], 50) {
		t.Errorf("%v particles are kept, and the sample %v has %v", kept, sample, values)
	}
	data.Snapshots[2] = data.Snapshots[2].Pick([]int{sample[3], sample[3], sample[0]})
	if kept := requireMeasured(t, data, cells.x); kept[2] != 3 {
		t.Errorf("%d of three picked particles are kept", kept[2])
	}
}

func TestASharedStartKeepsItsGenesAndClones(t *testing.T) {
	cells := markedCells(60, 40)
	cells.obs["dose"] = each(60, func(i int) any { return i%2 + 2*(i/40) })
	cells.obs["k"] = each(60, track)
	data := cells.read(t, datasets.Options{Condition: "dose", Clone: "k"}, datasets.Preprocessing{PCA: 2}).ShareStart()
	requireClones(t, data, track)
	if kept := requireMeasured(t, data, cells.x); !slices.Contains(kept, 20) {
		t.Errorf("%v particles are kept, and none is the pool of two", kept)
	}
}

func FuzzExpression(f *testing.F) {
	f.Add([]byte{3, 4, 2, 1, 2, 0, 1, 1, 0, 0, 0, 128, 63, 0, 0, 0, 64})
	f.Fuzz(func(t *testing.T, content []byte) {
		var first, second datasets.Expression
		if first.UnmarshalBinary(content) != nil {
			return
		}
		if err := second.UnmarshalBinary(testkit.Must(first.MarshalBinary())(t)); err != nil || !reflect.DeepEqual(first, second) {
			t.Errorf("%v comes back as %v: %v", first, second, err)
		}
	})
}

func TestSavedValuesComeBackWholeOrNotAtAll(t *testing.T) {
	kept := markedCells(30, 300).read(t, datasets.Options{}, datasets.Preprocessing{Normalize: true, PCA: 2}).Snapshots[0].Expression
	content, again := testkit.Must(kept.MarshalBinary())(t), &datasets.Expression{}
	if err := again.UnmarshalBinary(content); err != nil || !reflect.DeepEqual(kept, again) {
		t.Errorf("the values have changed: %v", err)
	}
	for _, damaged := range [][]byte{nil, content[:len(content)-1], content[:100], slices.Concat(content[:len(content)-4], bytes.Repeat([]byte{255}, 4))} {
		if again.UnmarshalBinary(damaged) == nil {
			t.Errorf("%d damaged bytes are read", len(damaged))
		}
	}
}
