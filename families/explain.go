package families

import (
	"fmt"
	"strings"

	"github.com/sbirr/sbirr/families/internal/formula"
)

// Explainer is a family that can write out its drift.
type Explainer interface {
	// Explain returns lines of text for data with the given features, or with features of its own choice for nil.
	Explain(features []string) string
}

// Explain returns what an Explainer writes, and else "".
func Explain(f Family, features []string) string {
	if e, ok := f.(Explainer); ok {
		return strings.TrimSpace(e.Explain(features))
	}
	return ""
}

// written fills a mechanism's text, which Equations can read, with the features or else with the usual ones.
func written(text string, features []string, usual ...string) string {
	if len(features) != len(usual) {
		features = usual
	}
	names := make([]any, len(features))
	for j, name := range features {
		names[j] = formula.Quote(name)
	}
	return fmt.Sprintf(text, names...)
}

// Explain implements Explainer.
func (LotkaVolterra) Explain(features []string) string {
	return written(`d %[1]s/dt = alpha*%[1]s - beta*%[1]s*%[2]s
d %[2]s/dt = gamma*%[1]s*%[2]s - delta*%[2]s
alpha, beta, gamma, delta > 0`, features, "prey", "predator")
}

// Explain implements Explainer.
func (Repressilator) Explain(features []string) string {
	return written(`d %[1]s/dt = beta/(1 + (%[3]s/k)^n) - gamma*%[1]s
d %[2]s/dt = beta/(1 + (%[1]s/k)^n) - gamma*%[2]s
d %[3]s/dt = beta/(1 + (%[2]s/k)^n) - gamma*%[3]s
beta, n, k, gamma > 0`, features, "x1", "x2", "x3")
}

// Explain implements Explainer.
func (Vortex) Explain(features []string) string {
	return written(`d %[1]s/dt = speed*(%[2]s - center_y)*exp(-aspect)
d %[2]s/dt = -speed*(%[1]s - center_x)`, features, "x", "y")
}

// Explain implements Explainer.
func (Brownian) Explain([]string) string { return "dx/dt = 0: noise alone" }

// Explain implements Explainer.
func (Linear) Explain([]string) string { return "dx/dt = A x + c" }

// Explain implements Explainer.
func (Kernel) Explain([]string) string {
	return "dx/dt = A x + c + a sum of Gaussian bumps, kept smooth by a penalty"
}

// Explain implements Explainer.
func (Regulatory) Explain([]string) string {
	return `a gene network, from counts or normalised values; each gene x has a hidden protein p
dx/dt = decay*(level*sigmoid(basal + a sparse sum over its regulators' h(p)) - x)
dp/dt = (x/level - p)/lag
h is between p itself and a switch at the threshold, by the cooperativity`
}

// Explain implements Explainer.
func (f Potential) Explain([]string) string {
	return "dx/dt = -grad V(" + f.inputs() + "), where V is a neural network"
}

// Explain implements Explainer.
func (f MLP) Explain([]string) string {
	return "dx/dt = F(" + f.inputs() + "), where F is a neural network"
}

// Explain implements Explainer.
func (f Rotation) Explain([]string) string {
	return "dx/dt = A grad H(" + f.inputs() + "), where H is a neural network and A is antisymmetric"
}

func (n Network) inputs() string {
	if n.Time {
		return "x, t"
	}
	return "x"
}

// Explain implements Explainer.
func (s Sum) Explain(features []string) string {
	parts := make([]string, len(s))
	for i, part := range s {
		parts[i] = fmt.Sprintf("# part %d of a sum: %s\n%s", i+1, part.Name(), Explain(part, features))
	}
	return strings.Join(parts, "\n")
}
