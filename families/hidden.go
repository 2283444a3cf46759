package families

import (
	"fmt"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
)

// Hider is a family with variables that are not measured. Its Drift takes and gives the features, and then those.
type Hider interface {
	Family
	Hidden() []Hidden
	// HiddenStart returns them side by side at a condition's first snapshot, given the features there.
	HiddenStart(g *autodiff.Graph, features, t autodiff.Expr) autodiff.Expr
}

// Hidden is a variable that is not measured.
type Hidden struct {
	Name string
	// Varies says that its first value differs between particles, by a Gaussian spread that is fitted.
	Varies bool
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

// compileStart is Compile for the start of the hidden variables. It returns nil for a family without any.
func compileStart(f Family, params autodiff.Params, dim int) (*autodiff.Field, error) {
	count := len(HiddenOf(f))
	if count == 0 {
		return nil, nil
	}
	field, err := autodiff.NewField(dim, params, f.(Hider).HiddenStart)
	if err != nil {
		return nil, fmt.Errorf("the start of the %s family: %w", f.Name(), err)
	}
	if field.Cols() != count {
		return nil, fmt.Errorf("the %s family has %d hidden variables, but a start for %d", f.Name(), count, field.Cols())
	}
	return field, nil
}
