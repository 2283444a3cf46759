package eval

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/format/timeword"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
)

// HeldOutScore is a model's score at a time that its fit did not see, beside those of three baselines. These follow a condition through
// time, so a score with a NewCondition has none of them, and has its Neighbours instead.
type HeldOutScore struct {
	Score
	// BrownianW2 and BrownianEnergy are those of the Brownian bridge, with the model's σ, and its solver unless that is a JointSolver.
	// Like the other baselines, it joins the observations as they are, and so is to be compared with AsMeasured.
	BrownianW2     float64 `json:"brownian_w2"`
	BrownianEnergy float64 `json:"brownian_energy"`
	// StraightW2 and StraightEnergy are those of straight lines along the exact transport plan; see Straight.
	StraightW2     float64 `json:"straight_w2,omitempty"`
	StraightEnergy float64 `json:"straight_energy"`
	// PreviousW2 and PreviousEnergy are those of the last fitted snapshot before this time, unmoved.
	PreviousW2     float64 `json:"previous_w2,omitempty"`
	PreviousEnergy float64 `json:"previous_energy"`
}

// MarshalJSON leaves out the baselines that a new condition does not have.
func (s HeldOutScore) MarshalJSON() ([]byte, error) {
	if s.NewCondition != nil {
		return json.Marshal(s.Score)
	}
	type fields HeldOutScore
	return json.Marshal(fields(s))
}

// HeldOut scores a model and the baselines on snapshots that the model was not fitted to: times, as Data.Split returns them, whole
// conditions, or both. It draws with the model's own seed. For any other snapshots, use Against.
func HeldOut(ctx context.Context, m *sb.Model, heldOut *datasets.Data) ([]HeldOutScore, error) {
	if err := checkHeldOut(m.Data, heldOut); err != nil {
		return nil, err
	}
	own, err := Against(ctx, m, m.Data.Snapshots, heldOut, m.Seed)
	if err != nil {
		return nil, err
	}
	ofFitted, places := &datasets.Data{Features: heldOut.Features}, []int{}
	scores := make([]HeldOutScore, len(own))
	for k, s := range heldOut.Snapshots {
		if scores[k].Score = own[k]; own[k].NewCondition == nil {
			ofFitted.Snapshots, places = append(ofFitted.Snapshots, s), append(places, k)
		}
	}
	if len(places) == 0 {
		return scores, nil
	}
	brownian, err := brownianPredictions(ctx, m, ofFitted)
	if err != nil {
		return nil, err
	}
	return scores, parallel.For(ctx, len(places), func(i int) error {
		k := places[i]
		s, observed := &scores[k], observedOf(heldOut, k, MostPoints, m.Seed)
		s.BrownianW2, s.BrownianEnergy = own[k].AsMeasured().W2, own[k].AsMeasured().Energy
		straight, err := straightLines(ctx, m.Data, heldOut.Snapshots[k], MostPoints, m.Seed)
		if err != nil {
			return err
		}
		var errs [3]error
		if brownian != nil {
			s.BrownianW2, s.BrownianEnergy, errs[0] = w2AndEnergy(ctx, brownian[i].points, observed)
		}
		s.StraightW2, s.StraightEnergy, errs[1] = w2AndEnergy(ctx, straight, observed)
		s.PreviousW2, s.PreviousEnergy, errs[2] = w2AndEnergy(ctx, previous(m.Data.Under(s.Condition), s.Time, MostPoints, m.Seed), observed)
		return cmp.Or(errs[:]...)
	})
}

func checkHeldOut(fitted, heldOut *datasets.Data) error {
	if err := checkAlike(fitted, heldOut); err != nil {
		return err
	}
	for _, s := range heldOut.Snapshots {
		switch t, times := s.Time, fitted.Under(s.Condition).Times(); {
		case len(times) == 0: // its whole condition is held out
		case timeword.Nearest(times, t) >= 0:
			return fmt.Errorf("the fit has seen a snapshot at time %g, so that time is not held out; split the data before the fit", t)
		case t < times[0]:
			return fmt.Errorf("the held-out time %g is before the first fitted snapshot, at %g; hold out later times", t, times[0])
		}
	}
	return nil
}

// brownianPredictions returns nil for a model that is itself the Brownian bridge.
func brownianPredictions(ctx context.Context, m *sb.Model, targets *datasets.Data) ([]prediction, error) {
	solver := m.Solver
	if _, joint := solver.(sb.JointSolver); joint { // it has another process, even without a drift
		solver = coupling.Solver{}
	} else if _, same := m.Family.(families.Brownian); same {
		return nil, nil
	}
	sigma := slices.Clone(m.Reference().Sigma[:m.Data.Dim()])
	for j := range sigma { // one with a noise of its own has a typical size of that, unless it is zero
		sigma[j] = max(sigma[j], m.Sigma[j])
		if slices.Contains(families.DerivedOf(m.Family), j) { // the bridges leave it more room than any noise would
			sigma[j] /= tuned.SigmaGuessDivisor
		}
	}
	brownian, err := sb.Fit(ctx, m.Data, solver, sb.Options{
		Family: families.Brownian{}, FeatureSigma: sigma,
		Dt: m.Options.Dt, MaxPoints: m.Options.MaxPoints, Unbalanced: m.Unbalanced, Seed: m.Seed,
	})
	if err != nil {
		return nil, err
	}
	return predict(ctx, brownian, m.Data.Snapshots, targets, MostPoints, m.Seed)
}

// Previous scores a baseline that needs no model: each held-out snapshot against the last fitted one before it.
func Previous(ctx context.Context, fitted, heldOut *datasets.Data, seed uint64) ([]Distances, error) {
	return baseline(ctx, fitted, heldOut, seed, func(s datasets.Snapshot) (*mat.Dense, error) {
		return previous(fitted.Under(s.Condition), s.Time, MostPoints, seed), nil
	})
}

// Straight scores the other: particles move in straight lines along the exact transport plan between the fitted snapshots before and
// after. Past the last, they stand still.
func Straight(ctx context.Context, fitted, heldOut *datasets.Data, seed uint64) ([]Distances, error) {
	return baseline(ctx, fitted, heldOut, seed, func(s datasets.Snapshot) (*mat.Dense, error) {
		return straightLines(ctx, fitted, s, MostPoints, seed)
	})
}

func baseline(
	ctx context.Context, fitted, heldOut *datasets.Data, seed uint64, at func(datasets.Snapshot) (*mat.Dense, error),
) ([]Distances, error) {
	if err := checkHeldOut(fitted, heldOut); err != nil {
		return nil, err
	}
	for _, s := range heldOut.Snapshots {
		if err := checkFitted(fitted, s); err != nil {
			return nil, err
		}
	}
	distances := make([]Distances, len(heldOut.Snapshots))
	return distances, parallel.For(ctx, len(distances), func(k int) error {
		predicted, err := at(heldOut.Snapshots[k])
		if err == nil {
			distances[k], _, err = between(ctx, predicted, observedOf(heldOut, k, MostPoints, seed))
		}
		return err
	})
}

// previous returns the points of the last fitted snapshot before time t.
func previous(fitted *datasets.Data, t float64, most int, seed uint64) *mat.Dense {
	before := fitted.Snapshots[nextSnapshot(fitted, t)-1]
	return cloud.Representative(before.Points, before.Weights, most, rand.New(rand.NewPCG(seed, 0)))
}
