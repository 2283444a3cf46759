package sb

import (
	"errors"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/sb/internal/law"
	"github.com/sbirr/sbirr/train"
)

// anchored reports whether all rounds stay by an exact match, and so have little to find.
func (s *setup) anchored() bool { return isExact(s.Start.Match) && s.Starts < 2 }

// tethered draws parameters back to within a standard error of an exact match. Left free, the rounds would fit the gaps between two samples
// and the error of their own Euler steps, and end further from the truth. A start that is on its way to another optimum is left alone.
func (s *setup) tethered(params autodiff.Params) (autodiff.Params, error) {
	match := s.Start.Match
	if !isExact(match) || params == nil || s.law.Given || match.Distance(params) <= tuned.Tether {
		return params, nil
	}
	if !s.anchored() {
		own, errOwn := s.law.DriftSample(params)
		matched, errMatched := s.law.DriftSample(match.Params)
		if err := errors.Join(errOwn, errMatched); err != nil || !(law.Distance(own, matched) < 2*tuned.SameDrift) {
			return params, err
		}
	}
	centre, theta := train.Pack(match.Params), train.Pack(params)
	vec.Sub.Apply(theta, theta, centre)
	vec.AddScaled(theta, centre, tuned.Tether/match.Distance(params), theta)
	params = params.Clone()
	train.Unpack(params, theta)
	return params, nil
}

// exact reports whether the model's law is that of an exact match.
func (m *Model) exact() bool { return withinTether(m.Match, m.Params) }

func withinTether(m *families.Matched, params autodiff.Params) bool {
	return isExact(m) && m.Distance(params) < 1.001*tuned.Tether
}
