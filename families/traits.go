package families

import (
	"slices"
	"strings"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/tuned"
)

// Traits are the properties of a family that decide how it is fitted and reported. A mechanism has none, however many
// parameters it has.
type Traits struct {
	// Network says that the drift is a neural network, which Fit trains by Adam on minibatches unless it is Small.
	Network bool
	// Flexible says that the drift is a general function approximator, and not a mechanism. Its parameters have no
	// meaning of their own, and ForConditions gives it Departures.
	Flexible bool
}

// TraitDeclarer is a family that declares its traits. TraitsOf infers those of any other from its parameters.
type TraitDeclarer interface {
	Traits() Traits
}

// TraitsOf returns the traits that a family declares, and for a Sum the union of those of its parts.
//
// A family that declares none is a network if it has free parameters with the role autodiff.LayerWeights, unless it is
// a Basis. It is flexible if it is a network or has a penalty. The built-in mechanisms declare none, so that a type that
// embeds one and adds a network is still taken for a network.
func TraitsOf(f Family, params autodiff.Params) (traits Traits) {
	switch f := f.(type) {
	case TraitDeclarer:
		return f.Traits()
	case Sum:
		for i, part := range f {
			own := TraitsOf(part, partOf(params, i))
			traits = Traits{Network: traits.Network || own.Network, Flexible: traits.Flexible || own.Flexible}
		}
		return traits
	}
	_, isBasis := f.(Basis)
	network := !isBasis && slices.ContainsFunc(params, func(p autodiff.Param) bool { return p.Role == autodiff.LayerWeights && !p.Fixed })
	return Traits{Network: network, Flexible: network || penalised(params)}
}

// Neural reports whether a family, or a part of it, has the trait Network.
func Neural(f Family, params autodiff.Params) bool { return TraitsOf(f, params).Network }

// Flexible reports whether a family, or a part of it, has the trait Flexible: a blend, a network, a trend, or one under a penalty.
func Flexible(f Family, params autodiff.Params) bool { return TraitsOf(f, params).Flexible }

func penalised(params autodiff.Params) bool {
	return slices.ContainsFunc(params, func(p autodiff.Param) bool { return p.Ridge > 0 && !p.Fixed })
}

// Small reports whether there are so few free numbers that a fit can use all rows and their curvature at every step.
// A parameter with a value for each condition counts once, up to 128 values in all.
func Small(params autodiff.Params) bool {
	free := Free(params)
	return free <= tuned.SmallValues && free-furtherValues(params) <= tuned.SmallParameters
}

// furtherValues counts the values of parameters that have one for each condition, but for the first of each.
func furtherValues(params autodiff.Params) (count int) {
	if !ByCondition(params) {
		return 0
	}
	seen := map[string]bool{}
	for _, p := range params {
		if name, _, own := strings.Cut(p.Name, "["); own && !p.Fixed {
			if seen[name] {
				count++
			}
			seen[name] = true
		}
	}
	return count
}

// large reports whether a family has too many parameters to be Small, and no exact solve. The terms of a Discover never count as many.
func large(f Family, params autodiff.Params) bool {
	_, isBasis := asBasis(f)
	return !isBasis && !Small(params) && !Discovers(f)
}

// hasLargePart reports whether a family is large or, for a Sum, whether one of its parts is.
func hasLargePart(f Family, params autodiff.Params) bool {
	sum, ok := f.(Sum)
	if !ok {
		return large(f, params)
	}
	for i, part := range sum {
		if large(part, partOf(params, i)) {
			return true
		}
	}
	return false
}

// Matchable reports whether Match takes a family: a Discover, or one that is neither a network nor under a penalty. It may have 512
// parameters, but must be Small if it NeedsSimulation.
func Matchable(f Family, params autodiff.Params) bool {
	_, brownian := f.(Brownian)
	fewEnough := Small(params) || (!NeedsSimulation(f) && Free(params) <= tuned.MatchedParameters)
	return Discovers(f) || (!brownian && !Composes(f) && fewEnough && !Neural(f, params) && !penalised(params))
}

// NeedsSimulation reports whether a family has hidden variables, or a noise, an observation or an error of its own. Only Match can fit it.
func NeedsSimulation(f Family) bool {
	return len(HiddenOf(f))+len(NoisyOf(f))+len(DerivedOf(f))+len(ErringOf(f)) > 0
}

// Composes reports whether a family is an Auto or a Blend. Those are made by whole fits of others, and so cannot be a part of one.
func Composes(f Family) bool {
	switch f.(type) {
	case Auto, Blend:
		return true
	}
	return false
}

// Discovers reports whether a family is a Discover, or a Sum with one.
func Discovers(f Family) bool {
	_, ok := discoverIn(f)
	return ok
}

// searches reports whether a family has a Discover that is yet to find its terms.
func searches(f Family) bool {
	d, ok := discoverIn(f)
	return ok && d.Found == nil
}

func isTrend(f Family) bool      { _, ok := f.(Trend); return ok }
func isDepartures(f Family) bool { _, ok := f.(Departures); return ok }
