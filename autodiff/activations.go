package autodiff

import "github.com/sbirr/sbirr/internal/num/vec"

// Sigmoid returns 1 / (1 + exp −e).
func (e Expr) Sigmoid() Expr {
	return e.smooth("sigmoid", mapping(vec.Sigmoid), func(out Expr) Expr { return out.Mul(out.affine(-1, 1)) })
}

// Tanh returns the hyperbolic tangent.
func (e Expr) Tanh() Expr {
	return e.smooth("tanh", mapping(vec.Tanh), func(out Expr) Expr { return out.Square().affine(-1, 1) })
}

// ReLU returns max(e, 0).
func (e Expr) ReLU() Expr {
	return e.unary("relu", mapping(vec.ReLU), Expr.gate)
}

// gate returns f where e > 0, and 0 elsewhere.
func (e Expr) gate(f Expr) Expr {
	return pointwise("gate", combining(vec.Gate), func(_, grad Expr) []Expr { return []Expr{{}, e.gate(grad)} }, e, f).expr()
}

// Step returns 1 where e > 0 and 0 elsewhere: the derivative of ReLU.
func (e Expr) Step() Expr { return e.unary("step", mapping(vec.Step), nil) }

// Softplus returns log(1 + exp e).
func (e Expr) Softplus() Expr {
	return e.smooth("softplus", mapping(vec.Softplus), func(Expr) Expr { return e.Sigmoid() })
}

// withSigmoid adds a function of e and its sigmoid. SiLU and its derivatives so share one sigmoid, which is most of their
// work. Slope is the whole derivative, so none passes through the sigmoid.
func (e Expr) withSigmoid(name string, f vec.Operator, slope func() Expr) Expr {
	return pointwise(name, combining(f), func(_, grad Expr) []Expr { return []Expr{grad.Mul(slope()), {}} }, e, e.Sigmoid()).expr()
}

// SiLU returns e · sigmoid(e).
func (e Expr) SiLU() Expr { return e.withSigmoid("silu", vec.Mul, e.SiLUSlope) }

// SiLUSlope returns the derivative of SiLU, itself differentiable.
func (e Expr) SiLUSlope() Expr {
	return e.withSigmoid("silu slope", vec.SiLUSlope, e.siluCurve)
}

// siluCurve returns the second derivative of SiLU.
func (e Expr) siluCurve() Expr {
	return e.withSigmoid("silu curve", vec.SiLUCurve, e.siluThird)
}

// siluThird returns the third: p·(3 − 6s + e·(1 − 6p)), for s = sigmoid(e) and p = s·(1 − s).
func (e Expr) siluThird() Expr {
	s := e.Sigmoid()
	p := s.Mul(s.affine(-1, 1))
	return p.Mul(s.affine(-6, 3).Add(e.Mul(p.affine(-6, 1))))
}

// SiLU2 returns SiLU(e)²/2. Its first two derivatives are one op each, because a potential spends its time in them.
func (e Expr) SiLU2() Expr {
	third := func(Expr) Expr { return e.SiLUSlope().Mul(e.siluCurve()).Scale(3).Add(e.SiLU().Mul(e.siluThird())) }
	second := func(Expr) Expr { return e.smooth("silu2 curve", mapping(vec.SiLU2Curve), third) }
	// It is not pointwise, since its kernel reads the input after it has written to the output.
	return apply("silu2", e.rows(), e.Cols(), kernels{silu2[float64], silu2[float32], nil},
		func(_, grad Expr) []Expr {
			return []Expr{grad.Mul(e.smooth("silu2 slope", mapping(vec.SiLU2Slope), second))}
		}, e)
}

func silu2[T vec.Float](dst *matrix[T], in []*matrix[T]) {
	y, x := dst.data, in[0].data
	vec.Map(vec.Sigmoid, y, x)
	vec.Combine(vec.Mul, y, y, x)
	vec.Combine(vec.Mul, y, y, y)
	vec.Affine(y, y, 0.5, 0)
}
