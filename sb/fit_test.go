package sb_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/nn"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/sb/dsb"
	"github.com/sbirr/sbirr/sb/gp"
	"github.com/sbirr/sbirr/sb/internal/examples"
	"github.com/sbirr/sbirr/train"
)

func snapshot(time float64, point ...float64) datasets.Snapshot {
	return datasets.Snapshot{Time: time, Points: repeated(1, point)}
}

func fit(t *testing.T, data *datasets.Data, solver sb.Solver, opts sb.Options) *sb.Model {
	t.Helper()
	return testkit.Must(sb.Fit(t.Context(), data, solver, opts))(t)
}

// quickSolvers are small enough to run with every family.
func quickSolvers() []sb.Solver {
	return []sb.Solver{coupling.Solver{}, gp.Solver{Inducing: 16}, dsb.Solver{MLP: nn.MLP{Widths: []int{8}}, Steps: 20}}
}

// withSolver runs a subtest, which is a long case for any solver that trains a drift.
func withSolver(t *testing.T, solver sb.Solver, test func(t *testing.T)) {
	_, quick := solver.(coupling.Solver)
	runCase(t, solver.Name(), quick, test)
}

// runCase runs a subtest, which is a long case unless it is quick.
func runCase(t *testing.T, name string, quick bool, test func(t *testing.T)) {
	t.Run(name, func(t *testing.T) {
		if !quick {
			testkit.Long(t)
		}
		test(t)
	})
}

// coarse returns a time step of an eighth of the mean gap between snapshots. The default is four to twelve times as fine, and the
// work of a round is in proportion.
func coarse(data *datasets.Data) float64 { return data.Duration() / float64(8*len(data.Intervals())) }

func early(data *datasets.Data, snapshots int) *datasets.Data {
	data.Snapshots = data.Snapshots[:snapshots]
	return data
}

func checkParameters(t *testing.T, m *sb.Model, want map[string]float64, within func(want float64) float64) {
	t.Helper()
	values := m.Parameters()
	for _, v := range values {
		if !(math.Abs(v.Value-want[v.Name]) <= within(want[v.Name])) {
			t.Errorf("%s with %s: %s is %.4g, want %.4g", m.Family.Name(), m.Solver.Name(), v.Name, v.Value, want[v.Name])
		}
	}
	if len(values) != len(want) || !m.Converged {
		t.Errorf("%s with %s: got %v after %+v", m.Family.Name(), m.Solver.Name(), values, m.Outcome)
	}
}

func tenth(want float64) float64 { return math.Abs(want) / 10 }

func TestUnitsDoNotMatter(t *testing.T) {
	t.Parallel()
	const second, milli = 4096, 1024 // powers of two, so that rounding cannot tip a draw
	for _, family := range []families.Family{families.Vortex{}, families.Kernel{Centres: 8}, families.Potential{}} {
		opts := sb.Options{Family: family, Rounds: 4, Train: train.Options{Steps: 30, Batch: 128}}
		data, scaled := early(examples.Simulated(t, "vortex", 20), 3), early(examples.Simulated(t, "vortex", 20), 3)
		for i, s := range scaled.Snapshots {
			scaled.Snapshots[i].Time *= second
			s.Points.Scale(milli, s.Points)
		}
		want := testkit.Must(fit(t, data, coupling.Solver{}, opts).Sample(t.Context(), data.Snapshots, []float64{0.5, 2.5}, 1))(t)
		got := testkit.Must(fit(t, scaled, coupling.Solver{}, opts).Sample(t.Context(), scaled.Snapshots,
			[]float64{0.5 * second, 2.5 * second}, 1))(t)
		floats.Scale(1.0/milli, got.Values)
		if !floats.EqualApprox(got.Values, want.Values, 1e-4) {
			t.Errorf("%s: the trajectories differ by %g", family.Name(), floats.Distance(got.Values, want.Values, math.Inf(1)))
		}
	}
}

