package eval

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/format/timeword"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/metrics"
)

// HeldOutScore is a model's score at a time that its fit did not see, beside the W2 of two baselines.
type HeldOutScore struct {
	Score
	// BrownianW2 is that of the Brownian bridge, with the model's solver and σ.
	BrownianW2 float64 `json:"brownian_w2"`
	// PreviousW2 is that of the last fitted snapshot before this time, unmoved.
	PreviousW2 float64 `json:"previous_w2,omitempty"`
}

// HeldOut scores a model and the baselines on snapshots that the model was not fitted to, as Data.Split returns them.
// It draws with the model's own seed. For any other snapshots, use Against.
func HeldOut(ctx context.Context, m *sb.Model, heldOut *datasets.Data) ([]HeldOutScore, error) {
	if err := checkHeldOut(m.Data, heldOut); err != nil {
		return nil, err
	}
	own, err := Against(ctx, m, m.Data.Snapshots, heldOut, m.Seed)
	if err != nil {
		return nil, err
	}
	brownian := own
	if _, same := m.Family.(families.Brownian); !same {
		if brownian, err = brownianScores(ctx, m, heldOut); err != nil {
			return nil, err
		}
	}
	scores := make([]HeldOutScore, len(own))
	return scores, parallel.For(ctx, len(scores), func(i int) (err error) {
		scores[i] = HeldOutScore{Score: own[i], BrownianW2: brownian[i].W2}
		predicted, observed := withPrevious(m.Data, heldOut.Snapshots[i], m.Seed)
		scores[i].PreviousW2, err = metrics.W2(ctx, predicted, observed)
		return err
	})
}

func checkHeldOut(fitted, heldOut *datasets.Data) error {
	if err := checkAlike(fitted, heldOut); err != nil {
		return err
	}
	times := fitted.Times()
	for _, t := range heldOut.Times() {
		switch {
		case timeword.Nearest(times, t) >= 0:
			return fmt.Errorf("the fit has seen a snapshot at time %g, so that time is not held out; split the data before the fit", t)
		case t < times[0]:
			return fmt.Errorf("the held-out time %g is before the first fitted snapshot, at %g; hold out later times", t, times[0])
		}
	}
	return nil
}

func brownianScores(ctx context.Context, m *sb.Model, heldOut *datasets.Data) ([]Score, error) {
	brownian, err := sb.Fit(ctx, m.Data, m.Solver, sb.Options{
		Family: families.Brownian{}, FeatureSigma: m.Sigma,
		Dt: m.Options.Dt, MaxPoints: m.Options.MaxPoints, Unbalanced: m.Unbalanced, Seed: m.Seed,
	})
	if err != nil {
		return nil, err
	}
	return Against(ctx, brownian, m.Data.Snapshots, heldOut, m.Seed)
}

// Previous scores the baseline that needs no model: each held-out snapshot against the last fitted one before it.
func Previous(ctx context.Context, fitted, heldOut *datasets.Data, seed uint64) ([]Distances, error) {
	if err := checkHeldOut(fitted, heldOut); err != nil {
		return nil, err
	}
	distances := make([]Distances, len(heldOut.Snapshots))
	return distances, parallel.For(ctx, len(distances), func(i int) (err error) {
		predicted, observed := withPrevious(fitted, heldOut.Snapshots[i], seed)
		distances[i], _, err = between(ctx, predicted, observed)
		return err
	})
}

// withPrevious returns the points of the last fitted snapshot before s, and those of s.
func withPrevious(fitted *datasets.Data, s datasets.Snapshot, seed uint64) (previous, observed *mat.Dense) {
	next, _ := slices.BinarySearch(fitted.Times(), s.Time)
	before, rng := fitted.Snapshots[next-1], rand.New(rand.NewPCG(seed, 0))
	return cloud.Representative(before.Points, before.Weights, MostPoints, rng), cloud.Representative(s.Points, s.Weights, MostPoints, rng)
}
