package families

import (
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families/internal/discover"
	"github.com/sbirr/sbirr/families/internal/formula"
	"github.com/sbirr/sbirr/internal/message"
)

// inputsRead returns the known inputs that any of the terms read, in alphabetical order.
func inputsRead(terms []Term) (names []string) {
	for _, t := range terms {
		names = append(names, t.Inputs...)
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// inputsKnownTo returns the names that a mechanism takes for known inputs.
func inputsKnownTo(f Family) []string {
	e, _ := f.(Equations)
	return e.Inputs
}

// inputParams returns the fixed parameters from which a law reads some inputs.
func (d Domain) inputParams(names []string) (autodiff.Params, error) {
	var inputs []discover.Input
	for _, name := range names {
		in, ok := d.input(name)
		if !ok {
			return nil, message.Errorf("the law reads the input %q, which the data lacks; name its column with %v", name, message.Condition)
		}
		inputs = append(inputs, discover.Input(in))
	}
	return discover.InputParams(inputs), nil
}

// searchInputs returns the domain's inputs as a search takes them.
func (d Domain) searchInputs() (inputs []discover.Input) {
	for _, in := range d.Inputs {
		inputs = append(inputs, discover.Input(in))
	}
	return inputs
}

// termInputs returns the inputs that a search's terms may read. It leaves out one whose name means something else in the known equations,
// since the whole law could not be written down with both meanings.
func (m matcher) termInputs() []discover.Input {
	features := m.domain.Features
	known, text, _ := knownPart(m.family, features) // the search reports a wrong sum
	return slices.DeleteFunc(m.domain.searchInputs(), func(in discover.Input) bool {
		if known == nil {
			return false
		}
		own, errOwn := formula.Read(text, features, inputsKnownTo(known)...)
		longer, _ := formula.Extend(text, features, slices.Repeat([]string{" + " + formula.Quote(in.Name)}, len(features)))
		whole, errWhole := formula.Read(longer, features, in.Name)
		return errOwn != nil || errWhole != nil || whole.Inputs == nil ||
			slices.ContainsFunc(own.Parameters, func(u formula.Unknown) bool { return u.Name == in.Name })
	})
}
