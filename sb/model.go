package sb

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/sb/internal/law"
	"github.com/sbirr/sbirr/sb/internal/sampling"
	"github.com/sbirr/sbirr/sb/internal/subset"
)

// Model is a fitted process. Fit and Load make one; read its fields, but do not change them. It is
// safe for concurrent use.
type Model struct {
	Outcome
	Data   *datasets.Data // the snapshots that it was fitted to
	Family families.Family
	Params autodiff.Params // the family's, as fitted
	Solver Solver
	// Sigma has one for each of the Variables. For one to which the family gives a noise of its own, it is a typical size of that.
	Sigma []float64
	// ObservationNoise has one for each feature, as it was given or estimated. It is nil if nothing allowed for any.
	// For a feature to which the family gives an error of its own, it is a typical size of that.
	ObservationNoise []float64
	Dt               float64 // the longest time step
	Seed             uint64
	// Unbalanced is the penalty of an unbalanced fit, or zero.
	Unbalanced float64
	// Training holds the loss of each network that was trained, in all rounds. After a race, those are the winner's.
	Training []LossCurve
	// Options are those that Fit was given, less Hooks, Resume and From. Save keeps them, except for the parts
	// of Train that are code (see families.TrainingOf).
	Options Options

	states    *datasets.Data // see States
	reference Reference
	support   subset.Support
	sampling  *sampling.Estimate // nil unless groups are reweighted
	relatives *relatives
	problems  []Problem
	bridges   []Bridge
	check     *keptCheck // nil if it is not to be kept
	vanilla   bool       // the bridges were solved for Brownian motion, and not for the reference
	implicit  *implicit  // nil unless the law is stiff
	accurate  bool       // a mechanism's forecast meets a tolerance. Up to format version 3, it took Euler steps.
}

func (m *Model) compile() (err error) {
	if m.reference.Drift, err = law.Compile(m.Family, m.Params, m.Data.Dim()); err == nil && m.Simulated() {
		m.reference.Observation, err = families.CompileObservation(m.Family, m.Params, m.Data.Dim(), m.latent().Skews)
	}
	return err
}

// latent returns what a Simulated law has besides its parameters. The proteins of a gene network follow from its first cells alone.
func (m *Model) latent() families.Latent {
	if isLatent(m.Match) {
		return *m.Match.Latent
	}
	return families.Latent{HiddenSpread: make([]float64, len(families.HiddenOf(m.Family)))}
}

// Simulated reports whether the law was fitted by simulation from the first snapshot, as one with hidden variables, a noise of its own
// or observation noise is. Its check then runs it from there too.
func (m *Model) Simulated() bool { return isLatent(m.Match) || families.IsRegulatory(m.Family) }

// Mechanistic reports whether the law has a drift that is not flexible. Its forecasts and what-ifs are then integrated to a tolerance.
// A flexible drift has been fitted to its own Euler steps, and takes those. So does a gene network, which is no law that a user has vouched for.
func (m *Model) Mechanistic() bool {
	return m.reference.Drift != nil && !families.Flexible(m.Family, m.Params) && !families.IsRegulatory(m.Family)
}

// Variables returns the names of the features, and then those of any hidden variables. Trajectories have them all.
func (m *Model) Variables() []string { return families.Variables(m.Family, m.Data.Names()) }

// States returns the snapshots that the bridges join: a true state in all Variables for each observation, row for row. Without
// hidden variables and observation noise, that is Data itself. With them, each is one draw of what the state may have been.
func (m *Model) States() *datasets.Data { return m.states }

// scaleData returns the snapshots from whose scales the parameters were started.
func (m *Model) scaleData() *datasets.Data {
	if m.Simulated() {
		return m.Data
	}
	return m.states
}

// Support returns the particles of a snapshot between which the bridges were solved: all, unless it has more than MaxPoints.
func (m *Model) Support(snapshot int) []int { return slices.Clone(m.support[snapshot]) }

// Reference returns the fitted law. With conditions, it is the one that they share.
func (m *Model) Reference() Reference { return m.reference }

// ReferenceUnder returns the fitted law of one condition, with its inputs and its knock-outs.
func (m *Model) ReferenceUnder(condition string) Reference {
	return m.reference.of(m.Data, condition)
}

// SigmaName stands for the σ of all features in ReferenceWith, unless the family has a parameter of that name.
const SigmaName = "sigma"

// ReferenceWith is ReferenceUnder with other values for some of the Parameters, as families.WithValues takes them, or for
// the data's known inputs.
func (m *Model) ReferenceWith(condition string, values []families.Value) (r Reference, err error) {
	r = m.reference
	inputs, values := m.SplitInputs(values)
	isSigma := func(v families.Value) bool { return v.Name == SigmaName }
	if i := slices.IndexFunc(values, isSigma); i >= 0 && !slices.ContainsFunc(m.Parameters(), isSigma) {
		if sigma := values[i].Value; !(sigma >= 0 && sigma < 1e100) {
			return r, fmt.Errorf("sigma is %g; give zero or more", sigma)
		}
		r.Sigma = append(slices.Repeat([]float64{values[i].Value}, m.Data.Dim()), r.Sigma[m.Data.Dim():]...)
		values = slices.DeleteFunc(slices.Clone(values), isSigma)
	}
	if len(values) > 0 {
		family, params, err := families.WithValues(m.Family, m.Params, m.Data.Names(), values)
		if err == nil {
			r.Drift, err = families.Compile(family, params, m.Data.Dim())
		}
		if err == nil && r.Diffusion != nil {
			r.Diffusion, err = families.CompileNoise(family, params, m.Data.Dim(), r.Diffusion.NonNegative)
		}
		if err == nil && r.Observation != nil {
			r.Observation, err = families.CompileObservation(family, params, m.Data.Dim(), r.Observation.Skews)
		}
		if err != nil {
			return r, err
		}
	}
	for _, name := range slices.Sorted(maps.Keys(inputs)) {
		if !(math.Abs(inputs[name]) < 1e100) {
			return r, fmt.Errorf("%s is %g; give a finite number of ordinary size", name, inputs[name])
		}
	}
	return r.of(m.Data, condition).at(inputs), nil
}

// SplitInputs parts the values of the data's known inputs from the others. A name that is also a parameter's is taken for that.
func (m *Model) SplitInputs(values []families.Value) (inputs map[string]float64, others []families.Value) {
	inputs = map[string]float64{}
	for _, v := range values {
		isParameter := func(p families.Value) bool { return p.Name == v.Name || strings.HasPrefix(p.Name, v.Name+"[") }
		if slices.Contains(m.Data.InputNames(), v.Name) && !slices.ContainsFunc(m.Parameters(), isParameter) {
			inputs[v.Name] = v.Value
		} else {
			others = append(others, v)
		}
	}
	return inputs, others
}

func (m *Model) differsByCondition() bool { return families.ByCondition(m.Params) }

// interval returns the place of the problem that begins at a snapshot, if one does.
func (m *Model) interval(snapshot int) (i int, ok bool) {
	return slices.BinarySearch(m.Data.Intervals(), snapshot)
}

// Parameters returns the fitted numbers that have names, in the family's own order.
func (m *Model) Parameters() []families.Value {
	return families.Describe(m.Family, m.Params, m.Data.Names())
}
