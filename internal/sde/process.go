package sde

// Process is dX = f(X, t) dt + g(X, t) dW. Use New to make one from pointers that may be nil.
type Process struct {
	Drift     Field     // f, or nil for none
	Sigma     []float64 // g, for each variable
	Diffusion Diffusion // if not nil, g depends on the state
}

// Field is a function of points and their times.
type Field interface {
	// Eval sets each row of dst to the value at that row of x and that element of t.
	Eval(dst, x, t []float64) error
}

// Differentiable is a field that has derivatives.
type Differentiable interface {
	Field
	// Jacobian is Eval, and also sets jacobian[n][i][j], laid out flat, to ∂fᵢ/∂xⱼ at point n.
	Jacobian(dst, jacobian, x, t []float64) error
}

// Diffusion is a noise that depends on the state. Some of its variables may be amounts, which cannot be negative.
type Diffusion interface {
	// At sets dst to g at points x and times t. A variable without a noise of its own gets its sigma.
	At(dst, sigma, x, t []float64) error
	// Stop raises the negative amounts to zero, among points with dim variables.
	Stop(x []float64, dim int)
}

// New returns a process that leaves out a drift or a diffusion that is a nil pointer. In an interface, that would not equal nil.
func New[F interface {
	comparable
	Field
}, D interface {
	comparable
	Diffusion
}](drift F, sigma []float64, diffusion D) Process {
	var (
		noDrift     F
		noDiffusion D
	)
	p := Process{Sigma: sigma}
	if drift != noDrift {
		p.Drift = drift
	}
	if diffusion != noDiffusion {
		p.Diffusion = diffusion
	}
	return p
}

// Stop raises the negative amounts among the points to zero.
func (p Process) Stop(x []float64) {
	if p.Diffusion != nil {
		p.Diffusion.Stop(x, len(p.Sigma))
	}
}
