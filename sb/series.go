package sb

import (
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
)

// series is the snapshots of all conditions, and how they are cut into problems. The loop sees only the list of those problems.
type series struct {
	all        *datasets.Data
	support    support
	data       *datasets.Data // the support's particles
	steps      []int          // the number of time steps in each interval
	seed       uint64
	unbalanced float64
}

// newSeries leaves the steps for its caller to set.
func newSeries(all *datasets.Data, rows support, opts Options) series {
	return series{all: all, support: rows, data: rows.of(all), seed: opts.Seed, unbalanced: opts.Unbalanced}
}

// problems returns one problem for each adjacent pair of snapshots, under the reference of its condition.
func (s series) problems(reference Reference) []Problem {
	problems, fitted := make([]Problem, len(s.steps)), families.FittedConditions(s.data)
	for i, k := range s.data.Intervals() {
		from, to := s.data.Snapshots[k], s.data.Snapshots[k+1]
		p := Problem{
			From: from, To: to,
			Reference: reference.under(fitted, from.Condition), Steps: s.steps[i], Seed: noiseFor(s.seed, forSolver).Split(i).Seed,
		}
		p.From.Weights = grown(p.From.Weights, p.From.Growth, p.To.Time-p.From.Time)
		p.From.Growth, p.To.Growth = nil, nil
		if s.unbalanced > 0 {
			p.Unbalanced = s.unbalanced * p.extent()
		}
		problems[i] = p
	}
	return problems
}
