package projected

import "github.com/sbirr/sbirr/internal/tuned"

// Shortfall is how much of the change in the snapshots' shapes a law leaves unexplained, in shares of that change.
type Shortfall struct {
	// Missed allows for the parameters that the law has spent. It is one if the shapes do not clearly change.
	Missed float64

	// residual does not, and is by tests that are the same for every family. Spent is the share that those parameters take up by chance.
	residual, standardError, spent float64
}

// Matches reports whether a simpler law is as good as a free one: by Akaike's criterion if it has spent less, and to within a standard error.
func (s Shortfall) Matches(free Shortfall) bool {
	return s.residual < free.residual+free.standardError+2*max(free.spent-s.spent, 0)
}

// LeavesHope reports whether a free law misses so little that a simpler one, which can hardly miss less, may explain enough to be taken.
func (s Shortfall) LeavesHope() bool {
	return min(s.Missed, s.residual) <= 1-tuned.FoundShape+tuned.StandardErrors*s.standardError+s.spent
}
