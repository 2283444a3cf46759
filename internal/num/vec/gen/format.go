package main

import (
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

type instruction = func(...operand.Op)

// format is a floating-point type: its layout, the series that reach its precision, and its form of each instruction.
type format struct {
	goType   string
	size     int     // in bytes
	mantissa int     // bits
	bias     float64 // of the exponent
	encode   func(float64) uint64

	expTerms, logTerms, sinTerms int
	ln2                          [2]float64 // in two parts, so that a whole multiple of the first is exact
	pi                           [2]float64 // the nearest number, and the rest

	VADD, VSUB, VMUL, VDIV, VSQRT, VMAX, VMIN, VFMADD213, VFMADD231, VFNMADD231 instruction
	VOR, VAND, VPADD, VPSLL, VPSRL, VMOVU, VBROADCAST                           instruction
	VPMOV2M                                                                     func(a, b operand.Op)
	VMASKMOV, VMOVUZ                                                            func(a, b, c operand.Op)
}

var double = format{
	goType: "float64", size: 8, mantissa: 52, bias: 1023, encode: math.Float64bits,
	expTerms: 13, logTerms: 11, ln2: [2]float64{0x1.62e42feep-1, math.Ln2 - 0x1.62e42feep-1},
	sinTerms: 11, pi: [2]float64{0x1.921fb54442d18p1, math.Pi - 0x1.921fb54442d18p1},
	VADD: build.VADDPD, VSUB: build.VSUBPD, VMUL: build.VMULPD, VDIV: build.VDIVPD,
	VSQRT: build.VSQRTPD, VMAX: build.VMAXPD, VMIN: build.VMINPD, VFMADD213: build.VFMADD213PD,
	VFMADD231: build.VFMADD231PD, VFNMADD231: build.VFNMADD231PD, VOR: build.VORPD, VAND: build.VANDPD,
	VMOVU: build.VMOVUPD, VMASKMOV: build.VMASKMOVPD, VMOVUZ: build.VMOVUPD_Z, VBROADCAST: build.VBROADCASTSD,
	VPADD: build.VPADDQ, VPSLL: build.VPSLLQ, VPSRL: build.VPSRLQ, VPMOV2M: build.VPMOVQ2M,
}

var single = format{
	goType: "float32", size: 4, mantissa: 23, bias: 127, encode: func(x float64) uint64 { return uint64(math.Float32bits(float32(x))) },
	expTerms: 8, logTerms: 5, ln2: [2]float64{0x1.62e4p-1, math.Ln2 - 0x1.62e4p-1},
	sinTerms: 7, pi: [2]float64{0x1.921fb6p1, math.Pi - 0x1.921fb6p1},
	VADD: build.VADDPS, VSUB: build.VSUBPS, VMUL: build.VMULPS, VDIV: build.VDIVPS,
	VSQRT: build.VSQRTPS, VMAX: build.VMAXPS, VMIN: build.VMINPS, VFMADD213: build.VFMADD213PS,
	VFMADD231: build.VFMADD231PS, VFNMADD231: build.VFNMADD231PS, VOR: build.VORPS, VAND: build.VANDPS,
	VMOVU: build.VMOVUPS, VMASKMOV: build.VMASKMOVPS, VMOVUZ: build.VMOVUPS_Z, VBROADCAST: build.VBROADCASTSS,
	VPADD: build.VPADDD, VPSLL: build.VPSLLD, VPSRL: build.VPSRLD, VPMOV2M: build.VPMOVD2M,
}
