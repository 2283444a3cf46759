package sb

import "github.com/sbirr/sbirr/datasets"

// series is a run of snapshots, and how it is cut into problems. The loop sees only the list of those problems.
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

// problems returns one problem for each adjacent pair of snapshots.
func (s series) problems(reference Reference) []Problem {
	problems := make([]Problem, len(s.steps))
	for i := range problems {
		p := Problem{
			From: s.data.Snapshots[i], To: s.data.Snapshots[i+1],
			Reference: reference, Steps: s.steps[i], Seed: noiseFor(s.seed, forSolver).Split(i).Seed,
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
