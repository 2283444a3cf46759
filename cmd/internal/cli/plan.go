package cli

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/cmd/internal/store/run"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/eval"
)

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
	case f.bootstrap != 0 && (f.bootstrap < eval.FewestReplicates || f.bootstrap > most):
		return nil, fmt.Errorf("--bootstrap is %d; give %d to %d, such as 50", f.bootstrap, eval.FewestReplicates, most)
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

// trials returns the candidates as the library compares them.
func (p *plan) trials() []eval.Candidate {
	return mapped(p.candidates, func(c candidate) eval.Candidate { return eval.Candidate{Name: c.name, Options: p.optionsFor(c)} })
}

// choose settles the family.
func (p *plan) choose(c candidate) {
	p.options = p.optionsFor(c)
	p.settings.Family, p.settings.FamilySettings, p.settings.Training = c.family.Name(), c.family, c.training
}
