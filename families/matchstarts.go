package families

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families/internal/match"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/train"
)

// isAlias reports a law that turns by over half a turn between evenly spaced snapshots. A slower one then reaches the same places.
func (s *valueSearch) isAlias(fit match.Fit) bool {
	const points, even = 5, 0.05
	times, dim, turning := s.domain.Times, s.domain.Dim(), 0
	gap := times[1] - times[0]
	for k := range times[1:] {
		gap = min(gap, times[k+1]-times[k])
	}
	drift, _ := fit.Fields(fit.Theta)
	if drift == nil || slices.ContainsFunc(times, func(t float64) bool { return math.Abs(math.Remainder((t-times[0])/gap, 1)) > even }) {
		return false
	}
	for k := range points {
		var eigen mat.Eigen
		jacobian, point := make([]float64, dim*dim), s.domain.Points.RawRowView(k*s.domain.Points.RawMatrix().Rows/points)
		if drift.Jacobian(make([]float64, dim), jacobian, point, []float64{s.domain.middle()}) == nil && vec.Finite(jacobian) &&
			eigen.Factorize(mat.NewDense(dim, dim, jacobian), mat.EigenNone) &&
			slices.ContainsFunc(eigen.Values(nil), func(v complex128) bool { return imag(v)*gap > math.Pi }) {
			turning++
		}
	}
	return 2*turning > points
}

// otherStarts returns the family's own, a regression on splines through the snapshots, and as many random ones as the budget allows.
// Every other random start goes through the weak form first.
func (s *valueSearch) otherStarts(ctx context.Context) ([]match.Fit, error) {
	splines, err := s.series.Splines(ctx)
	if err != nil {
		return nil, err
	}
	regressed, err := s.regress(ctx, s.family, s.Start, splines)
	if err != nil {
		return nil, err
	}
	form, err := s.weakProblem(s.family, s.Start, match.Noise{Guess: s.noise.Guess, Given: true}, 0)
	if err != nil {
		return nil, err
	}
	count := min(max(tuned.ScreenWork/(Free(s.Start)*s.series.Dim*s.domain.Intervals), tuned.LeastScreened), tuned.MostScreened)
	all := append([]autodiff.Params{s.Start, regressed}, s.randomStarts(count)...)
	starts := make([]match.Fit, len(all))
	return starts, parallel.For(ctx, len(all), func(i int) (err error) {
		if starts[i] = s.template; i < 2 || i%2 == 0 {
			starts[i].Theta = train.Pack(all[i])
		} else {
			starts[i], err = s.byWeakForm(ctx, form, all[i])
		}
		return err
	})
}

// randomStarts scatters the parameters. A law with frequencies gets twice as many, and in the further ones only those are drawn, by a
// sequence that covers their range evenly.
func (m matcher) randomStarts(count int) (starts []autodiff.Params) {
	rng, frequencies, share := rand.New(rand.NewPCG(m.Seed, 2)), frequenciesOf(m.family, m.domain), 0.0
	for range count * min(1, len(frequencies)) {
		starts = append(starts, m.Start.Clone())
		drawFrequencies(starts[len(starts)-1], frequencies, m.domain, func() float64 {
			if _, share = math.Modf(share + math.Phi); len(frequencies) > 1 {
				return rng.Float64()
			}
			return share
		})
	}
	for range count {
		params := m.Start.Clone()
		scatter(params, m.domain, rng)
		drawFrequencies(params, frequencies, m.domain, rng.Float64)
		starts = append(starts, params)
	}
	return starts
}
