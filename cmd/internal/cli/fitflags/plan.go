package fitflags

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/cmd/internal/cli/app"
	"github.com/sbirr/sbirr/cmd/internal/cli/engine"
	"github.com/sbirr/sbirr/cmd/internal/cli/flagset"
	"github.com/sbirr/sbirr/cmd/internal/cli/seq"
	"github.com/sbirr/sbirr/cmd/internal/store/run"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/eval"
)

// Plan is a fit that the flags have asked for.
type Plan struct {
	Earlier    *run.Fingerprint // of the work that goes on, or nil
	Candidates []Candidate      // one, unless several are compared or swept
	Solver     sb.Solver
	Options    sb.Options
	Settings   run.Settings
	Warnings   []string // about idle flags, the equations and the start

	source    run.Source
	prior     string // a digest of what --regulators allows
	intervals int    // between the snapshots that are fitted
}

// Plan checks every flag that can be checked without the data.
func (f *Flags) Plan(a *app.App) (*Plan, error) {
	solvers, err := f.Model.solverFlags.build(a.Registry(), Choices(f.Model.Solver, f.SeveralSolvers), f.training.precision())
	if err != nil {
		return nil, err
	}
	f.training.solverTrains = trainsNetworks(solvers)
	p := &Plan{Options: f.options, Solver: solvers[0]}
	if p.Candidates, err = f.Model.buildFamilies(a.Extra, f.SeveralFamilies, f.Compares, f.options.From); err != nil {
		return nil, err
	}
	estimator, err := a.Registry().Estimator(f.estimator)
	if err != nil {
		return nil, fmt.Errorf("--estimator: %w", err)
	}
	if _, usual := estimator.(sb.Auto); !usual {
		p.Options.Estimator = estimator
	}
	for _, sigma := range Choices(f.Sigma, f.SeveralSolvers) {
		if err := setSigma(&p.Options, sigma); err != nil {
			return nil, err
		}
	}
	if p.Options.EstimateObservationNoise = IsAuto(f.observationNoise); f.Set.Changed("observation-noise") && !IsAuto(f.observationNoise) {
		if p.Options.ObservationNoise, err = flagset.ParseSizes("observation-noise", f.observationNoise); err != nil {
			return nil, fmt.Errorf("%w, or the word %s", err, Auto)
		}
	}
	if p.Options.Sampling == Auto {
		p.Options.Sampling = ""
	}
	if !f.unbalanced {
		p.Options.Unbalanced = 0
	}
	p.Settings = run.Settings{
		Estimator: estimator.Name(), SigmaEstimated: p.Options.Sigma == 0 && p.Options.FeatureSigma == nil, SigmaPerFeature: p.Options.SigmaPerFeature,
		NoWarmRounds: p.Options.NoWarmRounds, MaxPoints: p.Options.MaxPoints, Starts: p.Options.Starts,
		ObservationNoiseEstimated: p.Options.EstimateObservationNoise,
	}
	if f.Set.Changed("recipe") {
		err = f.applyRecipe(p)
	} else if err = flagset.OnlyFor(f.Set, false, "--recipe paper", "max-memory"); err == nil {
		err = f.training.check()
	}
	p.Settings.Solver, p.Settings.SolverSettings = p.Solver.Name(), p.Solver
	_, matchesOnly := estimator.(sb.Moments)
	p.Warnings = slices.Concat(
		flagset.Idle(f.Set, matchesOnly, "the moments estimator runs no rounds of refinement", "rounds", "tolerance", "no-warm-rounds", "optimizer"),
		flagset.Idle(f.Set, !matchesOnly && !slices.ContainsFunc(solvers, hasWarmRounds), "this solver has no warm rounds", "no-warm-rounds"),
	)
	return p, cmp.Or(
		flagset.Positive(f.Set, "dt", "rounds", "tolerance", "max-points", "starts", "unbalanced-penalty"),
		flagset.OnlyFor(f.Set, f.unbalanced, "--unbalanced", "unbalanced-penalty"), err,
	)
}

func hasWarmRounds(solver sb.Solver) bool {
	starter, ok := solver.(sb.WarmStarter)
	return ok && starter.WarmStart() != nil
}

// PlanRun is Plan for a command that makes one run.
func (f *Flags) PlanRun(a *app.App) (*Plan, error) {
	const most = 100_000
	p, err := f.Plan(a)
	switch {
	case err != nil:
		return nil, err
	case f.Bootstrap != 0 && (f.Bootstrap < eval.FewestReplicates || f.Bootstrap > most):
		return nil, fmt.Errorf("--bootstrap is %d; give %d to %d, such as 50", f.Bootstrap, eval.FewestReplicates, most)
	case !(f.Level > 0 && f.Level < 1):
		return nil, fmt.Errorf("--level is %g; give a share between 0 and 1, such as 0.95", f.Level)
	case f.Folder.Path == "" && (f.Folder.Resume || f.Engine.Name != "local"):
		return nil, errors.New("--resume and --engine need a folder for the run; name one with -o RUN")
	}
	err = cmp.Or(flagset.OnlyFor(f.Set, f.Bootstrap > 0, "--bootstrap N", append([]string{"level"}, engine.FlagNames...)...),
		f.Engine.Check())
	if err == nil && f.Folder.Path != "" {
		err = f.Folder.Check()
	}
	return p, err
}

func setSigma(options *sb.Options, text string) error {
	options.SigmaPerFeature = strings.EqualFold(text, PerFeature)
	if options.SigmaPerFeature || IsAuto(text) {
		return nil
	}
	sigma, err := flagset.ParseNumbers("sigma", text, ",")
	switch {
	case err != nil:
		return fmt.Errorf("%w, or the word %s or %s", err, Auto, PerFeature)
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
func (p *Plan) bind(data *datasets.Data) error {
	for i := range p.Candidates {
		warnings, err := p.Candidates[i].bind(data.Names(), data.InputNames())
		if err != nil {
			return err
		}
		slips, err := checkTerms(p.Candidates[i].Family, data.Names(), data.InputNames())
		if err != nil {
			return err
		}
		p.Warnings = slices.Concat(p.Warnings, warnings, slips, p.Candidates[i].takenForParameters(data))
	}
	return nil
}

// checkTerms returns what looks like a slip in --terms.
func checkTerms(family families.Family, features, inputs []string) ([]string, error) {
	for _, part := range Parts(family) {
		if discover, ok := part.(families.Discover); ok {
			warnings, err := discover.CheckWith(features, inputs)
			if err != nil {
				return nil, fmt.Errorf("--terms: %w", err)
			}
			return seq.Map(warnings, func(warning string) string { return "in --terms, " + warning }), nil
		}
	}
	return nil, nil
}

// optionsFor returns the options of a candidate's fit.
func (p *Plan) optionsFor(c Candidate) sb.Options {
	options := p.Options
	options.Family, options.Train = c.Family, c.train
	return options
}

// Trials returns the candidates as the library compares them.
func (p *Plan) Trials() []eval.Candidate {
	return seq.Map(p.Candidates, func(c Candidate) eval.Candidate { return eval.Candidate{Name: c.Name, Options: p.optionsFor(c)} })
}

// Choose settles the family.
func (p *Plan) Choose(c Candidate) {
	p.Options = p.optionsFor(c)
	p.Settings.Family, p.Settings.Training = c.Family.Name(), c.training
	p.Settings.FamilySettings = families.WithDefaults(c.Family, p.intervals)
}
