package datasets_test

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/testkit"
)

func TestApplyGivesWhatTheReaderGave(t *testing.T) {
	load := func(features []string, steps datasets.Preprocessing) *datasets.Data {
		table := testkit.Must(datasets.Open(t.Context(), []string{"testdata/plain.h5ad"}, datasets.Options{Features: features}))(t)
		defer table.Close()
		if err := table.Preprocess(t.Context(), steps, nil); err != nil {
			t.Fatal(err)
		}
		return testkit.Must(table.Data(t.Context()))(t)
	}
	raw := load(nil, datasets.Preprocessing{})
	counts := raw.Snapshots[1].Points
	for _, steps := range []datasets.Preprocessing{
		{}, {Standardize: true}, {PCA: 2}, {Normalize: true}, {Normalize: true, PCA: 2, Standardize: true},
	} {
		want, before := load(nil, steps), mat.DenseCopyOf(counts)
		got := testkit.Must(want.Origin.Transform.Apply(counts, nil))(t)
		if !mat.EqualApprox(got, want.Snapshots[1].Points, 1e-12) || !mat.Equal(before, counts) {
			t.Errorf("%+v gives other features than the reader, or changes its input", steps)
		}
	}

	// Two genes are normalised by the sum over all.
	want := load(raw.Features[:2], datasets.Preprocessing{Normalize: true, Standardize: true})
	transform, n := want.Origin.Transform, raw.Snapshots[1].Len()
	picked, sizes := counts.Slice(0, n, 0, 2), make([]float64, n)
	for i := range sizes {
		sizes[i] = mat.Sum(counts.RowView(i))
	}
	if got := testkit.Must(transform.Apply(picked, sizes))(t); !mat.EqualApprox(got, want.Snapshots[1].Points, 1e-12) {
		t.Error("picked genes give other features than the reader")
	}
	for wantError, c := range map[string]struct {
		points mat.Matrix
		sizes  []float64
	}{
		"no observations":    {&mat.Dense{}, nil},
		"was fitted to 2":    {counts, sizes},
		"give the sizes too": {picked, nil},
		"one library size":   {picked, sizes[1:]},
		"less than one of":   {mat.NewDense(1, 2, []float64{1, 2}), []float64{0}},
		"-1 is no count":     {mat.NewDense(1, 2, []float64{1, -1}), []float64{5}},
		"that is not finite": {mat.NewDense(1, 2, []float64{1, math.NaN()}), []float64{5}},
	} {
		if _, err := transform.Apply(c.points, c.sizes); err == nil || !strings.Contains(err.Error(), wantError) {
			t.Errorf("got %v, want an error with %q", err, wantError)
		}
	}
}
