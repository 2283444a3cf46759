package fate

import "github.com/sbirr/sbirr/internal/num/vec"

// shareScatter returns the variance that uneven sampling adds to each of some shares, which add up to one, and its degrees of freedom.
// It is nil unless the fit has found that the shares of groups scatter between snapshots by more than counting explains.
//
// Each fate is taken to be sampled by a factor of its own, whose logarithm has the variance v. The fit reports the mean variance of
// such logarithms within an inner snapshot, which is v·(1 − Σ share²).
func (t *Table) shareScatter(shares []float64) (variances []float64, freedom float64) {
	found, squares := t.model.Reweighting, vec.Dot(shares, shares)
	if found == nil || !found.Uneven {
		return nil, 0
	}
	inner, diversity := 0.0, 0.0
	for k, s := range t.data.Snapshots {
		if !t.data.HasNext(k-1) || !t.data.HasNext(k) {
			continue
		}
		inner++
		for _, g := range found.Groups {
			if g.Time == s.Time && g.Condition == s.Condition {
				diversity += g.Share * (1 - g.Share)
			}
		}
	}
	const rounding = 1e-9
	if diversity < rounding { // then nothing has shown how far they scatter
		return nil, 0
	}
	v := found.Scatter * found.Scatter * inner / diversity
	for _, share := range shares { // by the delta method
		variances = append(variances, v*share*share*max(0, 1-2*share+squares))
	}
	return variances, inner
}

// addScatter widens the spreads of some statistics of each fate by the uneven sampling of one of the table's Snapshots.
// Replicates show that themselves.
func (r *resampler) addScatter(t *Table, snapshot int, statistics ...*statistic) {
	variances, freedom := t.shareScatter(t.sharesAt(snapshot))
	for fate := 0; fate < len(variances) && r.replicates[snapshot] == nil; fate++ {
		for _, s := range statistics {
			s.spreads[fate].cells.add(variances[fate], freedom)
			s.spreads[fate].replicates.add(variances[fate], freedom)
		}
	}
}
