package main

import (
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// ln 2 in two parts, so that n·ln2High is exact.
const (
	ln2High = 0x1.62e42feep-1
	ln2Low  = math.Ln2 - ln2High
)

// exp splits x = n·ln 2 + r and returns 2ⁿ⁻¹ · 2eʳ. Adding the shifter rounds n and leaves the
// biased exponent of 2ⁿ⁻¹ in the low bits. At the lower clamp that exponent is 0, and so is the result.
func (s isa) exp(x value) value {
	const shifter = 0x1.8p52 + 1022
	r := s.atMost(s.atLeast(x, -1022*math.Ln2), 710)
	t := s.fma(r, s.load(num(math.Log2E)), num(shifter))
	n := s.sub(t, num(shifter))
	build.VFNMADD231PD(num(ln2High), n, r)
	build.VFNMADD231PD(num(ln2Low), n, r)
	taylor := []float64{2}
	for i := 1; i <= 12; i++ {
		taylor = append(taylor, taylor[i-1]/float64(i))
	}
	return s.mul(s.polynomial(r, taylor), s.apply(build.VPSLLQ, t, operand.U8(52)))
}

// log splits a positive, normal x into 2ᵉ·m with m in [√½, √2), and sums ln m = 2 atanh((m−1)/(m+1)).
func (s isa) log(x value) value {
	low := math.Float64bits(math.Sqrt2 / 2)
	moved := s.apply(build.VPADDQ, x, bits(math.Float64bits(1)-low))
	e := s.apply(build.VORPD, s.apply(build.VPSRLQ, moved, operand.U8(52)), num(0x1p52))
	e = s.sub(e, num(0x1p52+1023))
	m := s.apply(build.VPADDQ, s.apply(build.VANDPD, moved, bits(1<<52-1)), bits(low))
	q := s.div(s.sub(m, num(1)), s.add(m, num(1)))
	var series []float64
	for i := range 11 {
		series = append(series, 2/float64(2*i+1))
	}
	return s.fma(e, s.load(num(math.Ln2)), s.mul(q, s.polynomial(s.mul(q, q), series)))
}

func (s isa) sigmoid(x value) value {
	return s.div(s.load(num(1)), s.add(s.exp(s.mul(x, num(-1))), num(1)))
}

// each emits dst[i] = body(inputs[i]…) over whole registers.
func (s isa) each(inputs []string, body func(x []value) value) {
	dst, n, i := base("dst"), length("dst"), counter()
	var from []reg.Register
	for _, name := range inputs {
		from = append(from, base(name))
	}
	repeat("next", n, s.lanes, func() {
		var x []value
		for _, p := range from {
			x = append(x, s.load(element(p, i)))
		}
		build.VMOVUPD(body(x), element(dst, i))
		build.ADDQ(operand.U32(s.lanes), i)
	})
}

func (s isa) unary(name string, body func(x value) value) {
	s.function(name, "func(dst, x []float64)")
	s.each([]string{"x"}, func(x []value) value { return body(x[0]) })
	finish()
}

func (s isa) binary(name string, body func(x, y value) value) {
	s.function(name, "func(dst, x, y []float64)")
	s.each([]string{"x", "y"}, func(x []value) value { return body(x[0], x[1]) })
	finish()
}

func (s isa) maps() {
	s.binary("add", func(x, y value) value { return s.add(x, y) })
	s.binary("sub", func(x, y value) value { return s.sub(x, y) })
	s.binary("mul", func(x, y value) value { return s.mul(x, y) })
	s.binary("div", func(x, y value) value { return s.div(x, y) })
	s.unary("exp", s.exp)
	s.unary("log", s.log)
	s.unary("sqrt", func(x value) value {
		build.VSQRTPD(x, x)
		return x
	})
	s.activations()

	s.function("affine", "func(dst, x []float64, a, b float64)")
	a, b := s.scalar("a"), s.scalar("b")
	s.each([]string{"x"}, func(x []value) value { return s.fma(x[0], a, b) })
	finish()

	s.function("addScaled", "func(dst, y []float64, a float64, x []float64)")
	a = s.scalar("a")
	s.each([]string{"x", "y"}, func(x []value) value { return s.fma(x[0], a, x[1]) })
	finish()
}

func (s isa) activations() {
	oneMinus := func(x value) value { return s.sub(s.load(num(1)), x) }
	s.unary("sigmoid", s.sigmoid)
	s.unary("tanh", func(x value) value {
		return oneMinus(s.div(s.load(num(2)), s.add(s.exp(s.add(x, x)), num(1))))
	})
	s.unary("relu", func(x value) value { return s.atLeast(x, 0) })
	s.unary("step", func(x value) value {
		// Two factors of 2¹⁰⁰⁰ lift every positive number past 1.
		return s.atMost(s.mul(s.mul(s.atLeast(x, 0), num(0x1p1000)), num(0x1p1000)), 1)
	})
	s.unary("softplus", func(x value) value {
		minusAbs := s.apply(build.VORPD, x, bits(1<<63))
		return s.add(s.atLeast(x, 0), s.log(s.add(s.exp(minusAbs), num(1))))
	})
	// These take x and g = sigmoid(x).
	slope := func(x, g value) value { return s.mul(g, s.fma(x, oneMinus(g), num(1))) }
	curve := func(x, g value) value { return s.mul(s.mul(g, oneMinus(g)), s.fma(x, oneMinus(s.add(g, g)), num(2))) }
	s.binary("siluSlope", slope)
	s.binary("siluCurve", curve)
	s.unary("silu2Slope", func(x value) value {
		g := s.sigmoid(x)
		return s.mul(s.mul(x, g), slope(x, g))
	})
	s.unary("silu2Curve", func(x value) value {
		g := s.sigmoid(x)
		first := slope(x, g)
		return s.fma(first, first, s.mul(s.mul(x, g), curve(x, g)))
	})
}