func saved(t *testing.T, m *sb.Model) []byte {
	t.Helper()
	var out bytes.Buffer
	if err := m.Save(&out); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

func TestConcurrentFitsGiveTheSameBytesAtAnyThreadCount(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	data := early(examples.Simulated(t, "branching", 300), 3)
	for _, solver := range quickSolvers() {
		bytesAt := func(threads int, seed uint64) []byte {
			runtime.GOMAXPROCS(threads)
			shares := 0.0 // unguarded, for the race detector to show that calls do not overlap
			hooks := sb.Hooks{Progress: func(p sb.Progress) { shares += p.Share }}
			network := families.MLP{Network: families.Network{MLP: nn.MLP{Widths: []int{16}}}}
			m := fit(t, data, solver, sb.Options{
				Family: families.Sum{families.Linear{}, network}, Rounds: 2, Dt: 0.25, Seed: seed, Train: train.Options{Steps: 10},
				Hooks: hooks,
			})
			if shares == 0 {
				t.Error("no progress was reported")
			}
			return saved(t, m)
		}
		if one := bytesAt(1, 1); !bytes.Equal(one, bytesAt(5, 1)) || bytes.Equal(one, bytesAt(5, 2)) {
			t.Errorf("%s: the model should depend on the seed, and not on the threads", solver.Name())
		}
	}
}

func TestAwkwardDataGivesFiniteTrajectories(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(1, 2))
	cloud := func(time float64, n, dim int) datasets.Snapshot {
		points := mat.NewDense(n, dim, nil)
		points.Apply(func(int, int, float64) float64 { return time + rng.NormFloat64() }, points)
		return datasets.Snapshot{Time: time, Points: points}
	}
	for name, snapshots := range map[string][]datasets.Snapshot{
		"two single particles": {snapshot(0, 1), snapshot(1, 2)},
		"no motion":            {{Time: -1, Points: repeated(3, []float64{1, 0})}, {Time: 1, Points: repeated(5, []float64{1, 0})}},
		"uneven":               {cloud(0, 1, 3), cloud(0.05, 30, 3), cloud(7, 2, 3)},
		"more features":        {cloud(0, 4, 14), cloud(1, 6, 14)},
	} {
		for _, solver := range quickSolvers() {
			data, opts := &datasets.Data{Snapshots: snapshots}, sb.Options{Rounds: 4}
			if _, quick := solver.(coupling.Solver); !quick {
				opts.Dt = coarse(data)
			}
			m, err := sb.Fit(t.Context(), data, solver, opts)
			if err != nil {
				t.Errorf("%s with %s: %v", name, solver.Name(), err)
				continue
			}
			paths := testkit.Must(m.Sample(t.Context(), snapshots, []float64{0, 0.5, 1.1}, 0))(t)
			if size := floats.Norm(paths.Values, math.Inf(1)); !(size < 30) || floats.HasNaN(m.Objective) {
				t.Errorf("%s with %s: the trajectories reach %g, and the objective is %v", name, solver.Name(), size, m.Objective)
			}
		}
	}
}

func TestAStopIsReportedForWhatItIs(t *testing.T) {
	t.Parallel()
	data := early(examples.Simulated(t, "lotka-volterra", 20), 4)
	options := func(rounds int) sb.Options {
		return sb.Options{Family: families.LotkaVolterra{}, Sigma: 0.1, Dt: coarse(data), Rounds: rounds}
	}
	vanilla := fit(t, data, coupling.Solver{}, sb.Options{Family: families.Brownian{}, Sigma: 0.1, Dt: coarse(data)})
	if vanilla.Stop != sb.NothingToFit || !vanilla.Converged || len(vanilla.Objective) != 1 {
		t.Errorf("brownian: %+v", vanilla.Outcome)
	}
	for rounds, warning := range map[int]string{1: "Brownian bridge", 3: "not settled"} {
		for _, solver := range quickSolvers()[:2] {
			m := fit(t, data, solver, options(rounds))
			if m.Stop != sb.RoundLimit || m.Converged || len(m.Objective) != rounds || m.Solver != solver ||
				(math.Abs(m.Objective[0]/vanilla.Objective[0]-1) < 0.05) != (rounds == 1) || !strings.Contains(strings.Join(m.Warnings, " "), warning) {
				t.Errorf("%d rounds of %s: %+v", rounds, solver.Name(), m.Outcome)
			}
		}
	}
	if m := fit(t, data, coupling.Solver{Tolerance: 1e-30}, options(0)); m.Converged {
		t.Errorf("bridges that did not converge: %+v", m.Outcome)
	}
}

