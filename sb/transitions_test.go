package sb_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/sb/internal/examples"
)

func TestSparseTransitionsKeepTheMeansOfTheBridge(t *testing.T) {
	data := examples.Series(examples.Clusters(0, 500, 1, []float64{0, 0}), examples.Clusters(1, 700, 1, []float64{3, 0}))
	particles := make([]int, 500)
	for i := range particles {
		particles[i] = i
	}
	for _, solver := range []sb.Solver{coupling.Solver{}, drawsOnly{}} {
		// So much noise reaches more targets than a row keeps, and some particles lie outside the support.
		model := testkit.Must(sb.Fit(t.Context(), data, solver, sb.Options{Family: families.Brownian{}, Sigma: 1.5, MaxPoints: 400}))(t)
		want := testkit.Must(model.Expect(t.Context(), 1, data.Snapshots[1].Points, 0))(t)[0]
		transitions := testkit.Must(model.Transitions(t.Context(), 0))(t)
		rows, squares := testkit.Must(transitions.From(t.Context(), particles))(t), 0.0
		for i, row := range rows {
			mean := make([]float64, 2)
			for k, j := range row.Particles {
				floats.AddScaled(mean, row.Probabilities[k], data.Snapshots[1].Points.RawRowView(j))
			}
			squares += math.Pow(floats.Distance(mean, want.RawRowView(i), 2), 2) / 500
			if len(row.Particles) > 256 || !slices.IsSorted(row.Particles) || math.Abs(floats.Sum(row.Probabilities)-1) > 1e-12 {
				t.Fatalf("%s: particle %d has %+v", solver.Name(), i, row)
			}
		}
		// 256 independent draws would be 0.07 off. The second solver counts some 80 paths, and other ones than Expect.
		if allowed := map[string]float64{"coupling": 0.03, "draws only": 0.35}[solver.Name()]; math.Sqrt(squares) > allowed {
			t.Errorf("%s: the mean successors are %g off", solver.Name(), math.Sqrt(squares))
		}
		if alone := testkit.Must(transitions.From(t.Context(), []int{7}))(t)[0]; !slices.Equal(alone.Particles, rows[7].Particles) {
			t.Errorf("%s: a row depends on the others that are asked for", solver.Name())
		}
	}
}

func TestASubsetIsTheSameProcess(t *testing.T) {
	data := examples.Simulated(t, "vortex", 60)
	model := testkit.Must(sb.Fit(t.Context(), data, coupling.Solver{}, sb.Options{Family: families.Linear{}, MaxPoints: 20}))(t)
	small, last := model.Subset([][]int{{41, 5}}), len(data.Snapshots)-1
	want := testkit.Must(model.Expect(t.Context(), last, data.Snapshots[last].Points, 0))(t)[0]
	got := testkit.Must(small.Expect(t.Context(), last, small.Data.Snapshots[last].Points, 0))(t)[0]
	if small.Data.Len() > 20*len(data.Snapshots)+2 || !mat.EqualApprox(got.RowView(0), want.RowView(41), 1e-9) ||
		!mat.EqualApprox(got.RowView(1), want.RowView(5), 1e-9) {
		t.Errorf("%d particles end at %v, want %v", small.Data.Len(), got.RawRowView(0), want.RawRowView(41))
	}
}
