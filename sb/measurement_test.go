package sb_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/internal/testkit/systems"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/sb/gp"
	"github.com/sbirr/sbirr/sb/internal/examples"
	"github.com/sbirr/sbirr/sb/metrics"
	"github.com/sbirr/sbirr/train"
)

func TestEachStudyIsRecoveredSavedAndResumed(t *testing.T) {
	t.Parallel()
	for _, study := range examples.Studies() {
		// The study of everything has the shortcomings of the long cases together.
		runCase(t, study.Name, study.Name == "error" || study.Name == "everything", func(t *testing.T) {
			data, family := study.Observe(1)
			m := checkSavesAndResumes(t, data, sb.Options{Family: family, EstimateObservationNoise: study.Error() > 0, Dt: coarse(data), MaxPoints: 80})
			checkParameters(t, m, study.Truth, func(want float64) float64 { return 0.15 * want })
			check, loose := testkit.Must(m.CheckLaw(t.Context()))(t), testkit.Must(m.Undetermined(t.Context()))(t)
			if !check.Adequate || check.Explained < 0.95 || loose != nil || m.Warnings != nil || m.SuspectError {
				t.Errorf("the check is %+v, with %q undetermined and the outcome %+v", check, loose, m.Warnings)
			}
			if study.Error() > 0 && math.Abs(m.ObservationNoise[0]/study.Error()-1) > 0.2 {
				t.Errorf("the observation noise is %v, want %g", m.ObservationNoise, study.Error())
			}
		})
	}
}

// cleanly returns fresh, exact snapshots of all variables of a study's first condition.
func cleanly(study examples.Study, variables []string, times ...float64) *datasets.Data {
	e := study.Each[0]
	e.Features, e.Error, e.Times, e.Particles = variables, 0, append([]float64{0}, times...), 500
	clean := examples.Observed(e, append(study.Conditions, "")[0], 77)
	clean.Snapshots = clean.Snapshots[1:]
	return clean
}

func TestTrajectoriesAreOfTheTrueStates(t *testing.T) {
	t.Parallel()
	study := examples.FindStudy("error")
	data, family := study.Observe(2)
	data = early(data, 5)
	clean := cleanly(study, data.Features, 0.4, 2, 2.8).Thin(600, rand.New(rand.NewPCG(3, 4)))
	distance := func(opts sb.Options) (*sb.Model, float64) {
		opts.Dt, opts.Rounds = coarse(data), 8
		if _, mechanism := opts.Family.(families.Equations); mechanism { // it needs fewer particles than the kernel
			opts.MaxPoints = 80
		}
		m := fit(t, data, coupling.Solver{}, opts)
		paths, w2 := testkit.Must(m.Sample(t.Context(), data.Thin(200, rand.New(rand.NewPCG(1, 2))).Snapshots, clean.Times(), 0))(t), 0.0
		for k, s := range clean.Snapshots {
			w2 += testkit.Must(metrics.W2(t.Context(), paths.Cloud(k), s.Points))(t) / float64(len(clean.Snapshots))
		}
		return m, w2
	}
	for _, family := range []families.Family{family, families.Kernel{Centres: 16}} {
		plain, blurred := distance(sb.Options{Family: family})
		m, sharp := distance(sb.Options{Family: family, ObservationNoise: []float64{study.Error()}})
		if sharp > 0.75*blurred || m.SuspectError || (m.Simulated() && !plain.SuspectError) {
			t.Errorf("%s: W2 is %.3g with the error allowed for, and %.3g without, which suspects it: %v", family.Name(), sharp, blurred, plain.SuspectError)
		}
		s := data.Snapshots[3]
		var misses mat.Dense
		misses.Sub(testkit.Must(m.Sample(t.Context(), data.Snapshots[3:4], []float64{s.Time}, 0))(t).First(), s.Points)
		if miss := stat.StdDev(cloud.Flat(&misses), nil) / study.Error(); miss < 0.2 || miss > 1.2 {
			t.Errorf("%s: the trajectories pass their observations at %.3g errors", family.Name(), miss)
		}
	}
}

