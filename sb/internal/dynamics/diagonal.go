package dynamics

import (
	"math/rand/v2"
	"slices"

	"github.com/sbirr/sbirr/internal/num/vec"
)

// With a DiagonalCovariance, the noise of each variable is measured on simulated paths, and no Jacobian is taken.

// covariancesWithEnd returns, for each of the times and each variable, the covariance of its value then with its value at the last time.
// That is the mean over a few of the points as starts, and includes the noise with which a bridge may steer.
func (s SDE) covariancesWithEnd(points, times []float64) ([]float64, error) {
	const pairs = 32 // of paths with one start
	dim := len(s.Sigma)
	n, length := len(points)/dim, len(times)*dim
	paths, rng := make([]float64, 2*pairs*length), rand.New(rand.NewPCG(1, 1))
	for i := range 2 * pairs {
		path := paths[i*length:][:length]
		copy(path, points[i/2*n/pairs*dim:][:dim])
		for j := dim; j < length; j++ {
			path[j] = rng.NormFloat64()
		}
	}
	if err := s.Run(paths, times); err != nil {
		return nil, err
	}
	covariances := make([]float64, length)
	for pair := range slices.Chunk(paths, 2*length) {
		apart := pair[:length]
		vec.Sub.Apply(apart, apart, pair[length:])
		end := slices.Clone(apart[length-dim:])
		for at := range slices.Chunk(apart, dim) {
			vec.Mul.Apply(at, at, end)
		}
		vec.AddScaled(covariances, covariances, 1./(2*pairs), apart)
	}
	for k, t := range times {
		for j, sigma := range s.Sigma {
			covariances[k*dim+j] += sigma * sigma * (t - times[0])
		}
	}
	if !Bounded(covariances) {
		return nil, BlowUp(times)
	}
	return covariances, nil
}

// pinDiagonally implements Pin. It runs each path freely, and then moves each variable by its regression on what its end has missed.
// That is exact if the variables are Gaussian and independent.
func (s SDE) pinDiagonally(paths, ends, times []float64) error {
	dim := len(s.Sigma)
	n, length := len(ends)/dim, len(times)*dim
	starts := make([]float64, len(ends))
	vec.Copy(n, dim, vec.Rows(starts, dim), vec.Rows(paths, length))
	slopes, err := s.covariancesWithEnd(starts, times)
	if err == nil {
		err = s.Run(paths, times)
	}
	if err != nil {
		return err
	}
	vec.Div.Apply(slopes, slopes, slices.Repeat(slopes[length-dim:], len(times)))
	miss, move := make([]float64, dim), make([]float64, dim)
	for i := range n {
		path, end := paths[i*length:][:length], ends[i*dim:][:dim]
		vec.Sub.Apply(miss, end, path[length-dim:])
		for at := dim; at < length-dim; at += dim {
			vec.Mul.Apply(move, miss, slopes[at:][:dim])
			vec.Add.Apply(path[at:][:dim], path[at:][:dim], move)
		}
		s.Diffusion.Stop(path[dim:], dim)
		copy(path[length-dim:], end)
	}
	if !Bounded(paths) {
		return BlowUp(times)
	}
	return nil
}
