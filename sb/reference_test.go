package sb_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb"
)

func evenly(steps int, span float64) []float64 {
	return sb.Problem{To: snapshot(span, 0), Steps: steps}.Grid()
}

func repeated(n int, point []float64) *mat.Dense {
	return mat.NewDense(n, len(point), slices.Repeat(point, n))
}

// linearDrift returns x·M as a field. If disguised, the graph looks nonlinear, and so takes the general code path.
func linearDrift(t *testing.T, m *mat.Dense, disguised bool) *autodiff.Field {
	dim, _ := m.Dims()
	return testkit.Must(autodiff.NewField(dim, autodiff.Params{autodiff.Fixed("m", dim, m.RawMatrix().Data...)},
		func(g *autodiff.Graph, x, _ autodiff.Expr) autodiff.Expr {
			if disguised {
				x = x.Add(x.Square().Scale(0))
			}
			return x.MatMul(g.Param("m"))
		}))(t)
}

// For a linear drift the whole Euler path is Gaussian, and plain matrix algebra conditions it on its end.
func TestLinearTransitionsAndPinsAreExact(t *testing.T) {
	t.Parallel()
	const steps, n = 10, 4000
	rng, times := rand.New(rand.NewPCG(1, 2)), evenly(steps, 1)
	for _, dim := range []int{1, 2, 3, 5, 12} {
		m, step, noise := mat.NewDense(dim, dim, nil), mat.NewDense(dim, dim, nil), mat.NewDense(dim, dim, nil)
		m.Apply(func(int, int, float64) float64 { return 1.5 * rng.NormFloat64() / math.Sqrt(float64(dim)) }, m)
		step.Scale(1.0/steps, m.T())
		sigma, start, end := make([]float64, dim), make([]float64, dim), make([]float64, dim)
		for j := range dim {
			sigma[j], start[j], end[j] = 0.3+rng.Float64()/2, rng.NormFloat64(), rng.NormFloat64()
			step.Set(j, j, step.At(j, j)+1)
			noise.Set(j, j, sigma[j]*sigma[j]/steps)
		}
		var half, spread, cross, last, gain, shrink mat.Dense // over half the steps, and from there to the end
		half.Pow(step, steps/2)
		spread.CloneFrom(noise)
		for range steps/2 - 1 {
			spread.Product(step, mat.DenseCopyOf(&spread), step.T())
			spread.Add(&spread, noise)
		}
		cross.Mul(&half, &spread)
		last.Mul(&cross, half.T())
		last.Add(&last, &spread)
		if err := gain.Solve(&last, &cross); err != nil {
			t.Fatal(err)
		}
		shrink.Mul(gain.T(), &cross)
		var middle, free, pull mat.VecDense
		middle.MulVec(&half, mat.NewVecDense(dim, start))
		free.MulVec(&half, &middle)
		free.SubVec(mat.NewVecDense(dim, end), &free)
		pull.MulVec(gain.T(), &free)
		var precision mat.Dense
		if err := precision.Inverse(&last); err != nil {
			t.Fatal(err)
		}
		logDensity := -(mat.Inner(&free, &precision, &free) + math.Log(mat.Det(&last)) + float64(dim)*math.Log(2*math.Pi)) / 2

		for form := range 3 {
			disguised := form > 0
			r := sb.Reference{Drift: linearDrift(t, m, disguised), Sigma: sigma, SharedCovariance: form == 2}
			density := testkit.Must(r.LogDensity(t.Context(), repeated(1, start), mat.NewDense(2, dim, slices.Concat(start, end)),
				times))(t)
			if got, want := density.At(0, 1), logDensity; math.Abs(got-want) > 1e-8 || r.Drift.UniformJacobian() == disguised {
				t.Errorf("in %d dimensions the log density is %g, want %g", dim, got, want)
			}
			paths := testkit.Must(r.Pin(t.Context(), repeated(n, start), repeated(n, end), times, sb.Noise{Paired: true}))(t)
			for j := range dim {
				mean, variance := stat.MeanVariance(mat.Col(nil, j, paths.Cloud(steps/2)), nil)
				wantMean, wantVariance := middle.AtVec(j)+pull.AtVec(j), spread.At(j, j)-shrink.At(j, j)
				if math.Abs(mean-wantMean) > 1e-8 || math.Abs(variance/wantVariance-1) > 0.12 || paths.At(1, steps)[j] != end[j] {
					t.Errorf("in %d dimensions feature %d is N(%g, %g) halfway, want N(%g, %g)",
						dim, j, mean, variance, wantMean, wantVariance)
				}
			}
		}
	}
}

// Pinning to the ends of free paths must give the free law back. A path of the linearised drift would miss its mean.
func TestPinningANonlinearDriftKeepsItsLaw(t *testing.T) {
	t.Parallel()
	const steps, n = 20, 20_000
	r := sb.Reference{Sigma: []float64{0.3, 0.3},
		Drift: testkit.Must(autodiff.NewField(2, nil, func(_ *autodiff.Graph, x, time autodiff.Expr) autodiff.Expr {
			return autodiff.Concat(time.Sub(x.Col(0)), x.Col(0).Square().Mul(time.Shift(-0.5)).Scale(-12))
		}))(t)}
	starts, times := repeated(n, []float64{0, 0}), evenly(steps, 1)
	free := testkit.Must(r.Simulate(t.Context(), starts, times, sb.Noise{Seed: 1}))(t)
	pinned := testkit.Must(r.Pin(t.Context(), starts, free.Last(), times, sb.Noise{Seed: 2}))(t)
	for j := range 2 {
		wantMean, wantSpread := stat.MeanStdDev(mat.Col(nil, j, free.Cloud(steps/2)), nil)
		if mean, spread := stat.MeanStdDev(mat.Col(nil, j, pinned.Cloud(steps/2)), nil); math.Abs(mean-wantMean) > 0.012 ||
			math.Abs(spread-wantSpread) > 0.01 {
			t.Errorf("feature %d is %.3f ± %.3f halfway, want %.3f ± %.3f", j, mean, spread, wantMean, wantSpread)
		}
	}
}

