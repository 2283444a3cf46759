package sb

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/tuned"
)

// draw returns batches of paths for each interval, to fit the next reference to. A family without free parameters needs none.
func (r *refinement) draw(ctx context.Context, solved *round) ([][]*Paths, error) {
	if !r.law.HasFreeParams() {
		return nil, nil
	}
	progress := r.begin(Drawing, 2*len(solved.bridges))
	if r.WholeTrajectories {
		return solved.drawWhole(ctx, r.Seed, progress)
	}
	return solved.drawPieces(ctx, r.Seed, r.mostPairs(), progress)
}

// mostPairs bounds the antithetic pairs that are drawn from a snapshot. A network's minibatches would never read the steps of more,
// and an anchored law has little left to learn.
func (s *setup) mostPairs() int {
	switch {
	case s.trial && s.Data.Dim() > MostSearchedFeatures:
		return tuned.WidePartPairs / max(3, len(s.series.steps))
	case s.trial:
		return tuned.PartPairs / max(3, len(s.series.steps))
	case s.law.Neural:
		return tuned.NetworkPairs
	case s.anchored():
		return tuned.FewPairs
	}
	return tuned.Pairs
}

// drawPieces draws, in each interval, antithetic paths forward from the source snapshot and backward from
// the target. The process is Markov, so these are the pieces of whole trajectories through the observations.
func (r *round) drawPieces(ctx context.Context, seed uint64, most int, progress *meter) ([][]*Paths, error) {
	const enoughSteps, enoughValues = 1 << 16, 1 << 20 // bound the memory
	paths := make([][]*Paths, len(r.bridges))
	for i := range paths {
		paths[i] = make([]*Paths, 2)
	}
	return paths, parallel.For(ctx, 2*len(paths), func(job int) (err error) {
		p, err := r.unweighted(ctx, job/2, seed)
		if err != nil {
			return err
		}
		from, backward := p.From, job%2 == 1
		if backward {
			from = p.To
		}
		fewestPairs := min(tuned.FewPairs, max(4, 8*tuned.FewPairs/len(paths)))
		mostPairs := max(fewestPairs, min(most, enoughSteps/p.Steps, enoughValues/(p.Steps*len(r.reference.Sigma))))
		points := cloud.Antithetic(from.Points, fewestPairs, mostPairs, noiseFor(seed, forPoints).Split(job).Rand())
		noise := noiseFor(seed, forPaths).Split(job)
		noise.Paired = true
		paths[job/2][job%2], err = drawChecked(ctx, r.bridges[job/2], p.Request(points, from.Time, backward, noise))
		progress.set(job, 1)
		return err
	})
}

// drawWhole draws one trajectory through each observation, and returns each interval's pieces as one batch. In each
// direction the cloud grows as it goes: every snapshot adds its particles to those that arrive there.
func (r *round) drawWhole(ctx context.Context, seed uint64, progress *meter) ([][]*Paths, error) {
	pieces, dim := make([][]*Paths, len(r.problems)), len(r.reference.Sigma)
	for i, p := range r.problems {
		pieces[i] = []*Paths{NewPaths(0, dim, p.Grid())}
	}
	for direction, backward := range []bool{false, true} {
		var arrived []float64
		for step := range pieces {
			i, from := step, r.problems[step].From
			if backward {
				i = len(pieces) - 1 - step
				from = r.problems[i].To
			}
			points, job := slices.Concat(arrived, cloud.Flat(from.Points)), 2*i+direction
			request := r.problems[i].Request(mat.NewDense(len(points)/dim, dim, points), from.Time, backward, noiseFor(seed, forPaths).Split(job))
			leg, err := drawChecked(ctx, r.bridges[i], request)
			if err != nil {
				return nil, err
			}
			arrived = cloud.Flat(leg.Last())
			if backward {
				arrived = cloud.Flat(leg.First())
			}
			pieces[i][0].Values = append(pieces[i][0].Values, leg.Values...)
			progress.set(job, 1)
		}
	}
	return pieces, nil
}
