package cli

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/sbirr/sbirr/cmd/internal/store/run"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/bootstrap"
	"github.com/sbirr/sbirr/sb"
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
	f.set.Float64Var(&f.level, "level", 0.9, "the `share` of the time that those should hold the truth")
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

// plan is a fit that the flags have asked for.
type plan struct {
	candidates []candidate // of which one is to be chosen
	solver     sb.Solver
	options    sb.Options
	settings   run.Settings
	warnings   []string // about the equations
}

// plan checks every flag that can be checked without the data.
func (f *fitFlags) plan(a *app) (*plan, error) {
	solvers, err := f.model.buildSolvers(a.registry(), f.severalSolvers)
	if err != nil {
		return nil, err
	}
	p := &plan{options: f.options, solver: solvers[0]}
	if p.candidates, err = f.model.buildFamilies(a.extra, f.severalFamilies); err != nil {
		return nil, err
	}
	for _, sigma := range choices(f.sigma, f.severalSolvers) {
		if err := setSigma(&p.options, sigma); err != nil {
			return nil, err
		}
	}
	if !f.unbalanced {
		p.options.Unbalanced = 0
	}
	p.settings = run.Settings{
		SigmaEstimated: p.options.Sigma == 0 && p.options.FeatureSigma == nil, SigmaPerFeature: p.options.SigmaPerFeature,
		NoWarmRounds: p.options.NoWarmRounds, MaxPoints: p.options.MaxPoints, Starts: p.options.Starts,
	}
	if f.set.Changed("recipe") {
		err = f.applyRecipe(p)
	} else if err = onlyFor(f.set, false, "--recipe paper", "max-memory"); err == nil {
		err = f.training.build(p.candidates)
	}
	p.settings.Solver, p.settings.SolverSettings = p.solver.Name(), p.solver
	return p, cmp.Or(
		positive(f.set, "dt", "rounds", "tolerance", "max-points", "starts", "unbalanced-penalty"),
		onlyFor(f.set, f.unbalanced, "--unbalanced", "unbalanced-penalty"), err,
	)
}

// planRun is plan for a command that makes one run.
func (f *fitFlags) planRun(a *app) (*plan, error) {
	const most = 100_000
	p, err := f.plan(a)
	switch {
	case err != nil:
		return nil, err
	case f.bootstrap != 0 && (f.bootstrap < bootstrap.Fewest || f.bootstrap > most):
		return nil, fmt.Errorf("--bootstrap is %d; give %d to %d, such as 50", f.bootstrap, bootstrap.Fewest, most)
	case !(f.level > 0 && f.level < 1):
		return nil, fmt.Errorf("--level is %g; give a share between 0 and 1, such as 0.95", f.level)
	case f.folder.Path == "" && (f.folder.Resume || f.engine.name != "local"):
		return nil, errors.New("--resume and --engine need a folder for the run; name one with -o RUN")
	}
	err = cmp.Or(onlyFor(f.set, f.bootstrap > 0, "--bootstrap N", append([]string{"level"}, engineFlagNames...)...), f.engine.check())
	if err == nil && f.folder.Path != "" {
		err = f.folder.Check()
	}
	return p, err
}

func setSigma(options *sb.Options, text string) error {
	if options.SigmaPerFeature = strings.EqualFold(text, perFeature); options.SigmaPerFeature || isAuto(text) {
		return nil
	}
	sigma, err := parseNumbers("sigma", text, ",")
	switch {
	case err != nil:
		return fmt.Errorf("%w, or the word %s or %s", err, auto, perFeature)
	case slices.Min(sigma) <= 0:
		return fmt.Errorf("--sigma is %s; it must be positive, or left out to be estimated", text)
	case len(sigma) == 1:
		options.Sigma = sigma[0]
	default:
		options.FeatureSigma = sigma
	}
	return nil
}

// bind ties the candidates to the data, and keeps what looks like a slip in their equations.
func (p *plan) bind(data *datasets.Data) error {
	for i := range p.candidates {
		warnings, err := p.candidates[i].bind(data.Names())
		if err != nil {
			return err
		}
		p.warnings = append(p.warnings, warnings...)
	}
	return nil
}

// optionsFor returns the options of a candidate's fit.
func (p *plan) optionsFor(c candidate) sb.Options {
	options := p.options
	options.Family, options.Train = c.family, c.train
	return options
}

// choose settles the family.
func (p *plan) choose(c candidate) {
	p.options = p.optionsFor(c)
	p.settings.Family, p.settings.FamilySettings, p.settings.Training = c.family.Name(), c.family, c.training
}
