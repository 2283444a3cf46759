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
	// SiLU2 is SiLU²/2. Its slope is shaped like SiLU, so the gradient of one such layer can do what a plain layer can.
	// It grows as a square, which further layers would square again.
	SiLU2 Activation = "silu2"
)

// Check reports an unknown activation.
func (a Activation) Check() error {
	switch a {
	case "", ReLU, Tanh, SiLU, Softplus, SiLU2:
		return nil
	}
	return fmt.Errorf("no activation is named %q; choose relu, tanh, silu, silu2 or softplus", string(a))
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
	case SiLU2:
		return x.SiLU2()
	default:
		return x.SiLU()
	}
}
