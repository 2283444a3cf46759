package chain

import (
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families/internal/diffusion"
	"github.com/sbirr/sbirr/families/internal/match"
	"github.com/sbirr/sbirr/families/internal/observation"
)

// Values are all the numbers of a law that is simulated from the first snapshot.
type Values struct {
	Params       autodiff.Params
	Sigma        []float64     // of each variable
	Errors       []float64     // the standard deviation of each feature's measurement error, or nil
	Skews        []float64     // of the errors that the law gives; see observation.Observation
	HiddenSpread []float64     // of each hidden variable's start
	Starts       []match.Start // of each condition
}

func (v Values) clone() Values {
	v.Params, v.Sigma, v.Errors, v.HiddenSpread = v.Params.Clone(), slices.Clone(v.Sigma), slices.Clone(v.Errors), slices.Clone(v.HiddenSpread)
	v.Starts, v.Skews = slices.Clone(v.Starts), slices.Clone(v.Skews)
	for c, start := range v.Starts {
		v.Starts[c] = match.Start{Mean: slices.Clone(start.Mean), Factor: slices.Clone(start.Factor)}
	}
	return v
}

// Graphs are the compiled parts of a law. All have the same parameters.
type Graphs struct {
	Drift       *autodiff.Field
	Observation *observation.Observation // nil if the features are the whole state, and have no errors of their own
	Diffusion   *diffusion.Diffusion     // nil if every variable has the noise σ
}

// Process returns the law with the given values. Its Drift is nil if the parameters are not finite.
func (g Graphs) Process(v Values) match.Process {
	p := match.Process{Sigma: v.Sigma, Errors: v.Errors, Starts: v.Starts, HiddenSpread: v.HiddenSpread}
	var err error
	if p.Drift, err = g.Drift.With(v.Params); err != nil {
		return p
	}
	// The other graphs have the same parameters, and so take what the drift has taken.
	if g.Observation != nil {
		p.Observation = g.Observation.Map(func(f *autodiff.Field) *autodiff.Field {
			own, _ := f.With(v.Params)
			return own
		})
		p.Observation.Skews = v.Skews
	}
	if g.Diffusion != nil {
		p.Diffusion = new(*g.Diffusion)
		p.Diffusion.Field, _ = g.Diffusion.Field.With(v.Params)
	}
	return p
}

// derives reports whether a variable is a function of the others.
func (g Graphs) derives(j int) bool {
	return g.Observation != nil && slices.Contains(g.Observation.Derived, j)
}

// erring returns the features that have an error of their own.
func (g Graphs) erring() []int {
	if g.Observation == nil {
		return nil
	}
	return g.Observation.Erring
}
