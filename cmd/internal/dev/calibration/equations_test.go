package calibration

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/internal/testkit/laws"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
)

// These kinds of study fit given equations.

func namesOfLaws() (names []string) {
	catalog := laws.Report()
	if *development {
		catalog = laws.Development()
	}
	for _, law := range catalog {
		names = append(names, law.Name)
	}
	return names
}

func (o *outcome) study() laws.Study { return laws.Find(o.Law).Observe(laws.RandomDesign(o.Seed)) }

type estimate struct {
	Name                        string
	Truth, Value, StandardError float64
	Undetermined                bool
}

func (e estimate) off() float64 { return math.Abs(e.Value/e.Truth - 1) }
func (e estimate) z() float64   { return math.Abs(e.Value-e.Truth) / e.StandardError }

// silentlyWrong reports a parameter that is over 25% and over four standard errors off, with no warning about it or about the fit.
func (o outcome) silentlyWrong() bool {
	return o.Failure == "" && len(o.Warnings) == 0 && o.Adequate &&
		slices.ContainsFunc(o.Estimates, func(e estimate) bool { return !e.Undetermined && e.off() > 0.25 && e.z() > 4 })
}

// fit does what "sbirr fit --family" does with a study's equations.
func (o *outcome) fit(ctx context.Context, s laws.Study) (*sb.Model, error) {
	return o.fitTo(ctx, dataOf(s.Features, s.Times, s.Points), s.Equations(o.Removed))
}

func (o *outcome) fitTo(ctx context.Context, data *datasets.Data, equations string) (*sb.Model, error) {
	o.describe(data)
	m, err := sb.Fit(ctx, data, coupling.Solver{}, sb.Options{Family: families.Equations{Text: equations, Features: data.Features}})
	if err != nil {
		return nil, err
	}
	check, err := m.CheckLaw(ctx)
	if err != nil {
		return nil, err
	}
	if o.Warnings, o.Adequate, o.PValue = m.Warnings, check.Adequate, check.PValue; check.TooGood {
		o.Warnings = append(o.Warnings, "the fit is too good")
	}
	if m.BatchEffect != nil {
		o.BatchEffect = m.BatchEffect.Size
	}
	o.Verdict, err = verdictOn(ctx, m, nil)
	return m, err
}

// withoutATerm leaves out those of a parameter that is picked at random.
func withoutATerm(ctx context.Context, o *outcome) error {
	s := o.study()
	names := s.Removable()
	o.Removed = names[rand.New(rand.NewPCG(o.Seed, 3)).IntN(len(names))]
	_, err := o.fit(ctx, s)
	return err
}

func withTrueEquations(ctx context.Context, o *outcome) error { return o.estimate(ctx, o.study()) }

// withShifts gives each snapshot one of 5% to 15% of the spread.
func withShifts(ctx context.Context, o *outcome) error {
	s, rng := o.study(), rand.New(rand.NewPCG(o.Seed, 6))
	testkit.AddBatchEffects(s.Points, len(s.Features), 0.05+0.1*rng.Float64(), 0, rng)
	return o.estimate(ctx, s)
}

func (o *outcome) estimate(ctx context.Context, s laws.Study) error {
	m, err := o.fit(ctx, s)
	if err != nil {
		return err
	}
	o.SigmaRatio = 1
	if o.SigmaAssumed = m.SigmaAssumed; m.SuspectError {
		o.Warnings = append(o.Warnings, "measurement error is suspected")
	}
	for j, sigma := range s.Sigma {
		o.SigmaRatio *= math.Pow(m.Sigma[j]/sigma, 1/float64(len(s.Sigma)))
	}
	for _, p := range s.Parameters {
		o.Estimates = append(o.Estimates, estimate{Name: p.Name, Truth: p.Value})
	}
	return o.compare(ctx, m)
}

// compare fills in the Estimates, which have their names and true values.
func (o *outcome) compare(ctx context.Context, m *sb.Model) error {
	undetermined, err := m.Undetermined(ctx)
	values, errors := m.Parameters(), m.StandardErrors()
	for i, e := range o.Estimates {
		value := values[slices.IndexFunc(values, func(v families.Value) bool { return v.Name == e.Name })].Value
		o.Estimates[i] = estimate{e.Name, e.Truth, value, errors[e.Name], slices.Contains(undetermined, e.Name)}
	}
	return err
}
