package families

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families/internal/condition"
	"github.com/sbirr/sbirr/internal/num/dosage"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// With known inputs, the Departures are a Gaussian process over those: neighbouring doses have like departures, and a dose that was not
// run has one too. The kernel is Matérn's of order 3/2, on each input's dosage.Scale. Between groups it is halved.

// The fixed parameters of that process, besides those of the inputs.
const (
	doseLow     = "least inputs"
	doseHigh    = "greatest inputs"
	doseOffsets = "offsets of the inputs" // before their logarithm
	dosePlaces  = "inputs of the conditions"
	doseGroups  = "kinship of the conditions"
	doseCentres = "mean kernel"
	doseRoots   = "inverse root of the kernel"
)

// maternRate is √3 over the kernel's length.
var maternRate = math.Sqrt(3) / tuned.DoseLength

// doseParams returns them for some of a domain's inputs.
func doseParams(d Domain, names []string) (params autodiff.Params, err error) {
	const straight = 1e6 // ranges: so large an offset makes the logarithm linear
	count := len(d.Conditions)
	places := mat.NewDense(count, len(names), nil)
	var low, high, offsets []float64
	for i, name := range names {
		in, ok := d.input(name)
		if !ok || len(in.Values) != count || len(d.Groups) != count {
			return nil, errors.New("the departures vary with an input that the data lacks; fit the family without them")
		}
		scale := dosage.NewScale(in.Values)
		for c, value := range in.Values {
			places.Set(c, i, scale.At(value))
		}
		if scale.High == scale.Low {
			scale.High += 1 + math.Abs(scale.High)
		}
		if !scale.Log {
			scale.Offset = straight*(scale.High-scale.Low) - scale.Low
		}
		low, high, offsets = append(low, scale.Low), append(high, scale.High), append(offsets, scale.Offset)
		params = append(params, condition.InputParam(name, in.Values))
	}
	kinship, kernel, centres := kinshipOf(d, places), mat.NewSymDense(count, nil), make([]float64, count)
	for a := range count {
		for b := range count {
			r := maternRate * floats.Distance(places.RawRowView(a), places.RawRowView(b), 2)
			kernel.SetSym(a, b, kinship.At(a+1, b)*(1+r)*math.Exp(-r))
			centres[b] += kernel.At(a, b) / float64(count)
		}
	}
	roots, err := inverseRoot(kernel, vec.Sum(centres))
	return append(params,
		autodiff.Fixed(doseLow, 1, low...), autodiff.Fixed(doseHigh, 1, high...), autodiff.Fixed(doseOffsets, 1, offsets...),
		autodiff.Fixed(dosePlaces, count, places.RawMatrix().Data...), autodiff.Fixed(doseGroups, count+1, kinship.RawMatrix().Data...),
		autodiff.Fixed(doseCentres, 1, centres...), autodiff.Fixed(doseRoots, count, roots...),
	), err
}

// kinshipOf returns the factor on the kernel between each condition and each other, after a first row for the shared law. If the inputs and
// groups do not tell all conditions apart, something else does, and each is a group of its own. Knock-outs do not count.
func kinshipOf(d Domain, places *mat.Dense) *mat.Dense {
	count, groups := len(d.Conditions), d.Groups
	for a := range count {
		for b := range a {
			if d.Kinds == nil && d.Groups[a] == d.Groups[b] && slices.Equal(places.RawRowView(a), places.RawRowView(b)) {
				groups = d.Conditions
			}
		}
	}
	kinship := mat.NewDense(count+1, count, nil)
	for a := range count {
		for b := range count {
			if kinship.Set(a+1, b, 1); groups[a] != groups[b] {
				kinship.Set(a+1, b, 0.5)
			}
			kinship.Set(0, b, kinship.At(0, b)+kinship.At(a+1, b)/float64(count))
		}
	}
	return kinship
}

// inverseRoot returns K^(−1/2), row by row, given the sum of K over its size. It is scaled so that the conditions' departures from their
// mean are as large under the prior as they are without inputs.
func inverseRoot(kernel *mat.SymDense, meanRowSum float64) ([]float64, error) {
	const jitter = 1e-8
	count := kernel.SymmetricDim()
	var eigen mat.EigenSym
	if !eigen.Factorize(kernel, true) {
		return nil, errors.New("the inputs of the conditions are not finite")
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	values, gain := eigen.Values(nil), float64(count-1)/max(mat.Trace(kernel)-meanRowSum, jitter)
	vectors.Apply(func(_, k int, v float64) float64 { return v * math.Sqrt(gain/(max(values[k], 0)+jitter)) }, &vectors)
	return vectors.RawMatrix().Data, nil
}

// doseContrasts takes the place of condition.Contrasts: it has a column for each condition, and each adds up to zero over the conditions.
// An input outside its measured range counts as at the nearer end.
func doseContrasts(g *autodiff.Graph, names []string, count int) autodiff.Expr {
	values := make([]autodiff.Expr, len(names))
	for i, name := range names {
		values[i] = condition.Input(g, name)
	}
	low, high, u := g.Param(doseLow), g.Param(doseHigh), autodiff.Concat(values...)
	warp := func(aboveLow autodiff.Expr) autodiff.Expr {
		return aboveLow.Div(low.Add(g.Param(doseOffsets))).Shift(1).Log()
	}
	place := warp(u.Sub(low).ReLU().Sub(u.Sub(high).ReLU())).Div(warp(high.Sub(low)))
	r := place.SqDist(g.Param(dosePlaces)).AtLeast(1e-20).Sqrt().Scale(maternRate)
	kernel := r.Shift(1).Mul(r.Scale(-1).Exp()).Mul(condition.Indicators(g, condition.Shared, count+1).MatMul(g.Param(doseGroups)))
	return kernel.Sub(g.Param(doseCentres)).MatMul(g.Param(doseRoots))
}
