package vec

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func eachSet(t *testing.T, test func(t *testing.T, rng *rand.Rand)) {
	defer func(k instructionSet) { active = k }(active)
	for _, active = range supported() {
		t.Run(active.name, func(t *testing.T) { test(t, rand.New(rand.NewPCG(1, 2))) })
	}
}

func normals(rng *rand.Rand, n int, scale float64) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = scale * rng.NormFloat64()
	}
	return x
}

func agree(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	for i := range want {
		same := got[i] == want[i] || math.IsNaN(got[i]) && math.IsNaN(want[i])
		if !same && !(math.Abs(got[i]-want[i]) <= tolerance*max(1, min(math.Abs(want[i]), math.MaxFloat64))) {
			t.Fatalf("%s: element %d is %v, want %v", what, i, got[i], want[i])
		}
	}
}

func TestFuncsAgreeWithPortable(t *testing.T) {
	eachSet(t, func(t *testing.T, rng *rand.Rand) {
		for f := range funcCount {
			inputs := [][]float64{{0, 1e-310, -1e-310, 709, 711, -800, 1e300, math.NaN()}}
			for n := range 40 {
				x := normals(rng, n, 10)
				positive := make([]float64, n)
				Exp.Apply(positive, x)
				inputs = append(inputs, x, positive)
			}
			for _, x := range inputs {
				got, want := make([]float64, len(x)), make([]float64, len(x))
				f.Apply(got, x)
				portable.double.unary[f](want, x)
				agree(t, fmt.Sprint("function ", f), got, want, 2e-14)
			}
		}
	})
}

func TestExpKeepsRelativePrecision(t *testing.T) {
	eachSet(t, func(t *testing.T, _ *rand.Rand) {
		x := floats.Span(make([]float64, 4096), -700, 700)
		got := make([]float64, len(x))
		Exp.Apply(got, x)
		for i := range x {
			if math.Abs(got[i]/math.Exp(x[i])-1) > 1e-15 {
				t.Fatalf("exp(%v) = %v, want %v", x[i], got[i], math.Exp(x[i]))
			}
		}
	})
}

func TestArithmeticAgreesWithPortable(t *testing.T) {
	eachSet(t, func(t *testing.T, rng *rand.Rand) {
		for n := 1; n < 80; n++ {
			x, y := normals(rng, n, 3), normals(rng, n, 3)
			got, want := make([]float64, n), make([]float64, n)
			for o := range operatorCount {
				o.Apply(got, x, y)
				portable.double.binary[o](want, x, y)
				agree(t, fmt.Sprint("operator ", o), got, want, map[Operator]float64{SiLUSlope: 1e-14, SiLUCurve: 1e-13}[o])
			}
			Affine(got, x, 2.5, -1)
			affineGo(want, x, 2.5, -1)
			agree(t, "Affine", got, want, 1e-15)
			AddScaled(got, y, 0.3, x)
			agree(t, "AddScaled", got, floats.AddScaledTo(want, y, 0.3, x), 1e-15)

			logSum, total := LogSumExp(got)
			agree(t, "reductions",
				[]float64{Sum(x), Max(x), Min(x), Dot(x, y), logSum, total},
				[]float64{floats.Sum(x), floats.Max(x), floats.Min(x), floats.Dot(x, y), floats.LogSumExp(want), floats.Sum(got)}, 1e-13)

			point, cloud := normals(rng, 3, 1), normals(rng, 3*n, 1)
			SqDist(got, point, Transposed(cloud, 3))
			for j := range want {
				gap := floats.Distance(point, cloud[3*j:3*j+3], 2)
				want[j] = gap * gap
			}
			agree(t, "SqDist", got, want, 1e-14)
		}
	})
}

