package eval

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/sb"
)

// Candidate is a fit to be compared with others, under the name by which the user knows it.
type Candidate struct {
	Name    string
	Options sb.Options
}

// Comparison is the outcome of a cross-validation over snapshots.
type Comparison struct {
	LeftOut    []float64        `json:"left_out"` // the times, each of which was left out once
	Candidates []CandidateScore `json:"candidates"`
	// Straight is the baseline of straight lines along the exact transport plan. It is never chosen.
	Straight *CandidateScore `json:"straight,omitempty"`
	Chosen   string          `json:"chosen"` // the name of a candidate
	Reason   string          `json:"reason"`
}

// CandidateScore is how well one candidate predicted the left-out snapshots, or why it could not be fitted.
type CandidateScore struct {
	Name       string    `json:"family"`
	W2         []float64 `json:"w2,omitempty"` // at each left-out time
	Mean       float64   `json:"mean_w2,omitempty"`
	Energy     []float64 `json:"energy,omitempty"`
	MeanEnergy float64   `json:"mean_energy,omitempty"`
	Failure    string    `json:"failure,omitempty"`
}

func newCandidateScore(name string, times int) CandidateScore {
	return CandidateScore{Name: name, W2: make([]float64, times), Energy: make([]float64, times)}
}

// conclude sets the means, or the failure if there is one.
func (s *CandidateScore) conclude(failure error) {
	if failure != nil {
		*s = CandidateScore{Name: s.Name, Failure: failure.Error()}
		return
	}
	s.Mean, s.MeanEnergy = stat.Mean(s.W2, nil), stat.Mean(s.Energy, nil)
}

const (
	mostFolds      = 3
	mostFoldPoints = 1000 // of a cloud that is measured
)

// Compare leaves out each snapshot between the first and the last once, and fits each candidate to the rest. It
// chooses the one with the least mean W2, but keeps a Brownian candidate unless another beats it by 5%.
//
// The fits run at once, without their hooks. Progress, which may be nil, is called after each, and never twice at once.
// A candidate that fails is noted in its score. It is an error only if all do.
func Compare(
	ctx context.Context, data *datasets.Data, solver sb.Solver, candidates []Candidate, progress func(done, total int),
) (*Comparison, error) {
	if err := checkCandidates(data, candidates); err != nil {
		return nil, err
	}
	if len(data.Snapshots) < 3 {
		return nil, fmt.Errorf("there are %d snapshots to fit, and a comparison needs three, to leave one out between two others; "+
			"hold out fewer, or add some", len(data.Snapshots))
	}
	if data.InnerTimes() == nil {
		return nil, errors.New("every time is the first or the last of some condition, so none can be left out; compare on fewer conditions")
	}
	return compareAt(ctx, data, solver, candidates, data.InnerTimes(), progress)
}

// compareAt is Compare for some of the inner times.
func compareAt(
	ctx context.Context, data *datasets.Data, solver sb.Solver, candidates []Candidate, times []float64, progress func(done, total int),
) (*Comparison, error) {
	c := &Comparison{LeftOut: times}
	for _, candidate := range candidates {
		c.Candidates = append(c.Candidates, newCandidateScore(candidate.Name, len(c.LeftOut)))
	}
	folds := min(mostFolds, len(times))
	failures := make([]error, folds*len(candidates))
	finished := counting(len(failures), progress)
	err := parallel.For(ctx, len(failures), func(job int) error {
		job = len(failures) - 1 - job // the later candidates tend to be the slower, so they start first
		candidate, fold := job/folds, job%folds
		failures[job] = c.scoreFold(ctx, data, fold, candidates[candidate].Options.Seed, &c.Candidates[candidate],
			fitting(solver, candidates[candidate].Options))
		finished()
		return nil
	})
	if err != nil {
		return nil, err
	}
	for i := range c.Candidates {
		c.Candidates[i].conclude(cmp.Or(failures[i*folds:][:folds]...))
	}
	if !c.choose(candidates) {
		return nil, cmp.Or(failures...)
	}
	c.Straight = new(newCandidateScore("straight lines", len(c.LeftOut)))
	seed := candidates[0].Options.Seed
	c.Straight.conclude(parallel.For(ctx, folds, func(fold int) error {
		return c.scoreFold(ctx, data, fold, seed, c.Straight, interpolating(seed))
	}))
	return c, ctx.Err()
}

// Folds returns how often Compare fits each candidate.
func Folds(data *datasets.Data) int { return min(mostFolds, len(data.InnerTimes())) }

