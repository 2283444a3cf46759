package families

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families/internal/condition"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/train"
)

// Departures is the last part of a Sum: what each condition adds to the drift that they share. That is a linear drift, or a
// Trend, under a penalty. The departures of all conditions add up to zero. With known inputs, they vary smoothly with those.
// Conditions that differ only in their knock-outs have one departure, which would otherwise take up what those show of the law.
type Departures struct {
	Time bool `json:"time,omitempty"` // each is a trend
	// Penalty is as for a Kernel, or for a Trend. In a Sum it counts tenfold, so that the shared drift explains all that it can.
	Penalty float64 `json:"penalty,omitempty"`
	// Inputs has the names of the known inputs, one to a line. ForConditions sets them.
	Inputs string `json:"inputs,omitempty"`
}

// kindsName is that of the fixed parameter with a row for each condition, which marks its one of the Domain.Kinds.
const kindsName = "kinds of the conditions"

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
		penalty = cmp.Or(f.Penalty, DefaultTrendPenalty/tuned.CorrectionPenalty)
	}
	one, err := f.kind().Params(d, rng)
	if err != nil {
		return nil, err
	}
	params = slices.DeleteFunc(one.Clone(), func(p autodiff.Param) bool { return !p.Fixed })
	if len(d.Kinds) == count && f.Inputs == "" {
		count = slices.Max(d.Kinds) + 1
		kinds := autodiff.Fixed(kindsName, len(d.Kinds), make([]float64, len(d.Kinds)*count)...)
		for c, kind := range d.Kinds {
			kinds.Value[c*count+kind] = 1
		}
		params = append(params, kinds)
	}
	rows := Free(one) / d.Dim()
	if rows*count > tuned.DepartureWeights { // the conditions then differ by their offsets alone
		rows = 1
	}
	// Each condition has only its share of the steps, and so pays that share of the penalty.
	weights := autodiff.Zeros("departures", count*rows, d.Dim())
	weights.Ridge = penalty / float64(count)
	var smooth autodiff.Params
	if f.Inputs != "" {
		smooth, err = doseParams(d, strings.Split(f.Inputs, "\n"))
	}
	return slices.Concat(params, smooth, autodiff.Params{condition.Param(), autodiff.Fixed("conditions", 1, make([]float64, count)...), weights}), err
}

// kind returns the family of one condition's departure.
func (f Departures) kind() Basis {
	if f.Time {
		return Trend{}
	}
	return Linear{}
}

// contrasts returns the weight of each departure under the current condition.
func (f Departures) contrasts(g *autodiff.Graph) autodiff.Expr {
	count := g.Param("conditions").Cols()
	if f.Inputs != "" {
		return doseContrasts(g, strings.Split(f.Inputs, "\n"), count)
	} else if g.HasParam(kindsName) {
		own := condition.Indicators(g, 0, g.Param(kindsName).T().Cols()).MatMul(g.Param(kindsName))
		return own.Sub(own.SumCols().Scale(1 / float64(count)))
	}
	return condition.Contrasts(g, count)
}

// Features implements Basis: those of the kind, times each contrast.
func (f Departures) Features(g *autodiff.Graph, x, t autodiff.Expr) autodiff.Expr {
	contrasts := f.contrasts(g)
	if g.Param("departures").T().Cols() == contrasts.Cols() {
		return contrasts
	}
	own, columns := f.kind().Features(g, x, t), make([]autodiff.Expr, contrasts.Cols())
	for c := range columns {
		columns[c] = own.Mul(contrasts.Col(c))
	}
	return autodiff.Concat(columns...)
}

// Drift implements Family. If all points are of one condition, it mixes the departures' weights once, and not their features at each point.
func (f Departures) Drift(g *autodiff.Graph, x, t autodiff.Expr) autodiff.Expr {
	contrasts, all := f.contrasts(g), g.Param("departures").T()
	rows := all.Cols() / contrasts.Cols()
	if rows == 1 || !contrasts.SingleRow() {
		return ToSpeed(g, train.Combine(g, f.Features(g, x, t), "departures"))
	}
	weights := g.Const(0)
	for c := range contrasts.Cols() {
		weights = weights.Add(all.Slice(c*rows, (c+1)*rows).Mul(contrasts.Col(c)))
	}
	return ToSpeed(g, f.kind().Features(g, x, t).MatMul(weights.T()))
}

// Describe implements Describer: no single weight means anything.
func (Departures) Describe(autodiff.Params, []string) []Value { return nil }

// Explain implements Explainer.
func (f Departures) Explain([]string) string {
	kind := "linear drift"
	if f.Time {
		kind = "trend"
	}
	if f.Inputs != "" {
		return fmt.Sprintf("each condition adds a %s that varies smoothly with %s, kept small by a penalty", kind, strings.ReplaceAll(f.Inputs, "\n", " and "))
	}
	return fmt.Sprintf("each condition adds a %s of its own, kept small by a penalty", kind)
}

// jointBasis is a Basis and its Departures, which one exact solve fits together.
type jointBasis struct{ Sum }

func (b jointBasis) Features(g *autodiff.Graph, x, t autodiff.Expr) autodiff.Expr {
	return autodiff.Concat(b.Sum[0].(Basis).Features(g.Scope(prefix(0)), x, t), b.Sum[1].(Basis).Features(g.Scope(prefix(1)), x, t))
}
