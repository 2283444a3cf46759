package eval

import (
	"context"
	"fmt"
	"slices"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/sb/internal/subset"
)

// FewestSnapshots is the number from which a comparison can be trusted. With three, a single snapshot decides it.
const FewestSnapshots = 4

// Candidates returns the options with each family that suits any data, from the most cautious: brownian, linear
// and kernel.
func Candidates(opts sb.Options) (candidates []Candidate) {
	for _, opts.Family = range []families.Family{families.Brownian{}, families.Linear{}, families.Kernel{}} {
		candidates = append(candidates, Candidate{Name: opts.Family.Name(), Options: opts})
	}
	return candidates
}

// Choose picks one candidate to fit. It is Compare with the quickest fits: one start, and the coupling solver. A few snapshots
// choose poorly, so families.Auto usually predicts better.
//
// With fewer than FewestSnapshots it compares nothing, and picks the first candidate.
func Choose(
	ctx context.Context, data *datasets.Data, candidates []Candidate, progress func(done, total int),
) (Candidate, *Comparison, error) {
	if err := checkCandidates(data, candidates); err != nil {
		return Candidate{}, nil, err
	}
	if len(data.Snapshots) < FewestSnapshots {
		reason := fmt.Sprintf("it is the cautious choice, and %d snapshots are too few to tell the families apart; that takes %d",
			len(data.Snapshots), FewestSnapshots)
		return candidates[0], &Comparison{
			LeftOut: []float64{}, Candidates: []CandidateScore{}, Chosen: candidates[0].Name, Reason: reason,
		}, nil
	}
	trials := slices.Clone(candidates)
	for i := range trials {
		trials[i].Options.Starts = 1
	}
	comparison, err := Compare(ctx, data, coupling.Solver{}, trials, progress)
	if err != nil {
		return Candidate{}, nil, err
	}
	chosen := slices.IndexFunc(candidates, func(c Candidate) bool { return c.Name == comparison.Chosen })
	return candidates[chosen], comparison, nil
}

// SpotCheck puts a model's Choice in the form of a comparison, or returns nil if it has none. The scores have not made the choice, and are
// rough: the chosen family and Brownian motion are fitted briefly, with the model's σ, to a small sample of the snapshots around the middle
// one, which is left out. With fewer than FewestSnapshots, or if all those fits fail, there are no scores.
func SpotCheck(ctx context.Context, m *sb.Model) (*Comparison, error) {
	if m.Choice == nil {
		return nil, nil
	}
	c := &Comparison{LeftOut: []float64{}, Candidates: []CandidateScore{}}
	if inner := m.Data.InnerTimes(); len(inner)+2 >= FewestSnapshots {
		middle := inner[len(inner)/2]
		if scored, err := compareAt(ctx, sampleAround(m, middle), coupling.Solver{}, briefFits(m), []float64{middle}, nil); err == nil {
			c = scored
		}
	}
	c.Chosen, c.Reason = m.Choice.Family, m.Choice.Reason
	return c, ctx.Err()
}

// sampleAround returns a few particles of the snapshots near a time.
func sampleAround(m *sb.Model, t float64) *datasets.Data {
	const reach = 2                            // snapshots each way
	const fewest, inAll, scored = 32, 320, 200 // particles of one snapshot, of all, and of one at that time
	near := &datasets.Data{Features: m.Data.Features}
	for _, series := range subset.Of(m.Data, m.Support).Series() {
		k, _ := slices.BinarySearch(series.Times(), t)
		near.Snapshots = append(near.Snapshots, series.Snapshots[max(0, k-reach):min(len(series.Snapshots), k+reach+1)]...)
	}
	most, rng := max(fewest, inAll/len(near.Snapshots)), sb.Noise{Seed: m.Seed}.Rand()
	for k, s := range near.Snapshots {
		count := most
		if s.Time == t {
			count = scored
		}
		near.Snapshots[k] = s.With(cloud.Representative(s.Points, s.Weights, count, rng))
	}
	return near
}

// briefFits returns Brownian motion and a model's family, with the least work that fits a drift: one round after the Brownian one.
func briefFits(m *sb.Model) []Candidate {
	opts := m.Options
	opts.Starts, opts.Rounds, opts.Sampling = 1, min(m.Rounds, 2), sb.Even
	opts.Sigma, opts.FeatureSigma, opts.SigmaPerFeature = 0, m.Reference().Sigma[:m.Data.Dim()], false
	opts.ObservationNoise, opts.EstimateObservationNoise = m.ObservationNoise, false
	var candidates []Candidate
	for _, opts.Family = range []families.Family{families.Brownian{}, m.Family} {
		candidates = append(candidates, Candidate{Name: opts.Family.Name(), Options: opts})
	}
	return slices.CompactFunc(candidates, func(a, b Candidate) bool { return a.Name == b.Name })
}
