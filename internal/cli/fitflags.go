package cli

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/run"
	"github.com/sbirr/sbirr/sb"
)

// fitFlags are those that fit and demo share.
type fitFlags struct {
	set      *pflag.FlagSet
	model    modelFlags
	training trainFlags
	recipe   recipeFlags
	folder   run.Folder
	options  sb.Options
	sigma    string
	holdout  string
	json     bool
}

// addMain declares the flags that the help lists first.
func (f *fitFlags) addMain(cmd *cobra.Command, registry sb.Registry, family, holdout string) {
	set := cmd.Flags()
	f.set, set.SortFlags = set, false
	set.StringVarP(&f.folder.Path, "output", "o", "", "write the run into the folder `RUN`")
	set.BoolVar(&f.folder.Force, "force", false, "replace a run that is already there")
	f.model.addMain(set, registry, family)
	set.StringVar(&f.sigma, "sigma", "", "the noise `S`, in a feature's units per square root of time; or one for each feature, with commas (default: estimated)")
	set.Float64Var(&f.options.Dt, "dt", 0, "the longest time step `H` (default: 1/100 of the mean gap between snapshots; 1/32 for a large family)")
	set.IntVar(&f.options.Rounds, "rounds", 100, "at most `K` rounds of refinement")
	set.Float64Var(&f.options.Tolerance, "tolerance", 0, "the `fall` of the objective under which it has settled (default: by family)")
	set.IntVar(&f.options.MaxPoints, "max-points", sb.DefaultMaxPoints, "solve the bridges between at most `N` particles of a snapshot; all still get a trajectory")
	set.BoolVar(&f.options.NoWarmRounds, "no-warm-rounds", false, "gp, dsb: use that solver in every round, not the coupling solver in the first ones")
	set.StringVar(&f.holdout, "holdout", holdout, "keep snapshots out of the fit, and score it on them: `T1,T2`, alternate or none")
	set.Uint64Var(&f.options.Seed, "seed", 0, seedHelp)
	set.BoolVar(&f.json, "json", false, "print the summary as JSON in place of the table")
}

// addOthers declares those of single families and solvers, which it lists apart.
func (f *fitFlags) addOthers(cmd *cobra.Command) {
	listApart(cmd, "Family flags", f.model.addFamily)
	listApart(cmd, "Training flags", f.training.add)
	listApart(cmd, "Solver flags", f.model.addSolver)
	listApart(cmd, "Recipe flags", f.recipe.add)
	f.training.set = f.set
}

// plan is a fit that the flags have asked for.
type plan struct {
	solver   sb.Solver
	options  sb.Options
	settings run.Settings
}

// plan checks every flag that can be checked without the data.
func (f *fitFlags) plan(a *app) (p plan, err error) {
	p.options = f.options
	if p.options.Family, err = f.model.buildFamily(a.extra); err != nil {
		return p, err
	}
	if p.solver, err = f.model.buildSolver(a.registry()); err != nil {
		return p, err
	}
	p.settings.FamilySettings, p.settings.SolverSettings = p.options.Family, p.solver
	p.settings.SigmaEstimated, p.settings.NoWarmRounds, p.settings.MaxPoints = true, p.options.NoWarmRounds, p.options.MaxPoints
	if f.sigma != "" || f.set.Changed("sigma") {
		sigma, err := parseNumbers("sigma", f.sigma, ",")
		if err != nil {
			return p, err
		}
		if slices.Min(sigma) <= 0 {
			return p, fmt.Errorf("--sigma is %s; it must be positive, or left out to be estimated", f.sigma)
		}
		if p.settings.SigmaEstimated = false; len(sigma) == 1 {
			p.options.Sigma = sigma[0]
		} else {
			p.options.FeatureSigma = sigma
		}
	}
	if f.set.Changed("recipe") {
		err = f.applyRecipe(&p)
	} else if err = onlyFor(f.set, false, "--recipe paper", "max-memory"); err == nil {
		p.options.Train, p.settings.Training, err = f.training.build(p.options.Family)
	}
	if err == nil && f.folder.Path != "" {
		err = f.folder.Check()
	}
	return p, cmp.Or(positive(f.set, "dt", "rounds", "tolerance", "max-points"), err)
}

// split parts the held-out snapshots from those to fit.
func (f *fitFlags) split(data *datasets.Data) (kept, heldOut *datasets.Data, err error) {
	times, err := f.heldOut(data.Times())
	if err != nil {
		return nil, nil, err
	}
	return data.Split(times)
}

// heldOut returns those of the snapshots' times that --holdout names.
func (f *fitFlags) heldOut(all []float64) (times []float64, err error) {
	outline := &datasets.Data{Snapshots: mapped(all, func(t float64) datasets.Snapshot { return datasets.Snapshot{Time: t} })}
	switch strings.ToLower(f.holdout) {
	case "none":
	case "alternate":
		times = outline.Alternate()
	default:
		if times, err = parseTimes("holdout", f.holdout); err != nil {
			return nil, fmt.Errorf("%w, or the word alternate", err)
		}
	}
	switch kept, heldOut, err := outline.Split(times); {
	case err != nil:
		return nil, fmt.Errorf("--holdout: %w", err)
	case len(times) > 0 && len(kept.Snapshots) < 2:
		return nil, fmt.Errorf("--holdout %s leaves %d of the %d snapshots, and a fit needs two; hold out fewer", f.holdout, len(kept.Snapshots), len(all))
	case len(times) > 0 && heldOut.Snapshots[0].Time < kept.Snapshots[0].Time:
		return nil, fmt.Errorf("--holdout takes out the first snapshot, at time %g, and nothing can be drawn before the first that is fitted; hold out later times", all[0])
	}
	return times, nil
}
