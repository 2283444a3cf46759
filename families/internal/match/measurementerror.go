package match

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/internal/num/linalg"
	"github.com/sbirr/sbirr/internal/num/mixture"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// WithErrors returns the series of snapshots that were measured with errors of the given sizes. Paths then start from
// deconvolved particles, and their ends are measured with that error.
func (s *Series) WithErrors(errors []float64) *Series {
	with := *s
	with.intervals, with.errors = slices.Clone(s.intervals), errors
	for k, in := range with.intervals {
		with.intervals[k].states = mixture.Deconvolve(in.source.points, in.source.weights, errors, 0, rand.New(rand.NewPCG(s.seed, 0)))
	}
	return &with
}

// asMeasured returns the simulator that takes the measurements for the states.
func (s *Simulator) asMeasured() *Simulator {
	series := *s.Series
	series.intervals, series.errors = slices.Clone(s.intervals), nil
	for k := range series.intervals {
		series.intervals[k].states = nil
	}
	return series.simulator(s.paths, s.meshes())
}

// withRaw gives a run from deconvolved particles one from the measured ones, which shows how the sampling error of a snapshot
// carries over to the next. Deconvolution draws particles together, but their mean is as uncertain as it was.
func (r *Run) withRaw(ctx context.Context) (err error) {
	if r.errors != nil && r.raw == nil {
		r.raw, err = r.asMeasured().Run(ctx, r.Drift, r.Sigma)
	}
	return err
}

// LargestErrors returns the sizes that errors of measurement can at most have: no snapshot is thinner than they are in any direction.
func (s *Series) LargestErrors() []float64 {
	var covariances []*mat.SymDense
	for _, in := range s.intervals {
		for _, own := range []sample{in.source, in.target} {
			counts, covariance := make([]float64, len(own.weights)), &mat.SymDense{}
			vec.Affine(counts, own.weights, 1e12, 0) // gonum takes weights for counts
			stat.CovarianceMatrix(covariance, mat.NewDense(len(counts), s.Dim, own.points), counts)
			for _, j := range in.absent.Places { // it is thin for another reason
				covariance.SetSym(j, j, s.Spread[j]*s.Spread[j])
			}
			covariances = append(covariances, covariance)
		}
	}
	sizes, share := make([]float64, s.Dim), 1.0
	for j := range sizes {
		sizes[j] = s.Spread[j]
		for _, c := range covariances {
			sizes[j] = max(min(sizes[j], math.Sqrt(c.At(j, j))), 1e-6*s.Spread[j])
		}
	}
	for _, c := range covariances {
		for i := range sizes {
			for j := range sizes[:i+1] {
				c.SetSym(i, j, c.At(i, j)/sizes[i]/sizes[j])
			}
		}
		if eigen := new(mat.EigenSym); eigen.Factorize(c, false) {
			share = min(share, eigen.Values(nil)[0])
		}
	}
	vec.Affine(sizes, sizes, math.Sqrt(max(share, 1e-6)), 0)
	return sizes
}

// GuessSigmaWithout is GuessSigma for snapshots that errors of the given sizes have widened. Where those hide the true width, the data
// bounds σ only from above, and the guess decides it.
func (s *Series) GuessSigmaWithout(errors []float64) []float64 {
	const leastShare = 0.05
	sigma := s.GuessSigma()
	for j, size := range errors {
		variance := tuned.SigmaGuessDivisor * tuned.SigmaGuessDivisor * sigma[j] * sigma[j] * s.Gap
		sigma[j] *= math.Sqrt(max(1-size*size/variance, leastShare))
	}
	return sigma
}

// ErrorScore is Rao's score test for errors of measurement, in a fit that allows for none: about a standard normal number if there
// are none, and large if there are. Errors widen every snapshot alike, whereas the law would stretch and squeeze any true spread.
func (f Estimate) ErrorScore(ctx context.Context) (float64, error) {
	c, errors := f.Criterion, f.Criterion.LargestErrors()
	vec.Affine(errors, errors, 0.5, 0)
	run, err := f.Run(ctx, c.Simulator)
	if err != nil {
		return 0, err
	}
	// Taking errors out of the sources changes the residuals as putting them in does, with the other sign.
	series := *c.Series
	series.errors = errors
	blurred := series.simulator(FinePaths, c.meshes())
	after, err := blurred.Run(ctx, run.Drift, f.Sigma)
	if err != nil {
		return 0, err
	}
	for k, l := range blurred.legs {
		vec.Mul.Apply(l.normals, l.normals, slices.Repeat(errors, len(l.starts.weights)))
		vec.Add.Apply(blurred.legs[k].starts.points, l.starts.points, l.normals)
	}
	before, err := blurred.Simulate(ctx, Process{Drift: run.Drift, Sigma: f.Sigma})
	if err != nil {
		return 0, err
	}
	halves := after.halves()
	vec.Sub.Apply(halves, halves, before.halves())
	vec.Sub.Apply(after.Residuals, after.Residuals, before.Residuals)
	slope, halves := c.Whiten(after.Residuals), c.Whiten(halves)
	removeSpan(slope, f.slopes)
	// The slope comes from the same particles as the residuals, so the score is cross-fitted too.
	chance := multiply(c.nullDraws(run), slope, c.Moments)
	removeSpans(halves, f.slopes, c.Moments)
	variance := vec.Dot(chance, chance)/tuned.NullDraws + vec.Dot(halves, halves)/cuts
	score := (vec.Dot(halves, c.Whiten(run.halves())) - vec.Dot(slope, c.Whiten(run.Residuals))) / math.Sqrt(variance)
	if !vec.Finite([]float64{score}) {
		score = 0
	}
	return score, nil
}

// removeSpan takes from a vector what least squares on the rows of basis explains.
func removeSpan(vector, basis []float64) { removeSpans(vector, basis, len(vector)) }

// removeSpans is removeSpan for rows of n numbers.
func removeSpans(vectors, basis []float64, n int) {
	count := len(basis) / n
	if count == 0 {
		return
	}
	normal, weights := make([]float64, count*count), make([]float64, count)
	addProducts(normal, basis, basis, count, count, 1)
	for i := range weights {
		normal[i*count+i] = normal[i*count+i]*(1+1e-9) + 1e-30
	}
	if !linalg.Cholesky(normal, count) {
		return
	}
	for vector := range slices.Chunk(vectors, n) {
		for i := range weights {
			weights[i] = vec.Dot(vector, basis[i*n:])
		}
		linalg.Solve(normal, weights)
		for i, w := range weights {
			vec.AddScaled(vector, vector, -w, basis[i*n:])
		}
	}
}
