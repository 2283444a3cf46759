package eval_test

import (
	"context"
	"math"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/sb/eval"
)

// parting returns snapshots of two particles, at t and at −2t − 10.
func parting(times ...float64) *datasets.Data {
	data := &datasets.Data{}
	for _, t := range times {
		data.Snapshots = append(data.Snapshots, datasets.Snapshot{Time: t, Points: mat.NewDense(2, 1, []float64{t, -2*t - 10})})
	}
	return data
}

func TestStraightLinesAreExactForSteadyMotionAndThenStandStill(t *testing.T) {
	got := testkit.Must(eval.Straight(t.Context(), parting(0, 4, 5), parting(1, 4.5, 7), 0))(t)
	for k, want := range []float64{0, 0, math.Sqrt(10)} {
		if math.Abs(got[k].W2-want) > 1e-9 {
			t.Errorf("W2 number %d is %g, and not %g", k, got[k].W2, want)
		}
	}
}

// countingSolver counts the legs that are drawn from its bridges.
type countingSolver struct {
	coupling.Solver
	legs *atomic.Int64
}

type countingBridge struct {
	sb.Bridge
	legs *atomic.Int64
}

func (s countingSolver) Solve(ctx context.Context, p sb.Problem, _ sb.Bridge) (sb.Bridge, error) {
	b, err := s.Solver.Solve(ctx, p, nil)
	return countingBridge{b, s.legs}, err
}

func (b countingBridge) Draw(ctx context.Context, r sb.Request) (*sb.Paths, error) {
	b.legs.Add(1)
	return b.Bridge.Draw(ctx, r)
}

func TestTheWorkOfScoringGrowsWithTheLengthOfASeries(t *testing.T) {
	legs := func(snapshots int) int64 {
		times, solver := make([]float64, snapshots), countingSolver{legs: &atomic.Int64{}}
		for i := range times {
			times[i] = float64(i)
		}
		data := parting(times...)
		kept, heldOut, _ := data.Split(data.Alternate())
		m := testkit.Must(sb.Fit(t.Context(), kept, solver, sb.Options{Family: families.Brownian{}, Sigma: 0.001}))(t)
		for k, s := range testkit.Must(eval.Against(t.Context(), m, kept.Snapshots, heldOut, 0))(t) {
			if s.Time != heldOut.Snapshots[k].Time || s.W2 > 0.01 {
				t.Fatalf("of %d snapshots, the score at time %g is %+v", snapshots, heldOut.Snapshots[k].Time, s)
			}
		}
		return solver.legs.Load()
	}
	if few, many := legs(97), legs(961); many > 12*few {
		t.Errorf("ten times the snapshots take %d legs, against %d", many, few)
	}
}

func TestAForecastThatStandsStillScoresAsThePreviousSnapshot(t *testing.T) {
	kept, heldOut, _ := eddy().Split([]float64{8})
	m := testkit.Must(sb.Fit(t.Context(), kept, coupling.Solver{}, sb.Options{Family: families.Brownian{}}))(t)
	if s := testkit.Must(eval.HeldOut(t.Context(), m, heldOut))(t)[0]; !m.StandsStill || s.W2 != s.PreviousW2 || s.Energy != s.PreviousEnergy {
		t.Errorf("got %+v", s)
	}
}