func TestATapeAgreesWithPortable(t *testing.T) {
	tape := []Instruction{
		{Opcode: OpAffine, Dst: 1, X: 0, A: 0, B: 1}, {Opcode: OpMap, Func: Sin, Dst: 2, X: 1}, {Opcode: OpCombine, Operator: Mul, Dst: 1, X: 1, Y: 2},
		{Opcode: OpAddScaled, Dst: 1, X: 0, Y: 1, A: 2}, {Opcode: OpAddScaled, Dst: 2, X: 0, Y: 1, A: 2}, {Opcode: OpAddScaled, Dst: 0, X: 0, Y: 2, A: 1},
	}
	eachSet(t, func(t *testing.T, rng *rand.Rand) {
		width := Padded(13)
		registers, want := normals(rng, 3*width, 1), make([]float64, width)
		for i, x := range registers[:width] {
			want[i] = (2*x+3)*math.Sin(2*x+3) + 3*x
		}
		Run(tape, registers, width, []float64{2, 3, 0})
		agree(t, "the tape", registers, want, 1e-14)
	})
}

func rowKernelsAgree[T Float](t *testing.T, rng *rand.Rand) {
	for rows := 1; rows < 11; rows++ {
		cols := Padded(1 + rng.IntN(40))
		a, x, factors := make([]T, rows*cols), normals(rng, cols, 1), normals(rng, rows, 1)
		convertGo(a, normals(rng, len(a), 1))
		got, want := make([]float64, rows), make([]float64, rows)
		DotRows(got, a, x)
		dotRowsGo(want, a, x)
		agree(t, "DotRows", got, want, 1e-14)
		got, want = slices.Clone(x), slices.Clone(x)
		AddRows(got, a, factors)
		addRowsGo(want, a, factors)
		agree(t, "AddRows", got, want, 1e-14)
		AddSquares(got, a, factors)
		addSquaresGo(want, a, factors)
		agree(t, "AddSquares", got, want, 1e-14)
	}
}

func TestRowKernelsAgreeWithPortable(t *testing.T) {
	eachSet(t, rowKernelsAgree[float32])
	eachSet(t, rowKernelsAgree[float64])
}

func TestFinite(t *testing.T) {
	if !Finite([]float64{1e308, 1e308}) || Finite([]float64{1, math.NaN()}) || Finite([]float64{math.Inf(-1)}) {
		t.Error("Finite must see NaN and infinities, and only those")
	}
}

func TestProductAgreesWithGonum(t *testing.T) {
	eachSet(t, func(t *testing.T, rng *rand.Rand) {
		for trial := range 120 {
			m, n, k := 1+rng.IntN(40), 1+rng.IntN(90), 1+rng.IntN(20)
			if trial%20 < 3 {
				m, k = m+blockRows, k+blockDepth
			}
			a, b, c := normals(rng, m*k, 1), normals(rng, k*n, 1), normals(rng, m*n+1, 1)
			var want mat.Dense
			want.Mul(mat.NewDense(m, k, a), mat.NewDense(k, n, b))
			va, vb, guard := Rows(a, k), Rows(b, n), c[m*n]
			if rng.IntN(2) == 0 {
				va = Rows(Transposed(a, k), m).T()
			}
			if rng.IntN(2) == 0 {
				vb = Rows(Transposed(b, n), k).T()
			}
			from := []View{{}, Rows(c, n), Rows(normals(rng, n, 1), 0)}[trial%3]
			if from.Data != nil {
				want.Apply(func(i, j int, v float64) float64 { return v + *from.at(i, j) }, &want)
			}
			Product(m, n, k, va, vb, Rows(c, n), from)
			agree(t, fmt.Sprint("product ", m, n, k), c, append(want.RawMatrix().Data, guard), 1e-12)
		}
	})
}

func BenchmarkKernels(b *testing.B) {
	defer func(k instructionSet) { active = k }(active)
	rng := rand.New(rand.NewPCG(1, 2))
	const n = 128
	x, y, z := normals(rng, n*n, 1), normals(rng, n*n, 1), make([]float64, n*n)
	for _, active = range supported() {
		for name, run := range map[string]func(){
			"product":    func() { Product(n, n, n, Rows(x, n), Rows(y, n), Rows(z, n), View{}) },
			"transposed": func() { Product(n, n, n, Rows(x, n).T(), Rows(y, n), Rows(z, n), View{}) },
			"exp":        func() { Exp.Apply(z, x) },
			"sigmoid":    func() { Sigmoid.Apply(z, x) },
		} {
			b.Run(active.name+"/"+name, func(b *testing.B) {
				for b.Loop() {
					run()
				}
			})
		}
	}
}
