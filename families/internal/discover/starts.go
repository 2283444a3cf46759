package discover

import (
	"context"
	"errors"

	"github.com/sbirr/sbirr/families/internal/match"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// starts returns laws with many terms and no values: the quadratic one, the linear one with each other kind of term, and the cubic.
func (s *Searcher) starts(ctx context.Context) (laws []Law, err error) {
	bare := s.bare()
	if s.Near != nil {
		bare.Terms = s.closed(merged(s.Near))
		return []Law{bare}, nil
	}
	// If no term is needed, a start with many would only find a rotation that fits the snapshots' chance shapes.
	fitted, err := s.begin(ctx, bare)
	if s.KnownDrift != nil || (err == nil && fitted.Fit.Criterion.Exact()) {
		laws = append(laws, bare)
	}
	laws = append(laws,
		s.polynomial(2),
		s.dense(func(c Candidate) bool { return c.class() == 1 || c.typical }),
		s.dense(func(c Candidate) bool { return c.class() == 1 || c.kind == given }),
	)
	if cubic := s.polynomial(3); s.Series.Dim <= tuned.PairwiseFeatures || len(cubic.Terms) < s.Series.Moments {
		laws = append(laws, cubic)
	}
	laws = distinct(laws)
	// A σ for each feature can stand in for a term, so every other start has one for all.
	for i := 0; i < len(laws) && s.MayPool; i += 2 {
		laws[i].Fit.Pooled = true
	}
	return laws, match.UnlessFailed(err)
}

// bare returns the law without terms.
func (s *Searcher) bare() Law { return Law{Known: s.KnownAlone, Fit: s.First} }

func (s *Searcher) polynomial(degree int) Law {
	return s.dense(func(c Candidate) bool { return c.class() <= degree })
}

// dense returns the law that has some of the candidates in every equation, and the responses that open a search.
func (s *Searcher) dense(keep func(Candidate) bool) Law {
	law := Law{Known: s.Known, Fit: s.First}
	for j := range s.Series.Dim {
		for i, c := range s.Candidates {
			if keep(c) || c.opens {
				law.Terms = append(law.Terms, Term{Candidate: i, Equation: j, Shape: c.starts[len(c.starts)/2]})
			}
		}
	}
	law.Terms = s.closed(law.Terms)
	return law
}

// begin fits a start: by regression on the splines unless it has values, and then by matching.
func (s *Searcher) begin(ctx context.Context, start Law) (Law, error) {
	if s.Near != nil || start.Fit.Criterion != nil {
		return s.settle(ctx, start)
	}
	c, err := s.newCoordinates(start)
	if err != nil {
		return start, err
	}
	fit, simulator := c.fit(tuned.NarrowPrior), s.Series.NewSimulator(tuned.RoughPaths) // the prior keeps the many terms in check
	if err = s.regress(c, fit.Theta); err == nil {
		err = tame(ctx, fit, simulator)
	}
	if err == nil {
		fit, err = fit.Settle(ctx, simulator)
	}
	return s.lawOf(c, fit), err
}

// settle fits a law from its own values, with weights of its own.
func (s *Searcher) settle(ctx context.Context, law Law) (Law, error) {
	c, err := s.newCoordinates(law)
	if err != nil {
		return law, err
	}
	fit, err := c.fit(tuned.ParameterPrior).Settle(ctx, s.Series.NewSimulator(tuned.RoughPaths))
	return s.lawOf(c, fit), err
}

// regress sets the coordinates of the coefficients to those that fit the splines' velocities. They are orthonormal, so each is a mean.
func (s *Searcher) regress(c coordinates, theta []float64) error {
	n, dim, cols := len(s.region.Times), s.Series.Dim, c.basis.values.Cols()
	values, rest, products := make([]float64, n*cols), make([]float64, n*dim), make([]float64, cols*dim)
	err := errors.Join(
		s.overRegion(values, c.basis.values),
		s.overRegion(rest, c.basis.drift), // the known part, for W is zero
	)
	vec.Sub.Apply(rest, s.Splines.Values, rest)
	vec.Product(cols, dim, n, vec.Rows(values, cols).T(), vec.Rows(rest, dim), vec.Rows(products, dim), vec.View{})
	for k, row := range c.mixing {
		speed := s.speed(c.law.Terms[k].Equation)
		theta[k] = 0
		for i, place := range c.places {
			theta[k] += row[i] * products[place] / (float64(n) * speed * speed)
		}
	}
	return err
}

// tame halves the coefficients in place, until no path leaves the data.
func tame(ctx context.Context, fit match.Fit, simulator *match.Simulator) error {
	const mostHalvings = 6
	for range mostHalvings {
		run, err := fit.Run(ctx, simulator)
		if err != nil || run.Bounded() {
			return err
		}
		vec.Affine(fit.Theta[:len(fit.Mixing)], fit.Theta, 0.5, 0)
	}
	return nil
}
