package sb_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/sb/internal/examples"
)

func TestSparseTransitionsKeepTheMeansOfTheBridge(t *testing.T) {
	t.Parallel()
	data := examples.Series(examples.Clusters(0, 500, 1, []float64{0, 0}), examples.Clusters(1, 700, 1, []float64{3, 0}))
	particles := make([]int, 500)
	for i := range particles {
		particles[i] = i
	}
	for _, solver := range []sb.Solver{coupling.Solver{}, drawsOnly{}} {
		// Some particles lie outside the support.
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
			if !slices.IsSorted(row.Particles) || math.Abs(floats.Sum(row.Probabilities)-1) > 1e-12 {
				t.Fatalf("%s: particle %d has %+v", solver.Name(), i, row)
			}
		}
		// The second solver counts some 80 paths, and other ones than Expect.
		if allowed := map[string]float64{"coupling": 0.001, "draws only": 0.35}[solver.Name()]; math.Sqrt(squares) > allowed {
			t.Errorf("%s: the mean successors are %g off", solver.Name(), math.Sqrt(squares))
		}
		if alone := testkit.Must(transitions.From(t.Context(), []int{7}))(t)[0]; !slices.Equal(alone.Particles, rows[7].Particles) {
			t.Errorf("%s: a row depends on the others that are asked for", solver.Name())
		}
	}
}

func TestASubsetIsTheSameProcess(t *testing.T) {
	t.Parallel()
	data := examples.Simulated(t, "vortex", 60)
	model := testkit.Must(sb.Fit(t.Context(), data, coupling.Solver{}, sb.Options{Family: families.Linear{}, MaxPoints: 20, Dt: coarse(data)}))(t)
	small, last := model.Subset([][]int{{41, 5}}), len(data.Snapshots)-1
	want := testkit.Must(model.Expect(t.Context(), last, data.Snapshots[last].Points, 0))(t)[0]
	got := testkit.Must(small.Expect(t.Context(), last, small.Data.Snapshots[last].Points, 0))(t)[0]
	if small.Data.Len() > 20*len(data.Snapshots)+2 || !mat.EqualApprox(got.RowView(0), want.RowView(41), 1e-9) ||
		!mat.EqualApprox(got.RowView(1), want.RowView(5), 1e-9) {
		t.Errorf("%d particles end at %v, want %v", small.Data.Len(), got.RawRowView(0), want.RawRowView(41))
	}
}

func TestTheRowsOfLargeDataAreThinnedWithoutBias(t *testing.T) {
	t.Parallel()
	const many, asked = 320_000, 400
	crowd := datasets.Snapshot{Points: mat.NewDense(many, 1, floats.Span(make([]float64, many), -1, 1))}
	data := examples.Series(crowd, examples.Clusters(1, 300, 1, []float64{0}))
	model := testkit.Must(sb.Fit(t.Context(), data, coupling.Solver{}, sb.Options{Family: families.Brownian{}, Sigma: 1.5, MaxPoints: 300}))(t)
	particles := make([]int, asked)
	for i := range particles {
		particles[i] = i * many / asked
	}
	targets, bias := data.Snapshots[1].Points, 0.0
	want := testkit.Must(model.Subset([][]int{particles, model.Support(1)}).Expect(t.Context(), 1, cloud.Rows(targets, model.Support(1)), 0))(t)[0]
	for i, row := range testkit.Must(testkit.Must(model.Transitions(t.Context(), 0))(t).From(t.Context(), particles))(t) {
		miss := floats.Dot(row.Probabilities, cloud.Flat(cloud.Rows(targets, row.Particles))) - want.At(i, 0)
		bias += miss / asked
		if !slices.Contains(model.Support(0), particles[i]) && (len(row.Particles) > 32 || math.Abs(miss) > 0.2) {
			t.Fatalf("%d successors have a mean that is %g off", len(row.Particles), miss)
		}
	}
	if math.Abs(bias) > 0.01 {
		t.Errorf("the means are %g too high", bias)
	}
}