func TestAnEstimateOfTheErrorCostsCleanDataNothing(t *testing.T) {
	t.Parallel()
	study := examples.FindStudy("error")
	study.Each[0].Error = 0
	data, family := study.Observe(3)
	data = early(data, 5)
	plain := fit(t, data, coupling.Solver{}, sb.Options{Family: family, Dt: coarse(data), MaxPoints: 60})
	m := fit(t, data, coupling.Solver{}, sb.Options{Family: family, Dt: coarse(data), MaxPoints: 60, EstimateObservationNoise: true})
	if !slices.Equal(m.ObservationNoise, []float64{0, 0}) || !slices.Equal(m.Parameters(), plain.Parameters()) || plain.SuspectError ||
		m.UnknownError || m.Warnings != nil || m.PossibleError[0] < 0.02 || m.PossibleError[0] > 0.15 {
		t.Errorf("it finds the error %v and %v, in place of %v", m.ObservationNoise, m.Parameters(), plain.Parameters())
	}
}

// Under a damped rotation, an error and a σ give the very same snapshots.
func TestNoErrorIsClaimedWhereSigmaExplainsAsMuch(t *testing.T) {
	t.Parallel()
	spiral := systems.SDE{
		Mean: []float64{2, 0}, Spread: []float64{0.2, 0.2}, Noise: systems.Constant(0.1), Step: 0.05,
		Drift: func(dst, x []float64) { dst[0], dst[1] = -x[1]-0.2*x[0], x[0]-0.2*x[1] },
	}
	e := systems.Experiment{Features: []string{"x", "y"}, Times: systems.Every(0.7, 10), Particles: 150, Particle: spiral.Particle}
	family := families.Equations{Text: "d x/dt = -w*y - g*x\nd y/dt = w*x - g*y", Features: e.Features}
	for seed := range uint64(2) {
		runCase(t, fmt.Sprint("seed ", seed), seed == 0, func(t *testing.T) {
			m := fit(t, examples.Observed(e, "", seed), coupling.Solver{}, sb.Options{Family: family, EstimateObservationNoise: true, Dt: 0.1, MaxPoints: 60})
			if slices.Max(m.ObservationNoise) > 0 || math.Abs(m.Sigma[0]/0.1-1) > 0.15 || m.PossibleError[0] < 0.1 {
				t.Errorf("sigma is %v and the error %v, or at most %v", m.Sigma, m.ObservationNoise, m.PossibleError)
			}
		})
	}
}

// In a double well, an error looks much like a greater σ in shallower wells.
func TestAnErrorThatCannotBeShownButWouldMatterIsWarnedOf(t *testing.T) {
	t.Parallel()
	wells := systems.SDE{Spread: []float64{0}, Noise: systems.Constant(0.15), Step: 0.05, Drift: func(dst, x []float64) { dst[0] = x[0] - x[0]*x[0]*x[0] }}
	e := systems.Experiment{Features: []string{"x"}, Times: systems.Every(0.5, 8), Particles: 150, Error: 0.3}
	e.Particle = func(elapsed float64, rng *rand.Rand) []float64 {
		wells.Mean = []float64{rng.Float64() - 0.5}
		return wells.Particle(elapsed, rng)
	}
	family := families.Equations{Text: "d x/dt = a*x - b*x^3", Features: e.Features}
	m := checkSavesAndResumes(t, examples.Observed(e, "", 1), sb.Options{Family: family, EstimateObservationNoise: true, Dt: 0.1})
	if m.ObservationNoise[0] > 0 || !strings.Contains(fmt.Sprint(m.Warnings), "would move the parameters") {
		t.Errorf("it finds %v and the error %v, with the warnings %q", m.Parameters(), m.ObservationNoise, m.Warnings)
	}
}

func TestAutoFindsTheLawAndTheErrorTogether(t *testing.T) {
	testkit.Long(t)
	study := examples.FindStudy("error")
	data, _ := study.Observe(4)
	m := checkSavesAndResumes(t, data, sb.Options{Family: families.Auto{}, EstimateObservationNoise: true})
	var terms []string
	for _, term := range families.Found(m.Family, m.Params) {
		terms = append(terms, term.Name())
	}
	if slices.Sort(terms); fmt.Sprint(terms) != "[d v/dt: v d v/dt: x d v/dt: x^3 d x/dt: v]" || math.Abs(m.ObservationNoise[0]/study.Error()-1) > 0.2 {
		t.Errorf("it finds %q, with the error %v", terms, m.ObservationNoise)
	}
}

