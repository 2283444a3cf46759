package train

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/nn"
)

const ridge = 0.05

// regression returns a noisy linear problem with a ridge, and its solution from gonum's QR.
func regression(t *testing.T) (Linear, Source, []float64) {
	const n = 1500
	rng := rand.New(rand.NewPCG(1, 2))
	x, y := make([]float64, 3*(n+3)), make([]float64, 2*(n+3))
	for i := range n {
		a, b, c := rng.NormFloat64(), rng.NormFloat64(), rng.NormFloat64()
		copy(x[3*i:], []float64{a, a + b, c})
		copy(y[2*i:], []float64{a - 2*c + rng.NormFloat64(), b + rng.NormFloat64()})
	}
	for j := range 3 {
		x[3*(n+j)+j] = math.Sqrt(n * ridge)
	}
	var want mat.Dense
	if err := want.Solve(mat.NewDense(n+3, 3, x), mat.NewDense(n+3, 2, y)); err != nil {
		t.Fatal(err)
	}
	data, err := NewTable(Matrix(x[:3*n], 3), Matrix(y[:2*n], 2))
	if err != nil {
		t.Fatal(err)
	}
	params := autodiff.Params{autodiff.Zeros("top", 2, 2), autodiff.Fixed("unit", 1, 1), autodiff.Zeros("bottom", 1, 2)}
	params[0].Ridge, params[2].Ridge = ridge, ridge
	return Linear{Params: params, Design: func(g *autodiff.Graph, in []autodiff.Expr) (features, targets autodiff.Expr) {
		return in[0].Mul(g.Param("unit")), in[1]
	}}, data, want.RawMatrix().Data
}

// opaque hides a Table, as a user's own source would.
type opaque struct{ Source }

func TestEveryOptimizerReachesLeastSquares(t *testing.T) {
	model, data, want := regression(t)
	exact, err := LeastSquares(t.Context(), model, opaque{data})
	if err != nil || !floats.EqualApprox(Pack(exact), want, 1e-9) {
		t.Fatalf("least squares gave %v, %v; want %v", exact, err, want)
	}
	for name, c := range map[string]struct {
		opts      Options
		status    Status
		tolerance float64
	}{
		"zero value": {Options{}, StepLimit, 1e-3},
		"minibatch":  {Options{Batch: 200, Rate: 0.05, Schedule: Warmup(0.1, Cosine), Clip: 1}, StepLimit, 0.03},
		"sgd":        {Options{Optimizer: SGD{Momentum: 0.9}, Steps: 400}, StepLimit, 1e-6},
		"lbfgs":      {Options{Optimizer: LBFGS{}}, Converged, 1e-6},
		"patience":   {Options{Batch: 200, Rate: 0.01, Patience: 100, Steps: 5000}, Stopped, 0.1},
		"early stop": {Options{Rate: 0.1, Hooks: []Hook{EarlyStopping(50, 1e-7)}}, Stopped, 1e-3},
	} {
		got, err := Fit(t.Context(), model.Model(), data, c.opts)
		if err != nil || got.Status != c.status || !floats.EqualApprox(Pack(got.Params), want, c.tolerance) {
			t.Errorf("%s: got %+v, %v; want %v", name, got, err, want)
		}
	}
	if floats.Norm(Pack(model.Params), 1) != 0 {
		t.Error("Fit changed the model's own parameters")
	}
}

func TestMixingActsAsMixedFeatures(t *testing.T) {
	model, data, _ := regression(t)
	model.Params = append(model.Params, autodiff.Fixed("mixing", 3, 1, 2, 0, -1, 1, 3, 0.5, 0, 1))
	mixed, spelled := model, model
	mixed.Mixing = "mixing"
	spelled.Design = func(g *autodiff.Graph, in []autodiff.Expr) (features, targets autodiff.Expr) {
		return in[0].MatMul(g.Param("mixing")), in[1]
	}
	want, err1 := LeastSquares(t.Context(), spelled, data)
	exact, err2 := LeastSquares(t.Context(), mixed, data)
	looped, err3 := Fit(t.Context(), mixed.Model(), data, Options{Optimizer: LBFGS{}})
	if err := errors.Join(err1, err2, err3); err != nil {
		t.Fatal(err)
	}
	if !floats.EqualApprox(Pack(exact), Pack(want), 1e-9) || !floats.EqualApprox(Pack(looped.Params), Pack(want), 1e-5) {
		t.Errorf("the solve gave %v and the loop %v; want %v", Pack(exact), Pack(looped.Params), Pack(want))
	}
}

func TestWeightDecayIsARidgeUnderSGD(t *testing.T) {
	model, data, want := regression(t)
	model.Params[0].Ridge, model.Params[2].Ridge = 0, 0
	got, err := Fit(t.Context(), model.Model(), data, Options{Optimizer: SGD{WeightDecay: 2 * ridge}, Rate: 0.2, Steps: 200})
	if err != nil || !floats.EqualApprox(Pack(got.Params), want, 1e-6) {
		t.Errorf("got %+v, %v; want %v", got, err, want)
	}
}

func curve() Model {
	params := autodiff.Params{autodiff.Positive("a", 0.5), autodiff.Scalar("b", 30, 100)}
	params[0].Ridge, params[1].Ridge = 0.1, 1e-4
	return Model{params, func(g *autodiff.Graph, in []autodiff.Expr) autodiff.Expr {
		return in[0].Col(2).Mul(g.Param("a")).Add(g.Param("b").Scale(0.01).Tanh()).Sub(in[1].Col(0)).Square()
	}}
}

