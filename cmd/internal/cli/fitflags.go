package cli

import (
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/sbirr/sbirr/cmd/internal/store/run"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/eval"
)

// fitFlags are those that fit, demo, compare and sweep share.
type fitFlags struct {
	set        *pflag.FlagSet
	model      modelFlags
	training   trainFlags
	recipe     recipeFlags
	engine     engineFlags
	folder     run.Folder
	options    sb.Options
	sigma      string
	holdout    string
	config     string
	unbalanced bool
	bootstrap  int
	level      float64
	noReport   bool
	json       bool

	severalFamilies, severalSolvers bool // the flags may be lists; and with the solvers', --sigma is one too
}

const perFeature = "per-feature"

// addOutput declares the flags of a command that saves its work.
func (f *fitFlags) addOutput(cmd *cobra.Command, help string) {
	set := cmd.Flags()
	set.StringVarP(&f.folder.Path, "output", "o", "", help)
	set.BoolVar(&f.folder.Force, "force", false, "replace what is already there")
	set.BoolVar(&f.folder.Resume, "resume", false, "go on where the same command stopped, or start if it never did")
}

// addMain declares the flags that the help lists first.
func (f *fitFlags) addMain(cmd *cobra.Command, registry sb.Registry, family, holdout string) {
	set := cmd.Flags()
	f.set, set.SortFlags = set, false
	f.model.addMain(set, registry, family)
	set.StringVar(&f.sigma, "sigma", auto, "the noise `S`, in a feature's units per square root of time; one for each feature, with commas; or auto or per-feature to estimate it")
	set.StringVar(&f.holdout, "holdout", holdout, "keep snapshots out of the fit, and score it on them: `T1,T2`, alternate or none")
	set.IntVar(&f.options.Starts, "starts", 1, "race `N` starts, to escape a local minimum")
	set.BoolVar(&f.unbalanced, "unbalanced", false, "let particles multiply or die where that is cheaper than moving, and infer their growth")
	set.Float64Var(&f.options.Unbalanced, "unbalanced-penalty", sb.DefaultUnbalanced, "the `price` of that growth; a higher one is nearer a balanced fit")
	set.Float64Var(&f.options.Dt, "dt", 0, "the longest time step `H` (default: 1/100 of the mean gap between snapshots; 1/32 for a large family)")
	set.IntVar(&f.options.Rounds, "rounds", 100, "at most `K` rounds of refinement")
	set.Float64Var(&f.options.Tolerance, "tolerance", 0, "the `fall` of the objective under which it has settled (default: by family)")
	set.IntVar(&f.options.MaxPoints, "max-points", sb.DefaultMaxPoints, "solve the bridges between at most `N` particles of a snapshot; all still get a trajectory")
	set.BoolVar(&f.options.NoWarmRounds, "no-warm-rounds", false, "gp, dsb: use that solver in every round, not the coupling solver in the first ones")
	if !f.severalSolvers {
		set.Uint64Var(&f.options.Seed, "seed", 0, seedHelp)
	}
	set.BoolVar(&f.json, "json", false, jsonHelp)
}

// addRun declares the flags of a command that makes one run.
func (f *fitFlags) addRun(cmd *cobra.Command) {
	f.set.IntVar(&f.bootstrap, "bootstrap", 0, "fit `N` resamples of the data, for intervals and bands")
	f.set.Float64Var(&f.level, "level", eval.DefaultLevel, "the `share` of the time that those should hold the truth")
	f.set.BoolVar(&f.noReport, "no-report", false, "write no report.html")
	f.addOthers(cmd)
	listApart(cmd, "Recipe flags", f.recipe.add)
	f.engine.add(cmd, "Engine flags, for --bootstrap")
}

// addOthers declares those of single families and solvers, which it lists apart.
func (f *fitFlags) addOthers(cmd *cobra.Command) {
	listApart(cmd, "Family flags", f.model.addFamily)
	listApart(cmd, "Training flags", f.training.add)
	listApart(cmd, "Solver flags", f.model.addSolver)
	f.training.set = f.set
}
