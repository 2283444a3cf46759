package vec

import (
	"math"
	"unsafe"
)

var portable = &kernels{
	name:  "portable",
	lanes: 1,
	unary: [funcCount]func(dst, x []float64){
		Exp:      each(math.Exp),
		Log:      each(math.Log),
		Sqrt:     each(math.Sqrt),
		Sigmoid:  each(sigmoid),
		Tanh:     each(math.Tanh),
		ReLU:     each(func(x float64) float64 { return max(x, 0) }),
		Step:     each(func(x float64) float64 { return min(math.Ceil(max(x, 0)), 1) }),
		Softplus: each(func(x float64) float64 { return max(x, 0) + math.Log1p(math.Exp(-math.Abs(x))) }),
		SiLU2Slope: each(func(x float64) float64 {
			g := sigmoid(x)
			return x * g * siluSlope(x, g)
		}),
		SiLU2Curve: each(func(x float64) float64 {
			g := sigmoid(x)
			return siluSlope(x, g)*siluSlope(x, g) + x*g*siluCurve(x, g)
		}),
	},
	binary: [operatorCount]func(dst, x, y []float64){
		Add: addGo, Sub: subGo, Mul: mulGo, Div: divGo,
		SiLUSlope: eachPair(siluSlope), SiLUCurve: eachPair(siluCurve),
	},
	affine: affineGo, addScaled: addScaledGo,
	sum: sumGo, max: maxGo, min: minGo, dot: dotGo, expSum: expSumGo,
	sqDist: sqDistGo,
	panels: []panel{panelGo, panelGo, panelGo, panelGo, panel4Go},
}

func sigmoid(x float64) float64 { return 1 / (1 + math.Exp(-x)) }

// siluSlope and siluCurve take x and g = sigmoid(x).
func siluSlope(x, g float64) float64 { return g * (1 + x*(1-g)) }
func siluCurve(x, g float64) float64 { return g * (1 - g) * (2 + x*(1-2*g)) }

func each(f func(float64) float64) func(dst, x []float64) {
	return func(dst, x []float64) {
		for i := range dst {
			dst[i] = f(x[i])
		}
	}
}

func eachPair(f func(x, y float64) float64) func(dst, x, y []float64) {
	return func(dst, x, y []float64) {
		for i := range dst {
			dst[i] = f(x[i], y[i])
		}
	}
}

func addGo(dst, x, y []float64) {
	for i := range dst {
		dst[i] = x[i] + y[i]
	}
}

func subGo(dst, x, y []float64) {
	for i := range dst {
		dst[i] = x[i] - y[i]
	}
}

func mulGo(dst, x, y []float64) {
	for i := range dst {
		dst[i] = x[i] * y[i]
	}
}

func divGo(dst, x, y []float64) {
	for i := range dst {
		dst[i] = x[i] / y[i]
	}
}

func affineGo(dst, x []float64, a, b float64) {
	for i := range dst {
		dst[i] = a*x[i] + b
	}
}

func addScaledGo(dst, y []float64, a float64, x []float64) {
	for i := range dst {
		dst[i] = y[i] + a*x[i]
	}
}

func sumGo(x []float64) (total float64) {
	for _, v := range x {
		total += v
	}
	return total
}

func maxGo(x []float64) float64 {
	most := math.Inf(-1)
	for _, v := range x {
		if v > most {
			most = v
		}
	}
	return most
}

func minGo(x []float64) float64 {
	least := math.Inf(1)
	for _, v := range x {
		if v < least {
			least = v
		}
	}
	return least
}

func dotGo(x, y []float64) (total float64) {
	for i, v := range x {
		total += v * y[i]
	}
	return total
}

func expSumGo(x []float64, shift float64) (total float64) {
	for i, v := range x {
		x[i] = math.Exp(v - shift)
		total += x[i]
	}
	return total
}

func sqDistGo(dst, x, y []float64, ldy int) {
	for j := range dst {
		total := 0.0
		for k, v := range x {
			gap := v - y[k*ldy+j]
			total += gap * gap
		}
		dst[j] = total
	}
}

// span turns a panel's pointer back into the slice whose bounds Product has checked.
func span(p *float64, rows, rowStride, cols, colStride int) []float64 {
	return unsafe.Slice(p, (rows-1)*rowStride+(cols-1)*colStride+1)
}

func panelGo(m, n, k int, pa *float64, rsa, csa int, pb *float64, ldb int, pc *float64, ldc int, pf *float64, ldf int) {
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
func panel4Go(m, n, k int, pa *float64, rsa, csa int, pb *float64, ldb int, pc *float64, ldc int, pf *float64, ldf int) {
	a, b, c, from := span(pa, m, rsa, k, csa), span(pb, k, ldb, n, 1), span(pc, m, ldc, n, 1), span(pf, m, ldf, n, 1)
	for i := range m {
		f := (*[4]float64)(from[i*ldf:])
		c0, c1, c2, c3 := f[0], f[1], f[2], f[3]
		for l := range k {
			x, row := a[i*rsa+l*csa], (*[4]float64)(b[l*ldb:])
			c0, c1, c2, c3 = c0+x*row[0], c1+x*row[1], c2+x*row[2], c3+x*row[3]
		}
		*(*[4]float64)(c[i*ldc:]) = [4]float64{c0, c1, c2, c3}
	}
}
