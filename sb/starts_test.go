package sb_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/sb/internal/examples"
)

// turning is a Gaussian cloud that turns clockwise about the origin, drawn from its exact law.
func turning(speed, radius, spread, sigma float64, n int, times ...float64) *datasets.Data {
	rng, data := rand.New(rand.NewPCG(3, 4)), &datasets.Data{Features: []string{"x", "y"}}
	for _, t := range times {
		s := datasets.Snapshot{Time: t, Points: repeated(n, []float64{radius * math.Cos(speed*t), -radius * math.Sin(speed*t)})}
		s.Points.Apply(func(_, _ int, v float64) float64 { return v + math.Sqrt(spread*spread+sigma*sigma*t)*rng.NormFloat64() }, s.Points)
		data.Snapshots = append(data.Snapshots, s)
	}
	return data
}

func TestSeveralStartsFindASpeedThatOneMisses(t *testing.T) {
	testkit.Long(t)
	data := turning(4, 2, 0.1, 0.05, 30, 0, 1, 2.3, 3.1, 4.6, 5.5)
	one := fit(t, data, coupling.Solver{}, sb.Options{Family: families.Vortex{}, Sigma: 0.05})
	many := fit(t, data, coupling.Solver{}, sb.Options{Family: families.Vortex{}, Sigma: 0.05, Starts: 8})
	if wrong, right := one.Params.Value("speed")[0], many.Params.Value("speed")[0]; math.Abs(wrong-4) < 1 || math.Abs(right-4) > 0.1 {
		t.Errorf("one start gives a speed of %g, and eight give %g", wrong, right)
	}
	starts := 0
	for _, o := range many.Optima {
		starts += o.Starts
	}
	if starts != 8 || len(many.Optima) < 2 || many.Optima[0].Objective > many.Optima[1].Objective-100 {
		t.Errorf("got %+v", many.Optima)
	}
}

func TestTheSpinOfARoundCloudIsNotDetermined(t *testing.T) {
	t.Parallel()
	round, cycle := turning(1, 0, 1, 0.2, 150, 0, 1, 2, 3), examples.Simulated(t, "lotka-volterra", 50)
	undetermined := func(data *datasets.Data, f families.Family, sigma float64) []string {
		return testkit.Must(fit(t, data, coupling.Solver{}, sb.Options{Family: f, Sigma: sigma, Dt: coarse(data)}).Undetermined(t.Context()))(t)
	}
	if names := undetermined(round, families.Vortex{}, 0.2); !slices.Contains(names, "speed") {
		t.Errorf("for a vortex, got %v", names)
	}
	if names := undetermined(round, families.Linear{}, 0.2); !slices.Equal(names, []string{"A[x,y]", "A[y,x]"}) {
		t.Errorf("for a linear drift, got %v", names)
	}
	if names := undetermined(cycle, families.LotkaVolterra{}, 0.1); names != nil {
		t.Errorf("for Lotka–Volterra, got %v", names)
	}
}

func TestEachFeatureGetsItsOwnSigma(t *testing.T) {
	t.Parallel()
	data := turning(0, 0, 0.05, 1, 300, 0, 1, 2, 3)
	for _, s := range data.Snapshots {
		s.Points.Apply(func(_, j int, v float64) float64 { return v * []float64{0.1, 50}[j] }, s.Points)
	}
	if sigma := fit(t, data, coupling.Solver{}, sb.Options{
		Family: families.Brownian{}, SigmaPerFeature: true, Dt: coarse(data),
	}).Sigma; math.Abs(sigma[0]/0.1-1) > 0.3 || math.Abs(sigma[1]/50-1) > 0.3 {
		t.Errorf("got %v, want 0.1 and 50", sigma)
	}
}

func TestEveryCheckpointLeadsToTheSameModel(t *testing.T) {
	t.Parallel()
	data := early(examples.Simulated(t, "vortex", 12), 3)
	for j, solver := range quickSolvers() {
		for i, c := range []struct {
			name string
			opts sb.Options
		}{
			{"starts", sb.Options{Family: families.Linear{}, Sigma: 0.05, Dt: 0.2, Starts: 4, Rounds: 10}},
			{"warm", sb.Options{Family: families.Vortex{}, Dt: 0.2, Rounds: 7}},
			{"unbalanced", sb.Options{Family: families.Kernel{Centres: 8}, Sigma: 0.1, Dt: 0.25, Rounds: 3, NoWarmRounds: true, Unbalanced: 1}},
		} {
			// The coupling solver has every case among the quick ones, and each other solver has one.
			runCase(t, solver.Name()+"/"+c.name, j == 0 || i == j, func(t *testing.T) { checkEveryCheckpoint(t, data, solver, c.opts) })
		}
	}
}

func checkEveryCheckpoint(t *testing.T, data *datasets.Data, solver sb.Solver, opts sb.Options) {
	var states [][]byte
	watched := opts
	watched.Hooks.Checkpoint = func(state []byte) error {
		states = append(states, state)
		return nil
	}
	want := saved(t, fit(t, data, solver, watched))
	for i := range states {
		opts.Resume = states[i]
		if !slices.Equal(saved(t, fit(t, data, solver, opts)), want) {
			t.Errorf("%s with %d starts: checkpoint %d of %d leads elsewhere", solver.Name(), opts.Starts, i+1, len(states))
		}
	}
	opts.Resume = states[0][:len(states[0])/2]
	if _, err := sb.Fit(t.Context(), data, solver, opts); !errors.Is(err, sb.ErrResume) {
		t.Errorf("half a checkpoint gives %v", err)
	}
}
