package vec

import (
	"math"
	"unsafe"
)

var portable = instructionSet{
	name: "portable", double: portableKernels[float64](), single: portableKernels[float32](),
	narrow: convertGo[float32, float64], widen: convertGo[float64, float32], transpose: transposeGo, peak: peakGo,
}

func portableKernels[T Float]() kernels[T] {
	return kernels[T]{
		lanes: 1,
		unary: [funcCount]func(dst, x []T){
			Exp:      each[T](math.Exp),
			Log:      each[T](math.Log),
			Sqrt:     each[T](math.Sqrt),
			Sin:      each[T](math.Sin),
			Sigmoid:  each[T](sigmoid),
			Tanh:     each[T](math.Tanh),
			ReLU:     each[T](func(x float64) float64 { return max(x, 0) }),
			Step:     each[T](step),
			Softplus: each[T](func(x float64) float64 { return max(x, 0) + math.Log1p(math.Exp(-math.Abs(x))) }),
			SiLU2Slope: each[T](func(x float64) float64 {
				g := sigmoid(x)
				return x * g * siluSlope(x, g)
			}),
			SiLU2Curve: each[T](func(x float64) float64 {
				g := sigmoid(x)
				return siluSlope(x, g)*siluSlope(x, g) + x*g*siluCurve(x, g)
			}),
		},
		binary: [operatorCount]func(dst, x, y []T){
			Add: addGo[T], Sub: subGo[T], Mul: mulGo[T], Div: divGo[T],
			SiLUSlope: eachPair[T](siluSlope), SiLUCurve: eachPair[T](siluCurve),
			Gate: eachPair[T](func(x, y float64) float64 { return step(x) * y }),
		},
		affine: affineGo[T], addScaled: addScaledGo[T],
		sum: sumGo[T], max: maxGo[T], min: minGo[T], dot: dotGo[T], expSum: expSumGo[T],
		sqDist: sqDistGo[T], dotRows: dotRowsGo[T], addRows: addRowsGo[T], addSquares: addSquaresGo[T],
		panels: []panel[T]{panelGo[T], panelGo[T], panelGo[T], panelGo[T], panel4Go[T]},
		slim:   panelGo[T],
	}
}

func step(x float64) float64 { return min(math.Ceil(max(x, 0)), 1) }

func sigmoid(x float64) float64 { return 1 / (1 + math.Exp(-x)) }

// siluSlope and siluCurve take x and g = sigmoid(x).
func siluSlope(x, g float64) float64 { return g * (1 + x*(1-g)) }
func siluCurve(x, g float64) float64 { return g * (1 - g) * (2 + x*(1-2*g)) }

func each[T Float](f func(float64) float64) func(dst, x []T) {
	return func(dst, x []T) {
		for i := range dst {
			dst[i] = T(f(float64(x[i])))
		}
	}
}

func eachPair[T Float](f func(x, y float64) float64) func(dst, x, y []T) {
	return func(dst, x, y []T) {
		for i := range dst {
			dst[i] = T(f(float64(x[i]), float64(y[i])))
		}
	}
}

func addGo[T Float](dst, x, y []T) {
	for i := range dst {
		dst[i] = x[i] + y[i]
	}
}

func subGo[T Float](dst, x, y []T) {
	for i := range dst {
		dst[i] = x[i] - y[i]
	}
}

func mulGo[T Float](dst, x, y []T) {
	for i := range dst {
		dst[i] = x[i] * y[i]
	}
}

func divGo[T Float](dst, x, y []T) {
	for i := range dst {
		dst[i] = x[i] / y[i]
	}
}

func affineGo[T Float](dst, x []T, a, b T) {
	for i := range dst {
		dst[i] = a*x[i] + b
	}
}

func addScaledGo[T Float](dst, y []T, a T, x []T) {
	for i := range dst {
		dst[i] = y[i] + a*x[i]
	}
}

func sumGo[T Float](x []T) (total T) {
	for _, v := range x {
		total += v
	}
	return total
}

func maxGo[T Float](x []T) T {
	most := T(math.Inf(-1))
	for _, v := range x {
		if v > most {
			most = v
		}
	}
	return most
}

func minGo[T Float](x []T) T {
	least := T(math.Inf(1))
	for _, v := range x {
		if v < least {
			least = v
		}
	}
	return least
}

func dotGo[T Float](x, y []T) (total T) {
	for i, v := range x {
		total += v * y[i]
	}
	return total
}

func expSumGo[T Float](x []T, shift T) (total T) {
	for i, v := range x {
		x[i] = T(math.Exp(float64(v - shift)))
		total += x[i]
	}
	return total
}

func sqDistGo[T Float](dst, x, y []T, ldy int) {
	for j := range dst {
		var total T
		for k, v := range x {
			gap := v - y[k*ldy+j]
			total += gap * gap
		}
		dst[j] = total
	}
}

// span turns a panel's pointer back into the slice whose bounds Product has checked.
func span[T Float](p *T, rows, rowStride, cols, colStride int) []T {
	return unsafe.Slice(p, (rows-1)*rowStride+(cols-1)*colStride+1)
}

func panelGo[T Float](m, n, k int, pa *T, rsa, csa int, pb *T, ldb int, pc *T, ldc int, pf *T, ldf int) {
	a, b, c, from := span(pa, m, rsa, k, csa), span(pb, k, ldb, n, 1), span(pc, m, ldc, n, 1), span(pf, m, ldf, n, 1)
	for i := range m {
		for j := range n {
			total := from[i*ldf+j]
			for l := range k {
				total += a[i*rsa+l*csa] * b[l*ldb+j]
			}
			c[i*ldc+j] = total
		}
	}
}

// panel4Go keeps four columns in registers.
func panel4Go[T Float](m, n, k int, pa *T, rsa, csa int, pb *T, ldb int, pc *T, ldc int, pf *T, ldf int) {
	a, b, c, from := span(pa, m, rsa, k, csa), span(pb, k, ldb, n, 1), span(pc, m, ldc, n, 1), span(pf, m, ldf, n, 1)
	for i := range m {
		f := (*[4]T)(from[i*ldf:])
		c0, c1, c2, c3 := f[0], f[1], f[2], f[3]
		for l := range k {
			x, row := a[i*rsa+l*csa], (*[4]T)(b[l*ldb:])
			c0, c1, c2, c3 = c0+x*row[0], c1+x*row[1], c2+x*row[2], c3+x*row[3]
		}
		*(*[4]T)(c[i*ldc:]) = [4]T{c0, c1, c2, c3}
	}
}

func convertGo[To, From Float](dst []To, x []From) {
	for i := range dst {
		dst[i] = To(x[i])
	}
}

func transposeGo(n int, dst *float32, ldd int, src *float32, lds int) {
	to, from := span(dst, 4, ldd, n, 1), span(src, n, lds, 4, 1)
	for i := range n {
		row := (*[4]float32)(from[i*lds:])
		to[i], to[ldd+i], to[2*ldd+i], to[3*ldd+i] = row[0], row[1], row[2], row[3]
	}
}