func TestAFailureKeepsTheLastGoodRound(t *testing.T) {
	t.Parallel()
	data, rounds := early(examples.Simulated(t, "vortex", 20), 3), 0
	opts := sb.Options{
		Family: families.MLP{}, Sigma: 0.05, Train: train.Options{Steps: 30}, Hooks: sb.Hooks{Round: func(sb.Round) { rounds++ }},
	}
	opts.Train.Schedule = func(float64) float64 { return map[bool]float64{false: 1, true: 1e12}[rounds == 3] }
	m, err := sb.Fit(t.Context(), data, coupling.Solver{}, opts)
	if !errors.Is(err, train.ErrDiverged) || !strings.Contains(err.Error(), "learning rate") || m == nil {
		t.Fatalf("got %v, %v", m, err)
	}
	opts.Rounds, opts.Train.Schedule = 3, func(float64) float64 { return 1 }
	if want := fit(t, data, coupling.Solver{}, opts); m.Stop != sb.Failed || m.Converged ||
		!slices.Equal(train.Pack(m.Params), train.Pack(want.Params)) {
		t.Errorf("kept %+v, want the parameters of %+v", m.Outcome, want.Outcome)
	}
}

func TestCancellingStopsTheFit(t *testing.T) {
	t.Parallel()
	for _, stage := range []sb.Stage{sb.Solving, sb.Drawing, sb.Fitting} {
		ctx, cancel := context.WithCancel(t.Context())
		rounds := 0
		_, err := sb.Fit(ctx, early(examples.Simulated(t, "vortex", 20), 3), coupling.Solver{}, sb.Options{Hooks: sb.Hooks{
			Round: func(sb.Round) { rounds++ },
			Progress: func(p sb.Progress) {
				if p.Round == 2 && p.Stage == stage {
					cancel()
				}
			},
		}})
		cancel()
		if !errors.Is(err, context.Canceled) || rounds != 1 {
			t.Errorf("cancelled in %s: %v after %d rounds", stage, err, rounds)
		}
	}
}

func TestBadOptionsAreNamed(t *testing.T) {
	t.Parallel()
	data := early(examples.Simulated(t, "vortex", 5), 2)
	for want, opts := range map[string]sb.Options{
		"sigma is -1":      {Sigma: -1},
		"sigma is NaN":     {Sigma: math.NaN()},
		"too small":        {Sigma: 1e-12},
		"sigma has 3":      {FeatureSigma: []float64{1, 1, 1}},
		"dt is -1":         {Dt: -1},
		"choose a dt":      {Dt: 1e-9},
		"rounds is -1":     {Rounds: -1},
		"needs 3 features": {Family: families.Repressilator{}},
	} {
		if _, err := sb.Fit(t.Context(), data, coupling.Solver{}, opts); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestAFitStartsFromAModelWithAnotherKindOfSigma(t *testing.T) {
	t.Parallel()
	data := early(examples.Simulated(t, "vortex", 40), 5)
	opts := sb.Options{Family: families.Linear{}, Dt: coarse(data)}
	want := fit(t, data, coupling.Solver{}, opts)
	opts.From = fit(t, data, coupling.Solver{}, sb.Options{Family: families.Linear{}, Dt: coarse(data), FeatureSigma: []float64{0.05, 0.2}})
	got := fit(t, data, coupling.Solver{}, opts)
	for i, v := range want.Parameters() {
		if math.Abs(got.Parameters()[i].Value-v.Value) > 0.05 || got.Sigma[0] != got.Sigma[1] {
			t.Fatalf("it found %v and σ %v; from scratch, %v", got.Parameters(), got.Sigma, want.Parameters())
		}
	}
	opts.Family = families.Kernel{}
	if _, err := sb.Fit(t.Context(), data, coupling.Solver{}, opts); !strings.Contains(fmt.Sprint(err), "does not suit the kernel family") {
		t.Errorf("a model of another family gave %v", err)
	}
}
