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
// one, unless clones show it. It examines an exact match, and other families of at most 200 parameters, none of them under a penalty. It looks only near
// the fitted values, so it says little of a law that is not adequate.
func (m *Model) Undetermined(ctx context.Context) (names []string, err error) {
	values, free := m.Parameters(), families.Free(m.Params)
	var loose []string
	covariance := m.covariance()
	if covariance != nil && (m.Match.CrossFitted || m.Simulated() || m.Stop == Matched) {
		loose = slices.DeleteFunc(covariance.Loose(), func(name string) bool {
			return slices.ContainsFunc(m.Match.Terms, func(t families.Term) bool { return t.Vanishes() && t.Name() == name })
		})
		// Simulating finds what an undetermined parameter hides where it happens to lie. In many dimensions it finds mostly chance.
		// It also sees only the motion, and not how the states are observed.
		observed := m.reference.Observation.Derives() || m.reference.Observation.Errs()
		if m.implicit != nil || observed || m.Data.Dim() > MostSearchedFeatures || (len(loose) == 0 && m.Match.CrossFitted) {
			return append(names, loose...), ctx.Err()
		}
	}
	if len(values) == 0 || free == 0 || m.implicit != nil || free > tuned.DeterminedParameters || m.vanilla || families.IsRegulatory(m.Family) ||
		slices.ContainsFunc(m.Params, func(p autodiff.Param) bool { return p.Ridge > 0 }) {
		return nil, nil
	}
	fit := information.Fit{Family: m.Family, Features: m.Data.Names(), Process: dynamics.SDE(m.reference), Simulated: m.Simulated()}
	if m.Lineage != nil && m.Lineage.Informs && !m.exact() {
		fit.Links = float64(m.Lineage.Links) / float64(len(m.problems))
	}
	fitted := families.FittedConditions(m.Data)
	for i, p := range m.problems {
		fit.Intervals = append(fit.Intervals, information.Interval{
			Points: p.From.Points, Absent: p.Reference.Absent, Times: p.Grid(), Condition: slices.Index(fitted, p.From.Condition), Rand: noiseFor(m.Seed, forInformation).Split(i).Rand,
		})
	}
	// A family that cannot give its start again has no neutral values to try.
	start, _ := m.Family.Params(families.NewDomain(m.support.Of(m.Data), m.reference.Sigma[:m.Data.Dim()]), noiseFor(m.Seed, forFamily).Rand())
	undetermined, err := fit.Undetermined(ctx, m.Params, start)
	if err != nil {
		return nil, err
	}
	for i, v := range values {
		if undetermined[i] || slices.Contains(loose, v.Name) {
			names = append(names, v.Name)
		}
	}
	return names, ctx.Err()
}

// UndeterminedSigma returns the variables whose σ a law from the first snapshot has fitted, but whose σ² lies within two standard errors
// of zero. For any other law, see SigmaAssumed.
func (m *Model) UndeterminedSigma() (variables []string) {
	for j, name := range m.Variables() {
		if isLatent(m.Match) && j < len(m.Match.SigmaErrors) && 2*tuned.StandardErrors*m.Match.SigmaErrors[j] > 1 {
			variables = append(variables, name)
		}
	}
	return variables
}
