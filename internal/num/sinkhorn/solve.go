package sinkhorn

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/sbirr/sbirr/internal/num/anderson"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// Solution is the plan exp(F[i] + G[j] − C[i][j])/nm, whose rows have their right mass. The whole has a mass of
// one, also where a marginal is relaxed: the unbalanced plan differs from it only by a factor.
type Solution struct {
	F, G   []float64
	Cost   float64 // ⟨plan, C⟩ + KL(plan ‖ the independent plan), and the penalties
	Misfit float64 // the misplaced mass in the columns, which is at most the tolerance if the solve converged
	Passes int     // over the whole cost matrix
}

const (
	cooling      = 4    // from one temperature to the next
	stageMisfit  = 0.05 // good enough to leave the first temperature
	stagePasses  = 40
	stuckMisfit  = 1e-3
	mostReheats  = 3
	finalPasses  = 500
	quickEnough  = 0.6 // while a Sinkhorn step cuts the misfit to this share, Newton's is not worth its cost
	leastDamping = 1e-9
	mostDamping  = 1e6
)

// ErrOverflow marks costs too large for float64.
var ErrOverflow = errors.New("the transport costs overflow")

// Solve finds the plan at temperature 1. It starts from warm, an earlier G or nil, at the lowest
// temperature at which that is a fair guess, and cools from there.
func Solve(ctx context.Context, from, to *Side, warm []float64, tolerance float64) (Solution, error) {
	if tolerance >= singleTolerance && from.penalty+to.penalty == 0 && vec.Min(to.masses) >= singleMass {
		return newKernel[float32](from, to).solve(ctx, warm, tolerance)
	}
	return newKernel[float64](from, to).solve(ctx, warm, tolerance)
}

// A kernel in float32 is that of costs that are off by up to 10⁻⁷, and cannot hold a column with hardly any mass. It serves from these limits on.
const singleTolerance, singleMass = 3e-7, 1e-9

// solve uses the kernel up.
func (k *kernel[T]) solve(ctx context.Context, warm []float64, tolerance float64) (Solution, error) {
	defer k.close()
	s, from, to, g, temperature := &solver[T]{kernel: k}, k.from, k.to, slices.Clone(warm), 1.0
	if len(g) != to.Len {
		g = columnOffsets(from, to)
	} else {
		vec.Sub.Apply(g, g, to.logMasses)
	}
	st, err := s.pass(ctx, g, temperature)
	// Above its penalty, a relaxed marginal is met in a few steps, and a higher temperature does not help.
	for err == nil && !(st.misfit < 0.7 && vec.Min(st.mass) > 1e-20) && to.slack(temperature) < 1 {
		temperature *= cooling
		if !vec.Finite(st.f) || temperature > 1e100 {
			return Solution{}, ErrOverflow
		}
		vec.Affine(g, g, 1.0/cooling, 0)
		st, err = s.pass(ctx, g, temperature)
	}
	if err == nil {
		st, err = s.anneal(ctx, st, temperature, tolerance)
	}
	if err != nil {
		return Solution{}, err
	}
	if !vec.Finite(st.f) || !vec.Finite(st.g) {
		return Solution{}, ErrOverflow
	}
	for i, mass := range st.rows {
		st.f[i] += math.Log(mass)
	}
	vec.Add.Apply(st.g, st.g, to.logMasses)
	return Solution{F: st.f, G: st.g, Cost: st.dual, Misfit: st.misfit, Passes: s.passes}, nil
}

// anneal cools to temperature 1. Misplaced mass gets ever harder to move as the plan freezes, so each
// stage must do better than the last, and one that is stuck heats the plan again.
func (s *solver[T]) anneal(ctx context.Context, st *state, temperature, tolerance float64) (_ *state, err error) {
	for enough, reheats := stageMisfit, 0; ; {
		if temperature == 1 {
			enough = tolerance
		}
		if st, err = s.settle(ctx, st, temperature, enough, stagePasses); err != nil {
			return nil, err
		}
		factor := 1.0 / cooling
		switch {
		case st.misfit > max(enough, stuckMisfit) && reheats < mostReheats:
			reheats++
			factor, enough = math.Pow(cooling, float64(1+reheats)), stageMisfit/cooling
		case temperature == 1:
			return s.settle(ctx, st, 1, tolerance, finalPasses)
		default:
			enough = max(enough/cooling, tolerance)
		}
		g := st.balanced()
		temperature *= factor
		vec.Affine(g, g, 1/factor, -vec.Sum(g)/float64(len(g))/factor)
		if st, err = s.pass(ctx, g, temperature); err != nil {
			return nil, err
		}
	}
}

