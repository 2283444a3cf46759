package cli

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/sbirr/sbirr/cmd/internal/store/run"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/train"
)

// trainFlags configure the training of the reference family.
type trainFlags struct {
	set *pflag.FlagSet
	run.Training
}

func (f *trainFlags) add(set *pflag.FlagSet) {
	f.set = set
	set.StringVar(&f.Optimizer, "optimizer", "", "train the family by `name`: adam, sgd or lbfgs (default: adam for a network, an exact solve for linear and kernel, else lbfgs)")
	set.Float64Var(&f.LearningRate, "learning-rate", 0, fmt.Sprintf("adam, sgd: the learning `rate` (default %g)", train.Adam{}.DefaultRate()))
	set.IntVar(&f.BatchSize, "batch-size", families.DefaultBatch, "adam, sgd: `N` rows in a step")
	set.IntVar(&f.Steps, "steps", families.DefaultSteps, "adam, sgd, lbfgs: at most `N` steps in a round")
	set.StringVar(&f.Schedule, "schedule", "cosine", "adam, sgd: the rate's course, by `name`: cosine or constant")
	set.Float64Var(&f.WeightDecay, "weight-decay", 0, "adam, sgd: shrink the weights by this `share` of the rate at each step")
	set.Float64Var(&f.Clip, "clip", 0, "adam, sgd: the greatest `norm` of a gradient")
	set.IntVar(&f.Patience, "patience", 0, "adam, sgd: stop a round's training once `N` steps do no better than an earlier N")
}

// build sets how each candidate is trained, unless that is left to the library.
func (f *trainFlags) build(candidates []candidate) error {
	optimizer, descends := strings.ToLower(f.Optimizer), false
	if !slices.Contains([]string{"", "adam", "sgd", "lbfgs"}, optimizer) {
		return fmt.Errorf("--optimizer is %q; choose adam, sgd or lbfgs", f.Optimizer)
	}
	if f.Schedule != "cosine" && f.Schedule != "constant" {
		return fmt.Errorf("--schedule is %q; choose cosine or constant", f.Schedule)
	}
	for i, c := range candidates {
		settings := f.Training
		switch settings.Optimizer = optimizer; {
		case optimizer == "lbfgs":
			candidates[i].training = &run.Training{Optimizer: optimizer, Steps: f.Steps}
		case optimizer != "" || neural(parts(c.family)):
			settings.Optimizer = cmp.Or(optimizer, "adam")
			settings.LearningRate = cmp.Or(f.LearningRate, settings.Options().Optimizer.DefaultRate())
			candidates[i].training, descends = &settings, true
		}
	}
	return cmp.Or(
		positive(f.set, "learning-rate", "batch-size", "steps", "weight-decay", "clip", "patience"),
		onlyFor(f.set, descends, "a neural family or --optimizer adam or sgd (the dsb solver has --dsb-… flags of its own)",
			"learning-rate", "batch-size", "schedule", "weight-decay", "clip", "patience"),
		onlyFor(f.set, descends || optimizer != "", "a neural family or a chosen --optimizer", "steps"),
	)
}
