package families

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families/internal/condition"
	"github.com/sbirr/sbirr/train"
)

// FittedConditions returns the conditions that can have a part of the law to themselves: those with two snapshots or more.
func FittedConditions(data *datasets.Data) []string {
	return slices.DeleteFunc(data.Conditions(), func(name string) bool { return len(data.Under(name).Snapshots) < 2 })
}

// Under returns a compiled drift as it is under one condition, given by its place among the FittedConditions. For −1, and for
// a family without anything of a condition's own, that is the drift itself: the shared law.
func Under(drift *autodiff.Field, place int) *autodiff.Field { return condition.Field(drift, place) }

// UnderCondition returns the name of a parameter's value for one condition, such as a[treated].
func UnderCondition(parameter, name string) string { return parameter + "[" + name + "]" }

// PerCondition returns the parameters of a family's equations that have a value for each condition.
func PerCondition(f Family) (names []string) {
	for _, part := range partsOf(f) {
		if e, ok := part.(Equations); ok {
			for _, u := range e.model().Parameters {
				if u.PerCondition {
					names = append(names, u.Name)
				}
			}
		}
	}
	return names
}

// ByCondition reports whether the conditions have parameters of their own among these.
func ByCondition(params autodiff.Params) bool { return condition.Matters(params) }

// ForConditions returns a family as it is fitted to the data. With several conditions, a flexible one gains Departures.
// Equations learn the names of the conditions.
func ForConditions(f Family, data *datasets.Data) Family {
	names := FittedConditions(data)
	switch f := f.(type) {
	case Auto:
		f.Blend = ForConditions(f.Blend, data).(Blend)
		return f
	case Blend:
		if len(names) > 1 && !slices.Contains(f.Parts, nil) {
			f.Parts = slices.Clone(f.Members())
			for i, part := range f.Parts {
				f.Parts[i] = ForConditions(part, data)
			}
		}
		return f
	}
	f = mapParts(f, func(part Family) Family {
		if e, ok := part.(Equations); ok && PerCondition(e) != nil {
			e.Conditions = names
			return e
		}
		return part
	})
	if len(names) < 2 || slices.ContainsFunc(partsOf(f), isDepartures) {
		return f
	}
	if params, err := Start(f, data); err != nil || !Flexible(f, params) {
		return f
	}
	return append(slices.Clip(partsOf(f)), Departures{Time: slices.ContainsFunc(partsOf(f), isTrend)})
}

// WithoutDepartures returns the family as it was named, before ForConditions added to it.
func WithoutDepartures(f Family) Family {
	switch parts := partsOf(f); {
	case !slices.ContainsFunc(parts, isDepartures):
		return f
	case len(parts) == 2:
		return parts[0]
	default:
		return parts[:len(parts)-1]
	}
}

// Departures is the last part of a Sum: what each condition adds to the drift that they share. That is a linear drift, or a
// Trend, under a penalty. The departures of all conditions add up to zero.
type Departures struct {
	Time bool `json:"time,omitempty"` // each is a trend
	// Penalty is as for a Kernel, or for a Trend. In a Sum it counts tenfold, so that the shared drift explains all that it can.
	Penalty float64 `json:"penalty,omitempty"`
}

// mostDepartures bounds the weights for each feature. Beyond it the conditions differ by their offsets alone.
const mostDepartures = 600

// Name implements Family.
func (Departures) Name() string { return "conditions" }

// Traits implements TraitDeclarer.
func (Departures) Traits() Traits { return Traits{Flexible: true} }

// Params implements Family.
func (f Departures) Params(d Domain, rng *rand.Rand) (params autodiff.Params, err error) {
	count := len(d.Conditions)
	if count < 2 || !(f.Penalty >= 0) {
		return nil, errors.New("departures need two conditions with several snapshots each, and a penalty that is not negative")
	}
	penalty := cmp.Or(f.Penalty, DefaultKernelPenalty)
	if f.Time { // there is no field to leave the motion to, so the penalty is a trend's own
		penalty = cmp.Or(f.Penalty, DefaultTrendPenalty/correctionPenalty)
	}
	one, err := f.kind().Params(d, rng)
	if err != nil {
		return nil, err
	}
	params = slices.DeleteFunc(one.Clone(), func(p autodiff.Param) bool { return !p.Fixed })
	rows := Free(one) / d.Dim()
	if rows*count > mostDepartures {
		rows = 1
	}
	// Each condition has only its share of the steps, and so pays that share of the penalty.
	weights := autodiff.Zeros("departures", count*rows, d.Dim())
	weights.Ridge = penalty / float64(count)
	return append(params, condition.Param(), autodiff.Fixed("conditions", 1, make([]float64, count)...), weights), nil
}

// kind returns the family of one condition's departure.
func (f Departures) kind() Basis {
	if f.Time {
		return Trend{}
	}
	return Linear{}
}

// Features implements Basis: those of the kind, times each contrast.
func (f Departures) Features(g *autodiff.Graph, x, t autodiff.Expr) autodiff.Expr {
	count := g.Param("conditions").Cols()
	contrasts := condition.Contrasts(g, count)
	if g.Param("departures").T().Cols() == count {
		return contrasts
	}
	own, columns := f.kind().Features(g, x, t), make([]autodiff.Expr, count)
	for c := range columns {
		columns[c] = own.Mul(contrasts.Col(c))
	}
	return autodiff.Concat(columns...)
}

// Drift implements Family.
func (f Departures) Drift(g *autodiff.Graph, x, t autodiff.Expr) autodiff.Expr {
	return ToSpeed(g, train.Combine(g, f.Features(g, x, t), "departures"))
}

// Describe implements Describer: no single weight means anything.
func (Departures) Describe(autodiff.Params, []string) []Value { return nil }

// Explain implements Explainer.
func (f Departures) Explain([]string) string {
	kind := "linear drift"
	if f.Time {
		kind = "trend"
	}
	return fmt.Sprintf("each condition adds a %s of its own, kept small by a penalty", kind)
}

// jointBasis is a Basis and its Departures, which one exact solve fits together.
type jointBasis struct{ Sum }

func (b jointBasis) Features(g *autodiff.Graph, x, t autodiff.Expr) autodiff.Expr {
	return autodiff.Concat(b.Sum[0].(Basis).Features(g.Scope(prefix(0)), x, t), b.Sum[1].(Basis).Features(g.Scope(prefix(1)), x, t))
}

// asBasis returns a family as the Basis that it is, if it is one.
func asBasis(f Family) (Basis, bool) {
	if sum, ok := f.(Sum); ok && len(sum) == 2 && isDepartures(sum[1]) {
		_, ok = sum[0].(Basis)
		return jointBasis{sum}, ok
	}
	basis, ok := f.(Basis)
	return basis, ok
}