// columnOffsets returns each column's mean cost: the solution at a high temperature.
func columnOffsets(from, to *Side) []float64 {
	mean, g := make([]float64, from.Rank), make([]float64, to.Len)
	for i := range from.Len {
		vec.AddScaled(mean, mean, -1/float64(from.Len), from.Row(i))
	}
	to.scores(vec.Rows(g, to.Len), mean, make([]float64, to.Len))
	return g
}

// settle lowers the misfit at one temperature: by Sinkhorn's steps while they are quick, then by Newton's.
func (s *solver[T]) settle(ctx context.Context, st *state, temperature, tolerance float64, passes int) (*state, error) {
	if st.misfit <= tolerance {
		return st, nil
	}
	limit := s.passes + passes
	st, err := s.current(ctx, st, temperature)
	if err == nil {
		st, err = s.bySinkhorn(ctx, st, temperature, tolerance, limit)
	}
	if err != nil {
		return nil, err
	}
	return s.byNewton(ctx, st, temperature, tolerance, limit)
}

// current returns the state on the present kernel, which a step that was not taken may have moved.
func (s *solver[T]) current(ctx context.Context, st *state, temperature float64) (*state, error) {
	if st.version == s.version {
		return st, nil
	}
	return s.pass(ctx, st.g, temperature)
}

// bySinkhorn extrapolates Sinkhorn's steps. After the first that is slow it takes a plain one, which never does harm, and returns.
func (s *solver[T]) bySinkhorn(ctx context.Context, st *state, temperature, tolerance float64, limit int) (*state, error) {
	strides, err := s.strides(ctx, st)
	for mixer := (anderson.Mixer{}); err == nil && st.misfit > tolerance && s.passes < limit; {
		g := st.eager(strides)
		mixer.Add(st.g, slices.Clone(g))
		vec.Add.Apply(g, g, mixer.Step())
		next, err := s.pass(ctx, g, temperature)
		if err != nil {
			return nil, err
		}
		slow := !(next.misfit <= quickEnough*st.misfit)
		if next.misfit < st.misfit {
			st = next
		}
		if slow && st.misfit > tolerance {
			return s.pass(ctx, st.balanced(), temperature)
		}
	}
	return st, err
}

func (s *solver[T]) byNewton(ctx context.Context, st *state, temperature, tolerance float64, limit int) (_ *state, err error) {
	var curvature *hessian
	for damping := st.misfit / 4; st.misfit > tolerance && s.passes < limit && damping <= mostDamping; {
		if curvature == nil || (s.held != nil && st.version != s.version) {
			if st, err = s.current(ctx, st, temperature); err == nil {
				curvature, err = s.hessian(ctx, st)
			}
			if err != nil {
				return nil, err
			}
		}
		g, err := curvature.step(st, damping)
		if err != nil {
			return nil, err
		}
		s.hard = s.hard || curvature.spent
		next, err := s.pass(ctx, g, temperature)
		if err != nil {
			return nil, err
		}
		// Near the solution the dual's rise is lost in rounding, and only the misfit shows progress.
		rounding := 1e-14 * (1 + math.Abs(st.dual) + vec.Max(st.g) - vec.Min(st.g) + (s.from.penalty+s.to.penalty)/temperature)
		if next.version != st.version && vec.Bytes[T]() == 4 {
			rounding += singleTolerance / 3
		}
		if next.dual > st.dual+rounding || (next.dual > st.dual-rounding && next.misfit < st.misfit) {
			st, curvature, damping = next, nil, max(damping/4, leastDamping)
		} else {
			damping *= 8
		}
	}
	return st, nil
}
