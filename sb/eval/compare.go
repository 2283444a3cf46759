package eval

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/metrics"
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
	Chosen     string           `json:"chosen"` // the name of a candidate
	Reason     string           `json:"reason"`
}

// CandidateScore is how well one candidate predicted the left-out snapshots, or why it could not be fitted.
type CandidateScore struct {
	Name    string    `json:"family"`
	W2      []float64 `json:"w2,omitempty"` // at each left-out time
	Mean    float64   `json:"mean_w2,omitempty"`
	Failure string    `json:"failure,omitempty"`
}

const (
	mostFolds      = 3
	mostFoldPoints = 1000 // of a cloud that is measured
	// margin is the share by which a drift must beat Brownian motion. A smaller gain is within the sampling noise of W2.
	margin = 0.05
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
	c := &Comparison{LeftOut: data.Times()[1 : len(data.Snapshots)-1]}
	for _, candidate := range candidates {
		c.Candidates = append(c.Candidates, CandidateScore{Name: candidate.Name, W2: make([]float64, len(c.LeftOut))})
	}
	folds := min(mostFolds, len(c.LeftOut))
	failures := make([]error, folds*len(candidates))
	finished := counting(len(failures), progress)
	err := parallel.For(ctx, len(failures), func(job int) error {
		job = len(failures) - 1 - job // the later candidates tend to be the slower, so they start first
		candidate, fold := job/folds, job%folds
		failures[job] = c.scoreFold(ctx, data, solver, candidates[candidate].Options, fold, c.Candidates[candidate].W2)
		finished()
		return nil
	})
	if err != nil {
		return nil, err
	}
	for i := range c.Candidates {
		score := &c.Candidates[i]
		if failure := cmp.Or(failures[i*folds:][:folds]...); failure != nil {
			score.W2, score.Failure = nil, failure.Error()
		}
		for _, w2 := range score.W2 {
			score.Mean += w2 / float64(len(score.W2))
		}
	}
	if !c.choose(candidates) {
		return nil, cmp.Or(failures...)
	}
	return c, nil
}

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

// scoreFold sets w2 at the times of one fold. It holds every third left-out time, so no two of them are neighbours.
func (c *Comparison) scoreFold(ctx context.Context, data *datasets.Data, solver sb.Solver, opts sb.Options, fold int, w2 []float64) error {
	var times []float64
	for k := fold; k < len(c.LeftOut); k += mostFolds {
		times = append(times, c.LeftOut[k])
	}
	kept, leftOut, err := data.Split(times)
	if err != nil {
		return err
	}
	opts.Hooks, opts.Resume = sb.Hooks{}, nil
	model, err := sb.Fit(ctx, kept, solver, opts)
	if err != nil {
		return err
	}
	rng := rand.New(rand.NewPCG(opts.Seed, 0))
	paths, err := model.Sample(ctx, kept.Thin(mostFoldPoints, rng).Snapshots, times, opts.Seed)
	if err != nil {
		return err
	}
	for k, s := range leftOut.Snapshots {
		observed := cloud.Representative(s.Points, s.Weights, mostFoldPoints, rng)
		if w2[fold+k*mostFolds], err = metrics.W2(ctx, paths.Cloud(k), observed); err != nil {
			return err
		}
	}
	return nil
}

// choose sets Chosen and Reason. It reports false if every candidate failed.
func (c *Comparison) choose(candidates []Candidate) bool {
	var best, brownian *CandidateScore
	for i, candidate := range candidates {
		score := &c.Candidates[i]
		if score.Failure != "" {
			continue
		}
		if best == nil || score.Mean < best.Mean {
			best = score
		}
		if _, ok := candidate.Options.Family.(families.Brownian); ok {
			brownian = score
		}
	}
	switch {
	case best == nil:
		return false
	case brownian != nil && brownian != best && best.Mean > (1-margin)*brownian.Mean:
		c.Chosen = brownian.Name
		c.Reason = fmt.Sprintf("no drift predicts the left-out snapshots at least %g%% better", 100*margin)
	default:
		c.Chosen = best.Name
		c.Reason = "it predicts the left-out snapshots best"
	}
	return true
}
