package gp_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/gp"
	"github.com/sbirr/sbirr/sb/internal/examples"
	"github.com/sbirr/sbirr/sb/sbtest"
)

func TestMain(m *testing.M) { testkit.Main(m) }

func TestFewInducingPoints(t *testing.T) { sbtest.Run(t, gp.Solver{Inducing: 80}) }

func TestSolver(t *testing.T) {
	testkit.Long(t)
	sbtest.Run(t, gp.Solver{})
}

// Between two equal Gaussians that lie apart, the bridge's mean moves in a straight line.
func TestExactCarriesACloudToTheTargetSnapshot(t *testing.T) {
	source := examples.Simulated(t, "double-well", 80).Snapshots[0]
	target := datasets.Snapshot{Time: 1, Points: mat.DenseCopyOf(source.Points)}
	target.Points.Apply(func(_, j int, v float64) float64 { return v + float64(2*j) }, target.Points)
	p := sb.Problem{From: source, To: target, Reference: sb.Reference{Sigma: []float64{1, 1}}, Steps: 10}
	b := testkit.Must(gp.Exact{}.Solve(t.Context(), p, nil))(t)
	for i, from := range []datasets.Snapshot{source, target} {
		paths := testkit.Must(b.Draw(t.Context(), p.Request(from.Points, from.Time, i == 1, sb.Noise{})))(t)
		for k := 0; k <= 10; k += 5 {
			moved := stat.Mean(mat.Col(nil, 1, paths.Cloud(k)), nil) - stat.Mean(mat.Col(nil, 1, source.Points), nil)
			if math.Abs(moved-float64(k)/5) > 0.35 {
				t.Errorf("from time %g, the mean has moved by %.2f at step %d", from.Time, moved, k)
			}
		}
	}
}

func TestTheLoopReachesTheExactSolve(t *testing.T) {
	data := examples.Simulated(t, "branching", 100)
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

// Two clusters lie apart along the diagonal of twenty features. A kernel over all of those alike would leave one broad cloud.
func TestTheKernelFindsTheDirectionThatMatters(t *testing.T) {
	const dim = 20
	p := sb.Problem{
		From:      examples.Clusters(0, 400, 1, make([]float64, dim)),
		To:        examples.Clusters(1, 200, 0.5, slices.Repeat([]float64{1}, dim), slices.Repeat([]float64{-1}, dim)),
		Reference: sb.Reference{Sigma: slices.Repeat([]float64{1}, dim)}, Steps: 24,
	}
	b := testkit.Must(gp.Solver{Inducing: 128}.Solve(t.Context(), p, nil))(t)
	if d := b.(sb.Diagnoser).Diagnosis(); !b.Report().Converged {
		t.Errorf("the paths end at a distance of %.3f", *d.Distance)
	}
}
