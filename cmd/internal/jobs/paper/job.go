package paper

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/sbirr/sbirr/cmd/internal/jobs/recipe"
	"github.com/sbirr/sbirr/cmd/internal/jobs/tally"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/sb/dsb"
	"github.com/sbirr/sbirr/sb/eval"
	"github.com/sbirr/sbirr/sb/flow"
	"github.com/sbirr/sbirr/sb/gp"
	"github.com/sbirr/sbirr/sb/markov"
	"github.com/sbirr/sbirr/sb/momentum"
)

// Method is a way to predict the held-out snapshots.
type Method struct {
	Name, About string
	solver      sb.Solver // nil for the previous snapshot
	refines     bool      // with the data set's family; the others have none
	estimates   bool      // σ, in place of the protocol's
}

// The methods that the figures are drawn from.
const (
	refined = "coupling"
	vanilla = "vanilla"
)

const (
	auto        = "auto"
	linear      = "linear"
	refineAlone = "refine"
)

func linearPart() sb.Solver {
	return markov.Solver{Label: linear, Method: markov.Method{Estimator: markov.Linear{}, Repin: true}}
}

// AllMethods lists the methods.
func AllMethods() []Method {
	return []Method{
		{refined, "the default estimator, with the coupling solver", coupling.Solver{}, true, false},
		{"gp", "the default estimator, with GP-Sinkhorn", gp.Solver{}, true, false},
		{"dsb", "the default estimator, with the diffusion solver", dsb.Solver{}, true, false},
		{refineAlone, "coupling, with --estimator refine: the paper's algorithm, with no moment matching first", coupling.Solver{}, true, false},
		{
			"estimated", "coupling, with sigma estimated in place of the paper's", coupling.Solver{},
			true, true,
		},
		{auto, "what fit does with no flags: neither the family nor sigma is given", coupling.Solver{}, true, true},
		{vanilla, "the Brownian bridge, by the coupling solver", coupling.Solver{}, false, false},
		{"straight", "straight lines along the exact transport plan", straight{}, false, false},
		{"previous", "the previous snapshot, unmoved", nil, false, false},
		{"momentum", "noise on the velocity, with no family: the problem of DM-SB", momentum.Solver{}, false, false},
		{"flow", "one neural flow, with no family: the problem of TrajectoryNet", flow.Solver{}, false, false},
		{linear, "gp and dsb without their trained part: the linear part alone", linearPart(), true, false},
		{"paper", "the authors' own recipe: very slow, and run only if named", gp.Exact{}, true, false},
		{"paper-vanilla", "its first round alone, likewise", gp.Exact{}, false, false},
	}
}

func (m Method) recipe() bool { return m.solver == gp.Exact{} }

// suits reports whether the method has anything to say of a data set. A hard one is also scored at a fitted time, which has no previous snapshot.
func (m Method) suits(d *Dataset) bool { return m.solver != nil || d.Group != Hard }

// Methods returns the named methods, or all but the authors' recipe.
func Methods(names []string) ([]Method, error) {
	if len(names) == 0 {
		return slices.DeleteFunc(AllMethods(), Method.recipe), nil
	}
	return pick(AllMethods(), func(m Method) string { return m.Name }, "method", names)
}

// Job is one fit, and its scores.
type Job struct {
	Dataset *Dataset
	Method  Method
	Seed    uint64
	Family  string // in place of the data set's, for the study of wrong families
	Rounds  int    // a limit, for the study of error by round
}

func (j Job) study() bool { return j.Family != "" || j.Rounds > 0 }

// Name is unique among jobs, and safe in a file's name.
func (j Job) Name() string {
	name := fmt.Sprintf("%s_%s_seed-%d", j.Dataset.Name, j.Method.Name, j.Seed)
	if j.Rounds > 0 {
		name += fmt.Sprint("_rounds-", j.Rounds)
	}
	if j.Family != "" {
		name += "_" + j.Family
	}
	return name
}

// The choices of observations to draw trajectories through.
var froms = []string{"all", "first"}

// Result is what a job measured.
type Result struct {
	// Scores are by reading of the times, then as in froms, then by held-out snapshot.
	Scores    [][2][]eval.Distances `json:"scores"`
	Relative  *float64              `json:"relative,omitempty"` // see Series
	Seconds   float64               `json:"seconds"`            // of the fit
	PeakMB    float64               `json:"peak_mb"`
	Converged bool                  `json:"converged"`
	Failure   string                `json:"failure,omitempty"`
	Paths     *sb.Paths             `json:"paths,omitempty"` // a few, for the figures
}

// meanW2 is the headline figure: over the held-out times as the paper read them, from all observations.
func (r Result) meanW2() (mean float64) {
	for _, d := range r.Scores[0][0] {
		mean += d.W2 / float64(len(r.Scores[0][0]))
	}
	return mean
}

