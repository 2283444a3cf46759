package sb_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
)

// plainSinkhorn returns the Brownian bridge's plan between two snapshots, by scaling the dense kernel.
func plainSinkhorn(from, to datasets.Snapshot, sigma float64) *mat.Dense {
	plan := mat.NewDense(from.Len(), to.Len(), nil)
	plan.Apply(func(i, j int, _ float64) float64 {
		distance := floats.Distance(from.Points.RawRowView(i), to.Points.RawRowView(j), 2)
		return math.Exp(-distance * distance / (2 * sigma * sigma * (to.Time - from.Time)))
	}, plan)
	for range 300 {
		before := mat.DenseCopyOf(plan)
		plan.Apply(func(_, j int, v float64) float64 {
			return v * to.Weights[j] / floats.Sum(to.Weights) / mat.Sum(before.ColView(j))
		}, before)
		for i, weight := range from.Weights {
			if row := plan.RawRowView(i); floats.Sum(row) > 0 {
				floats.Scale(weight/floats.Sum(from.Weights)/floats.Sum(row), row)
			}
		}
	}
	return plan
}

// drawsOnly is the coupling solver with bridges that are no Averagers, so that their plan must be counted from paths.
type drawsOnly struct{ coupling.Solver }

func (drawsOnly) Name() string { return "draws only" }

func (s drawsOnly) Solve(ctx context.Context, p sb.Problem, _ sb.Bridge) (sb.Bridge, error) {
	bridge, err := s.Solver.Solve(ctx, p, nil)
	return struct{ sb.Bridge }{bridge}, err
}

func TestTheCouplingIsThatOfPlainSinkhorn(t *testing.T) {
	t.Parallel()
	data := turning(0.3, 1, 1, 0, 9, 0, 2)
	data.Snapshots[1] = data.Snapshots[1].Pick([]int{0, 1, 2, 3, 4, 5, 6})
	data.Snapshots[0].Weights = []float64{1, 2, 0, 1, 3, 1, 1, 2, 1}
	data.Snapshots[1].Weights = []float64{1, 1, 2, 1, 1, 3, 1}
	want := plainSinkhorn(data.Snapshots[0], data.Snapshots[1], 0.4)

	for _, c := range []struct {
		solver  sb.Solver
		allowed float64
	}{{coupling.Solver{}, 1e-4}, {drawsOnly{}, 0.08}} {
		m := fit(t, data, c.solver, sb.Options{Family: families.Brownian{}, Sigma: 0.4})
		got := testkit.Must(m.Coupling(t.Context(), 0))(t)
		if !slices.Equal(got.From, []int{0, 1, 3, 4, 5, 6, 7, 8}) || len(got.To) != 7 || math.Abs(mat.Sum(got.Mass)-1) > 1e-9 {
			t.Fatalf("%s: got %+v", c.solver.Name(), got)
		}
		variation := 0.0
		for i, particle := range got.From {
			variation += floats.Distance(got.Mass.RawRowView(i), want.RawRowView(particle), 1) / 2
		}
		t.Logf("%s: total variation %.2g", c.solver.Name(), variation)
		if variation > c.allowed {
			t.Errorf("at most %g is allowed", c.allowed)
		}
		if _, err := m.Coupling(t.Context(), 1); err == nil {
			t.Error("the last snapshot has a coupling")
		}
	}
}

// The rows of an unbalanced plan hold the inferred growth.
func TestAnUnbalancedCouplingHasTheMassesOfItsGrowth(t *testing.T) {
	t.Parallel()
	data := turning(0.3, 1, 1, 0, 20, 0, 2)
	m := fit(t, data, coupling.Solver{}, sb.Options{Family: families.Brownian{}, Sigma: 0.4, Unbalanced: sb.DefaultUnbalanced})
	plan := testkit.Must(m.Coupling(t.Context(), 0))(t)
	for i, rate := range testkit.Must(m.Growth(t.Context(), 0))(t) {
		if got, want := mat.Sum(plan.Mass.RowView(i)), math.Exp(2*rate)/20; math.Abs(got-want) > 1e-9 {
			t.Errorf("particle %d has the mass %g, want %g", i, got, want)
		}
	}
}
