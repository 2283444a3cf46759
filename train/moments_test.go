package train_test

import (
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/train"
)

// asTheyAre is the map of so many outputs to themselves.
type asTheyAre int

func (n asTheyAre) Size() int                { return int(n) }
func (asTheyAre) Apply(dst, x []float64)     { copy(dst, x) }
func (asTheyAre) Transpose(dst, x []float64) { copy(dst, x) }

// regression is outputs X·W with unit noise, for a square W that has one weight in each column.
type regression struct {
	x, truth *mat.Dense
	train.Conditions
}

func newRegression(rows, dim int) regression {
	rng := rand.New(rand.NewPCG(1, 2))
	r := regression{x: mat.NewDense(rows, dim, nil), truth: mat.NewDense(dim, dim, nil)}
	r.x.Apply(func(_, _ int, _ float64) float64 { return rng.NormFloat64() }, r.x)
	for j := range dim {
		r.truth.Set(rng.IntN(dim), j, 0.5)
	}
	var y mat.Dense
	y.Mul(r.x, r.truth)
	y.Apply(func(_, _ int, v float64) float64 { return v + rng.NormFloat64() }, &y)
	r.Map, r.Target = asTheyAre(rows*dim), y.RawMatrix().Data
	return r
}

func (r regression) fit(t *testing.T, role autodiff.Role) *train.MomentFit {
	dim, _ := r.truth.Dims()
	weight := autodiff.Zeros("w", dim, dim)
	weight.Role = role
	model := train.Moments{
		Params: autodiff.Params{weight},
		Output: func(g *autodiff.Graph, in []autodiff.Expr) autodiff.Expr { return in[0].MatMul(g.Param("w")) },
	}
	fit := testkit.Must(train.NewMomentFit(model, testkit.Must(train.NewTable(train.Matrix(r.x.RawMatrix().Data, dim)))(t), train.Options{}))(t)
	t.Cleanup(fit.Close)
	return fit
}

// ridge returns (XᵀX + 1)⁻¹·Xᵀy.
func (r regression) ridge(t *testing.T, y []float64) *mat.Dense {
	rows, dim := r.x.Dims()
	var gram, right, w mat.Dense
	gram.Mul(r.x.T(), r.x)
	for j := range dim {
		gram.Set(j, j, gram.At(j, j)+1)
	}
	right.Mul(r.x.T(), mat.NewDense(rows, dim, y))
	if err := w.Solve(&gram, &right); err != nil {
		t.Fatal(err)
	}
	return &w
}

func TestMomentFitFindsThePosteriorMode(t *testing.T) {
	r := newRegression(700, 6)
	r.Bias = slices.Repeat([]float64{0.3, -0.2, 0}, len(r.Target)/3)
	want := r.ridge(t, floats.AddTo(make([]float64, len(r.Bias)), r.Target, r.Bias)).RawMatrix().Data
	for _, c := range []struct {
		opts      train.Options
		tolerance float64
	}{{train.Options{Steps: 12, Optimizer: train.LBFGS{Tolerance: 1e-14}}, 1e-5}, {train.Options{Steps: 300, Optimizer: train.Adam{}}, 1e-3}} {
		fit := r.fit(t, "")
		testkit.Must(fit.Pass(t.Context(), r.Conditions, c.opts))(t)
		if got := fit.Params().Value("w"); !floats.EqualApprox(got, want, c.tolerance) {
			t.Errorf("%T is %g from the closed form", c.opts.Optimizer, floats.Distance(got, want, math.Inf(1)))
		}
		if got := fit.Determined(); got < 35 || got > 36 {
			t.Errorf("%g of 36 weights are determined", got)
		}
	}
}

func TestALearnedPriorFindsSparseWeights(t *testing.T) {
	r := newRegression(100, 30)
	errorOf := func(role autodiff.Role, learns bool) float64 {
		fit := r.fit(t, role)
		for range 6 {
			if learns {
				fit.LearnPrior()
			}
			testkit.Must(fit.Pass(t.Context(), r.Conditions, train.Options{Steps: 20}))(t)
		}
		truth := r.truth.RawMatrix().Data
		return floats.Distance(fit.Params().Value("w"), truth, 2) / floats.Norm(truth, 2)
	}
	sparse, dense, fixed := errorOf(autodiff.SparseWeights, true), errorOf(autodiff.LayerWeights, true), errorOf(autodiff.SparseWeights, false)
	if sparse > 0.6*dense || dense > fixed {
		t.Errorf("the errors are %.2f under a learned mixture, %.2f under one learned variance, and %.2f under the first prior", sparse, dense, fixed)
	}
}

func TestImitateIsTheRegressionOfAShift(t *testing.T) {
	r := newRegression(300, 4)
	fit := r.fit(t, "")
	if _, _, err := fit.Imitate(t.Context(), r.Map, r.Target, 10); err == nil {
		t.Error("an imitation before any pass gave no error")
	}
	testkit.Must(fit.Pass(t.Context(), r.Conditions, train.Options{Steps: 10}))(t)
	before := fit.Params().Clone()
	change, cost, err := fit.Imitate(t.Context(), r.Map, r.Target, 30)
	w := r.ridge(t, r.Target)
	var want mat.Dense
	want.Mul(r.x, w)
	if err != nil || !floats.EqualApprox(change, want.RawMatrix().Data, 0.01) || math.Abs(cost-math.Pow(mat.Norm(w, 2), 2)) > 0.01 {
		t.Errorf("the imitation costs %g, and is not the ridge regression: %v", cost, err)
	}
	if !slices.Equal(fit.Params().Value("w"), before.Value("w")) {
		t.Error("the imitation has moved the parameters")
	}
}

func TestMomentFitIsTheSameOnAnyThreads(t *testing.T) {
	r := newRegression(3000, 5)
	on := func(threads int) []float64 {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(threads))
		fit := r.fit(t, autodiff.SparseWeights)
		testkit.Must(fit.Pass(t.Context(), r.Conditions, train.Options{Steps: 5}))(t)
		return fit.Params().Value("w")
	}
	if !slices.Equal(on(1), on(5)) {
		t.Error("one thread and five give other weights")
	}
}

func TestMomentFitRefusesConditionsThatDoNotMatch(t *testing.T) {
	r := newRegression(10, 2)
	for fault, c := range map[string]train.Conditions{
		"a target for each":        {Map: r.Map, Target: r.Target[1:]},
		"a number for each output": {Map: r.Map, Target: r.Target, Bias: []float64{1}},
	} {
		if _, err := r.fit(t, "").Pass(t.Context(), c, train.Options{}); err == nil || !strings.Contains(err.Error(), fault) {
			t.Errorf("the error is %v, want %q", err, fault)
		}
	}
}