func checkCandidates(data *datasets.Data, candidates []Candidate) error {
	if len(candidates) == 0 {
		return errors.New("there are no candidates to choose among; Candidates returns the usual ones")
	}
	for i, c := range candidates {
		if slices.IndexFunc(candidates, func(other Candidate) bool { return other.Name == c.Name }) < i {
			return fmt.Errorf("two candidates are named %q; give each its own name", c.Name)
		}
	}
	return data.Check()
}

// counting returns a function that counts one more job as done, from any goroutine.
func counting(total int, progress func(done, total int)) func() {
	var mutex sync.Mutex
	done := 0
	return func() {
		mutex.Lock()
		defer mutex.Unlock()
		done++
		if progress != nil {
			progress(done, total)
		}
	}
}

// predictor gives a cloud for the time and condition of each target, from the snapshots that are kept.
type predictor func(ctx context.Context, kept, targets *datasets.Data) ([]prediction, error)

func fitting(solver sb.Solver, opts sb.Options) predictor {
	opts.Hooks, opts.Resume = sb.Hooks{}, nil
	return func(ctx context.Context, kept, targets *datasets.Data) ([]prediction, error) {
		model, err := sb.Fit(ctx, kept, solver, opts)
		if err != nil {
			return nil, err
		}
		predictions, err := predict(ctx, model, kept.Snapshots, targets, mostFoldPoints, opts.Seed)
		for k, p := range predictions { // the snapshots that are left out have the observation noise
			measured, err := p.measured(ctx, model, sb.Noise{Seed: opts.Seed}.Split(k).Rand())
			if err != nil {
				return nil, err
			}
			predictions[k].points = cmp.Or(measured, p.points)
		}
		return predictions, err
	}
}

func interpolating(seed uint64) predictor {
	return func(ctx context.Context, kept, targets *datasets.Data) (_ []prediction, err error) {
		predictions := make([]prediction, len(targets.Snapshots))
		for k := 0; k < len(predictions) && err == nil; k++ {
			predictions[k].points, err = straightLines(ctx, kept, targets.Snapshots[k], mostFoldPoints, seed)
		}
		return predictions, err
	}
}

// scoreFold fills in a score at the times of one fold. It holds every third left-out time, so no two of them are neighbours.
func (c *Comparison) scoreFold(ctx context.Context, data *datasets.Data, fold int, seed uint64, score *CandidateScore, at predictor) error {
	var times []float64
	for k := fold; k < len(c.LeftOut); k += mostFolds {
		times = append(times, c.LeftOut[k])
	}
	kept, leftOut, err := data.Split(times)
	if err != nil {
		return err
	}
	predictions, err := at(ctx, kept, leftOut)
	if err != nil {
		return err
	}
	conditions := map[float64]float64{} // at each time, whose score is their mean
	for _, s := range leftOut.Snapshots {
		conditions[s.Time]++
	}
	for k, s := range leftOut.Snapshots {
		w2, energy, err := w2AndEnergy(ctx, predictions[k].points, observedOf(leftOut, k, mostFoldPoints, seed))
		if err != nil {
			return err
		}
		i := slices.Index(c.LeftOut, s.Time)
		score.W2[i] += w2 / conditions[s.Time]
		score.Energy[i] += energy / conditions[s.Time]
	}
	return nil
}

// choose sets Chosen and Reason. It reports false if every candidate failed.
func (c *Comparison) choose(candidates []Candidate) bool {
	var best, nearest, brownian *CandidateScore
	for i, candidate := range candidates {
		score := &c.Candidates[i]
		if score.Failure != "" {
			continue
		}
		if best == nil || score.Mean < best.Mean {
			best = score
		}
		if nearest == nil || score.MeanEnergy < nearest.MeanEnergy {
			nearest = score
		}
		if _, ok := candidate.Options.Family.(families.Brownian); ok {
			brownian = score
		}
	}
	switch {
	case best == nil:
		return false
	case brownian != nil && brownian != best && best.Mean > (1-tuned.BrownianMargin)*brownian.Mean:
		c.Chosen = brownian.Name
		c.Reason = fmt.Sprintf("no drift predicts the left-out snapshots at least %g%% better", 100*tuned.BrownianMargin)
	default:
		c.Chosen = best.Name
		c.Reason = "it predicts the left-out snapshots best"
	}
	if nearest.Name != c.Chosen {
		c.Reason += fmt.Sprintf(" by W2, though %s does best by the energy distance", nearest.Name)
	}
	return true
}
