//go:build !purego

package vec

import "golang.org/x/sys/cpu"

// supported lists the instruction sets of this processor, widest first.
func supported() []*kernels {
	switch x := &cpu.X86; {
	case !x.HasAVX2 || !x.HasFMA:
		return []*kernels{portable}
	case !x.HasAVX512F || !x.HasAVX512DQ:
		return []*kernels{avx2, portable}
	}
	return []*kernels{avx512, avx2, portable}
}

var avx2 = &kernels{
	name:  "AVX2",
	lanes: 4,
	unary: [funcCount]func(dst, x []float64){
		Exp: expAVX2, Log: logAVX2, Sqrt: sqrtAVX2, Sigmoid: sigmoidAVX2, Tanh: tanhAVX2,
		ReLU: reluAVX2, Step: stepAVX2, Softplus: softplusAVX2,
		SiLU2Slope: silu2SlopeAVX2, SiLU2Curve: silu2CurveAVX2,
	},
	binary: [operatorCount]func(dst, x, y []float64){
		Add: addAVX2, Sub: subAVX2, Mul: mulAVX2, Div: divAVX2,
		SiLUSlope: siluSlopeAVX2, SiLUCurve: siluCurveAVX2,
	},
	affine: affineAVX2, addScaled: addScaledAVX2,
	sum: sumAVX2, max: maxAVX2, min: minAVX2, dot: dotAVX2, expSum: expSumAVX2,
	sqDist: sqDistAVX2,
	panels: []panel{panelEdgeAVX2, panel1AVX2, panel2AVX2, panel3AVX2},
}

var avx512 = &kernels{
	name:  "AVX-512",
	lanes: 8,
	unary: [funcCount]func(dst, x []float64){
		Exp: expAVX512, Log: logAVX512, Sqrt: sqrtAVX512, Sigmoid: sigmoidAVX512, Tanh: tanhAVX512,
		ReLU: reluAVX512, Step: stepAVX512, Softplus: softplusAVX512,
		SiLU2Slope: silu2SlopeAVX512, SiLU2Curve: silu2CurveAVX512,
	},
	binary: [operatorCount]func(dst, x, y []float64){
		Add: addAVX512, Sub: subAVX512, Mul: mulAVX512, Div: divAVX512,
		SiLUSlope: siluSlopeAVX512, SiLUCurve: siluCurveAVX512,
	},
	affine: affineAVX512, addScaled: addScaledAVX512,
	sum: sumAVX512, max: maxAVX512, min: minAVX512, dot: dotAVX512, expSum: expSumAVX512,
	sqDist: sqDistAVX512,
	panels: []panel{panelEdgeAVX512, panel1AVX512, panel2AVX512, panel3AVX512, panel4AVX512},
}
