package eval

import (
	"context"
	"fmt"
	"slices"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
)

// FewestSnapshots is the number from which a comparison can be trusted. With three, a single snapshot decides it.
const FewestSnapshots = 4

// Candidates returns the options with each family that suits any data, from the most cautious: brownian, linear
// and kernel. The neural families take too long to be tried unasked.
func Candidates(opts sb.Options) (candidates []Candidate) {
	for _, opts.Family = range []families.Family{families.Brownian{}, families.Linear{}, families.Kernel{}} {
		candidates = append(candidates, Candidate{Name: opts.Family.Name(), Options: opts})
	}
	return candidates
}

// Choose picks the candidate to fit, as the command line does when no family is named. It is Compare with the
// quickest fits: one start, and the coupling solver.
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
