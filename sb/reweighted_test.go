package sb_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/sb/internal/examples"
)

func TestAReweightedModelIsTheFitToReweightedData(t *testing.T) {
	data := examples.Series(examples.Clusters(0, 20, 1, []float64{0}), examples.Clusters(1, 20, 1, []float64{1}), examples.Clusters(2, 20, 1, []float64{2}))
	opts, factors := sb.Options{Family: families.Brownian{}, Sigma: 1, MaxPoints: 12}, make([][]float64, 3)
	model := testkit.Must(sb.Fit(t.Context(), data, coupling.Solver{}, opts))(t)
	for _, x := range mat.Col(nil, 0, data.Snapshots[2].Points) {
		factors[2] = append(factors[2], math.Exp(x))
	}
	means := func(m *sb.Model) *mat.Dense {
		return testkit.Must(m.Expect(t.Context(), 2, data.Snapshots[2].Points, 0))(t)[0]
	}
	before := means(model)
	got := means(testkit.Must(model.Reweighted(t.Context(), coupling.Solver{}, factors))(t))

	weighted := examples.Series(slices.Clone(data.Snapshots)...)
	weighted.Snapshots[2].Weights = factors[2]
	want := means(testkit.Must(sb.Fit(t.Context(), weighted, coupling.Solver{}, opts))(t))
	if !mat.EqualApprox(got, want, 1e-3) || mat.EqualApprox(got, before, 0.1) || !mat.Equal(before, means(model)) {
		t.Errorf("got %.3f, want %.3f", got.RawMatrix().Data, want.RawMatrix().Data)
	}
	factors[2][0] = 0
	for _, bad := range [][][]float64{nil, factors, {{1}, nil, nil}} {
		if _, err := model.Reweighted(t.Context(), coupling.Solver{}, bad); err == nil {
			t.Errorf("the factors %v are taken", bad)
		}
	}
}