func TestAnErrorThatNoLawCanTellIsSaidToBeUnknown(t *testing.T) {
	t.Parallel()
	data, rng := &datasets.Data{}, rand.New(rand.NewPCG(1, 2))
	for k := range 3 {
		points := mat.NewDense(30, 8, nil) // too many features for a compact law
		points.Apply(func(int, int, float64) float64 { return float64(k) + rng.NormFloat64() }, points)
		data.Snapshots = append(data.Snapshots, datasets.Snapshot{Time: float64(k), Points: points})
	}
	if m := checkSavesAndResumes(t, data, sb.Options{Family: families.Brownian{}, EstimateObservationNoise: true}); !m.UnknownError {
		t.Errorf("it claims to know that the error is %v", m.ObservationNoise)
	}
	checkSavesAndResumes(t, data, sb.Options{Family: families.Kernel{}, ObservationNoise: []float64{0.5}, Rounds: 3, Dt: coarse(data)})
}

func TestPathsAndForecastsCarryTheNoiseOfTheStateAndStayAmounts(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"proportional", "molecules"} {
		study := examples.FindStudy(name)
		data, family := study.Observe(2)
		m, last := fit(t, data, coupling.Solver{}, sb.Options{Family: family, Dt: coarse(data) / 2}), slices.Max(data.Times())
		clean := cleanly(study, data.Features, 0.4, last-0.4, last+3)
		paths := testkit.Must(m.Sample(t.Context(), data.Snapshots, slices.Concat([]float64{0.004, 0.011}, clean.Times()), 0))(t)
		if least := slices.Min(paths.Values); least < 0 {
			t.Errorf("%s: a sample is %g", name, least)
		}
		for k, s := range clean.Snapshots {
			if got, want := stat.StdDev(cloud.Flat(paths.Cloud(k+2)), nil), stat.StdDev(cloud.Flat(s.Points), nil); math.Abs(got/want-1) > 0.2 {
				t.Errorf("%s: at time %g the spread is %.3g, want %.3g", name, s.Time, got, want)
			}
		}
	}
}

// Pinned geometric Brownian motion is a Brownian bridge in its logarithm.
func TestAPinnedPathHasTheNoiseOfItsState(t *testing.T) {
	t.Parallel()
	const s, n = 0.3, 2000
	f := families.Equations{Text: "x' = 0.5*x\ny' = x\nnoise x = 0.3*x\nnoise y = 0", Features: []string{"x", "y"}}
	r := sb.Reference{
		Drift: testkit.Must(families.Compile(f, nil, 2))(t), Sigma: []float64{0.01, 100},
		Diffusion: testkit.Must(families.CompileNoise(f, nil, 2, []int{0}))(t),
	}
	times := sb.Problem{To: datasets.Snapshot{Time: 2}, Steps: 100}.Grid()
	paths := testkit.Must(r.Pin(t.Context(), repeated(n, []float64{1, 0}), repeated(n, []float64{math.E, 3.4}), times, sb.Noise{Seed: 1}))(t)
	var logs, kinks []float64
	for i := range n {
		logs, kinks = append(logs, math.Log(paths.At(i, 50)[0])), append(kinks, paths.At(i, 51)[1]-2*paths.At(i, 50)[1]+paths.At(i, 49)[1])
	}
	if mean, spread := stat.MeanStdDev(logs, nil); math.Abs(mean-0.5) > 0.04 || math.Abs(spread/(s/math.Sqrt2)-1) > 0.1 {
		t.Errorf("halfway the logarithm is %.3g ± %.3g, want 0.5 ± %.3g", mean, spread, s/math.Sqrt2)
	}
	if rough := stat.StdDev(kinks, nil); rough > 0.003 { // it is steered, but has no noise
		t.Errorf("the variable without noise has kinks of %.3g", rough)
	}
}

// decay is a family in Go with a hidden variable and a noise of its own.
type decay struct{}