// Run returns an error only if it was cancelled: a fit that fails is a result.
func (j Job) Run(ctx context.Context) (Result, error) {
	run := j.run
	if j.Dataset.folds != nil {
		run = j.runFolds
	}
	r, err := run(ctx)
	if err != nil {
		r = Result{Failure: err.Error()}
	}
	return r, ctx.Err()
}

func (j Job) run(ctx context.Context) (r Result, err error) {
	var model *sb.Model
	r.Converged = true
	if j.Method.solver != nil {
		r.Seconds, r.PeakMB = tally.Measure(func() { model, err = j.fit(ctx) })
		if err != nil {
			return r, err
		}
		r.Converged = model.Converged || j.Method.recipe() // the recipe has no test of convergence to fail
	}
	kept := j.Dataset.Kept.Snapshots
	for _, heldOut := range j.Dataset.readings() {
		var scores [2][]eval.Distances
		for i, through := range [][]datasets.Snapshot{kept, kept[:1]} {
			if scores[i], err = j.score(ctx, model, through, heldOut); err != nil {
				return r, err
			}
		}
		r.Scores = append(r.Scores, scores)
	}
	if j.Dataset.trueW2 > 0 {
		r.Relative = new(r.meanW2() / j.Dataset.trueW2)
	}
	if j.Dataset.Group == Hard {
		if r.Relative, err = j.overLinearPart(ctx, r.Scores[0][1]); err != nil {
			return r, err
		}
	}
	if j.Dataset.Group == Papers && !j.study() && (j.Method.Name == refined || j.Method.Name == vanilla) {
		r.Paths, err = figurePaths(ctx, model)
	}
	return r, err
}

// runFolds is run for each fold in turn. Its time is the mean of theirs.
func (j Job) runFolds(ctx context.Context) (Result, error) {
	whole, times := *j.Dataset, j.Dataset.HeldOut.Times()
	r := Result{Converged: true, Scores: [][2][]eval.Distances{{make([]eval.Distances, len(times)), make([]eval.Distances, len(times))}}}
	own, straight := 0.0, 0.0
	for _, leftOut := range whole.folds {
		fold := whole
		var err error
		if fold.Kept, fold.HeldOut, err = whole.Kept.Split(leftOut); err != nil {
			return r, err
		}
		j.Dataset = &fold
		part, err := j.run(ctx)
		if err != nil {
			return r, err
		}
		baseline, err := eval.Straight(ctx, fold.Kept, fold.HeldOut, j.Seed)
		if err != nil {
			return r, err
		}
		for k, t := range leftOut {
			for from := range froms {
				r.Scores[0][from][slices.Index(times, t)] = part.Scores[0][from][k]
			}
			own, straight = own+part.Scores[0][0][k].Energy, straight+baseline[k].Energy
		}
		r.Seconds += part.Seconds / float64(len(whole.folds))
		r.PeakMB, r.Converged = max(r.PeakMB, part.PeakMB), r.Converged && part.Converged
	}
	if straight > 0 { // otherwise straight lines leave nothing to gain
		r.Relative = new(own / straight)
	}
	return r, nil
}

func (j Job) fit(ctx context.Context) (*sb.Model, error) {
	name := families.Brownian{}.Name()
	if j.Method.Name == auto {
		name = families.Auto{}.Name()
	} else if j.Method.refines {
		name = cmp.Or(j.Family, j.Dataset.Family)
	}
	family, err := j.Dataset.family(name)
	if err != nil {
		return nil, err
	}
	opts := sb.Options{Family: family, Sigma: j.Dataset.Sigma, Seed: j.Seed, Rounds: j.Rounds}
	if j.Method.Name == refineAlone {
		opts.Estimator = sb.Refine{}
	}
	if j.Method.estimates {
		opts.Sigma = 0
	}
	if j.Method.recipe() && j.Dataset.Group != Papers {
		return nil, errors.New("the authors give no time step for this data set")
	} else if j.Method.recipe() {
		opts.Dt, opts.Train = j.Dataset.step, j.Dataset.training
		if _, opts, err = recipe.Paper(opts); err != nil {
			return nil, err
		}
		release, err := recipe.NeedOf(j.Dataset.Kept, opts.Dt).Reserve(0)
		if err != nil {
			return nil, err
		}
		defer release()
	}
	return sb.Fit(ctx, j.Dataset.Kept, j.Method.solver, opts)
}

func (j Job) score(
	ctx context.Context, model *sb.Model, through []datasets.Snapshot, heldOut *datasets.Data,
) (distances []eval.Distances, err error) {
	if model == nil {
		return eval.Previous(ctx, j.Dataset.Kept, heldOut, j.Seed)
	}
	scores, err := eval.Against(ctx, model, through, heldOut, j.Seed)
	for _, score := range scores {
		distances = append(distances, score.Distances)
	}
	return distances, err
}
