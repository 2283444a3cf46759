package match

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/sbirr/sbirr/internal/num/linalg"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// expected returns covariances that rest mostly on snapshots that the law itself has made, for a law that is about right. Weights from
// the observed snapshots alone trust a cloud more where it is narrow by chance, and so make σ nearly a tenth too small
// (Altonji and Segal 1996). Weighted particles keep those, for the law does not say what their weights would be. Nor do sources that had to be inferred.
func (r *Run) expected(ctx context.Context) ([]covariance, error) {
	if r.chained {
		return r.chainCovariances(4 * tuned.SyntheticSeries), nil
	}
	observed := r.covariances()
	if !r.canSynthesise() {
		return observed, nil
	}
	made, err := r.synthetic(ctx)
	if err != nil {
		return nil, err
	}
	all := made.covariancesFor(r.Series)
	for k, own := range observed {
		blend(all[k].own, own.own, r.observedShare())
		blend(all[k].before, append(own.before, make([]float64, len(all[k].before)-len(own.before))...), r.observedShare())
	}
	return all, nil
}

func (r *Run) canSynthesise() bool {
	weighted := func(in interval) bool { return slices.Min(in.source.weights) != slices.Max(in.source.weights) }
	return r.Drift != nil && r.paths >= FinePaths && r.errors == nil && !slices.ContainsFunc(r.intervals, weighted)
}

// crowding returns the number of moments for each particle.
func (s *Series) crowding() float64 {
	return float64(s.Moments) / float64(len(s.intervals)) / (float64(s.Particles) / float64(s.Snapshots))
}

// observedShare is that of the observed particles in the expected covariances. It excuses a rare straggler, which the synthetic
// snapshots may lack. It is so small that no particle has much leverage on its own weight.
func (s *Series) observedShare() float64 {
	const mostLeverage = 0.05
	return min(1./(1+tuned.SyntheticSeries), mostLeverage/s.crowding())
}

func blend(dst, other []float64, share float64) {
	vec.Affine(dst, dst, 1-share, 0)
	vec.AddScaled(dst, dst, share, other)
}

// synthetic returns a run of the same law over a series with larger snapshots, which that law has made from the first.
func (r *Run) synthetic(ctx context.Context) (*Run, error) {
	each, series := r.Particles/r.Snapshots, *r.Series
	n := max(min(tuned.SyntheticSeries*each, tuned.MaxPoints), tuned.SyntheticParticles*r.intervals[0].moments.count(), tuned.RoughPaths)
	if series.intervals, series.seed = slices.Clone(r.intervals), r.seed+1; r.batches != nil {
		series.batches = &batches{targets: r.batches.targets, free: true}
	}
	empty, rng := sample{make([]float64, n*r.Dim), slices.Repeat([]float64{1 / float64(n)}, n)}, rand.New(rand.NewPCG(series.seed, 0))
	for k := range series.intervals {
		series.intervals[k].source, series.intervals[k].target = empty, empty
	}
	const mostCopies = 4 // with more, the paths' own noise hardly falls further
	copies := min(len(r.legs[0].starts.weights)/len(r.legs[0].source.weights), mostCopies)
	made := series.withExactly(r.paths, copies*n, r.meshes()).newRun(r.Process)
	var points []float64
	for k := range made.legs {
		l := &made.legs[k]
		if l.first {
			points = r.batches.corrected(l.interval, r.intervals[k].source.smoothed(n, min(1, r.crowding()), r.Spread, rng), nil)
		}
		l.starts.points = slices.Repeat(points, copies)
		if err := cmp.Or(ctx.Err(), made.carry(k)); err != nil {
			return nil, err
		}
		points = made.results[k].states[:len(points)]
		l.target.points = made.results[k].ends.points[:len(points)]
		l.observed = l.moments.measure(l.target, nil)
	}
	return made, nil
}

// smoothed returns so many points with the sample's mean and variances, of which a share is Gaussian noise. A few particles in many
// dimensions have correlations and a shape that are mostly chance, so the noise also loses that share of its correlations.
func (s sample) smoothed(count int, share float64, units []float64, rng *rand.Rand) (points []float64) {
	dim, n, mean := len(units), len(s.weights), s.mean()
	factor := s.covariance(units).RawSymmetric().Data
	for i := range factor {
		if i%(dim+1) == 0 {
			factor[i] = factor[i]*float64(n)/float64(max(n-1, 1)) + 1e-16
		} else {
			factor[i] *= 1 - share
		}
	}
	linalg.Cholesky(factor, dim)
	normals := make([]float64, dim)
	for i := range count {
		for j, x := range s.points[i%n*dim:][:dim] {
			normals[j] = rng.NormFloat64()
			points = append(points, mean[j]+math.Sqrt(1-share*share)*(x-mean[j])+share*units[j]*vec.Dot(normals[:j+1], factor[j*dim:]))
		}
	}
	return points
}
