package main

import (
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// rounder is the number whose addition rounds any modest number to a whole one, and leaves that in the low bits.
func (s isa) rounder() float64 { return math.Ldexp(1.5, s.mantissa) }

// exp splits x = n·ln 2 + r and returns 2ⁿ⁻¹ · 2eʳ. Adding the shifter rounds n and leaves the
// biased exponent of 2ⁿ⁻¹ in the low bits. At the lower clamp that exponent is 0, and so is the result.
func (s isa) exp(x value) value {
	shifter := s.rounder() + s.bias - 1
	r := s.atMost(s.atLeast(x, (1-s.bias)*math.Ln2), math.Ceil((s.bias+1)*math.Ln2))
	t := s.fma(r, s.load(s.num(math.Log2E)), s.num(shifter))
	n := s.sub(t, s.num(shifter))
	s.VFNMADD231(s.num(s.ln2[0]), n, r)
	s.VFNMADD231(s.num(s.ln2[1]), n, r)
	taylor := []float64{2}
	for i := 1; i < s.expTerms; i++ {
		taylor = append(taylor, taylor[i-1]/float64(i))
	}
	return s.mul(s.polynomial(r, taylor), s.apply(s.VPSLL, t, operand.U8(s.mantissa)))
}

// log splits a positive, normal x into 2ᵉ·m with m in [√½, √2), and sums ln m = 2 atanh((m−1)/(m+1)).
func (s isa) log(x value) value {
	low, whole := s.encode(math.Sqrt2/2), math.Ldexp(1, s.mantissa)
	moved := s.apply(s.VPADD, x, s.bits(s.encode(1)-low))
	e := s.apply(s.VOR, s.apply(s.VPSRL, moved, operand.U8(s.mantissa)), s.num(whole))
	e = s.sub(e, s.num(whole+s.bias))
	m := s.apply(s.VPADD, s.apply(s.VAND, moved, s.bits(1<<s.mantissa-1)), s.bits(low))
	q := s.div(s.sub(m, s.num(1)), s.add(m, s.num(1)))
	var series []float64
	for i := range s.logTerms {
		series = append(series, 2/float64(2*i+1))
	}
	return s.fma(e, s.load(s.num(math.Ln2)), s.mul(q, s.polynomial(s.mul(q, q), series)))
}

// sin splits x = n·π + r, and returns (−1)ⁿ sin r. The clamp keeps the result within ±1 where x is too large to split.
func (s isa) sin(x value) value {
	t := s.fma(x, s.load(s.num(1/math.Pi)), s.num(s.rounder()))
	n := s.sub(t, s.num(s.rounder()))
	s.VFNMADD231(s.num(s.pi[0]), n, x)
	s.VFNMADD231(s.num(s.pi[1]), n, x)
	r := s.atMost(s.atLeast(x, -2), 2)
	taylor := []float64{1}
	for i := 1; i < s.sinTerms; i++ {
		taylor = append(taylor, -taylor[i-1]/float64(2*i*(2*i+1)))
	}
	return s.apply(build.VXORPS, s.mul(r, s.polynomial(s.mul(r, r), taylor)), s.apply(s.VPSLL, t, operand.U8(8*s.size-1)))
}

func (s isa) sigmoid(x value) value {
	return s.div(s.load(s.num(1)), s.add(s.exp(s.mul(x, s.num(-1))), s.num(1)))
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
			x = append(x, s.load(s.element(p, i)))
		}
		build.VMOVUPD(body(x), s.element(dst, i))
		build.ADDQ(operand.U32(s.lanes), i)
	})
}

func (s isa) unary(name string, body func(x value) value) {
	s.function(name, "func(dst, x []T)")
	s.each([]string{"x"}, func(x []value) value { return body(x[0]) })
	s.finish()
}

func (s isa) binary(name string, body func(x, y value) value) {
	s.function(name, "func(dst, x, y []T)")
	s.each([]string{"x", "y"}, func(x []value) value { return body(x[0], x[1]) })
	s.finish()
}

func (s isa) maps() {
	s.binary("add", func(x, y value) value { return s.add(x, y) })
	s.binary("sub", func(x, y value) value { return s.sub(x, y) })
	s.binary("mul", func(x, y value) value { return s.mul(x, y) })
	s.binary("div", func(x, y value) value { return s.div(x, y) })
	s.unary("exp", s.exp)
	s.unary("log", s.log)
	s.unary("sqrt", func(x value) value {
		s.VSQRT(x, x)
		return x
	})
	s.unary("sin", s.sin)
	s.activations()

	s.function("affine", "func(dst, x []T, a, b T)")
	a, b := s.scalar("a"), s.scalar("b")
	s.each([]string{"x"}, func(x []value) value { return s.fma(x[0], a, b) })
	s.finish()

	s.function("addScaled", "func(dst, y []T, a T, x []T)")
	a = s.scalar("a")
	s.each([]string{"x", "y"}, func(x []value) value { return s.fma(x[0], a, x[1]) })
	s.finish()
}

func (s isa) activations() {
	oneMinus := func(x value) value { return s.sub(s.load(s.num(1)), x) }
	s.unary("sigmoid", s.sigmoid)
	s.unary("tanh", func(x value) value {
		return oneMinus(s.div(s.load(s.num(2)), s.add(s.exp(s.add(x, x)), s.num(1))))
	})
	s.unary("relu", func(x value) value { return s.atLeast(x, 0) })
	step := func(x value) value {
		// Two such factors lift every positive number past 1.
		huge := s.num(math.Ldexp(1, int(s.bias)))
		return s.atMost(s.mul(s.mul(s.atLeast(x, 0), huge), huge), 1)
	}
	s.unary("step", step)
	s.binary("gate", func(x, y value) value { return s.mul(step(x), y) })
	s.unary("softplus", func(x value) value {
		minusAbs := s.apply(s.VOR, x, s.bits(1<<(8*s.size-1)))
		return s.add(s.atLeast(x, 0), s.log(s.add(s.exp(minusAbs), s.num(1))))
	})
	// These take x and g = sigmoid(x).
	slope := func(x, g value) value { return s.mul(g, s.fma(x, oneMinus(g), s.num(1))) }
	curve := func(x, g value) value { return s.mul(s.mul(g, oneMinus(g)), s.fma(x, oneMinus(s.add(g, g)), s.num(2))) }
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

// conversions emits the moves between float32 and float64, half a register of float32 at a time.
func (s isa) conversions() {
	convert := func(name, signature string, body func(dst, x, i reg.Register, half value)) {
		s.function(name, signature)
		dst, x, n, i := base("dst"), base("x"), length("dst"), counter()
		repeat("next", n, s.lanes/2, func() {
			half := build.XMM()
			if s.bytes == 64 {
				half = build.YMM()
			}
			body(dst, x, i, half)
			build.ADDQ(operand.U32(s.lanes/2), i)
		})
		s.finish()
	}
	wide := func(p, i reg.Register) operand.Mem { return operand.Mem{Base: p, Index: i, Scale: 8} }
	convert("narrow", "func(dst []float32, x []float64)", func(dst, x, i reg.Register, half value) {
		if s.bytes == 64 {
			build.VCVTPD2PS(wide(x, i), half)
		} else {
			build.VCVTPD2PSY(wide(x, i), half)
		}
		build.VMOVUPS(half, s.element(dst, i))
	})
	convert("widen", "func(dst []float64, x []float32)", func(dst, x, i reg.Register, _ value) {
		v := s.vector()
		build.VCVTPS2PD(s.element(x, i), v)
		build.VMOVUPD(v, wide(dst, i))
	})
}