// With one Jacobian for all, and far-apart ends that make it a poor one, the mean path must still be that of least action.
func TestASharedCovarianceFindsTheSamePaths(t *testing.T) {
	t.Parallel()
	const dim, n = 12, 32
	rng, times := rand.New(rand.NewPCG(3, 4)), evenly(20, 1)
	starts, ends := mat.NewDense(n, dim, nil), mat.NewDense(n, dim, nil)
	starts.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, starts)
	ends.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, ends)
	r := sb.Reference{Sigma: slices.Repeat([]float64{0.001}, dim),
		Drift: testkit.Must(autodiff.NewField(dim, nil, func(_ *autodiff.Graph, x, _ autodiff.Expr) autodiff.Expr {
			return autodiff.Concat(x.Slice(1, dim), x.Col(0)).Tanh().Scale(2)
		}))(t)}
	own := testkit.Must(r.Pin(t.Context(), starts, ends, times, sb.Noise{}))(t).Cloud(10)
	r.SharedCovariance = true
	shared := testkit.Must(r.Pin(t.Context(), starts, ends, times, sb.Noise{}))(t).Cloud(10)
	var straight mat.Dense
	straight.Add(starts, ends)
	straight.Scale(0.5, &straight)
	straight.Sub(&straight, own)
	shared.Sub(shared, own)
	if shared.Norm(2) > 0.15*straight.Norm(2) {
		t.Errorf("halfway the paths differ by %g, and straight lines by %g", shared.Norm(2), straight.Norm(2))
	}
}

// Pairs that share their ends are solved once. A start that is moved by a hair turns that off.
func TestPairsArePinnedAsSinglePathsAre(t *testing.T) {
	t.Parallel()
	const dim = 3
	r := sb.Reference{Sigma: slices.Repeat([]float64{0.1}, dim), SharedCovariance: true,
		Drift: testkit.Must(autodiff.NewField(dim, nil, func(_ *autodiff.Graph, x, _ autodiff.Expr) autodiff.Expr {
			return autodiff.Concat(x.Slice(1, dim), x.Col(0)).Tanh().Scale(2)
		}))(t)}
	starts, ends := mat.NewDense(4, dim, []float64{1, 0, 2, 1, 0, 2, -1, 1, 0, -1, 1, 0}), repeated(4, []float64{0, 1, -1})
	paired := testkit.Must(r.Pin(t.Context(), starts, ends, evenly(20, 1), sb.Noise{Paired: true}))(t)
	starts.Set(3, 2, 1e-12)
	if single := testkit.Must(r.Pin(t.Context(), starts, ends, evenly(20, 1), sb.Noise{Paired: true}))(t); !floats.EqualApprox(paired.Values, single.Values, 1e-9) {
		t.Errorf("pairs have the paths %v, and single ones %v", paired.Values, single.Values)
	}
}

func TestABlowUpIsAnError(t *testing.T) {
	t.Parallel()
	r := sb.Reference{
		Sigma: []float64{1}, Drift: testkit.Must(autodiff.NewField(1, nil,
			func(_ *autodiff.Graph, x, _ autodiff.Expr) autodiff.Expr { return x.Square() }))(t),
	}
	start, times := repeated(1, []float64{5}), evenly(50, 5)
	_, errRun := r.Simulate(t.Context(), start, times, sb.Noise{})
	_, errDensity := r.LogDensity(t.Context(), start, start, times)
	if !errors.Is(errRun, sb.ErrBlowUp) || !errors.Is(errDensity, sb.ErrBlowUp) {
		t.Errorf("got %v and %v", errRun, errDensity)
	}
}

// Across the ridge x = y, a deviation grows by e⁴⁰ in the interval.
func TestAPathCanBePinnedAlongASharpRidge(t *testing.T) {
	t.Parallel()
	field := testkit.Must(autodiff.NewField(2, nil, func(g *autodiff.Graph, x, _ autodiff.Expr) autodiff.Expr {
		return x.Col(0).Sub(x.Col(1)).Tanh().Mul(g.Const(30, -30))
	}))(t)
	reference, times := sb.Reference{Drift: field, Sigma: []float64{0.1, 0.1}}, floats.Span(make([]float64, 65), 0, 1)
	paths := testkit.Must(reference.Pin(t.Context(), repeated(50, []float64{0, 0}), repeated(50, []float64{1, 1}), times, sb.Noise{Seed: 1}))(t)
	for i := range paths.Len() {
		if middle := paths.At(i, 32); floats.Distance(middle, []float64{0.5, 0.5}, 2) > 0.25 {
			t.Fatalf("halfway, path %d is at %v", i, middle)
		}
	}
}
