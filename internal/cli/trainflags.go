package cli

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/spf13/pflag"

	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/run"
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

// build returns the options of the second projection, and its settings for the summary unless it is left to the library.
func (f *trainFlags) build(family families.Family) (train.Options, *run.Training, error) {
	if err := positive(f.set, "learning-rate", "batch-size", "steps", "weight-decay", "clip", "patience"); err != nil {
		return train.Options{}, nil, err
	}
	settings := f.Training
	if settings.Optimizer = strings.ToLower(f.Optimizer); neural(family) {
		settings.Optimizer = cmp.Or(settings.Optimizer, "adam")
	}
	opts := train.Options{Steps: f.Steps, Batch: f.BatchSize, Rate: f.LearningRate, Clip: f.Clip}
	switch settings.Optimizer {
	case "adam":
		opts.Optimizer = train.Adam{WeightDecay: f.WeightDecay}
	case "sgd":
		opts.Optimizer = train.SGD{Momentum: 0.9, WeightDecay: f.WeightDecay}
	case "lbfgs", "":
		err := cmp.Or(
			onlyFor(f.set, false, "a neural family or --optimizer adam or sgd (the dsb solver has --dsb-… flags of its own)",
				"learning-rate", "batch-size", "schedule", "weight-decay", "clip", "patience"),
			onlyFor(f.set, settings.Optimizer != "", "a neural family or a chosen --optimizer", "steps"),
		)
		if settings.Optimizer == "" {
			return train.Options{}, nil, err
		}
		return train.Options{Optimizer: train.LBFGS{}, Steps: f.Steps}, &run.Training{Optimizer: "lbfgs", Steps: f.Steps}, err
	default:
		return opts, nil, fmt.Errorf("--optimizer is %q; choose adam, sgd or lbfgs", f.Optimizer)
	}
	switch f.Schedule {
	case "cosine":
	case "constant":
		opts.Schedule = func(float64) float64 { return 1 }
	default:
		return opts, nil, fmt.Errorf("--schedule is %q; choose cosine or constant", f.Schedule)
	}
	if f.Patience > 0 {
		opts.Hooks = []train.Hook{train.EarlyStopping(f.Patience, 0)}
	}
	settings.LearningRate = cmp.Or(f.LearningRate, opts.Optimizer.DefaultRate())
	return opts, &settings, nil
}
