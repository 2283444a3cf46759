package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// transpose emits the transpose of n rows of four float32 columns, eight rows at a time, into four rows of dst.
func (s isa) transpose() {
	s.function("transpose", "func(n int, dst *float32, ldd int, src *float32, lds int)")
	n, dst, ldd, src, lds := argument("n"), argument("dst"), s.stride("ldd"), argument("src"), s.stride("lds")
	pair := func(op instruction, a, b reg.VecVirtual) reg.VecVirtual {
		v := build.YMM()
		op(b, a, v)
		return v
	}
	low, high := build.VUNPCKLPS, build.VUNPCKHPS
	repeat("next", n, 8, func() {
		var rows [4]reg.VecVirtual // each holds row i, and then row i + 4
		for i := range rows {
			rows[i] = build.YMM()
			build.VMOVUPS(operand.Mem{Base: src}, rows[i].AsX())
			build.VINSERTF128(operand.U8(1), operand.Mem{Base: src, Index: lds, Scale: 4}, rows[i], rows[i])
			build.ADDQ(lds, src)
		}
		build.LEAQ(operand.Mem{Base: src, Index: lds, Scale: 4}, src)
		for range 2 { // two perfect shuffles transpose each half
			rows = [4]reg.VecVirtual{pair(low, rows[0], rows[2]), pair(high, rows[0], rows[2]), pair(low, rows[1], rows[3]), pair(high, rows[1], rows[3])}
		}
		to := clone(dst)
		for _, row := range rows {
			build.VMOVUPS(row, operand.Mem{Base: to})
			build.ADDQ(ldd, to)
		}
		build.ADDQ(operand.U32(32), dst)
	})
	s.finish()
}