func TestPackedGradientMatchesFiniteDifferences(t *testing.T) {
	_, data, _ := regression(t)
	model := curve()
	theta, got := Pack(model.Params), make([]float64, 2)
	o, err := newObjective(model.Loss, model.Params, data, Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer o.team.Close()
	loss := func(theta []float64) float64 {
		v, _ := o.evaluate(theta, got)
		return v
	}
	want := fd.Gradient(nil, loss, theta, &fd.Settings{Formula: fd.Central})
	loss(theta)
	if !floats.EqualApprox(got, want, 1e-7) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestPositiveStaysPositive(t *testing.T) {
	_, data, _ := regression(t) // the best slope without the constraint is −2
	got, err := Fit(t.Context(), curve(), data, Options{Optimizer: LBFGS{}})
	if err != nil {
		t.Fatal(err)
	}
	if a := got.Params.Value("a")[0]; !(a > 0 && a < 1e-4) {
		t.Errorf("a = %v", a)
	}
}

func TestThreadCountDoesNotChangeTheResult(t *testing.T) {
	model, data, _ := regression(t)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	fit := func(threads int, seed uint64) []float64 {
		runtime.GOMAXPROCS(threads)
		got, err := Fit(t.Context(), model.Model(), data, Options{Batch: 1400, Steps: 30, Seed: seed})
		if err != nil {
			t.Fatal(err)
		}
		return Pack(got.Params)
	}
	if one := fit(1, 1); !slices.Equal(one, fit(3, 1)) || slices.Equal(one, fit(1, 2)) {
		t.Error("the result must depend on the seed alone")
	}
}

func TestASteadyStepAllocatesNothing(t *testing.T) {
	for _, precision := range []autodiff.Precision{autodiff.Float64, autodiff.Float32} {
		t.Run(string(precision), func(t *testing.T) { checkAllocations(t, precision) })
	}
}

func checkAllocations(t *testing.T, precision autodiff.Precision) {
	_, data, _ := regression(t)
	net := nn.MLP{Widths: []int{40, 40}}
	params, _ := net.Params(3, 2, rand.New(rand.NewPCG(1, 2)))
	model := Model{params, func(g *autodiff.Graph, in []autodiff.Expr) autodiff.Expr {
		return net.Apply(g, in[0]).Sub(in[1]).Square().SumCols()
	}}
	const warmUp, steps = 100, 400
	var before, after runtime.MemStats
	_, err := Fit(t.Context(), model, data, Options{Batch: 256, Steps: warmUp + steps, Precision: precision, Hooks: []Hook{{Step: func(s *State) error {
		switch s.Step {
		case warmUp:
			runtime.ReadMemStats(&before)
		case s.Steps:
			runtime.ReadMemStats(&after)
		}
		return nil
	}}}})
	// The runtime itself allocates now and then, and so may a worker that joins late.
	if count := after.Mallocs - before.Mallocs; err != nil || count > steps/4 {
		t.Errorf("%d steps allocated %d times, %v", steps, count, err)
	}
}

func TestFailures(t *testing.T) {
	model, data, _ := regression(t)
	_, err := Fit(t.Context(), model.Model(), data, Options{Optimizer: SGD{}, Rate: 50})
	if !errors.Is(err, ErrDiverged) || !strings.Contains(err.Error(), "learning rate") {
		t.Errorf("divergence: %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	steps := 0
	_, err = Fit(ctx, model.Model(), data, Options{Hooks: []Hook{{Step: func(*State) error {
		steps++
		cancel()
		return nil
	}}}})
	if !errors.Is(err, context.Canceled) || steps != 1 {
		t.Errorf("cancellation: %v after %d steps", err, steps)
	}
	if _, err := NewTable(Matrix(make([]float64, 4), 2), Matrix(make([]float64, 3), 1)); err == nil {
		t.Error("accepted groups of unequal length")
	}
}

// The mean of rows in order differs from chunk to chunk, so a fit in chunks finds another scale.
func TestALossAcrossRowsSeesTheWholeBatch(t *testing.T) {
	const n, scale = 2000, 0.7
	x := make([]float64, n)
	for i := range x {
		x[i] = float64(i) / n
	}
	data := testkit.Must(NewTable(Matrix(x, 1)))(t)
	variance := func(x autodiff.Expr) autodiff.Expr { return x.Sub(x.MeanRows()).Square().MeanRows() }
	moments := Model{autodiff.Params{autodiff.Positive("a", 0.2)}, func(g *autodiff.Graph, in []autodiff.Expr) autodiff.Expr {
		return variance(in[0].Mul(g.Param("a"))).Shift(-scale * scale / 12).Square()
	}}
	fitted := testkit.Must(Fit(t.Context(), moments, data, Options{Optimizer: LBFGS{}}))(t).Params
	centred := Linear{Params: autodiff.Params{autodiff.Zeros("a", 1, 1)}}
	centred.Design = func(_ *autodiff.Graph, in []autodiff.Expr) (features, targets autodiff.Expr) {
		return in[0].MeanRows(), in[0].Square().Scale(1.5 * scale) // the mean of x² is 2/3 of the mean of x
	}
	solved := testkit.Must(LeastSquares(t.Context(), centred, data))(t)
	if a, b := fitted.Value("a")[0], solved.Value("a")[0]; math.Abs(a-scale) > 1e-3 || math.Abs(b-scale) > 1e-3 {
		t.Errorf("the loop found %g and the solve %g; want %g", a, b, scale)
	}
}
