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
	switch a {
	case ReLU:
		return x.ReLU()
	case Tanh:
		return x.Tanh()
	case Softplus:
		return x.Softplus()
	default:
		return x.SiLU()
	}
}
