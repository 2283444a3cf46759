package dsb_test

import (
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/sb/dsb"
	"github.com/sbirr/sbirr/sb/internal/examples"
)

func brownian(t *testing.T, solver sb.Solver, sigma float64, snapshots ...datasets.Snapshot) *sb.Model {
	t.Helper()
	return testkit.Must(sb.Fit(t.Context(), examples.Series(snapshots...), solver, sb.Options{Family: families.Brownian{}, Sigma: sigma, Dt: 0.025}))(t)
}

// expect compares a quantity with its closed form, by the error over the size of the whole.
func expect(t *testing.T, m *sb.Model, q sb.Quantity, at datasets.Snapshot, allowed float64, truth func(x []float64, j int) float64) {
	t.Helper()
	var want mat.Dense
	want.Apply(func(i, j int, _ float64) float64 { return truth(at.Points.RawRowView(i), j) }, at.Points)
	got := testkit.Must(m.Field(t.Context(), q, at))(t)
	miss := floats.Distance(cloud.Flat(got), cloud.Flat(&want), 2) / floats.Norm(cloud.Flat(&want), 2)
	if t.Logf("%s at time %g: %.1f%% off", q, at.Time, 100*miss); !(miss < allowed) {
		t.Errorf("at most %g%% is allowed", 100*allowed)
	}
}

func TestFieldsOfTheGaussianBridge(t *testing.T) {
	t.Run("small networks", func(t *testing.T) { testGaussianFields(t, small, 0.8) })
	t.Run("default networks", func(t *testing.T) {
		testkit.Long(t)
		testGaussianFields(t, dsb.Solver{}, 0.1, 0.8)
	})
}

// From N(0, a²) to N(shift, b²), the marginal at time u is N(u·shift, v(u)). The flow's velocity is shift + v′/2v·(x − u·shift),
// and the two drifts are that, forward or negated, plus σ²/2 times the score.
func testGaussianFields(t *testing.T, solver dsb.Solver, sigmas ...float64) {
	const a, b = 0.7, 1.3
	shift := []float64{2, -1}
	for _, sigma := range sigmas {
		m := brownian(t, solver, sigma, examples.Clusters(0, 1000, a, []float64{0, 0}), examples.Clusters(1, 1000, b, shift))
		s2 := sigma * sigma
		cross := math.Hypot(2*a*b, s2)
		variance := func(u float64) float64 { return (1-u)*(1-u)*a*a + u*u*b*b + u*(1-u)*cross }
		for _, u := range []float64{0, 0.33, 0.8, 1} {
			v, slope := variance(u), -2*(1-u)*a*a+2*u*b*b+(1-2*u)*cross
			score := func(x []float64, j int) float64 { return (u*shift[j] - x[j]) / v }
			flow := func(x []float64, j int) float64 { return shift[j] - slope/2*score(x, j) }
			at := examples.Clusters(u, 200, math.Sqrt(v), []float64{u * shift[0], u * shift[1]})
			expect(t, m, sb.Score, at, 0.15, score)
			expect(t, m, sb.FlowVelocity, at, 0.15, flow)
			expect(t, m, sb.ForwardDrift, at, 0.15, func(x []float64, j int) float64 { return flow(x, j) + s2/2*score(x, j) })
			expect(t, m, sb.BackwardDrift, at, 0.15, func(x []float64, j int) float64 { return -flow(x, j) + s2/2*score(x, j) })
		}

		// The probability flow stretches the cloud about its mean. The time is not on the grid.
		const u = 0.61
		paths := testkit.Must(testkit.Must(m.ProbabilityFlow())(t).Sample(t.Context(), m.Data.Snapshots[:1], []float64{0, u}, 0))(t)
		var want mat.Dense
		want.Apply(func(_, j int, x float64) float64 { return u*shift[j] + x*math.Sqrt(variance(u))/a }, paths.First())
		if miss := floats.Distance(cloud.Flat(paths.Last()), cloud.Flat(&want), 2) / math.Sqrt(2000); !(miss < 0.08) {
			t.Errorf("with sigma %g, the probability flow is %.3f from the closed form", sigma, miss)
		}
	}
}

