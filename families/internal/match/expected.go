package match

import (
	"context"
	"slices"

	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// expected returns covariances that rest mostly on snapshots that the law itself has made, for a law that is about right. Weights from
// the observed snapshots alone trust a cloud more where it is narrow by chance, and so make σ nearly a tenth too small
// (Altonji and Segal 1996). Weighted particles keep those, for the law does not say what their weights would be. Nor do sources that had to be inferred.
func (r *Run) expected(ctx context.Context) ([]covariance, error) {
	const copies = tuned.SyntheticSeries // of the series, beside the observed one
	weighted := func(in interval) bool { return slices.Min(in.source.weights) != slices.Max(in.source.weights) }
	if r.chained {
		return r.chainCovariances(4 * copies), nil
	}
	mean := r.covariances()
	if slices.ContainsFunc(r.intervals, weighted) || r.errors != nil {
		return mean, nil
	}
	each := make([][]covariance, copies)
	err := parallel.For(ctx, copies, func(i int) error {
		made, err := r.synthetic(uint64(i + 1))
		if err == nil {
			each[i] = made.covariances()
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	for i, made := range each {
		for k, own := range made {
			blend(mean[k].own, own.own, 1/float64(i+2))
			blend(mean[k].before, own.before, 1/float64(i+2))
		}
	}
	return mean, nil
}

func blend(dst, other []float64, share float64) {
	vec.Affine(dst, dst, 1-share, 0)
	vec.AddScaled(dst, dst, share, other)
}

// synthetic returns a run of the same law over a series like the observed one, whose later snapshots that law has made from the first.
func (r *Run) synthetic(number uint64) (*Run, error) {
	series := *r.Series
	series.intervals, series.seed = slices.Clone(r.intervals), r.seed+number
	made := series.simulator(r.paths/2, r.steps()).newRun(r.Process)
	var points []float64
	for k := range made.legs {
		l := &made.legs[k]
		if l.first {
			points = l.source.points
		}
		l.starts.points = slices.Repeat(points, len(l.starts.points)/len(points))
		if err := made.integrate(l, l.starts.points, &made.results[k]); err != nil {
			return nil, err
		}
		ends := made.results[k].states
		points = slices.Repeat(ends, parallel.Count(len(l.target.points), len(ends)))[:len(l.target.points)]
		l.target.points = points
		l.observed = l.moments.measure(l.target)
		made.compare(k)
	}
	return made, nil
}
