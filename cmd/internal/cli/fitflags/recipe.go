package fitflags

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/spf13/pflag"

	"github.com/sbirr/sbirr/cmd/internal/cli/app"
	"github.com/sbirr/sbirr/cmd/internal/cli/flagset"
	"github.com/sbirr/sbirr/cmd/internal/jobs/recipe"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/train"
)

// recipeFlags ask for the paper's own algorithm in place of sbirr's.
type recipeFlags struct {
	name      string
	gigabytes float64
}

func (r *recipeFlags) add(set *pflag.FlagSet) {
	set.StringVar(&r.name, "recipe", "",
		"\"paper\" runs the authors' own algorithm, by that `name`: an exact GP from a cold start, for ten rounds; it is very slow")
	set.Float64Var(&r.gigabytes, "max-memory", 0, "paper recipe: refuse to need more than `GB` gigabytes (default: what is free)")
}

// applyRecipe turns a plan into the paper's. Of the other flags, only those that the authors varied still apply.
func (f *Flags) applyRecipe(p *Plan) (err error) {
	if f.recipe.name != "paper" {
		return fmt.Errorf("--recipe is %q; the only one is paper", f.recipe.name)
	}
	err = cmp.Or(flagset.Positive(f.Set, "max-memory", "steps", "learning-rate"),
		flagset.OnlyFor(f.Set, false, "a fit without --recipe", "solver", "tolerance", "max-points", "no-warm-rounds",
			"widths", "activation", "time-dependent", "penalty", "optimizer", "batch-size", "schedule", "weight-decay",
			"clip", "patience", "precision", "starts", "bootstrap", "sampling", "unbalanced", "init", "observation-noise", "condition", "batch"))
	if err != nil {
		return err
	}
	if _, refines := p.Options.Estimator.(sb.Refine); p.Options.Estimator != nil && !refines {
		return errors.New("--recipe paper is the refine estimator; leave out --estimator")
	}
	if f.Model.familyFlags.design == residualNetwork {
		return errors.New("--recipe paper has the paper's own network; leave out --network residual")
	}
	if p.Options.Sigma == 0 || p.Options.Dt == 0 {
		return errors.New("--recipe paper chooses neither the noise nor the time step; give one --sigma and a --dt")
	}
	if len(p.Candidates) > 1 || families.Composes(p.Candidates[0].Family) {
		return errors.New("--recipe paper does not choose the family; name one with --family")
	}
	p.Choose(p.Candidates[0])
	p.Options.Starts, p.Options.Unbalanced, f.Bootstrap = 0, 0, 0
	p.Options.Train = (train.Options{Rate: f.training.LearningRate})
	if f.Set.Changed("steps") {
		p.Options.Train.Steps = f.training.Steps
	}
	if !f.Set.Changed("rounds") {
		p.Options.Rounds = 0
	}
	p.Solver, p.Options, err = recipe.Paper(p.Options)
	p.Settings.MaxPoints = 0
	p.Settings.Recipe, p.Settings.FamilySettings = f.recipe.name, p.Options.Family
	p.Settings.Training = &families.Training{
		Optimizer: "adam", LearningRate: p.Options.Train.Rate, Steps: p.Options.Train.Steps, Schedule: "constant",
	}
	return err
}

// Reserve states the memory that the recipe needs, and refuses what cannot fit.
func Reserve(a *app.App, f *Flags, data *datasets.Data, dt float64) (release func(), err error) {
	if f.recipe.name == "" {
		return func() {}, nil
	}
	need := recipe.NeedOf(data, dt)
	if release, err = need.Reserve(1e9 * f.recipe.gigabytes); err != nil {
		return nil, fmt.Errorf("%w, with --dt and --threads; or raise --max-memory", err)
	}
	a.Note("the exact GP has up to %d path points, and needs about %.2g GB of memory", need.Points, need.Bytes/1e9)
	return release, nil
}
