package fate

import "github.com/sbirr/sbirr/internal/num/vec"

// Share is the part of one condition's first observations that has one fate.
type Share struct {
	Fate, Condition string
	Time            float64 // at which the fate is read
	Share           float64
	Interval        Interval
	// Difference is the share less that in the table's first condition. For that one, it and its interval are zero.
	Difference         float64
	DifferenceInterval Interval
}

// Shares returns the share of the first observations that has each fate, as a mean over the conditions.
func (t *Table) Shares() []float64 {
	shares := make([]float64, len(t.Values))
	for _, snapshot := range t.Snapshots {
		vec.AddScaled(shares, shares, 1/float64(len(t.Snapshots)), t.sharesAt(snapshot))
	}
	return shares
}

// sharesAt returns those of the condition of one of the table's Snapshots.
func (t *Table) sharesAt(snapshot int) []float64 {
	shares, first := make([]float64, len(t.Values)), t.first(snapshot)
	if t.Probabilities[first] == nil { // as after States, or for ancestors
		first = snapshot
	}
	for i, share := range t.data.Snapshots[first].Shares() {
		vec.AddScaled(shares, shares, share, t.Probabilities[first].RawRowView(i))
	}
	return shares
}

// trackShares returns what gives a Share for each fate that is reached and each condition, once the resampler has run.
func (t *Table) trackShares(r *resampler) func() []Share {
	own, differences, control := make([]*statistic, len(t.Snapshots)), make([]*statistic, len(t.Snapshots)), t.Snapshot
	for c, k := range t.Snapshots {
		own[c] = r.track(func(draw *Table) ([]float64, error) { return draw.sharesAt(k), nil }, k)
		differences[c] = r.track(func(draw *Table) ([]float64, error) {
			shares := draw.sharesAt(k)
			vec.Sub.Apply(shares, shares, draw.sharesAt(control))
			return shares, nil
		}, k, control)
	}
	return func() (all []Share) {
		baseline, reached := t.sharesAt(control), t.Reached()
		r.addScatter(t, control, differences[1:]...)
		for c, k := range t.Snapshots {
			r.addScatter(t, k, own[c], differences[c])
			s, shares, observations := t.data.Snapshots[k], t.sharesAt(k), r.sample.observations(k)
			for _, fate := range reached {
				share := Share{Fate: t.Values[fate], Condition: s.Condition, Time: s.Time, Share: min(shares[fate], 1)}
				if share.Interval = own[c].spreads[fate].ofShare(share.Share, observations); k != control {
					share.Difference = shares[fate] - baseline[fate]
					share.DifferenceInterval = differences[c].spreads[fate].ofDifference(share.Difference, min(observations, r.sample.observations(control)))
				}
				all = append(all, share)
			}
		}
		return all
	}
}
