package eval

import (
	"cmp"
	"context"
	"errors"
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
}

// Score is how near a model's trajectories come to one snapshot.
type Score struct {
	Time float64 `json:"time"`
	Distances
	Bandwidth    float64 `json:"mmd_bandwidth"`
	HeldOut      bool    `json:"held_out"` // the model was not fitted to a snapshot at this time
	Forecast     bool    `json:"forecast"` // the time is past the model's last snapshot
	Observed     int     `json:"observed"` // the number of particles in the snapshot
	Trajectories int     `json:"trajectories"`
	Subsampled   bool    `json:"subsampled"` // one of those two numbers is above MostPoints
}

// Against draws one trajectory through each point of the given snapshots, usually m.Data.Snapshots, and scores
// them against each snapshot of data.
func Against(ctx context.Context, m *sb.Model, through []datasets.Snapshot, data *datasets.Data, seed uint64) ([]Score, error) {
	if err := checkAlike(m.Data, data); err != nil {
		return nil, err
	}
	if len(through) == 0 || slices.ContainsFunc(through, func(s datasets.Snapshot) bool { return s.Len() == 0 }) {
		return nil, errors.New("there are no points to draw trajectories through; give the model's own snapshots")
	}
	starts := &datasets.Data{Snapshots: through}
	paths, err := m.Sample(ctx, starts.Thin(MostPoints, rand.New(rand.NewPCG(seed, 0))).Snapshots, data.Times(), seed)
	if err != nil {
		return nil, err
	}
	scores, fitted := make([]Score, len(data.Snapshots)), m.Data.Times()
	return scores, parallel.For(ctx, len(scores), func(k int) (err error) {
		s := data.Snapshots[k]
		score := Score{
			Time: s.Time, HeldOut: timeword.Nearest(fitted, s.Time) < 0,
			Observed: s.Len(), Trajectories: starts.Len(), Subsampled: max(starts.Len(), s.Len()) > MostPoints,
		}
		score.Forecast = score.HeldOut && s.Time > fitted[len(fitted)-1]
		observed := cloud.Representative(s.Points, s.Weights, MostPoints, rand.New(rand.NewPCG(seed, uint64(k)+1)))
		score.Distances, score.Bandwidth, err = between(ctx, paths.Cloud(k), observed)
		scores[k] = score
		return err
	})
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
	var errs [3]error
	bandwidth = metrics.Bandwidth(observed)
	d.W2, errs[0] = metrics.W2(ctx, predicted, observed)
	d.W1, errs[1] = metrics.W1(ctx, predicted, observed)
	d.MMD, errs[2] = metrics.MMD(ctx, predicted, observed, bandwidth)
	return d, bandwidth, cmp.Or(errs[:]...)
}

// Mean returns the mean distances over the held-out times or, if there are none, over all; and which it was.
func Mean(scores []Score) (mean Distances, heldOut bool) {
	heldOut = slices.ContainsFunc(scores, func(s Score) bool { return s.HeldOut })
	count := 0.0
	for _, s := range scores {
		if s.HeldOut == heldOut {
			mean = Distances{mean.W2 + s.W2, mean.W1 + s.W1, mean.MMD + s.MMD}
			count++
		}
	}
	count = max(count, 1)
	return Distances{mean.W2 / count, mean.W1 / count, mean.MMD / count}, heldOut
}
