package sb

import "github.com/sbirr/sbirr/internal/tuned"

// phase is a stretch of rounds with one solver.
type phase struct {
	solver    Solver
	lastRound int
	warm      bool // another solver follows
	once      bool // the final solver has only one round
}

// warmRounds runs the first rounds of a WarmStarter with its quicker solver. For any other, first and final are the same.
type warmRounds struct {
	first, final phase
	stop         Stop // why the warm rounds ended, once they have
}

func newWarmRounds(s *setup) warmRounds {
	solver := s.Solver
	final := phase{solver: solver, lastRound: s.Rounds}
	starter, ok := solver.(WarmStarter)
	if !ok || starter.WarmStart() == nil || s.NoWarmRounds || s.Rounds <= 2 || !s.refines() {
		return warmRounds{first: final, final: final}
	}
	_, final.once = solver.(JointSolver)
	// At least one round is left for the final solver.
	return warmRounds{first: phase{solver: starter.WarmStart(), lastRound: s.Rounds - 1, warm: true, once: final.once}, final: final}
}

// phase returns the warm phase or the final one.
func (w *warmRounds) phase(warm bool) phase {
	if warm {
		return w.first
	}
	return w.final
}

// handOver ends the warm rounds. The loop goes on from the best of them, which the final solver solves again.
func (r *refinement) handOver() {
	best := r.history.best
	r.warm.stop, r.stop, r.phase = r.stop, "", r.warm.final
	r.next = proposal{fitted: fitted{params: best.params, course: course{Unsuited: best.course.Unsuited}}, sigma: best.reference.Sigma}
}

// verdict counts a fit as settled if the warm rounds settled, and the final solver could not improve on them.
// A single final round leaves the verdict to the warm ones.
func (w *warmRounds) verdict(stop Stop) Stop {
	if w.final.once {
		return w.stop
	}
	if stop == Stalled && w.stop == Settled {
		return Settled
	}
	return stop
}

// withLaterRounds adds to a warm round's guess at the rounds left those that the final solver needs to settle.
func (p phase) withLaterRounds(r Round) Round {
	if p.warm && p.once {
		r.Left++
	} else if p.warm {
		r.Left = min(r.Left+tuned.Patience+1, r.Rounds-r.Round)
	}
	return r
}
