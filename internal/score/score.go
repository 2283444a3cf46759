// Package score measures a model's trajectories against snapshots.
package score

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/format/timeword"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/metrics"
)

// MostPoints is the size above which a cloud is measured by an even sample of that size.
const MostPoints = 2500

// Kernel states the kernel of the MMD.
const Kernel = "Gaussian, exp(-|x-y|^2 / 2l^2), with l the median distance within the observed snapshot"

// Distances are those between trajectories and a snapshot.
type Distances struct {
	W2  float64 `json:"w2"`
	W1  float64 `json:"w1"`
	MMD float64 `json:"mmd"`
}

// Row is the score at one time.
type Row struct {
	Time float64 `json:"time"`
	Distances
	Bandwidth    float64 `json:"mmd_bandwidth"`
	HeldOut      bool    `json:"held_out"` // the model was not fitted to a snapshot at this time
	Forecast     bool    `json:"forecast"` // the time is past the model's last snapshot
	Observed     int     `json:"observed"`
	Trajectories int     `json:"trajectories"`
	Subsampled   bool    `json:"subsampled"`
}

// Against draws one trajectory through each point of the given snapshots, and measures them against each of the data's.
func Against(ctx context.Context, m *sb.Model, through []datasets.Snapshot, data *datasets.Data, seed uint64) ([]Row, error) {
	total := (&datasets.Data{Snapshots: through}).Len()
	paths, err := m.Sample(ctx, Thin(through, MostPoints, rand.New(rand.NewPCG(seed, 0))), data.Times(), seed)
	if err != nil {
		return nil, err
	}
	rows, fitted := make([]Row, len(data.Snapshots)), m.Data.Times()
	return rows, parallel.For(ctx, len(rows), func(k int) (err error) {
		s := data.Snapshots[k]
		drawn, observed := paths.Cloud(k), Even(s, MostPoints, rand.New(rand.NewPCG(seed, uint64(k)+1)))
		row := Row{
			Time: s.Time, HeldOut: timeword.Nearest(fitted, s.Time) < 0,
			Observed: s.Len(), Trajectories: total, Subsampled: max(total, s.Len()) > MostPoints,
		}
		row.Forecast = row.HeldOut && s.Time > fitted[len(fitted)-1]
		row.Distances, row.Bandwidth, err = Between(ctx, drawn, observed)
		rows[k] = row
		return err
	})
}

// Previous returns the points of the last fitted snapshot before another, which are the plainest guess at it, and that one's own.
func Previous(fitted *datasets.Data, s datasets.Snapshot, seed uint64) (guess, observed *mat.Dense) {
	next, _ := slices.BinarySearch(fitted.Times(), s.Time)
	rng := rand.New(rand.NewPCG(seed, 0))
	return Even(fitted.Snapshots[next-1], MostPoints, rng), Even(s, MostPoints, rng)
}

// Between measures drawn points against observed ones, and also returns the MMD's bandwidth.
func Between(ctx context.Context, drawn, observed *mat.Dense) (d Distances, bandwidth float64, err error) {
	var errs [3]error
	bandwidth = metrics.Bandwidth(observed)
	d.W2, errs[0] = metrics.W2(ctx, drawn, observed)
	d.W1, errs[1] = metrics.W1(ctx, drawn, observed)
	d.MMD, errs[2] = metrics.MMD(ctx, drawn, observed, bandwidth)
	return d, bandwidth, cmp.Or(errs[:]...)
}

// Even returns at most so many points that stand for a snapshot, with its weights.
func Even(s datasets.Snapshot, most int, rng *rand.Rand) *mat.Dense {
	if s.Weights != nil {
		s = s.Pick(cloud.Even(s.Points, s.Len(), rng))
		s.Points = cloud.Rows(s.Points, cloud.Weighted(s.Weights, s.Len(), rng))
	}
	return cloud.Rows(s.Points, cloud.Even(s.Points, most, rng))
}

// Thin takes the same share of every snapshot, to leave at most about so many in all, in an order that does not depend on that of the rows.
func Thin(snapshots []datasets.Snapshot, most int, rng *rand.Rand) (thinned []datasets.Snapshot) {
	total := (&datasets.Data{Snapshots: snapshots}).Len()
	for _, s := range snapshots {
		points := Even(s, max(1, s.Len()*most/total), rng)
		thinned = append(thinned, datasets.Snapshot{Time: s.Time, Points: points})
	}
	return thinned
}

// Mean returns the mean distances over the held-out times or, if there are none, over all; and which it was.
func Mean(rows []Row) (mean Distances, heldOut bool) {
	for _, r := range rows {
		heldOut = heldOut || r.HeldOut
	}
	count := 0.0
	for _, r := range rows {
		if r.HeldOut == heldOut {
			mean, count = Distances{mean.W2 + r.W2, mean.W1 + r.W1, mean.MMD + r.MMD}, count+1
		}
	}
	return Distances{mean.W2 / count, mean.W1 / count, mean.MMD / count}, heldOut
}