// From a point at zero to a mixture of N(μₖ, s²), the marginal at time u is the mixture of N(u·μₖ, u²s² + σ²u(1 − u)).
// The Gaussian with its moments has a score that is over 90% off.
func TestScoreOfAMixture(t *testing.T) {
	const s, sigma = 0.4, 0.7
	centres := [][]float64{{3, 0}, {-2, 2}, {-1, -3}}
	m := brownian(t, dsb.Solver{}, sigma, datasets.Snapshot{Points: mat.NewDense(1, 2, nil)}, examples.Clusters(1, 400, s, centres...))
	for _, u := range []float64{0.3, 0.6, 0.9} {
		v, means := u*u*s*s+sigma*sigma*u*(1-u), make([][]float64, len(centres))
		for k, centre := range centres {
			means[k] = floats.ScaleTo(make([]float64, 2), u, centre)
		}
		expect(t, m, sb.Score, examples.Clusters(u, 100, math.Sqrt(v), means...), 0.22, func(x []float64, j int) (score float64) {
			total := 0.0
			for _, mean := range means {
				distance := floats.Distance(x, mean, 2)
				weight := math.Exp(-distance * distance / (2 * v))
				score, total = score+weight*(mean[j]-x[j])/v, total+weight
			}
			return score / total
		})
	}
}

func TestProbabilityFlowKeepsTheMarginalsAndHasNoNoise(t *testing.T) {
	from, to := examples.Clusters(0, 600, 1, []float64{0, 0}), examples.Clusters(1, 300, 0.4, []float64{2, 1}, []float64{-2, 1})
	m, times := brownian(t, dsb.Solver{}, 0.7, from, to), []float64{0, 0.51, 1}
	flow := testkit.Must(m.ProbabilityFlow())(t)
	sample := func(m *sb.Model, s datasets.Snapshot, seed uint64) *sb.Paths {
		return testkit.Must(m.Sample(t.Context(), []datasets.Snapshot{s}, times, seed))(t)
	}
	ode, sde := sample(flow, from, 0), sample(m, from, 0)
	if !floats.Equal(ode.Values, sample(flow, from, 1).Values) {
		t.Error("the seed changed the ODE's paths")
	}
	for k, want := range map[int]*mat.Dense{1: sde.Cloud(1), 2: to.Points} {
		if distance := cloud.Energy(ode.Cloud(k), want); distance > 0.01 {
			t.Errorf("at time %g the energy distance is %.3f", times[k], distance)
		}
	}
	back := sample(flow, datasets.Snapshot{Time: 1, Points: ode.Last()}, 0)
	if miss := floats.Distance(back.Values, ode.Values, 2) / math.Sqrt(float64(len(ode.Values))); miss > 0.01 {
		t.Errorf("run backward, the paths are %.3g from themselves", miss)
	}
}

func TestQuantitiesThatAreNotKnown(t *testing.T) {
	from, to := examples.Clusters(0, 20, 1, []float64{0}), examples.Clusters(1, 20, 1, []float64{1})
	for q, solver := range map[sb.Quantity]sb.Solver{sb.Score: coupling.Solver{}, sb.LogDensity: dsb.Solver{Steps: 4}} {
		m := brownian(t, solver, 1, from, to)
		if _, err := m.Field(t.Context(), q, from); !errors.Is(err, sb.ErrNoField) {
			t.Errorf("%s of %s: %v", q, solver.Name(), err)
		}
		if _, err := m.Field(t.Context(), sb.ForwardDrift, datasets.Snapshot{Time: 1.5, Points: to.Points}); err == nil {
			t.Error("there is a drift past the last snapshot")
		}
	}
}
