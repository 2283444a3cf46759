package sb

import (
	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/tuned"
)

// course is what the second projection of a network remembers from round to round.
type course struct {
	Earlier  autodiff.Params `json:"earlier,omitempty"`  // the parameters of the round before, for the momentum
	Misfit   float64         `json:"misfit,omitempty"`   // of the round before
	Unsuited bool            `json:"unsuited,omitempty"` // the penalties have been raised; see cannotFollow
}

// courseAfter returns the course of the round after the solved one.
func (s *setup) courseAfter(solved *round, misfit float64) course {
	next := course{Misfit: misfit, Unsuited: solved.course.Unsuited}
	// The first rounds take long strides, which are neither to be judged nor repeated.
	if !s.law.Neural || s.precise() || s.FixedRounds || solved.number <= 2 || solved.params == nil {
		return next
	}
	next.Unsuited = next.Unsuited || (solved.course.Misfit > 0 && cannotFollow(solved.course.Misfit, misfit))
	// With fewer intervals, the directions in which the rounds creep are those that the snapshots leave open.
	if len(solved.problems) >= 3 && !next.Unsuited {
		next.Earlier = solved.params
	}
	return next
}

// cannotFollow reports whether a misfit is high, and has stopped falling quickly. That of a family that suits is near 1
// after a round or two. A network that cannot follow the snapshots, such as a potential on a cycle, bends the paths in its attempt,
// and ends further from the truth than Brownian motion. Its penalties are therefore raised for the rest of the fit.
func cannotFollow(before, misfit float64) bool {
	return misfit > tuned.UnsuitedResidual && misfit > tuned.UnsuitedRatio*before
}
