package fitflags

import (
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/sbirr/sbirr/cmd/internal/cli/engine"
	"github.com/sbirr/sbirr/cmd/internal/cli/flagset"
	"github.com/sbirr/sbirr/cmd/internal/store/run"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/eval"
)

// Flags are those that fit, demo, compare and sweep share.
type Flags struct {
	Set              *pflag.FlagSet
	Model            modelFlags
	training         trainFlags
	recipe           recipeFlags
	Engine           engine.Flags
	Folder           run.Folder
	options          sb.Options
	estimator        string
	Sigma            string
	observationNoise string
	holdout          string
	initPath         string
	Config           string
	unbalanced       bool
	Bootstrap        int
	Level            float64
	NoReport         bool
	JSON             bool

	SeveralFamilies, SeveralSolvers bool // the flags may be lists; and with the solvers', --sigma is one too
	Compares                        bool // the families are cross-validated, and auto stands for the general ones
}

// PerFeature is the value of --sigma that estimates one for each feature.
const PerFeature = "per-feature"

// AddOutput declares the flags of a command that saves its work.
func (f *Flags) AddOutput(cmd *cobra.Command, help string) {
	set := cmd.Flags()
	set.StringVarP(&f.Folder.Path, "output", "o", "", help)
	set.BoolVar(&f.Folder.Force, "force", false, "replace what is already there")
	set.BoolVar(&f.Folder.Resume, "resume", false, "go on where the same command stopped, or start if it never did")
}

// AddMain declares the flags of any fit. The help lists only the few that matter most first.
func (f *Flags) AddMain(cmd *cobra.Command, registry sb.Registry, family, holdout string) {
	set := cmd.Flags()
	f.Set, set.SortFlags = set, false
	f.Model.addMain(set, registry, family)
	set.StringVar(&f.estimator, "estimator", Auto, "how the law is found, by `name`: "+strings.Join(registry.EstimatorNames(), ", ")+
		"; refine is the paper's algorithm alone, weak needs no simulation, and auto starts with moment matching where it can")
	set.StringVar(&f.Sigma, "sigma", Auto,
		"the noise `S`, in a feature's units per square root of time; one for each feature, with commas; or auto or per-feature to estimate it")
	set.StringVar(&f.observationNoise, "observation-noise", "",
		"the standard deviation `E` of the measurement error; one for each feature, with commas; or auto to estimate it (default: none)")
	set.StringVar(&f.holdout, "holdout", holdout, "keep snapshots out, and score the fit on them: `T1,T2`, dose=3, alternate or none")
	set.IntVar(&f.options.Starts, "starts", 1, "race `N` starts, to escape a local minimum")
	set.StringVar((*string)(&f.options.Sampling), "sampling", Auto,
		"trust the shares of separate groups, or reweight them, by `name`: even, uneven, or auto, which is uneven for the default's blend")
	set.BoolVar(&f.unbalanced, "unbalanced", false,
		"let particles multiply or die where that is cheaper than moving, and infer their growth")
	set.Float64Var(&f.options.Unbalanced, "unbalanced-penalty", sb.DefaultUnbalanced,
		"the `price` of that growth; a higher one is nearer a balanced fit")
	set.Float64Var(&f.options.Dt, "dt", 0,
		"the longest time step `H` (default: 1/100 of the mean gap between snapshots; 1/32 for a large family)")
	set.IntVar(&f.options.Rounds, "rounds", 100, "at most `K` rounds of refinement")
	set.Float64Var(&f.options.Tolerance, "tolerance", 0, "the `fall` of the objective under which it has settled (default: by family)")
	set.IntVar(&f.options.MaxPoints, "max-points", sb.DefaultMaxPoints,
		"solve the bridges between at most `N` particles of a snapshot; all still get a trajectory")
	set.BoolVar(&f.options.NoWarmRounds, "no-warm-rounds", false,
		"use the chosen solver in every round, not the coupling solver in the first ones")
	if !f.SeveralSolvers {
		set.Uint64Var(&f.options.Seed, "seed", 0, flagset.SeedHelp)
	}
	set.BoolVar(&f.JSON, "json", false, flagset.JSONHelp)
	flagset.ListUnder(cmd, experimentFlags, "observation-noise", "sampling", "unbalanced", "unbalanced-penalty")
	flagset.ListUnder(cmd, runFlags, "seed", "json", "resume")
	flagset.ListUnder(cmd, "Fitting flags", "estimator", "starts", "dt", "rounds", "tolerance", "max-points", "no-warm-rounds")
	if !f.SeveralSolvers {
		flagset.ListUnder(cmd, "Fitting flags", "solver")
	}
}

// Titles in the help.
const (
	experimentFlags = "Experiment flags"
	runFlags        = "Run flags"
)

// AddRun declares the flags of a command that makes one run.
func (f *Flags) AddRun(cmd *cobra.Command) {
	f.Set.IntVar(&f.Bootstrap, "bootstrap", 0, "fit `N` resamples of the data, for intervals and bands")
	f.Set.Float64Var(&f.Level, "level", eval.DefaultLevel, "the `share` of the time that those should hold the truth")
	f.Set.BoolVar(&f.NoReport, "no-report", false, "write no report.html")
	flagset.ListUnder(cmd, runFlags, "level", "no-report", "config", "init")
	flagset.ListUnder(cmd, experimentFlags, "condition", "knockout", "batch", "clone", "weight", "growth")
	flagset.ListUnder(cmd, "", "time", "features", "normalize", "pca")
	f.AddOthers(cmd)
	flagset.ListApart(cmd, "Recipe flags", f.recipe.add)
	f.Engine.Add(cmd, "Engine flags, for --bootstrap")
}

// AddOthers declares those of single families and solvers, which it lists apart.
func (f *Flags) AddOthers(cmd *cobra.Command) {
	flagset.ListApart(cmd, "Family flags", f.Model.familyFlags.add)
	flagset.ListApart(cmd, "Training flags", f.training.add)
	flagset.ListApart(cmd, "Solver flags", f.Model.solverFlags.add)
	f.training.set = f.Set
}
