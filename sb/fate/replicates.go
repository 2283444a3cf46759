package fate

import (
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/tuned"
)

// replicates is how the batches divide one snapshot that has several.
type replicates struct {
	names  []string
	shares []float64 // of the snapshot's weight
	// variances are those of the batches' means under a working model, in units of the variance between cells.
	variances []float64
}

// replicatesOf returns nil for a snapshot with fewer than two batches.
func replicatesOf(s datasets.Snapshot) *replicates { return replicatesAmong(s.Shares(), s.Batches) }

// replicatesAmong takes the share and the batch of each observation. The batches may be nil.
func replicatesAmong(shares []float64, batches []string) *replicates {
	sums, squares := map[string]float64{}, map[string]float64{}
	for i, share := range shares[:len(batches)] {
		if share*share > 0 {
			sums[batches[i]] += share
			squares[batches[i]] += share * share
		}
	}
	if len(sums) < 2 {
		return nil
	}
	r := &replicates{names: slices.Sorted(maps.Keys(sums))}
	for _, name := range r.names {
		r.shares = append(r.shares, sums[name])
		r.variances = append(r.variances, tuned.ReplicateVariance+squares[name]/(sums[name]*sums[name]))
	}
	return r
}

// residualCovariance is that of two batches' departures from the snapshot's mean.
func (r *replicates) residualCovariance(a, b int) (covariance float64) {
	for c, variance := range r.variances {
		fromA, fromB := -r.shares[c], -r.shares[c]
		if c == a {
			fromA++
		}
		if c == b {
			fromB++
		}
		covariance += fromA * fromB * variance
	}
	return covariance
}

// leverage is what a batch's departure from the snapshot's mean is multiplied by, so that the squares of those products add up to an
// unbiased estimate of that mean's variance. This is the bias-reduced cluster-robust variance of Bell and McCaffrey.
func (r *replicates) leverage(batch int) float64 {
	return r.shares[batch] * math.Sqrt(r.variances[batch]/r.residualCovariance(batch, batch))
}

// factor returns the one for the weights of a batch that moves the snapshot's mean away from the batch by just that product.
func (r *replicates) factor(batch int) float64 {
	const faintest = 1e-6
	share := r.shares[batch]
	left := share - r.leverage(batch)*(1-share)
	return max(left/(1-left)*(1-share)/share, faintest)
}

// freedom returns Satterthwaite's degrees of freedom of that variance: one less than the batches if they are equally large, and else fewer.
func (r *replicates) freedom() float64 {
	n := len(r.names)
	leverages, products := make([]float64, n), mat.NewDense(n, n, nil)
	for a := range n {
		leverages[a] = r.leverage(a)
	}
	products.Apply(func(a, b int, _ float64) float64 { return leverages[a] * leverages[b] * r.residualCovariance(a, b) }, products)
	return max(1, math.Pow(products.Trace()/products.Norm(2), 2))
}

// stratum is some batches that share snapshots with each other, and with no others. Dishes that are each harvested once make a stratum
// of each snapshot, and donors that are followed through all times and conditions make a single one.
type stratum struct {
	batches  []string
	freedoms map[int]float64 // of each of its snapshots
}

// freedom returns the degrees of freedom for a quantity that rests most on some snapshots: those of the least replicated one that is in
// the stratum or, if none is, the mean over the stratum.
func (s stratum) freedom(snapshots []int) float64 {
	least, mean := math.Inf(1), 0.0
	for _, k := range slices.Sorted(maps.Keys(s.freedoms)) {
		if mean += s.freedoms[k] / float64(len(s.freedoms)); slices.Contains(snapshots, k) {
			least = min(least, s.freedoms[k])
		}
	}
	if math.IsInf(least, 1) {
		return mean
	}
	return least
}

// strataOf takes the replicates of each snapshot, which may be nil.
func strataOf(snapshots []*replicates) (strata []stratum) {
	for k, r := range snapshots {
		if r == nil {
			continue
		}
		joined := stratum{slices.Clone(r.names), map[int]float64{k: r.freedom()}}
		strata = slices.DeleteFunc(strata, func(s stratum) bool {
			overlaps := slices.ContainsFunc(s.batches, func(name string) bool { return slices.Contains(r.names, name) })
			if overlaps {
				joined.batches = append(joined.batches, s.batches...)
				maps.Copy(joined.freedoms, s.freedoms)
			}
			return overlaps
		})
		slices.Sort(joined.batches)
		joined.batches = slices.Compact(joined.batches)
		strata = append(strata, joined)
	}
	return strata
}
