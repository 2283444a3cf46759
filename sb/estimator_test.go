package sb_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/sb/internal/examples"
	"github.com/sbirr/sbirr/train"
)

// fixed is an estimator from outside the package. It scales the parameters that it starts from, and remembers its tasks.
type fixed struct {
	Scale float64   `json:"scale"`
	Sigma []float64 `json:"sigma"`
	tasks chan sb.Task
}

func (fixed) Name() string { return "fixed" }

func (f fixed) Estimate(_ context.Context, task sb.Task) (sb.Estimate, error) {
	if f.tasks != nil {
		f.tasks <- task
	}
	_, params, err := task.Initial()
	for _, p := range params {
		if !p.Fixed {
			floats.Scale(f.Scale, p.Value)
		}
	}
	return sb.Estimate{Params: params, Sigma: f.Sigma, Converged: true, Warnings: []string{"it is fixed"}}, err
}

func TestAModelNamesTheEstimatorsThatRan(t *testing.T) {
	t.Parallel()
	data, vortex := early(examples.Simulated(t, "vortex", 20), 4), families.Vortex{}
	for _, c := range []struct {
		want string
		opts sb.Options
	}{
		{"moments+refine", sb.Options{Family: vortex}},
		{"refine", sb.Options{Family: vortex, Train: train.Options{Optimizer: train.LBFGS{}}}},
		{"refine", sb.Options{Family: vortex, Estimator: sb.Refine{}}},
		{"refine", sb.Options{Family: families.Kernel{}}},
		{"moments", sb.Options{Family: vortex, Estimator: sb.Moments{}}},
		{"moments+refine", sb.Options{Family: vortex, Estimator: sb.Then{sb.Moments{}, sb.Refine{}}, Train: train.Options{Optimizer: train.LBFGS{}}}},
		{"moments", sb.Options{Family: families.Auto{Discover: families.Discover{Terms: "1, x, y"}}, Estimator: sb.Moments{}}},
		{"refine", sb.Options{Family: families.Auto{Blend: quickBlend()}, Estimator: sb.Refine{}}},
		{"refine+fixed", sb.Options{Family: vortex, Estimator: sb.Then{sb.Refine{}, fixed{Scale: 1}}}},
	} {
		c.opts.Rounds, c.opts.Dt, c.opts.Sigma = 3, 0.1, 0.05
		m := fit(t, data, coupling.Solver{}, c.opts)
		if m.Estimator != c.want || (m.Match != nil) != strings.Contains(c.want, "moments") {
			t.Errorf("%+v ran %q, want %q: %+v", c.opts, m.Estimator, c.want, m.Outcome)
		}
		if c.want == "moments" && (len(m.Objective) != 1 || m.Match.Distance(m.Params) != 0) {
			t.Errorf("moments alone was refined: %+v", m.Outcome)
		}
	}
}

func TestBridgesAreSolvedForTheLawOfAnOutsideEstimator(t *testing.T) {
	t.Parallel()
	data := early(examples.Simulated(t, "vortex", 20), 4)
	opts := sb.Options{Family: families.Vortex{}, Estimator: sb.Moments{}, Dt: 0.1}
	matched := fit(t, data, coupling.Solver{}, opts)
	opts.Estimator = sb.Then{sb.Moments{}, fixed{Scale: 0.5, Sigma: []float64{0.3, 0.3}}}
	m := fit(t, data, coupling.Solver{}, opts)
	if got, want := m.Parameters()[0].Value, matched.Parameters()[0].Value/2; got != want || m.Sigma[0] != 0.3 || m.Match != nil ||
		m.Stop != sb.Estimated || !m.Converged || !slices.Contains(m.Warnings, "it is fixed") || m.Objective[0] == matched.Objective[0] {
		t.Errorf("it has %g for %g, σ %v and %+v", got, want, m.Sigma, m.Outcome)
	}
	opts.Estimator = sb.Then{sb.Moments{}, fixed{Scale: 1}}
	if m := fit(t, data, coupling.Solver{}, opts); len(m.Objective) < 2 || math.Abs(math.Log(m.Sigma[0]/matched.Sigma[0])) > 0.5 ||
		!slices.Equal(train.Pack(m.Params), train.Pack(matched.Params)) {
		t.Errorf("without a σ of its own it has %v, and the match %v: %+v", m.Sigma, matched.Sigma, m.Outcome)
	}

	// Its run opens in a program without it, which cannot fit it again.
	for _, registered := range [][]sb.Estimator{{fixed{}}, nil} {
		registry := sb.Registry{Solvers: quickSolvers(), Estimators: registered}
		loaded := testkit.Must(sb.Load(t.Context(), bytes.NewReader(saved(t, m)), registry))(t)
		again, err := sb.Fit(t.Context(), loaded.Data, loaded.Solver, loaded.Options)
		if !bytes.Equal(saved(t, loaded), saved(t, m)) || (err == nil) != (registered != nil) || (err == nil && !bytes.Equal(saved(t, again), saved(t, m))) {
			t.Errorf("with %v, fitting it again gives %v", registered, err)
		}
	}
}

