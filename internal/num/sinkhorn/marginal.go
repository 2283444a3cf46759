package sinkhorn

import (
	"context"
	"math"
	"slices"

	"github.com/sbirr/sbirr/internal/num/vec"
)

// faintest is the least mass of a point, as a share of the mean, so that its logarithm is finite.
const faintest = 1e-100

// Weigh gives the points masses in proportion to weights, or equal ones for nil. A penalty above zero relaxes the
// marginal: the plan may depart from those masses, at that price for each nat of KL divergence.
func (s *Side) Weigh(weights []float64, penalty float64) *Side {
	if weights != nil {
		logs := make([]float64, s.Len)
		for i, w := range weights {
			logs[i] = math.Log(w)
		}
		s.masses, _ = normalised(logs)
		vec.Log.Apply(s.logMasses, s.masses)
	}
	s.penalty = penalty
	return s
}

// normalised returns exp(logs − offset), with the offset that makes their mean one.
func normalised(logs []float64) (masses []float64, offset float64) {
	top, masses := slices.Max(logs), make([]float64, len(logs))
	for i, v := range logs {
		masses[i] = max(math.Exp(v-top), faintest)
	}
	mean := vec.Sum(masses) / float64(len(masses))
	vec.Affine(masses, masses, 1/mean, 0)
	return masses, top + math.Log(mean)
}

// slack is the inverse of the penalty at a temperature, and zero for a fixed marginal.
func (s *Side) slack(temperature float64) float64 {
	if s.penalty == 0 {
		return 0
	}
	return temperature / s.penalty
}

// wanted returns the masses that the points should have under a potential, and the side's term of the dual. They are
// tilted by exp(−give · potential), and the term is a soft minimum of the potential: for no give, its mean.
func (s *Side) wanted(potential []float64, give float64) (masses []float64, dual float64) {
	if give == 0 {
		return s.masses, vec.Dot(s.masses, potential) / float64(s.Len)
	}
	logs := make([]float64, s.Len)
	vec.AddScaled(logs, s.logMasses, -give, potential)
	masses, offset := normalised(logs)
	return masses, -offset / give
}

// Potentials returns, for each row of features from the other side, the f that gives its row of the plan a mass of one.
func (s *Side) Potentials(ctx context.Context, features, potential []float64) ([]float64, error) {
	f := make([]float64, len(features)/s.Rank)
	return f, s.eachRow(ctx, features, potential, func(i int, _ []float64, logSum, _ float64) { f[i] = math.Log(float64(s.Len)) - logSum })
}
