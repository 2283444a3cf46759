package cli

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/spf13/pflag"

	"github.com/sbirr/sbirr/cmd/internal/jobs/recipe"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/train"
)

// recipeFlags ask for the paper's own algorithm in place of sbirr's.
type recipeFlags struct {
	name      string
	gigabytes float64
}

func (r *recipeFlags) add(set *pflag.FlagSet) {
	set.StringVar(&r.name, "recipe", "", "\"paper\" runs the authors' own algorithm, by that `name`: an exact GP from a cold start, for ten rounds; it is very slow")
	set.Float64Var(&r.gigabytes, "max-memory", 0, "paper recipe: refuse to need more than `GB` gigabytes (default: what is free)")
}

// applyRecipe turns a plan into the paper's. Of the other flags, only those that the authors varied still apply.
func (f *fitFlags) applyRecipe(p *plan) (err error) {
	if f.recipe.name != "paper" {
		return fmt.Errorf("--recipe is %q; the only one is paper", f.recipe.name)
	}
	err = cmp.Or(positive(f.set, "max-memory", "steps", "learning-rate"), onlyFor(f.set, false, "a fit without --recipe", "solver", "tolerance", "max-points", "no-warm-rounds",
		"widths", "activation", "time-dependent", "penalty", "optimizer", "batch-size", "schedule", "weight-decay", "clip", "patience", "starts", "bootstrap", "unbalanced"))
	if err != nil {
		return err
	}
	if p.options.Sigma == 0 || p.options.Dt == 0 {
		return errors.New("--recipe paper chooses neither the noise nor the time step; give one --sigma and a --dt")
	}
	if len(p.candidates) > 1 {
		return errors.New("--recipe paper does not choose the family; name one with --family")
	}
	p.choose(p.candidates[0])
	p.options.Starts, p.options.Unbalanced, f.bootstrap = 0, 0, 0
	if p.options.Train = (train.Options{Rate: f.training.LearningRate}); f.set.Changed("steps") {
		p.options.Train.Steps = f.training.Steps
	}
	if !f.set.Changed("rounds") {
		p.options.Rounds = 0
	}
	p.solver, p.options, err = recipe.Paper(p.options)
	p.settings.MaxPoints = 0
	p.settings.Recipe, p.settings.FamilySettings = f.recipe.name, p.options.Family
	p.settings.Training = &families.Training{Optimizer: "adam", LearningRate: p.options.Train.Rate, Steps: p.options.Train.Steps, Schedule: "constant"}
	return err
}

// reserve states the memory that the recipe needs, and refuses what cannot fit.
func reserve(a *app, f *fitFlags, data *datasets.Data, dt float64) (release func(), err error) {
	if f.recipe.name == "" {
		return func() {}, nil
	}
	need := recipe.NeedOf(data, dt)
	if release, err = need.Reserve(1e9 * f.recipe.gigabytes); err != nil {
		return nil, fmt.Errorf("%w, with --dt and --threads; or raise --max-memory", err)
	}
	a.note("the exact GP has up to %d path points, and needs about %.2g GB of memory", need.Points, need.Bytes/1e9)
	return release, nil
}
