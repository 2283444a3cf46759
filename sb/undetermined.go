package sb

import (
	"context"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/sb/internal/dynamics"
	"github.com/sbirr/sbirr/sb/internal/information"
)

// Undetermined returns the named parameters that the snapshots say next to nothing about: those that can change, alone or
// with others, while each snapshot would still lead to the same next one, up to sampling. The spin of a round cloud is
// one. It examines only families of at most 200 parameters, none of them under a penalty.
func (m *Model) Undetermined(ctx context.Context) (names []string, err error) {
	values, free := m.Parameters(), families.Free(m.Params)
	if len(values) == 0 || free == 0 || free > tuned.DeterminedParameters || m.vanilla ||
		slices.ContainsFunc(m.Params, func(p autodiff.Param) bool { return p.Ridge > 0 }) {
		return nil, nil
	}
	fit := information.Fit{Family: m.Family, Features: m.Data.Names(), Process: dynamics.SDE(m.reference), Simulated: m.Simulated()}
	fitted := families.FittedConditions(m.Data)
	for i, p := range m.problems {
		fit.Intervals = append(fit.Intervals, information.Interval{
			Points: p.From.Points, Times: p.Grid(), Condition: slices.Index(fitted, p.From.Condition), Rand: noiseFor(m.Seed, forInformation).Split(i).Rand,
		})
	}
	// A family that cannot give its start again has no neutral values to try.
	start, _ := m.Family.Params(families.NewDomain(m.support.Of(m.Data), m.reference.Sigma[:m.Data.Dim()]), noiseFor(m.Seed, forFamily).Rand())
	undetermined, err := fit.Undetermined(ctx, m.Params, start)
	if err != nil {
		return nil, err
	}
	var loose []string // the states were not seen, and what follows from them need not follow from the observations
	if m.Simulated() {
		if covariance := m.Match.Covariance(m.Family, m.Data.Names()); covariance != nil {
			loose = covariance.Loose()
		}
	}
	for i, v := range values {
		if undetermined[i] || slices.Contains(loose, v.Name) {
			names = append(names, v.Name)
		}
	}
	return names, ctx.Err()
}
