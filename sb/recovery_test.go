package sb_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/sb/dsb"
	"github.com/sbirr/sbirr/sb/gp"
	"github.com/sbirr/sbirr/sb/internal/examples"
)

// withEachEstimator runs a subtest for each. Auto stays by its moment match, so only that of refine tests the two projections, and
// .ci/mutation checks that it does.
func withEachEstimator(t *testing.T, test func(t *testing.T, estimator sb.Estimator)) {
	for _, estimator := range []sb.Estimator{sb.Auto{}, sb.Refine{}, sb.Moments{}} {
		t.Run(estimator.Name(), func(t *testing.T) { test(t, estimator) })
	}
}

func TestRecoveryOfMechanismsFromEveryOtherSnapshot(t *testing.T) {
	t.Parallel()
	// The repressilator's fast turns need a finer time step.
	for name, dt := range map[string]float64{"lotka-volterra": 0.08, "repressilator": 0.03, "vortex": 0.08} {
		e, data := testkit.Must(datasets.FindExample(name))(t), examples.Simulated(t, name, 60)
		data, _, _ = data.Split(data.Alternate())
		t.Run(name, func(t *testing.T) {
			withEachEstimator(t, func(t *testing.T, estimator sb.Estimator) {
				m := fit(t, data, coupling.Solver{}, sb.Options{
					Family: testkit.Must(families.Builtin().Find(name))(t), Estimator: estimator, Sigma: e.Sigma, Dt: dt,
				})
				checkParameters(t, m, e.Truth, tenth)
				if m.Stop != sb.Settled && m.Stop != sb.Matched || m.Objective[m.Round-1] != slices.Min(m.Objective) || m.Warnings != nil {
					t.Errorf("%+v", m.Outcome)
				}
			})
		})
	}
}

func TestRecoveryOfAnOrnsteinUhlenbeckProcess(t *testing.T) {
	t.Parallel()
	data := testkit.Must(datasets.System{
		Features: []string{"x", "y"}, Sigma: 0.2, Times: []float64{0, 0.7, 1.8, 3}, Particles: 200,
		Start: func(x []float64, rng *rand.Rand) { x[0], x[1] = 3+rng.NormFloat64()/2, -1+rng.NormFloat64()/5 },
		Drift: func(dst, x []float64) { dst[0], dst[1] = -0.5*x[0]+x[1]+0.4, -0.8*x[0]-0.3*x[1] },
	}.Simulate(1))(t)
	want := map[string]float64{"A[x,x]": -0.5, "A[x,y]": 1, "A[y,x]": -0.8, "A[y,y]": -0.3, "c[x]": 0.4, "c[y]": 0}
	for _, solver := range []sb.Solver{coupling.Solver{}, gp.Solver{Inducing: 32}, dsb.Solver{Steps: 100}} {
		withSolver(t, solver, func(t *testing.T) {
			withEachEstimator(t, func(t *testing.T, estimator sb.Estimator) {
				m := fit(t, data, solver, sb.Options{Family: families.Linear{}, Estimator: estimator, Sigma: 0.2, Dt: 0.04, NoWarmRounds: true})
				checkParameters(t, m, want, func(float64) float64 { return 0.1 })
			})
		})
	}
}

func TestRecoveryOfSigmaWithTheRates(t *testing.T) {
	t.Parallel()
	data := examples.Simulated(t, "lotka-volterra", 100)
	data, _, _ = data.Split(data.Alternate())
	withEachEstimator(t, func(t *testing.T, estimator sb.Estimator) {
		m := fit(t, data, coupling.Solver{}, sb.Options{Family: families.LotkaVolterra{}, Estimator: estimator, Dt: coarse(data) / 3, MaxPoints: 60})
		checkParameters(t, m, testkit.Must(datasets.FindExample("lotka-volterra"))(t).Truth, tenth)
		if math.Abs(m.Sigma[0]-0.1) > 0.03 {
			t.Errorf("sigma is %v after %+v", m.Sigma, m.Outcome)
		}
	})
}

func TestRecoveryOfARateForEachCondition(t *testing.T) {
	t.Parallel()
	family := families.Equations{Text: "d x/dt = b - k*x\nk per condition", Features: []string{"x"}}
	data := testkit.Must(families.Equations{Text: "d x/dt = b - k*x"}.Simulate(t.Context(), families.Study{
		Values: map[string]float64{"b": 1, "k": 0.5, "k[treated]": 1.5, "x(0)": 5}, Times: []float64{0, 0.5, 1, 2, 4}, Particles: 80,
		Spread: []float64{0.3}, Sigma: []float64{0.1},
	}))(t)
	withEachEstimator(t, func(t *testing.T, estimator sb.Estimator) {
		m := fit(t, data, coupling.Solver{}, sb.Options{Family: family, Estimator: estimator, Sigma: 0.1, Dt: coarse(data) / 3})
		checkParameters(t, m, map[string]float64{"b": 1, "k[control]": 0.5, "k[treated]": 1.5}, tenth)
	})
}

// A network is refined by every estimator that takes it.
func TestRecoveryOfADoubleWell(t *testing.T) {
	t.Parallel()
	t.Run("refine", recoverADoubleWell)
}

func recoverADoubleWell(t *testing.T) {
	e := testkit.Must(datasets.FindExample("double-well"))(t)
	data := testkit.Must(e.Simulate(1))(t)
	opts := sb.Options{Family: families.Potential{}, Estimator: sb.Refine{}, Sigma: e.Sigma, Dt: coarse(data), MaxPoints: 200}
	drift := fit(t, data, coupling.Solver{}, opts).Reference().Drift
	var got, want []float64
	for _, s := range data.Snapshots {
		for i := range s.Len() {
			fitted, exact := make([]float64, 2), make([]float64, 2)
			e.Drift(exact, s.Points.RawRowView(i))
			if err := drift.Eval(fitted, s.Points.RawRowView(i), []float64{s.Time}); err != nil {
				t.Fatal(err)
			}
			got, want = append(got, fitted...), append(want, exact...)
		}
	}
	miss := floats.Distance(got, want, 2) / floats.Norm(want, 2)
	t.Logf("the relative error at the observations is %.3f", miss)
	if miss > 0.2 {
		t.Fail()
	}
}

func TestRefinementAloneOnThePapersData(t *testing.T) {
	testkit.Long(t)
	for name, most := range map[string]float64{"lotka-volterra": 0.15, "repressilator": 0.26} {
		opts := sb.Options{Family: testkit.Must(families.Builtin().Find(name))(t), Estimator: sb.Refine{}, Sigma: 0.1}
		if m, w2 := scored(t, public(t, name+".csv"), opts); w2 > most || m.Match != nil {
			t.Errorf("%s: W2 is %g, and should be at most %g without a match: %+v", name, w2, most, m.Outcome)
		}
	}
}
