package gp_test

import (
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/gp"
	"github.com/sbirr/sbirr/sb/sbtest"
)

func TestSolver(t *testing.T) { sbtest.Run(t, gp.Solver{}) }

func TestTheLoopReachesTheExactSolve(t *testing.T) {
	data := testkit.Simulated(t, "branching", 100)
	p := sb.Problem{From: data.Snapshots[2], To: data.Snapshots[6], Reference: sb.Reference{Sigma: []float64{0.3, 0.3}}, Steps: 24}
	ends := func(s gp.Solver) []float64 {
		b := testkit.Must(s.Solve(t.Context(), p, nil))(t)
		return testkit.Must(b.Draw(t.Context(), p.Request(p.From.Points, p.From.Time, false, sb.Noise{})))(t).Last().RawMatrix().Data
	}
	exact, looped, coarse := ends(gp.Solver{Inducing: 40}), ends(gp.Solver{Inducing: 40, Descent: true}), ends(gp.Solver{Inducing: 1})
	if gap, effect := floats.Distance(exact, looped, 2), floats.Distance(exact, coarse, 2); gap == 0 || gap > effect/10 {
		t.Errorf("the two differ by %g, where the process itself moves the ends by %g", gap, effect)
	}
}
