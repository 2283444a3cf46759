// Package compare judges families by how well they predict snapshots that they have not seen.
package compare

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/score"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/metrics"
)

// Candidate is a family under the name by which the user knows it, with all that its fit needs.
type Candidate struct {
	Name    string
	Options sb.Options
}

// Table is the outcome of a comparison.
type Table struct {
	LeftOut    []float64 `json:"left_out"` // the times, each of which was left out once
	Candidates []Row     `json:"candidates"`
	Chosen     string    `json:"chosen"`
	Reason     string    `json:"reason"`
}

// Row is one family's scores.
type Row struct {
	Family  string    `json:"family"`
	W2      []float64 `json:"w2,omitempty"` // at each of those times
	Mean    float64   `json:"mean_w2,omitempty"`
	Failure string    `json:"failure,omitempty"`
}

const (
	mostFolds  = 3
	mostPoints = 1000 // of a cloud that is measured
	// margin is the share by which a drift must beat Brownian motion. A smaller gain is within the sampling noise of W2.
	margin = 0.05
	// Fewest is the number of snapshots from which a choice can be trusted: with three, one would decide, and two teach.
	Fewest = 4
)

// Fits returns how many fits Run makes.
func Fits(data *datasets.Data, candidates int) int {
	return min(mostFolds, len(data.Snapshots)-2) * candidates
}

// Run leaves out each snapshot but the first and the last once, no two neighbours together, and fits each candidate to the rest.
// Done is called after each fit.
func Run(ctx context.Context, data *datasets.Data, solver sb.Solver, candidates []Candidate, done func()) (*Table, error) {
	if len(data.Snapshots) < 3 {
		return nil, fmt.Errorf("there are %d snapshots to fit, and a comparison needs three, to leave one out between two others; hold out fewer, or add some", len(data.Snapshots))
	}
	t, folds := &Table{LeftOut: data.Times()[1 : len(data.Snapshots)-1]}, Fits(data, 1)
	for _, c := range candidates {
		t.Candidates = append(t.Candidates, Row{Family: c.Name, W2: make([]float64, len(t.LeftOut))})
	}
	var turn sync.Mutex
	errs := make([]error, folds*len(candidates))
	err := parallel.For(ctx, len(errs), func(job int) error {
		job = len(errs) - 1 - job // the later candidates tend to be the slower
		errs[job] = t.fold(ctx, data, solver, candidates[job/folds].Options, job%folds, t.Candidates[job/folds].W2)
		turn.Lock()
		defer turn.Unlock()
		done()
		return nil
	})
	if err != nil {
		return nil, err
	}
	for i := range t.Candidates {
		row := &t.Candidates[i]
		if k := slices.IndexFunc(errs[i*folds:][:folds], func(err error) bool { return err != nil }); k >= 0 {
			row.W2, row.Failure = nil, errs[i*folds+k].Error()
		}
		for _, w2 := range row.W2 {
			row.Mean += w2 / float64(len(row.W2))
		}
	}
	return t, t.choose(candidates)
}

// fold sets the scores of one fold's times.
func (t *Table) fold(ctx context.Context, data *datasets.Data, solver sb.Solver, opts sb.Options, fold int, w2 []float64) error {
	var times []float64
	for k := fold; k < len(t.LeftOut); k += mostFolds {
		times = append(times, t.LeftOut[k])
	}
	kept, leftOut, err := data.Split(times)
	if err != nil {
		return err
	}
	model, err := sb.Fit(ctx, kept, solver, opts)
	if err != nil {
		return err
	}
	rng := rand.New(rand.NewPCG(opts.Seed, 0))
	paths, err := model.Sample(ctx, score.Thin(kept.Snapshots, mostPoints, rng), times, opts.Seed)
	for k := 0; k < len(times) && err == nil; k++ {
		w2[fold+k*mostFolds], err = metrics.W2(ctx, paths.Cloud(k), score.Even(leftOut.Snapshots[k], mostPoints, rng))
	}
	return err
}

func (t *Table) choose(candidates []Candidate) error {
	var best, cautious *Row
	for i, c := range candidates {
		if row := &t.Candidates[i]; row.Failure == "" {
			if best == nil || row.Mean < best.Mean {
				best = row
			}
			if _, ok := c.Options.Family.(families.Brownian); ok {
				cautious = row
			}
		}
	}
	switch {
	case best == nil:
		return errors.New(t.Candidates[0].Failure)
	case cautious != nil && cautious != best && best.Mean > (1-margin)*cautious.Mean:
		t.Chosen, t.Reason = cautious.Family, fmt.Sprintf("no drift predicts the left-out snapshots at least %g%% better", 100*margin)
	default:
		t.Chosen, t.Reason = best.Family, "it predicts the left-out snapshots best"
	}
	return nil
}
