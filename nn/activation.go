package nn

import (
	"fmt"

	"github.com/sbirr/sbirr/autodiff"
)

// Activation names the nonlinearity between layers. The zero value is SiLU.
type Activation string

// The activations.
const (
	ReLU     Activation = "relu"
	Tanh     Activation = "tanh"
	SiLU     Activation = "silu"
	Softplus Activation = "softplus"
)

// Check reports an unknown activation.
func (a Activation) Check() error {
	switch a {
	case "", ReLU, Tanh, SiLU, Softplus:
		return nil
	}
	return fmt.Errorf("no activation is named %q; choose relu, tanh, silu or softplus", string(a))
}

// Apply returns the activation of each element.
func (a Activation) Apply(x autodiff.Expr) autodiff.Expr {
	value, _ := a.functions()
	return value(x)
}

// functions returns the activation and its derivative, both differentiable.
func (a Activation) functions() (value, slope func(autodiff.Expr) autodiff.Expr) {
	switch a {
	case ReLU:
		return autodiff.Expr.ReLU, autodiff.Expr.Step
	case Tanh:
		return autodiff.Expr.Tanh, func(x autodiff.Expr) autodiff.Expr { return x.Tanh().Square().Scale(-1).Shift(1) }
	case Softplus:
		return autodiff.Expr.Softplus, autodiff.Expr.Sigmoid
	default:
		return autodiff.Expr.SiLU, autodiff.Expr.SiLUSlope
	}
}
