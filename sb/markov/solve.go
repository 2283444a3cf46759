package markov

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/sb/internal/marginal"
	"github.com/sbirr/sbirr/train"
)

// Method says how a solver iterates.
type Method struct {
	Estimator Estimator
	// Iterations is how often to fit the backward drift to forward paths, and then the forward drift to backward paths.
	// Zero means 1.
	Iterations int
	// Repin keeps only the ends of simulated paths, and joins them by the pinned reference: iterative Markovian
	// fitting (Shi and others, 2023). Without it the method is iterative proportional fitting.
	Repin bool
	// Cold starts from the independent coupling and not from the coupling solver's. It then stops early once the cost settles.
	Cold bool
}

func (m Method) check() error {
	if m.Estimator == nil || m.Iterations < 0 {
		return errors.New("a method needs an Estimator, and Iterations that are not negative")
	}
	return nil
}

// solve is one run of a method.
type solve struct {
	Method
	problem    sb.Problem
	uses, fits int
}

// noise returns fresh randomness, which depends only on the problem's seed and on how much has been used.
func (s *solve) noise() sb.Noise {
	s.uses++
	return sb.Noise{Seed: s.problem.Seed, Paired: true}.Split(s.uses)
}

func (s *solve) report(share float64) {
	if s.problem.Progress != nil {
		s.problem.Progress((float64(s.fits) + share) / float64(1+2*s.Iterations))
	}
}

// hook watches the training of the drift in one direction.
func (s *solve) hook(backward bool) (hook train.Hook) {
	name := "forward"
	if backward {
		name = "backward"
	}
	if s.problem.Training != nil {
		hook = s.problem.Training(name)
	}
	reportLoss := hook.Step
	hook.Step = func(state *train.State) error {
		s.report(float64(state.Step) / float64(state.Steps))
		if reportLoss == nil {
			return nil
		}
		return reportLoss(state)
	}
	return hook
}

// Solve implements the Solve of sb.Solver.
func (m Method) Solve(ctx context.Context, problem sb.Problem, previous sb.Bridge) (sb.Bridge, error) {
	if err := errors.Join(m.check(), problem.Check(), problem.CheckConstantNoise()); err != nil {
		return nil, err
	}
	m.Iterations = cmp.Or(m.Iterations, 1)
	s, b := &solve{Method: m, problem: problem}, &bridge{}
	if last, ok := previous.(*bridge); ok {
		*b = *last
	}
	paths, err := s.firstPaths(ctx, b)
	if err != nil {
		return nil, err
	}
	var settled bool
	action, miss := math.Inf(1), 0.0
	for i := 0; ; i++ {
		if b.Forward, err = s.regress(ctx, paths, false, b.Forward); err != nil {
			return nil, err
		}
		before := action
		if paths, action, err = b.Forward.simulate(ctx, s.request(s.problem.From, false)); err != nil {
			return nil, err
		}
		settled = m.Cold && i > 1 && math.Abs(before-action) < 0.01*(1+action)
		if settled || i == m.Iterations {
			break
		}
		if paths, err = s.repin(ctx, paths); err != nil {
			return nil, err
		}
		if b.Backward, err = s.regress(ctx, paths, true, b.Backward); err != nil {
			return nil, err
		}
		if paths, _, err = b.Backward.simulate(ctx, s.request(s.problem.To, true)); err != nil {
			return nil, err
		}
		miss = marginal.Mismatch(problem, paths.First(), s.problem.From)
		if paths, err = s.repin(ctx, paths); err != nil {
			return nil, err
		}
	}
	b.Outcome = s.judge(b.Start, action, max(miss, marginal.Mismatch(problem, paths.Last(), s.problem.To)), settled)
	return b, nil
}

// request asks for a number of paths that is bounded whatever the size of the snapshot.
func (s *solve) request(from datasets.Snapshot, backward bool) sb.Request {
	const fewest, most, enoughSteps = 200, 800, 24_000
	pairs := max(min(most, enoughSteps/s.problem.Steps), fewest, 4*from.Points.RawMatrix().Cols)
	points := cloud.Antithetic(from.Points, pairs, 2*pairs, s.noise().Rand())
	return s.problem.Request(points, from.Time, backward, s.noise())
}

func (s *solve) firstPaths(ctx context.Context, b *bridge) (paths *sb.Paths, err error) {
	if s.Cold {
		b.Start = nil
	} else if b.Start, err = (coupling.Solver{}).Solve(ctx, s.problem, b.Start); err != nil {
		return nil, err
	}
	if s.problem, err = s.problem.Unweighted(ctx, b.Start, sb.Noise{Seed: s.problem.Seed}.Rand()); err != nil {
		return nil, err
	}
	r := s.request(s.problem.From, false)
	if !s.Cold {
		return b.Start.Draw(ctx, r)
	}
	partners := make([]int, r.Points.RawMatrix().Rows)
	for i, u := range r.Noise.Uniforms(len(partners)) {
		partners[i] = int(u * float64(s.problem.To.Len()))
	}
	return s.problem.Reference.Pin(ctx, r.Points, cloud.Rows(s.problem.To.Points, partners), r.Times, r.Noise)
}

func (s *solve) repin(ctx context.Context, paths *sb.Paths) (*sb.Paths, error) {
	if !s.Repin {
		return paths, nil
	}
	return s.problem.Reference.Pin(ctx, paths.First(), paths.Last(), paths.Times, s.noise())
}

// judge reports the cost of the coupling that the solve started from, which has no sampling noise, or
// else the action of the forward drift.
func (s *solve) judge(start sb.Bridge, action, miss float64, settled bool) sb.Report {
	report := sb.Report{Cost: action, Converged: settled}
	if start != nil {
		report = start.Report()
	} else if !settled {
		report.Warning = fmt.Sprintf("its cost had not settled after %d iterations; allow more, or start warm", s.Iterations)
	}
	return marginal.Judge(report, miss)
}
