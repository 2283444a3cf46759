package vec

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// rounded returns x in float32, and rounds x itself to the same values.
func rounded(x []float64) []float32 {
	single := make([]float32, len(x))
	convertGo(single, x)
	convertGo(x, single)
	return single
}

func widened(x ...float32) []float64 {
	double := make([]float64, len(x))
	convertGo(double, x)
	return double
}

func TestFloat32FuncsAgreeWithPortable(t *testing.T) {
	eachSet(t, func(t *testing.T, rng *rand.Rand) {
		for f := range funcCount {
			inputs := [][]float64{slices.Repeat([]float64{0, 1e-30, -1e-30, 88, 90, -100, 1e4, math.NaN()}, 2)}
			for n := range 70 {
				x := normals(rng, n, 10)
				positive := make([]float64, n)
				Exp.Apply(positive, normals(rng, n, 2))
				inputs = append(inputs, x, positive)
			}
			for _, x := range inputs {
				got, want := make([]float32, len(x)), make([]float32, len(x))
				Map(f, got, rounded(x))
				portable.single.unary[f](want, rounded(x))
				agree(t, fmt.Sprint("function ", f), widened(got...), widened(want...), 2e-5)
			}
		}
	})
}

func TestFloat32FuncsKeepTheirDigits(t *testing.T) {
	eachSet(t, func(t *testing.T, _ *rand.Rand) {
		for f, x := range map[Func][]float64{
			Exp: floats.Span(make([]float64, 4096), -85, 88), Sin: floats.Span(make([]float64, 4096), -1000, 1000),
			Log: floats.LogSpan(make([]float64, 4096), 1e-37, 1e30),
		} {
			got, want := make([]float32, len(x)), make([]float64, len(x))
			Map(f, got, rounded(x))
			portable.double.unary[f](want, x)
			for i := range x {
				if !(math.Abs(float64(got[i])/want[i]-1) < 4e-7) {
					t.Fatalf("function %d of %v is %v, want %v", f, x[i], got[i], want[i])
				}
			}
		}
	})
}

func TestFloat32ArithmeticAgreesWithFloat64(t *testing.T) {
	eachSet(t, func(t *testing.T, rng *rand.Rand) {
		for n := 1; n < 150; n++ {
			x, y, got, want := normals(rng, n, 2), normals(rng, n, 2), make([]float32, n), make([]float64, n)
			Narrow(got, x)
			a, b := rounded(x), rounded(y)
			Widen(want, got)
			agree(t, "Narrow and Widen", want, x, 0)
			for o := range operatorCount {
				Combine(o, got, a, b)
				portable.double.binary[o](want, x, y)
				agree(t, fmt.Sprint("operator ", o), widened(got...), want, 1e-5)
			}
			Affine(got, a, 2.5, -1)
			affineGo(want, x, 2.5, -1)
			agree(t, "Affine", widened(got...), want, 1e-6)
			AddScaled(got, b, 0.25, a)
			agree(t, "AddScaled", widened(got...), floats.AddScaledTo(want, y, 0.25, x), 1e-6)
			agree(t, "reductions", widened(Sum(a), Max(a), Min(a), Dot(a, b)), []float64{floats.Sum(x), floats.Max(x), floats.Min(x), floats.Dot(x, y)}, 5e-5)
			point, cloud := normals(rng, 3, 1), normals(rng, 3*n, 1)
			SqDist(got, rounded(point), rounded(cloud))
			sqDistGo(want, point, cloud, n)
			agree(t, "SqDist", widened(got...), want, 1e-6)
		}
	})
}

func TestFloat32ProductAgreesWithFloat64(t *testing.T) {
	eachSet(t, func(t *testing.T, rng *rand.Rand) {
		for trial := range 240 {
			m, n, k := 1+rng.IntN(40), 1+rng.IntN(180), 1+rng.IntN(20)
			if trial%40 < 3 {
				m, k = m+blockRows, k+blockDepth
			}
			a, b, c, bias := normals(rng, m*k, 1), normals(rng, k*n, 1), normals(rng, m*n+1, 1), normals(rng, n, 1)
			got, flipA, flipB := rounded(c), rng.IntN(2), rng.IntN(2)
			a32, b32, bias32 := rounded(a), rounded(b), rounded(bias)
			Product(m, n, k, []Strided[float32]{Rows(a32, k), Rows(a32, m).T()}[flipA], []Strided[float32]{Rows(b32, n), Rows(b32, k).T()}[flipB],
				Rows(got, n), []Strided[float32]{{}, Rows(got, n), Rows(bias32, 0)}[trial%3])
			Product(m, n, k, []View{Rows(a, k), Rows(a, m).T()}[flipA], []View{Rows(b, n), Rows(b, k).T()}[flipB],
				Rows(c, n), []View{{}, Rows(c, n), Rows(bias, 0)}[trial%3])
			agree(t, fmt.Sprint("product ", m, n, k), widened(got...), c, 1e-4)
		}
	})
}

func TestFloat32KernelsFlushSubnormalsAndLeaveOtherCodeAlone(t *testing.T) {
	eachSet(t, func(t *testing.T, _ *rand.Rand) {
		tiny, got := slices.Repeat([]float32{1e-20}, 17), make([]float32, 17)
		Combine(Mul, got, tiny, tiny)
		if flushed := got[0] == 0; flushed != (active.name != "portable") || got[16] == 0 {
			t.Errorf("the squares of 1e-20 are %v", got)
		}
	})
}

func TestFloat32TransposeMovesEveryElementAndNoOther(t *testing.T) {
	eachSet(t, func(t *testing.T, rng *rand.Rand) {
		for range 200 {
			m, n := 1+rng.IntN(20), 1+rng.IntN(80)
			x, want := normals(rng, n*(m+1), 1), normals(rng, m*(n+2), 1)
			got := rounded(want)
			Copy(m, n, Rows(got, n+2), Rows(rounded(x), m+1).T())
			for i := range m * n {
				want[i/n*(n+2)+i%n] = x[i%n*(m+1)+i/n]
			}
			agree(t, fmt.Sprint("transpose ", m, n), widened(got...), want, 0)
		}
	})
}

func TestPeakCountsTwoOperationsForEachLane(t *testing.T) {
	eachSet(t, func(t *testing.T, _ *rand.Rand) {
		if got, want := Peak(10), map[string]float64{"portable": 240, "AVX2": 1920, "AVX-512": 3840}[Name()]; got != want {
			t.Errorf("got %g, want %g", got, want)
		}
	})
}
