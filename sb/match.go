package sb

import (
	"context"
	"errors"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/sb/internal/survey"
	"github.com/sbirr/sbirr/train"
)

// searches reports whether the family's terms are yet to be found.
func (s *setup) searches() bool {
	return families.Discovers(s.Family) && families.Found(s.Family, s.law.start) == nil
}

// asGiven reports whether the options rule a match out: they spell out another way to fit, or let particles multiply.
func (s *setup) asGiven() bool {
	return s.FixedRounds || s.WholeTrajectories || s.Rounds == 1 || s.Train.Optimizer != nil || s.Unbalanced > 0
}

// matches reports whether the first reference comes from families.Match.
func (s *setup) matches() bool {
	return s.searches() || (families.Matchable(s.Family, s.law.start) && s.refines() && !s.asGiven() && s.enoughToMatch())
}

func (s *setup) enoughToMatch() bool {
	const fewestParticles = 4 // in a snapshot, on average
	return s.series.data.Len() >= fewestParticles*len(s.series.data.Snapshots)
}

// matchOptions begins the stage of matching.
func (s *setup) matchOptions() families.MatchOptions {
	progress := s.outsideRounds(Matching, 1)
	opts := families.MatchOptions{
		Sigma: s.givenSigma(s.law.domain.Dim()), SigmaPerFeature: s.SigmaPerFeature, Start: s.law.start, Starts: s.Starts,
		ExactOnly: families.Composes(s.asked.Family),
		Seed:      noiseFor(s.Seed, forMatch).Seed, Progress: func(share float64) { progress.set(0, share) },
	}
	if from := s.From; from != nil && !s.searches() {
		opts.Start, opts.Near = from.Params, &families.Matched{Sigma: from.Sigma, Exact: from.exact()}
		if from.Simulated() {
			opts.Near.ObservationNoise, opts.Near.Latent = from.Match.ObservationNoise, from.Match.Latent
		}
	}
	return opts
}

// farOff is the misfit, in spreads, from which a matched mechanism is no better a start than Brownian motion.
const farOff = 0.25

// match returns nil if the fit is to start without it.
func (s *setup) match(ctx context.Context) (*families.Matched, error) {
	if !s.matches() {
		return nil, nil
	}
	if s.Unbalanced > 0 {
		return nil, errors.New("discover cannot tell unknown growth from movement; give the growth rates, or fit without unbalanced marginals")
	}
	matched, err := families.Match(ctx, s.Family, s.series.data, s.matchOptions())
	s.observed.Suspect = err == nil && matched.SuspectError() && !s.allowsForError()
	switch {
	case s.searches():
		return matched, err
	case errors.Is(err, families.ErrNoMatch):
		return nil, nil
	case err == nil && !matched.Exact && (s.From != nil || matched.Misfit >= farOff):
		return nil, nil // an earlier model, or else Brownian motion, is the safer start
	}
	return matched, err
}

// startFrom makes a match the first reference. The σ of an exact one stays, for no round could estimate it better.
func (s *setup) startFrom(matched *families.Matched) error {
	const otherUnits = 5 // the ratio between two features' σ from which the rounds estimate one for each
	if count := families.Free(matched.Params); len(matched.Precision) != count*count {
		return errors.New("the match does not have a precision for each pair of parameters")
	}
	if err := (Reference{Sigma: matched.Sigma}).check(s.law.domain.Dim()); err != nil {
		return err
	}
	s.matched, s.Family = matched, matched.Family(s.Family)
	ratio := slices.Max(matched.Sigma) / slices.Min(matched.Sigma)
	switch each := survey.GuessSigma(s.measured, true); {
	case !s.sigma.estimated:
	case matched.Exact:
		s.sigma = sigmaRule{guess: s.sigma.guess, first: matched.Sigma, perFeature: ratio > 1}
	case slices.Max(each) > otherUnits*slices.Min(each) && (ratio > otherUnits || families.Discovers(s.Family)):
		s.sigma.perFeature, s.sigma.guess, s.sigma.first = true, each, each
	}
	return s.setLaw()
}

// leash is how many standard errors the rounds may move the parameters of an exact match.
const leash = 1

// anchored reports whether all rounds stay by an exact match, and so have little to find.
func (s *setup) anchored() bool { return s.matched != nil && s.matched.Exact && s.Starts < 2 }

// tethered draws parameters back to within leash of an exact match. Left free, the rounds would fit the gaps between two samples and
// the error of their own Euler steps, and end further from the truth. A start that is on its way to another optimum is left alone.
func (s *setup) tethered(params autodiff.Params) (autodiff.Params, error) {
	if s.matched == nil || !s.matched.Exact || params == nil || s.matched.Distance(params) <= leash {
		return params, nil
	}
	if !s.anchored() {
		own, errOwn := s.law.driftSample(params)
		matched, errMatched := s.law.driftSample(s.matched.Params)
		if err := errors.Join(errOwn, errMatched); err != nil || !(relativeDistance(own, matched) < 2*sameDrift) {
			return params, err
		}
	}
	centre, theta := train.Pack(s.matched.Params), train.Pack(params)
	vec.Sub.Apply(theta, theta, centre)
	vec.AddScaled(theta, centre, leash/s.matched.Distance(params), theta)
	params = params.Clone()
	train.Unpack(params, theta)
	return params, nil
}

// exact reports whether the model's law is that of an exact match.
func (m *Model) exact() bool { return onLeash(m.Match, m.Params) }

func onLeash(m *families.Matched, params autodiff.Params) bool {
	return m != nil && m.Exact && m.Distance(params) < 1.001*leash
}
