package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// rowKernels emits the products of a matrix in the precision of stored with a vector, in the precision of s, which is float64.
func (s isa) rowKernels(stored isa) {
	s.name = stored.name
	signature := fmt.Sprintf("func(dst []float64, a []%s, x []float64)", stored.goType)
	s.function("dotRows", signature)
	s.dotRows(stored)
	s.function("addRows", signature)
	s.addRows(stored, func(v value) value { return v })
	s.function("addSquares", signature)
	s.addRows(stored, func(v value) value { return s.mul(v, v) })
}

// eachBand emits body for the rows of a matrix, four at a time and then singly. Its argument across emits a loop over their columns, a register at a time.
func (s isa) eachBand(stored isa, rows, cols string, body func(height int, across func(step func(j reg.Register, band []value)))) {
	a, remaining, stride, stride3 := base("a"), length(rows), length(cols), build.GP64()
	build.SHLQ(operand.U8(stored.size/4+1), stride)
	build.LEAQ(operand.Mem{Base: stride, Index: stride, Scale: 2}, stride3)
	for _, height := range []int{4, 1} {
		repeat(fmt.Sprintf("rows%d", height), remaining, height, func() {
			body(height, func(step func(j reg.Register, band []value)) {
				p, j := clone(a), counter()
				places := []operand.Mem{{Base: p}, {Base: p, Index: stride, Scale: 1}, {Base: p, Index: stride, Scale: 2}, {Base: p, Index: stride3, Scale: 1}}
				repeat(fmt.Sprintf("columns%d", height), length(cols), s.lanes, func() {
					var band []value
					for _, place := range places[:height] {
						band = append(band, s.widened(stored, place))
					}
					step(j, band)
					build.ADDQ(operand.U32(s.lanes*stored.size), p)
					build.ADDQ(operand.U32(s.lanes), j)
				})
			})
			build.LEAQ(operand.Mem{Base: a, Index: stride, Scale: uint8(height)}, a)
		})
	}
	s.finish()
}

func (s isa) widened(stored isa, from operand.Mem) value {
	if stored.size == s.size {
		return s.load(from)
	}
	v := s.vector()
	build.VCVTPS2PD(from, v)
	return v
}

// dotRows emits dst = A·x.
func (s isa) dotRows(stored isa) {
	dst, x := base("dst"), base("x")
	s.eachBand(stored, "dst", "x", func(height int, across func(func(reg.Register, []value))) {
		totals := make([]value, height)
		for i := range totals {
			totals[i] = s.load(s.num(0))
		}
		across(func(j reg.Register, band []value) {
			factor := s.load(s.element(x, j))
			for i, v := range band {
				s.VFMADD231(v, factor, totals[i])
			}
		})
		for _, total := range totals {
			build.VMOVSD(s.folded(total, s.VADD), operand.Mem{Base: dst})
			build.ADDQ(operand.U32(s.size), dst)
		}
	})
}

// addRows emits dst += x·f(A), where f acts on each element.
func (s isa) addRows(stored isa, f func(value) value) {
	dst, x := base("dst"), base("x")
	s.eachBand(stored, "x", "dst", func(height int, across func(func(reg.Register, []value))) {
		factors := make([]value, height)
		for i := range factors {
			factors[i] = s.broadcast(operand.Mem{Base: x, Disp: i * s.size})
		}
		build.ADDQ(operand.U32(height*s.size), x)
		across(func(j reg.Register, band []value) {
			total := s.load(s.element(dst, j))
			for i, v := range band {
				s.VFMADD231(f(v), factors[i], total)
			}
			build.VMOVUPD(total, s.element(dst, j))
		})
	})
}
