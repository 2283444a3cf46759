package families

import (
	"slices"

	"github.com/sbirr/sbirr/autodiff"
)

// Hider is a family with variables that are not measured. Its Drift takes and gives the features, and then those.
type Hider interface {
	Family
	Hidden() []Hidden
	// HiddenStart returns them side by side at a condition's first snapshot, given the features there. If any of them is Constant,
	// the features are followed by a standard normal number for each hidden variable.
	HiddenStart(g *autodiff.Graph, features, t autodiff.Expr) autodiff.Expr
}

// Hidden is a variable that is not measured.
type Hidden struct {
	Name string
	// Varies says that its first value differs between particles, by a Gaussian spread that is fitted.
	Varies bool
	// Constant says that it is a trait of the particle, which stays the same along its path.
	Constant bool
}

// HiddenOf returns the hidden variables of a Hider, and else nil.
func HiddenOf(f Family) []Hidden {
	if h, ok := f.(Hider); ok {
		return h.Hidden()
	}
	return nil
}

// Variables returns the names of the features, and then those of a family's hidden variables.
func Variables(f Family, features []string) []string {
	for _, h := range HiddenOf(f) {
		features = append(slices.Clip(features), h.Name)
	}
	return features
}