func TestAnOutsideEstimatorIsComposedWithStartsBlendsAndDeconvolution(t *testing.T) {
	t.Parallel()
	data := early(examples.Simulated(t, "vortex", 20), 3)
	tasksOf := func(opts sb.Options) (m *sb.Model, tasks []sb.Task) {
		e := fixed{Scale: 1, tasks: make(chan sb.Task, 16)}
		opts.Estimator, opts.Sigma, opts.Dt = e, 0.3, 0.1
		m = fit(t, data, coupling.Solver{}, opts)
		for len(e.tasks) > 0 {
			tasks = append(tasks, <-e.tasks)
		}
		return m, tasks
	}
	if m, tasks := tasksOf(sb.Options{Family: families.Vortex{}, Starts: 4}); len(tasks) != 4 || len(m.Optima) < 2 ||
		m.Objective[0] != m.Optima[0].Objective || m.Estimator != "fixed" || len(m.Warnings) != 1 {
		t.Errorf("%d starts led to %+v", len(tasks), m.Outcome)
	}
	if m, tasks := tasksOf(sb.Options{Family: quickBlend()}); len(tasks) < 2 || len(m.Blend) != 2 || m.Estimator != "fixed" {
		t.Errorf("%d parts led to %+v", len(tasks), m.Outcome)
	}
	if m, tasks := tasksOf(sb.Options{Family: families.Vortex{}, ObservationNoise: []float64{0.05}}); tasks[0].Data != m.States() || m.States() == data {
		t.Error("it was not given the true states")
	}
}

func TestWhatAnEstimatorCannotTakeIsRefusedByName(t *testing.T) {
	t.Parallel()
	data := early(examples.Simulated(t, "vortex", 20), 3)
	noisyData, noisy := examples.FindStudy("proportional").Observe(1)
	conditions, _ := examples.FindStudy("conditions").Observe(1)
	vortex := families.Vortex{}
	for _, c := range []struct {
		want string
		data *datasets.Data
		opts sb.Options
	}{
		{"refine estimator takes no family whose terms", data, sb.Options{Estimator: sb.Refine{}, Family: families.Discover{}}},
		{"refine estimator takes no hidden variables", noisyData, sb.Options{Estimator: sb.Refine{}, Family: noisy}},
		{"refine estimator takes no Options.ObservationNoise", data, sb.Options{Estimator: sb.Refine{}, EstimateObservationNoise: true}},
		{"moments estimator takes no family like mlp", data, sb.Options{Estimator: sb.Moments{}, Family: families.MLP{}}},
		{"moments estimator takes no family like blend", data, sb.Options{Estimator: sb.Moments{}, Family: families.Blend{}}},
		{"moments estimator takes no growth", data, sb.Options{Estimator: sb.Moments{}, Family: vortex, Unbalanced: 1}},
		{"needs about 4 particles", early(examples.Simulated(t, "vortex", 2), 3), sb.Options{Estimator: sb.Moments{}, Family: vortex}},
		{"refine+moments estimator takes no family like kernel", data, sb.Options{Estimator: sb.Then{sb.Refine{}, sb.Moments{}}}},
		{"fixed estimator takes no conditions", conditions, sb.Options{Estimator: fixed{Scale: 1}}},
		{"no usable law: a parameter is not finite", data, sb.Options{Estimator: fixed{Scale: math.NaN()}, Family: vortex}},
		{"no usable law: sigma has 1 values", data, sb.Options{Estimator: fixed{Scale: 1, Sigma: []float64{1}}, Family: vortex}},
		{"needs at least one", data, sb.Options{Estimator: sb.Then{}}},
	} {
		if _, err := sb.Fit(t.Context(), c.data, coupling.Solver{}, c.opts); !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("the error is %v, and not about %q", err, c.want)
		}
	}
}

func TestResumingSkipsTheEstimatorsThatHaveFinished(t *testing.T) {
	t.Parallel()
	data, first := early(examples.Simulated(t, "vortex", 15), 3), fixed{Scale: 1, tasks: make(chan sb.Task, 16)}
	for _, estimator := range []sb.Estimator{sb.Then{first, sb.Refine{}}, first, sb.Moments{}} {
		var state []byte
		opts := sb.Options{Family: families.Vortex{}, Estimator: estimator, Dt: 0.2, Rounds: 3}
		opts.Hooks.Checkpoint = func(latest []byte) error { state = latest; return nil }
		want, calls := saved(t, fit(t, data, coupling.Solver{}, opts)), len(first.tasks)
		opts.Resume = state
		if !bytes.Equal(saved(t, fit(t, data, coupling.Solver{}, opts)), want) || len(first.tasks) != calls {
			t.Errorf("%s: the resumed fit differs, or began again", estimator.Name())
		}
		opts.Estimator = sb.Refine{}
		if _, err := sb.Fit(t.Context(), data, coupling.Solver{}, opts); !errors.Is(err, sb.ErrResume) {
			t.Errorf("%s: another estimator resumes with %v", estimator.Name(), err)
		}
	}
}

func TestIdleStartsAreWarnedOf(t *testing.T) {
	t.Parallel()
	opts := sb.Options{Family: families.Vortex{}, Estimator: sb.Moments{}, Starts: 3, Dt: 0.2}
	if m := fit(t, early(examples.Simulated(t, "vortex", 15), 3), coupling.Solver{}, opts); !strings.Contains(fmt.Sprint(m.Warnings), "had no effect") {
		t.Errorf("the warnings are %q", m.Warnings)
	}
}
