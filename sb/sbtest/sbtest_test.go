package sbtest_test

import (
	"context"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/sb/sbtest"
)

// faulty is the coupling solver with one thing done wrong.
type faulty struct {
	problem func(*sb.Problem)
	request func(*sb.Request)
	deaf    bool
}

type faultyBridge struct {
	sb.Bridge
	faulty
}

func (faulty) Name() string { return "faulty" }

func (f faulty) Solve(ctx context.Context, p sb.Problem, _ sb.Bridge) (sb.Bridge, error) {
	if f.problem != nil {
		f.problem(&p)
	}
	if f.deaf {
		ctx = context.WithoutCancel(ctx)
	}
	b, err := coupling.Solver{}.Solve(ctx, p, nil)
	return faultyBridge{b, f}, err
}

func (b faultyBridge) Draw(ctx context.Context, r sb.Request) (*sb.Paths, error) {
	if b.request != nil {
		b.request(&r)
	}
	return b.Bridge.Draw(ctx, r)
}

func TestRejectsWrongSolvers(t *testing.T) {
	for name, c := range map[string]struct {
		solver faulty
		check  string
	}{
		"ignores the reference": {faulty{problem: func(p *sb.Problem) { p.Reference.Drift = nil }}, "non-Brownian reference"},
		"takes σ for σ²": {faulty{problem: func(p *sb.Problem) {
			s := p.Reference.Sigma
			p.Reference.Sigma = []float64{s[0] * s[0], s[1] * s[1]}
		}}, "gaussian closed form"},
		"drops the target snapshot's shape": {faulty{problem: func(p *sb.Problem) {
			if p.To.Len() == 260 {
				p.To.Points = p.From.Points
			}
		}}, "end marginals"},
		"has its own randomness": {faulty{request: func(r *sb.Request) { r.Noise.Seed = rand.Uint64() }}, "seeds"},
		"ignores the seed":       {faulty{request: func(r *sb.Request) { r.Noise.Seed = 0 }}, "seeds"},
		"draws on other times": {
			faulty{request: func(r *sb.Request) { r.Times = slices.Delete(slices.Clone(r.Times), 1, 2) }}, "one particle",
		},
		"cannot be cancelled": {faulty{deaf: true}, "cancellation"},
	} {
		if err := sbtest.Check(t.Context(), c.solver); err == nil || !strings.Contains(err.Error(), c.check+": ") {
			t.Errorf("a solver that %s should fail %q, but got: %v", name, c.check, err)
		}
	}
	if err := sbtest.Check(t.Context(), faulty{}); err != nil {
		t.Errorf("without a fault: %v", err)
	}
}
