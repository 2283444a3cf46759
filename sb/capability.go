package sb

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/message"
	"github.com/sbirr/sbirr/sb/internal/law"
)

// Capability is a set of things that an estimator or a solver can take. A task that needs any other is refused.
type Capability uint

// The capabilities that an estimator can declare.
const (
	TakesLargeFamilies Capability = 1 << iota // those that are not families.Matchable, such as networks
	TakesConditions                           // several series of snapshots; see datasets.Data.Intervals
	TakesWeights                              // of particles
	TakesGrowth                               // rates that the data gives
	TakesUnbalanced                           // see Options.Unbalanced
	// TakesStarts says that the estimator honours Options.Starts itself. Any other is run from each start.
	TakesStarts

	takesSearch       // for the terms of a families.Discover
	takesHidden       // variables, or a noise in the equations
	takesError        // of measurement. Any other estimator is given deconvolved snapshots, if its size is known.
	takesBatches      // and their effects. Any other estimator is given snapshots without those that replicates show.
	takesSampling     // that is uneven. Any other estimator is given reweighted snapshots.
	takesChoice       // of a family. For any other estimator, see withoutSearch.
	takesVaryingNoise // see DiffusionSolver

	everything = ^Capability(0)
)

func (c Capability) has(other Capability) bool { return c&other == other }

// Capable is an Estimator that declares what it can take. Any other has TakesLargeFamilies alone.
type Capable interface {
	Estimator
	Takes() Capability
}

func capabilitiesOf(e Estimator) Capability {
	if c, ok := e.(Capable); ok {
		return c.Takes()
	}
	return TakesLargeFamilies
}

// capabilitiesOfSolver reads what a solver declares through Weigher, JointSolver and DiffusionSolver.
func capabilitiesOfSolver(solver Solver) Capability {
	takes := everything
	if w, ok := solver.(Weigher); !ok || !w.Weighs() {
		takes &^= TakesWeights | TakesGrowth | TakesUnbalanced
	}
	if _, joint := solver.(JointSolver); joint { // it follows one population through all snapshots
		takes &^= TakesGrowth | TakesUnbalanced
	}
	if d, ok := solver.(DiffusionSolver); !ok || !d.TakesDiffusion() {
		takes &^= takesVaryingNoise
	}
	return takes
}

// demand is one thing that a task may need.
type demand struct {
	Capability
	needed func() bool
	what   any
	taker  string // an estimator that takes it
}

func (t Task) demands() []demand {
	return []demand{
		{TakesUnbalanced, func() bool { return t.Unbalanced > 0 }, "growth at unknown rates (unbalanced marginals)", "refine"},
		{TakesGrowth, func() bool { return grows(t.Data) }, "growth rates", "refine"},
		{TakesWeights, func() bool { return weighted(t.Data) || t.Sampling == Uneven }, "weights", "refine"},
		{TakesConditions, func() bool { return len(t.Data.Conditions()) > 1 }, "conditions", "refine"},
		{takesSearch, t.searches, "family whose terms are still to be found", "moments"},
		{takesHidden, func() bool { return families.NeedsSimulation(t.Family) }, "hidden variables or noise in the equations", "moments"},
		{
			takesError, func() bool { return t.EstimateObservationNoise && !t.Start.measured.settled },
			message.New("%v that is to be estimated", message.ObservationNoise), "auto",
		},
		{TakesLargeFamilies, t.hasLargeFamily, "family like " + t.Family.Name() + ", but only a drift with at most 512 parameters and no penalty", "refine"},
		{takesVaryingNoise, t.hasVaryingNoise, "noise that is zero, or that depends on the state, the time or the condition", "moments"},
	}
}

// checkCapabilities is the one place that refuses a task for its estimator or its solver.
func (t Task) checkCapabilities(e Estimator) error {
	if e == nil {
		return errors.New("the estimator is nil")
	}
	if err := cmp.Or(t.checkRegulatory(), t.checkSimulation()); err != nil {
		return err
	}
	solver, estimator := capabilitiesOfSolver(t.Solver), capabilitiesOf(e)
	for _, d := range t.demands() {
		switch {
		case (solver & estimator).has(d.Capability) || !d.needed():
		case !solver.has(d.Capability):
			return fmt.Errorf("the %s solver takes no %v, as it is set; choose the coupling solver", t.Solver.Name(), d.what)
		default:
			return message.Errorf("the %s estimator takes no %v; choose the %s estimator", e.Name(), d.what, d.taker)
		}
	}
	return nil
}

// checkSimulation refuses the tasks that no estimator takes: they need moment matching, and also what only the rounds can do.
func (t Task) checkSimulation() error {
	const hidden, either = "hidden variables and a noise in the equations are fitted by simulation", "leave out one of the two"
	const noGrowth = "%v, which cannot allow for growth or unbalanced marginals; %s"
	simulated, multiplies := families.NeedsSimulation(t.Family), t.Unbalanced > 0 || grows(t.Data)
	switch {
	case simulated && multiplies:
		return fmt.Errorf(noGrowth, hidden, either)
	case simulated && t.spellsOutRounds():
		return fmt.Errorf("%s, and not by an optimiser, a single round or the paper's recipe; %s", hidden, either)
	case simulated && t.hasLargeFamily():
		return errors.New(hidden + ", which takes at most 48 parameters; fix some")
	case t.EstimateObservationNoise && multiplies:
		return message.Errorf(noGrowth, message.New("%v is estimated by simulation", message.ObservationNoise), "give its size instead")
	case t.Unbalanced > 0 && t.searches():
		return errors.New("discover cannot tell unknown growth from movement; give the growth rates, or fit without unbalanced marginals")
	}
	return nil
}

func grows(data *datasets.Data) bool {
	return slices.ContainsFunc(data.Snapshots, func(s datasets.Snapshot) bool { return s.Growth != nil })
}

func weighted(data *datasets.Data) bool {
	return slices.ContainsFunc(data.Snapshots, func(s datasets.Snapshot) bool { return s.Weights != nil })
}

// searches reports whether the family's terms are yet to be found.
func (t Task) searches() bool { return searches(t.Family) }

func searches(f families.Family) bool { return families.Discovers(f) && families.Found(f, nil) == nil }

// hasLargeFamily is false for a family that does not suit the data, because the estimator will say why.
// A gene network is matched at any size.
func (t Task) hasLargeFamily() bool {
	if _, auto := t.Family.(families.Auto); auto || families.IsRegulatory(t.Family) {
		return false
	}
	params, err := families.Start(t.Family, t.series.data)
	return err == nil && !families.Matchable(t.Family, params)
}

func (t Task) hasVaryingNoise() bool {
	if families.NoisyOf(t.Family) == nil {
		return false
	} else if families.IsRegulatory(t.Family) {
		return true
	}
	domain, params, err := t.Initial()
	if err != nil {
		return false
	}
	noise, err := families.CompileNoise(t.Family, params, t.Data.Dim(), nil)
	return err == nil && law.Varies(noise, len(families.Variables(t.Family, t.Data.Names())), domain)
}
