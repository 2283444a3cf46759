package sbtest_test

import (
	"context"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/sb/markov"
	"github.com/sbirr/sbirr/sb/sbtest"
)

func TestMain(m *testing.M) { testkit.Main(m) }

// faulty is the coupling solver with one thing done wrong.
type faulty struct {
	problem func(*sb.Problem)
	request func(*sb.Request)
	cost    func(float64) float64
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

func (b faultyBridge) Report() sb.Report {
	report := b.Bridge.Report()
	if b.cost != nil {
		report.Cost = b.cost(report.Cost)
	}
	return report
}

func TestRejectsWrongSolvers(t *testing.T) {
	for name, c := range map[string]struct {
		solver faulty
		check  string
	}{
		"ignores the reference": {faulty{problem: func(p *sb.Problem) { p.Reference.Drift = nil }}, "non-Brownian reference"},
		"has no cost":           {faulty{cost: func(float64) float64 { return 0 }}, "cost"},
		"doubles the cost":      {faulty{cost: func(c float64) float64 { return 2 * c }}, "cost"},
		"knows only linear references": {faulty{problem: func(p *sb.Problem) {
			if p.Reference.Drift != nil && !p.Reference.Drift.UniformJacobian() {
				p.Reference.Drift = nil
			}
		}}, "nonlinear reference"},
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
		if err := sbtest.CheckOnly(t.Context(), c.solver, c.check); err == nil || !strings.Contains(err.Error(), c.check+": ") {
			t.Errorf("a solver that %s should fail %q, but got: %v", name, c.check, err)
		}
	}
	if err := sbtest.Check(t.Context(), faulty{deaf: true}); err == nil || !strings.Contains(err.Error(), "cancellation: ") {
		t.Errorf("all checks together should report the last one's failure, but got: %v", err)
	}
	if err := sbtest.Check(t.Context(), faulty{cost: func(c float64) float64 { return c + 7 }}); err != nil {
		t.Errorf("without a fault, and with a constant in the cost: %v", err)
	}
}

func TestRejectsTheLinearPartAlone(t *testing.T) {
	linear := markov.Solver{Label: "linear", Method: markov.Method{Estimator: markov.Linear{}, Repin: true}}
	for _, check := range []string{"nonlinear reference", "end marginals"} {
		if err := sbtest.CheckOnly(t.Context(), linear, check); err == nil || !strings.Contains(err.Error(), check+": ") {
			t.Errorf("it should fail %q, but got: %v", check, err)
		}
	}
}
