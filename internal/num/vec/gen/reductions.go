package main

import (
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// folded combines the lanes of v, in the first lane of the result.
func (s isa) folded(v value, combine instruction) value {
	if s.bytes == 64 {
		upper := build.YMM()
		build.VEXTRACTF64X4(operand.U8(1), v, upper)
		combine(upper, v.AsY(), v.AsY())
	}
	upper := build.XMM()
	build.VEXTRACTF128(operand.U8(1), v.AsY(), upper)
	combine(upper, v.AsX(), v.AsX())
	build.VUNPCKHPD(v.AsX(), v.AsX(), upper)
	combine(upper, v.AsX(), upper)
	if s.size == 4 {
		build.VMOVSHDUP(upper, v.AsX())
		combine(v.AsX(), upper, upper)
	}
	return upper
}

// reduce runs body over x with four accumulators, which hide the latency of each step.
func (s isa) reduce(start float64, combine instruction, body func(total value, at func(reg.Register) operand.Mem)) {
	n, i := length("x"), counter()
	totals := []value{s.load(s.num(start)), s.load(s.num(start)), s.load(s.num(start)), s.load(s.num(start))}
	pass := func(label string, totals []value) {
		repeat(label, n, len(totals)*s.lanes, func() {
			for k, total := range totals {
				body(total, func(p reg.Register) operand.Mem { return s.element(p, i).Offset(k * s.bytes) })
			}
			build.ADDQ(operand.U32(len(totals)*s.lanes), i)
		})
	}
	pass("four", totals)
	pass("one", totals[:1])
	for _, total := range totals[1:] {
		combine(total, totals[0], totals[0])
	}
	build.Store(s.folded(totals[0], combine), build.ReturnIndex(0))
	s.finish()
}

func (s isa) reductions() {
	plain := func(name string, start float64, combine instruction) {
		s.function(name, "func(x []T) T")
		x := base("x")
		s.reduce(start, combine, func(total value, at func(reg.Register) operand.Mem) { combine(at(x), total, total) })
	}
	plain("sum", 0, s.VADD)
	plain("max", math.Inf(-1), s.VMAX)
	plain("min", math.Inf(1), s.VMIN)

	s.function("dot", "func(x, y []T) T")
	x, y := base("x"), base("y")
	s.reduce(0, s.VADD, func(total value, at func(reg.Register) operand.Mem) {
		s.VFMADD231(at(y), s.load(at(x)), total)
	})

	s.function("expSum", "func(x []T, shift T) T")
	x, shift := base("x"), s.scalar("shift")
	s.reduce(0, s.VADD, func(total value, at func(reg.Register) operand.Mem) {
		e := s.exp(s.sub(s.load(at(x)), shift))
		build.VMOVUPD(e, at(x))
		s.VADD(e, total, total)
	})
}

// squaredDistances emits dst[j] = Σₖ (x[k] − y[k·ldy + j])².
func (s isa) squaredDistances() {
	s.function("sqDist", "func(dst, x, y []T, ldy int)")
	dst, n, y, ldy := base("dst"), length("dst"), base("y"), s.stride("ldy")
	repeat("next", n, s.lanes, func() {
		total, x, d, column := s.load(s.num(0)), base("x"), length("x"), clone(y)
		repeat("feature", d, 1, func() {
			gap := s.sub(s.broadcast(operand.Mem{Base: x}), operand.Mem{Base: column})
			s.VFMADD231(gap, gap, total)
			build.ADDQ(operand.U32(s.size), x)
			build.ADDQ(ldy, column)
		})
		build.VMOVUPD(total, operand.Mem{Base: dst})
		build.ADDQ(operand.U32(s.bytes), dst)
		build.ADDQ(operand.U32(s.bytes), y)
	})
	s.finish()
}