func (decay) Name() string { return "decay" }
func (decay) Params(families.Domain, *rand.Rand) (autodiff.Params, error) {
	return autodiff.Params{autodiff.Positive("rate", 2)}, nil
}
func (decay) Drift(g *autodiff.Graph, x, _ autodiff.Expr) autodiff.Expr {
	return autodiff.Concat(x.Col(1), x.Col(1).Mul(g.Param("rate")).Scale(-1))
}
func (decay) Hidden() []families.Hidden                                       { return []families.Hidden{{Name: "v"}} }
func (decay) HiddenStart(g *autodiff.Graph, _, _ autodiff.Expr) autodiff.Expr { return g.Const(1) }
func (decay) Noisy() []int                                                    { return []int{1} }
func (decay) Noise(g *autodiff.Graph, _, _ autodiff.Expr) autodiff.Expr       { return g.Const(0.1) }

func TestAFamilyInGoHasThemTooAtAnyThreadCountAndOrderOfRows(t *testing.T) {
	process := systems.SDE{
		Mean: []float64{0, 1}, Spread: []float64{0.05}, Noise: systems.Constant(0.1), Step: 0.02,
		Drift: func(dst, x []float64) { dst[0], dst[1] = x[1], -0.7*x[1] },
	}
	data := examples.Observed(systems.Experiment{Features: []string{"x"}, Times: systems.Every(1, 4), Particles: 80, Particle: process.Particle}, "", 1)
	m := fit(t, data, coupling.Solver{}, sb.Options{Family: decay{}})
	checkParameters(t, m, map[string]float64{"rate": 0.7}, tenth)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	for _, s := range data.Snapshots {
		slices.Reverse(cloud.Flat(s.Points))
	}
	if again := fit(t, data, coupling.Solver{}, sb.Options{Family: decay{}}); !slices.Equal(again.Objective, m.Objective) {
		t.Errorf("the objective is %v, and was %v", again.Objective, m.Objective)
	}
}

func TestSnapshotsAtRestAreSaidToHideTheMixing(t *testing.T) {
	t.Parallel()
	for warned, data := range map[bool]*datasets.Data{true: circling("", 0, 0, 0, 0, 1, 2), false: circling("", 1, 0, 0, 0, 1, 2)} {
		m := fit(t, data, coupling.Solver{}, sb.Options{Family: families.Brownian{}, Dt: coarse(data)})
		if strings.Contains(fmt.Sprint(m.Warnings), "hardly change") != warned {
			t.Errorf("the warnings are %q", m.Warnings)
		}
	}
	// The very same points at every time would otherwise take σ to nothing. The guess is a third of their width.
	data := circling("", 0, 0, 0, 0, 1, 2)
	for k := range data.Snapshots {
		data.Snapshots[k].Points = data.Snapshots[0].Points
	}
	if m := fit(t, data, coupling.Solver{}, sb.Options{Family: families.Brownian{}, Dt: coarse(data)}); m.Sigma[0] < 0.08 {
		t.Errorf("sigma has fallen to %v", m.Sigma)
	}
}

func TestWhatCannotBeDoneIsRefusedByName(t *testing.T) {
	t.Parallel()
	data, noisy := examples.FindStudy("proportional").Observe(1)
	_, varying := examples.FindStudy("conditions").Observe(1)
	if _, err := sb.Fit(t.Context(), data, gp.Solver{}, sb.Options{Family: noisy}); err == nil || !strings.Contains(err.Error(), "the gp solver takes no noise") {
		t.Errorf("gp gives %v", err)
	}
	for want, opts := range map[string]sb.Options{
		"unbalanced marginals":       {Family: noisy, Unbalanced: 1},
		"not by an optimiser":        {Family: noisy, Train: train.Options{Optimizer: train.Adam{}}},
		"cannot be a part of a sum":  {Family: families.Sum{noisy, families.Kernel{}}},
		"give its size instead":      {EstimateObservationNoise: true, Unbalanced: 1},
		"has 2 values":               {ObservationNoise: []float64{1, 1}},
		"give zero or more":          {ObservationNoise: []float64{math.NaN()}},
		"give one of them":           {ObservationNoise: []float64{1}, EstimateObservationNoise: true},
		"the data has no conditions": {Family: varying},
	} {
		if _, err := sb.Fit(t.Context(), data, coupling.Solver{}, opts); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("the error is %v, and not about %q", err, want)
		}
	}
}
