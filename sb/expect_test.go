package sb_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/sb/dsb"
	"github.com/sbirr/sbirr/sb/gp"
)

// above is one for each particle whose feature is positive.
func above(s datasets.Snapshot, j int) *mat.Dense {
	values := mat.NewDense(s.Len(), 1, nil)
	values.Apply(func(i, _ int, _ float64) float64 { return (1 + math.Copysign(1, s.Points.At(i, j))) / 2 }, values)
	return values
}

// The true fate of a cell is the share of its futures, under the true law, that end in the upper branch.
func TestFatesAreThoseOfTheTrueLaw(t *testing.T) {
	t.Parallel()
	e := testkit.Must(datasets.FindExample("branching"))(t)
	e.Times = []float64{0, 1, 2, 3, 4}
	data, rng := testkit.Must(e.Simulate(1))(t), rand.New(rand.NewPCG(5, 6))
	truth := make([][]float64, 4)
	for k := range truth {
		for i := range data.Snapshots[k].Len() {
			const futures, h = 200, 0.04
			share, x, drift := 0.0, make([]float64, 2), make([]float64, 2)
			for range futures {
				copy(x, data.Snapshots[k].Points.RawRowView(i))
				for range int(float64(4-k)/h + 0.5) {
					e.Drift(drift, x)
					x[0], x[1] = x[0]+h*drift[0]+e.Sigma*math.Sqrt(h)*rng.NormFloat64(), x[1]+h*drift[1]+e.Sigma*math.Sqrt(h)*rng.NormFloat64()
				}
				share += (1 + math.Copysign(1, x[1])) / 2 / futures
			}
			truth[k] = append(truth[k], share)
		}
	}
	for _, c := range []struct {
		solver sb.Solver
		most   int
	}{{coupling.Solver{}, 0}, {coupling.Solver{}, 100}, {gp.Solver{}, 0}, {dsb.Solver{}, 0}} {
		withSolver(t, c.solver, func(t *testing.T) {
			m := fit(t, data, c.solver, sb.Options{Sigma: e.Sigma, MaxPoints: c.most, Rounds: 6, Dt: coarse(data)})
			fates, miss := testkit.Must(m.Expect(t.Context(), 4, above(data.Snapshots[4], 1), 0))(t), 0.0
			for k := range truth {
				for i, want := range truth[k] {
					miss += math.Abs(fates[k].At(i, 0)-want) / float64(len(truth)*len(truth[k]))
				}
			}
			t.Logf("%s, at most %d points: mean absolute error %.3f", c.solver.Name(), c.most, miss)
			if miss > 0.1 {
				t.Error("the target is 0.1")
			}
		})
	}
}

func TestTheVelocityOfAShiftIsItsSpeed(t *testing.T) {
	t.Parallel()
	data := turning(0, 0, 0.5, 0, 200, 0, 2)
	data.Snapshots[1].Points.Apply(func(i, j int, _ float64) float64 {
		return data.Snapshots[0].Points.At(i, j) + []float64{6, -2}[j]
	}, data.Snapshots[1].Points)
	m := fit(t, data, coupling.Solver{}, sb.Options{Family: families.Brownian{}, Sigma: 0.01})
	for k := range 2 {
		if v := testkit.Must(m.Velocity(t.Context(), k))(t); !mat.EqualApprox(v, repeated(200, []float64{3, -1}), 0.02) {
			t.Errorf("at snapshot %d, the first is %v", k, v.RawRowView(0))
		}
	}
}

// Two clusters stand still, and the left one triples.
func TestGrowthIsNotMistakenForMovement(t *testing.T) {
	t.Parallel()
	clusters := func(change func(left bool, s *datasets.Snapshot)) *datasets.Data {
		rng, data := rand.New(rand.NewPCG(1, 1)), &datasets.Data{}
		for time, left := range []int{60, 180} {
			s := datasets.Snapshot{Time: float64(time), Points: mat.NewDense(left+60, 2, nil)}
			for i := range s.Len() {
				s.Points.SetRow(i, []float64{math.Copysign(3, float64(i-left)) + 0.3*rng.NormFloat64(), 0.3 * rng.NormFloat64()})
				change(i < left, &s)
			}
			data.Snapshots = append(data.Snapshots, s)
		}
		return data
	}
	pick := func(left bool, ifLeft, ifRight float64) float64 {
		return map[bool]float64{true: ifLeft, false: ifRight}[left]
	}
	plain := clusters(func(bool, *datasets.Snapshot) {})
	growing := clusters(func(left bool, s *datasets.Snapshot) { s.Growth = append(s.Growth, pick(left, math.Log(3), 0)) })
	weighted := clusters(func(left bool, s *datasets.Snapshot) {
		s.Weights = append(s.Weights, pick(left, 3-2*s.Time, 1)*float64(min(len(s.Weights)%60, 1))) // and some count for nothing
	})
	across := func(m *sb.Model) (share float64) {
		ends := testkit.Must(m.Sample(t.Context(), plain.Snapshots[:1], []float64{1}, 0))(t)
		for i := range ends.Len() {
			share += math.Abs(above(plain.Snapshots[0], 0).At(i, 0)-(1+math.Copysign(1, ends.At(i, 0)[0]))/2) / float64(ends.Len())
		}
		return share
	}
	opts := sb.Options{Family: families.Brownian{}, Sigma: 0.3, Dt: coarse(plain)}
	if share := across(fit(t, plain, coupling.Solver{}, opts)); share < 0.2 {
		t.Errorf("the balanced fit sends only %g across", share)
	}
	unbalanced := opts
	unbalanced.Unbalanced = sb.DefaultUnbalanced
	for _, solver := range []sb.Solver{coupling.Solver{}, gp.Solver{Inducing: 32}, dsb.Solver{Steps: 100, Batch: 64}} {
		inferred := fit(t, plain, solver, unbalanced)
		if a, b, c := across(fit(t, growing, solver, opts)), across(fit(t, weighted, solver, opts)), across(inferred); max(a,
			b, c) >= 0.02 {
			t.Errorf("%s sends %g across with growth, %g with weights and %g unbalanced", solver.Name(), a, b, c)
		}
		rates := testkit.Must(inferred.Growth(t.Context(), 0))(t)
		if factor := math.Exp(stat.Mean(rates[:60], nil) - stat.Mean(rates[60:], nil)); math.Abs(factor-3) > 0.2 {
			t.Errorf("%s infers that the left cluster grows %g times as much", solver.Name(), factor)
		}
	}
}
