package datasets_test

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/testkit"
)

// counts returns three snapshots of cells of four kinds. Those of one kind fill their rows, and the others' are sparse.
func counts(genes int) *datasets.Data {
	rng, data := rand.New(rand.NewPCG(1, 2)), &datasets.Data{}
	for time := range 3 {
		points := mat.NewDense(80, genes, nil)
		points.Apply(func(i, j int, _ float64) float64 {
			if i%4 == 0 || j%(3+i%4) == 0 {
				return float64(1 + rng.IntN(3+time+j%5))
			}
			return 0
		}, points)
		data.Snapshots = append(data.Snapshots, datasets.Snapshot{Time: float64(time), Points: points})
	}
	return data
}

func asCSV(t *testing.T, data *datasets.Data) *bytes.Buffer {
	var text bytes.Buffer
	if err := datasets.WriteCSV(&text, data); err != nil {
		t.Fatal(err)
	}
	return &text
}

func preprocessed(t *testing.T, raw *datasets.Data, steps datasets.Preprocessing) (*datasets.Data, error) {
	table := testkit.Must(datasets.Open(t.Context(), []string{"-"}, datasets.Options{Stdin: asCSV(t, raw)}))(t)
	if err := table.Preprocess(t.Context(), steps, []float64{1}); err != nil {
		return nil, err
	}
	return table.Data(t.Context())
}

func training(data *datasets.Data) *mat.Dense {
	var both mat.Dense
	both.Stack(data.Snapshots[0].Points, data.Snapshots[2].Points)
	return &both
}

func TestComponentsAgreeWithAnExactDecomposition(t *testing.T) {
	for _, genes := range []int{20, 300} { // the second is found by the randomised method
		raw := counts(genes)
		data := testkit.Must(preprocessed(t, raw, datasets.Preprocessing{Normalize: true, PCA: 3}))(t)
		logs, size := training(raw), data.Origin.Transform.LibrarySize
		totals := mat.DenseCopyOf(logs)
		logs.Apply(func(i, _ int, v float64) float64 { return math.Log(1 + v*size/mat.Sum(totals.RowView(i))) }, logs)
		var exact stat.PC
		var vectors, want mat.Dense
		exact.PrincipalComponents(logs, nil)
		exact.VectorsTo(&vectors)
		want.Mul(logs, &vectors)
		for c := range 3 {
			got := mat.Col(nil, c, training(data))
			if mean, variance := stat.MeanVariance(got, nil); math.Abs(mean) > 1e-9 || math.Abs(variance/exact.VarsTo(nil)[c]-1) > 1e-8 ||
				math.Abs(stat.Correlation(got, mat.Col(nil, c, &want), nil)) < 1-1e-8 {
				t.Errorf("component %d of %d genes has mean %g and variance %g, want %g", c, genes, mean, variance, exact.VarsTo(nil)[c])
			}
		}
	}
}

func TestPreprocessingIgnoresHeldOutRowsAndCanBeRepeatedAndUndone(t *testing.T) {
	raw, steps := counts(12), datasets.Preprocessing{Normalize: true, PCA: 12, Standardize: true}
	data := testkit.Must(preprocessed(t, raw, steps))(t)
	if mean, spread := stat.PopMeanStdDev(mat.Col(nil, 5, training(data)), nil); math.Abs(mean) > 1e-12 || math.Abs(spread-1) > 1e-12 {
		t.Errorf("a feature is %g ± %g", mean, spread)
	}
	for _, file := range []*datasets.Data{raw, data} {
		if again := testkit.Must(datasets.ReadCSV(asCSV(t, file),
			datasets.Options{Like: data.Origin}))(t); !mat.Equal(again.Snapshots[1].Points, data.Snapshots[1].Points) {
			t.Errorf("%v are read otherwise the second time", file.Names())
		}
	}
	var back [2]float64
	cell := raw.Snapshots[1].Points.RowView(4)
	data.Origin.Transform.Invert(back[:], data.Snapshots[1].Points.RawRowView(4), []int{7, 0})
	if want := cell.AtVec(7) * data.Origin.Transform.LibrarySize / mat.Sum(cell); math.Abs(back[0]-want) > 1e-9 {
		t.Errorf("a count came back as %g, want %g", back[0], want)
	}
	raw.Snapshots[1].Points.Apply(func(_, j int, v float64) float64 { return v + float64(j) }, raw.Snapshots[1].Points)
	if changed := testkit.Must(preprocessed(t, raw, steps))(t); !reflect.DeepEqual(changed.Origin, data.Origin) {
		t.Error("the held-out snapshot changed the transform")
	}
	raw.Snapshots[1].Points.Set(0, 1, -1)
	for want, steps := range map[string]datasets.Preprocessing{
		`row 82, column "x2": -1 is no count`: {Normalize: true}, "at most 12": {PCA: 13},
	} {
		if _, err := preprocessed(t, raw, steps); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

// A row of weight two counts as two rows, and one of weight zero as none, whatever the unit of each snapshot's weights.
func TestPreprocessingCountsRowsByTheirWeights(t *testing.T) {
	fitted := func(raw *datasets.Data, weights []float64, steps datasets.Preprocessing) []float64 {
		lines := strings.Split(strings.TrimSpace(asCSV(t, raw).String()), "\n")
		lines[0] += ",w"
		for i, w := range weights {
			lines[i+1] += fmt.Sprint(",", w)
		}
		table := testkit.Must(datasets.Open(t.Context(), []string{"-"}, datasets.Options{Stdin: strings.NewReader(strings.Join(lines, "\n")), Weight: "w"}))(t)
		if err := table.Preprocess(t.Context(), steps, nil); err != nil {
			t.Fatal(err)
		}
		f := table.Origin.Transform
		return slices.Concat([]float64{f.LibrarySize}, f.Mean, f.Loadings, f.Explained, f.Centre, f.Spread)
	}
	for _, genes := range []int{6, 300} {
		weighted, repeated := counts(genes), counts(genes)
		var weights []float64
		for k, s := range weighted.Snapshots {
			var rows []int
			for i := range s.Len() {
				weights = append(weights, float64(i%3)*math.Pow(100, float64(k)))
				if rows = append(rows, slices.Repeat([]int{i}, i%3)...); i%3 == 0 {
					s.Points.Set(i, 1, 5000)
				}
			}
			repeated.Snapshots[k] = s.Pick(rows)
		}
		for _, steps := range []datasets.Preprocessing{{PCA: 2}, {Standardize: true}, {Normalize: true}, {Normalize: true, PCA: 3, Standardize: true}} {
			got, want := fitted(weighted, weights, steps), fitted(repeated, slices.Repeat([]float64{1}, repeated.Len()), steps)
			if !floats.EqualApprox(got, want, 1e-7) {
				t.Errorf("%d genes, %+v: the weighted rows give %.80s, and the repeated ones %.80s", genes, steps, fmt.Sprint(got), fmt.Sprint(want))
			}
		}
	}
}
