package fitflags

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/cmd/internal/cli/flagset"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/train"
)

// trainFlags configure the training of the reference family.
type trainFlags struct {
	set *pflag.FlagSet
	families.Training
	solverTrains bool // a solver has networks of its own, which --precision also governs
}

func (f *trainFlags) add(set *pflag.FlagSet) {
	f.set = set
	set.StringVar(&f.Optimizer, "optimizer", "",
		"train the family by `name`: adam, sgd or lbfgs (default: adam for a network, an exact solve for linear and kernel, else lbfgs)")
	set.Float64Var(&f.LearningRate, "learning-rate", 0, fmt.Sprintf("adam, sgd: the learning `rate` (default %g)",
		train.Adam{}.DefaultRate()))
	set.IntVar(&f.BatchSize, "batch-size", families.DefaultBatch, "adam, sgd: `N` rows in a step")
	set.IntVar(&f.Steps, "steps", families.DefaultSteps, "adam, sgd, lbfgs: at most `N` steps in a round")
	set.StringVar(&f.Schedule, "schedule", "cosine", "adam, sgd: the rate's course, by `name`: cosine or constant")
	set.Float64Var(&f.WeightDecay, "weight-decay", 0, "adam, sgd: shrink the weights by this `share` of the rate at each step")
	set.Float64Var(&f.Clip, "clip", 0, "adam, sgd: the greatest `norm` of a gradient")
	set.IntVar(&f.Patience, "patience", 0, "adam, sgd: stop a round's training once `N` steps do no better than an earlier N")
	set.StringVar((*string)(&f.Precision), "precision", "",
		"adam, sgd, dsb, flow: train in this `type`, float32 or float64 (default: float32 for a network, else float64)")
}

func (f *trainFlags) precision() autodiff.Precision {
	return autodiff.Precision(strings.ToLower(string(f.Precision)))
}

// check refuses what is wrong whatever the family is.
func (f *trainFlags) check() error {
	f.Optimizer, f.Precision = strings.ToLower(f.Optimizer), f.precision()
	if _, err := f.Options(); err != nil {
		return err
	}
	if f.Schedule == "" { // the library takes that for its default, but a user has left out a word
		return errors.New(`--schedule is ""; choose cosine or constant`)
	}
	return flagset.Positive(f.set, "learning-rate", "batch-size", "steps", "weight-decay", "clip", "patience")
}

// descentFlags are those that only minibatch descent has.
var descentFlags = []string{"learning-rate", "batch-size", "schedule", "weight-decay", "clip", "patience"}

// build sets how each candidate is trained. That follows from its parameters, and so must wait for the data.
func (f *trainFlags) build(candidates []Candidate, data *datasets.Data) (err error) {
	hasRate, composes, given := false, false, f.Training
	if slices.ContainsFunc(append([]string{"steps"}, descentFlags...), f.set.Changed) && given.Optimizer == "" {
		given.LearningRate = cmp.Or(given.LearningRate, train.Adam{}.DefaultRate()) // even at its default, such a flag asks for Adam
	}
	for i := range candidates {
		c := &candidates[i]
		training := given.For(c.Family)
		if params, err := families.Start(families.WithoutDepartures(families.ForConditions(c.Family, data)), data); err == nil { // otherwise the fit says why the family does not suit
			training = given.ForParams(c.Family, params)
		}
		if c.train, err = training.Options(); err != nil {
			return err
		}
		if given.Optimizer == "" && given.LearningRate == 0 && families.LearnsPrior(c.Family, data) { // nothing asks for the rounds
			c.train = train.Options{Precision: given.Precision}
		}
		if training.Optimizer != "" {
			c.training = &training
		}
		hasRate, composes = hasRate || training.LearningRate != 0, composes || families.Composes(c.Family)
	}
	return cmp.Or(
		flagset.OnlyFor(f.set, hasRate, "a neural family or --optimizer adam or sgd (the dsb and flow solvers have flags of their own)",
			descentFlags...),
		flagset.OnlyFor(f.set, hasRate || f.Optimizer != "", "a neural family or a chosen --optimizer", "steps"),
		flagset.OnlyFor(f.set, hasRate || composes || f.solverTrains || f.Precision == autodiff.Float64,
			"training by adam or sgd, and the dsb and flow solvers", "precision"),
	)
}
