package eval

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/format/timeword"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/metrics"
)

// MostPoints is the most points of a cloud that are measured. A larger cloud is replaced by an even sample.
const MostPoints = 2500

// MMDKernel describes the kernel of the MMD.
const MMDKernel = "Gaussian, exp(-|x-y|^2 / 2l^2), with l the median distance within the observed snapshot"

// Distances are those between a predicted cloud and an observed snapshot.
type Distances struct {
	W2  float64 `json:"w2"`
	W1  float64 `json:"w1"`
	MMD float64 `json:"mmd"`
	// Energy is the unbiased energy distance. Unlike the others, it is zero on average for a perfect prediction.
	Energy float64 `json:"energy"`
}

// Score is how near a model's trajectories come to one snapshot.
type Score struct {
	Condition string  `json:"condition,omitempty"`
	Time      float64 `json:"time"`
	Distances
	// Measured is set for a model with observation noise: the distances once that is added to the trajectories. They are the ones to
	// judge by if the snapshot has that noise too.
	Measured     *Distances `json:"with_observation_noise,omitempty"`
	Bandwidth    float64    `json:"mmd_bandwidth"`
	HeldOut      bool       `json:"held_out"` // the model was not fitted to a snapshot at this time
	Forecast     bool       `json:"forecast"` // the time is past the model's last snapshot
	Observed     int        `json:"observed"` // the number of particles in the snapshot
	Trajectories int        `json:"trajectories"`
	Subsampled   bool       `json:"subsampled"` // one of those two numbers is above MostPoints
	// Means is set for a new condition with few features.
	*Means
	// NewCondition is set if the model was not fitted to the snapshot's condition.
	*NewCondition
}

// IsStart reports a snapshot from whose time a new condition is predicted, and which therefore tests nothing.
func (s Score) IsStart() bool { return s.NewCondition != nil && s.Start }

// AsMeasured returns the score with the Measured distances in place of its own, if it has any.
func (s Score) AsMeasured() Score {
	if s.Measured != nil {
		s.Distances = *s.Measured
	}
	return s
}

// Against draws one trajectory through each point of the given snapshots, usually m.Data.Snapshots, and scores
// them against each snapshot of data. In a long series, each time is scored with the trajectories through the snapshots near it.
//
// A condition that the model was not fitted to is predicted without those trajectories, by one of the kinds of Method.
func Against(ctx context.Context, m *sb.Model, through []datasets.Snapshot, data *datasets.Data, seed uint64) ([]Score, error) {
	if err := checkAlike(m.Data, data); err != nil {
		return nil, err
	}
	data = data.KnockedOut()
	predictions, err := predict(ctx, m, through, data, MostPoints, seed)
	if err != nil {
		return nil, err
	}
	scores := make([]Score, len(data.Snapshots))
	return scores, parallel.For(ctx, len(scores), func(k int) (err error) {
		p := predictions[k]
		s, fitted := p.of, m.Data.Under(p.of.Condition).Times()
		score := Score{
			Condition: s.Condition, Time: s.Time, HeldOut: timeword.Nearest(fitted, s.Time) < 0,
			Observed: s.Len(), Trajectories: p.through, Subsampled: max(p.through, s.Len()) > MostPoints, NewCondition: p.unfitted,
		}
		if p.unfitted != nil {
			fitted = m.Data.Times()
		}
		observed := observedOf(data, k, MostPoints, seed)
		measured, err := p.measured(ctx, m, sb.Noise{Seed: seed}.Split(k).Rand())
		if err != nil {
			return err
		}
		if score.HeldOut {
			score.Forecast = snap(m.Data, s.Time) > slices.Max(fitted)
		}
		if p.unfitted != nil {
			score.Means = meansOf(m.Data.Names(), s, cmp.Or(measured, p.points))
		}
		score.Distances, score.Bandwidth, err = between(ctx, p.points, observed)
		if measured != nil && err == nil {
			score.Measured = &Distances{}
			*score.Measured, _, err = between(ctx, measured, observed)
		}
		switch {
		case p.unfitted == nil || p.unfitted.PredictedBy == BySharedLaw || err != nil:
		case p.unfitted.PredictedBy == ByKnockout:
			score.Zeroed, err = scoreZeroed(ctx, m.Data, s, observed, seed)
		default:
			score.Neighbours, err = scoreNeighbours(ctx, m.Data, s, observed, seed)
		}
		scores[k] = score
		return err
	})
}

// observedOf returns the points by which snapshot k of the data is measured.
func observedOf(data *datasets.Data, k, most int, seed uint64) *mat.Dense {
	s := data.Snapshots[k]
	return cloud.Representative(s.Points, s.Weights, most, rand.New(rand.NewPCG(seed, uint64(k)+1)))
}

// checkAlike reports data that cannot be compared with the fitted data. Features without names go by position.
func checkAlike(fitted, data *datasets.Data) error {
	if err := cmp.Or(fitted.Check(), data.Check()); err != nil {
		return err
	}
	named := fitted.Features != nil && data.Features != nil
	if data.Dim() != fitted.Dim() || (named && !slices.Equal(data.Features, fitted.Features)) {
		return fmt.Errorf("the snapshots to score have the features %.200s, but the fitted ones have %.200s; give the same, in that order",
			strings.Join(data.Names(), ", "), strings.Join(fitted.Names(), ", "))
	}
	return nil
}

// between measures predicted points against observed ones, and also returns the MMD's bandwidth.
func between(ctx context.Context, predicted, observed *mat.Dense) (d Distances, bandwidth float64, err error) {
	var errs [4]error
	bandwidth = metrics.Bandwidth(observed)
	d.W2, errs[0] = metrics.W2(ctx, predicted, observed)
	d.W1, errs[1] = metrics.W1(ctx, predicted, observed)
	d.MMD, errs[2] = metrics.MMD(ctx, predicted, observed, bandwidth)
	d.Energy, errs[3] = metrics.Energy(ctx, predicted, observed)
	return d, bandwidth, cmp.Or(errs[:]...)
}

// w2AndEnergy is between for a baseline or a trial, which needs no more.
func w2AndEnergy(ctx context.Context, predicted, observed *mat.Dense) (w2, energy float64, err error) {
	if w2, err = metrics.W2(ctx, predicted, observed); err == nil {
		energy, err = metrics.Energy(ctx, predicted, observed)
	}
	return w2, energy, err
}

// Mean returns the mean distances over the held-out times or, if there are none, over all; and which it was. It leaves out the start
// of a new condition.
func Mean(scores []Score) (mean Distances, heldOut bool) {
	heldOut = slices.ContainsFunc(scores, func(s Score) bool { return s.HeldOut })
	count := 0.0
	for _, s := range scores {
		if s.HeldOut == heldOut && !s.IsStart() {
			mean = Distances{mean.W2 + s.W2, mean.W1 + s.W1, mean.MMD + s.MMD, mean.Energy + s.Energy}
			count++
		}
	}
	count = max(count, 1)
	return Distances{mean.W2 / count, mean.W1 / count, mean.MMD / count, mean.Energy / count}, heldOut
}
