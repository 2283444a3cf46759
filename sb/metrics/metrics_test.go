package metrics

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize/convex/lp"

	"github.com/sbirr/sbirr/internal/testkit"
)

func draw(n, dim int, value func() float64) *mat.Dense {
	points := mat.NewDense(n, dim, nil)
	points.Apply(func(int, int, float64) float64 { return value() }, points)
	return points
}

// byLinearProgram solves the transport problem with gonum's dense simplex method.
func byLinearProgram(t *testing.T, a, b *mat.Dense, power float64) float64 {
	n, m := a.RawMatrix().Rows, b.RawMatrix().Rows
	constraints, cost := mat.NewDense(n+m, n*m, nil), make([]float64, n*m)
	for k := range cost {
		cost[k] = math.Pow(floats.Distance(a.RawRowView(k/m), b.RawRowView(k%m), 2), power)
		constraints.Set(k/m, k, 1)
		constraints.Set(n+k%m, k, 1)
	}
	mass := append(slices.Repeat([]float64{1 / float64(n)}, n), slices.Repeat([]float64{1 / float64(m)}, m-1)...)
	least, _, err := lp.Simplex(cost, constraints.Slice(0, n+m-1, 0, n*m), mass, 1e-10, nil)
	if err != nil {
		t.Fatal(err)
	}
	return math.Pow(least, 1/power)
}

func TestWassersteinMatchesALinearProgram(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, size := range [][2]int{{1, 4}, {5, 2}, {7, 9}, {11, 6}, {13, 8}} {
		a, b := draw(size[0], 3, rng.NormFloat64), draw(size[1], 3, rng.NormFloat64)
		w1, w2 := testkit.Must(W1(t.Context(), a, b))(t), testkit.Must(W2(t.Context(), a, b))(t)
		if want1, want2 := byLinearProgram(t, a, b, 1), byLinearProgram(t, a, b, 2); math.Abs(w1-want1) > 1e-9 ||
			math.Abs(w2-want2) > 1e-9 {
			t.Errorf("%v: got %g and %g, want %g and %g", size, w1, w2, want1, want2)
		}
	}
}

// On a line the best plan matches quantiles. Whole numbers give ties, which make the simplex method degenerate.
func TestWassersteinMatchesQuantilesOnALine(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for _, value := range []func() float64{rng.NormFloat64, func() float64 { return float64(rng.IntN(5)) }} {
		for _, size := range [][2]int{{1, 1}, {200, 200}, {300, 100}, {123, 457}} {
			n, m := size[0], size[1]
			a, b := draw(n, 1, value), draw(m, 1, value)
			x, y := slices.Sorted(slices.Values(a.RawMatrix().Data)), slices.Sorted(slices.Values(b.RawMatrix().Data))
			var want1, want2 float64
			for k := range n * m {
				gap := math.Abs(x[k/m] - y[k/n])
				want1, want2 = want1+gap/float64(n*m), want2+gap*gap/float64(n*m)
			}
			w1, w2 := testkit.Must(W1(t.Context(), a, b))(t), testkit.Must(W2(t.Context(), a, b))(t)
			if math.Abs(w1-want1) > 1e-9 || math.Abs(w2*w2-want2) > 1e-9 {
				t.Errorf("%v: got %g and %g, want %g and %g", size, w1, w2, want1, math.Sqrt(want2))
			}
		}
	}
}

// For N(0, 1) and N(μ, 1), the squared MMD is 2ℓ/√(ℓ² + 2) · (1 − exp(−μ²/2(ℓ² + 2))).
func TestMMDMatchesTheGaussianClosedForm(t *testing.T) {
	const shift, l = 1.5, 0.8
	rng := rand.New(rand.NewPCG(5, 6))
	a, b := draw(3000, 1, rng.NormFloat64), draw(2000, 1, func() float64 { return shift + rng.NormFloat64() })
	want := math.Sqrt(2 * l / math.Sqrt(l*l+2) * (1 - math.Exp(-shift*shift/(2*(l*l+2)))))
	if got := testkit.Must(MMD(t.Context(), a, b, l))(t); math.Abs(got-want) > 0.03 {
		t.Errorf("got %g, want %g", got, want)
	}
	if got, want := Bandwidth(a), 0.6745*math.Sqrt2; math.Abs(got-want) > 0.08 {
		t.Errorf("the median distance is %g, want %g", got, want)
	}
}

func TestBadCloudsAreRefused(t *testing.T) {
	good := mat.NewDense(1, 2, nil)
	for _, bad := range []*mat.Dense{nil, {}, mat.NewDense(1, 3, nil), mat.NewDense(1, 2, []float64{0, math.NaN()})} {
		_, errW := W2(t.Context(), good, bad)
		if _, errMMD := MMD(t.Context(), bad, good, 1); errW == nil || errMMD == nil {
			t.Errorf("%v gave %v and %v", bad, errW, errMMD)
		}
	}
}

// Between N(0, 1) and N(δ, 1), it is twice the mean of |N(δ, 2)| less that of |N(0, 2)|.
func TestEnergyIsUnbiasedBetweenSmallGaussianSamples(t *testing.T) {
	const repeats = 4000
	rng := rand.New(rand.NewPCG(5, 5))
	for _, shift := range []float64{0, 1} {
		mean := 0.0
		for range repeats {
			a, b := draw(6, 1, rng.NormFloat64), draw(9, 1, func() float64 { return shift + rng.NormFloat64() })
			energy, err := Energy(t.Context(), a, b)
			if err != nil {
				t.Fatal(err)
			}
			mean += energy / repeats
		}
		if want := 4/math.SqrtPi*(math.Exp(-shift*shift/4)-1) + 2*shift*math.Erf(shift/2); math.Abs(mean-want) > 0.03 {
			t.Errorf("at a shift of %g the mean is %g, and not %g", shift, mean, want)
		}
	}
}
