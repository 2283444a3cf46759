package families

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families/internal/formula"
)

// Domain is the extent of the data, from which a family takes starting values and scales, so that
// its fit does not depend on units.
type Domain struct {
	Features     []string
	Mean, Spread []float64 // the mean and the standard deviation of each feature over all snapshots; Spread is never zero
	// Speed is the unit of drift for each feature: about one spread in one Gap, in the proportions of σ.
	Speed []float64
	// Noise, if set, is the current σ of each feature. Fit then weighs the features by it, and not by Speed.
	Noise       []float64
	Start, Span float64    // the first time, and the time from there to the last
	Gap         float64    // the typical time between snapshots
	Times       []float64  // of the snapshots, each once
	Intervals   int        // between snapshots, in all conditions
	Conditions  []string   // see FittedConditions
	Inputs      []Input    // under those
	Groups      []string   // of each of those; see datasets.Snapshot
	Kinds       []int      // numbers those, with one number for all that differ only in their knock-outs; nil without any
	Points      *mat.Dense // a sample of the particles, alike from every snapshot
	// Directions, if set, has a column for each direction along which the snapshots are far from Gaussian. It takes a standardised point
	// to coordinates that have a spread of one. FitWeak sets it, if it finds better directions than the features' own.
	Directions *mat.Dense
}

// NewDomain measures checked data with two snapshots or more, under noise of the given size for each feature.
func NewDomain(data *datasets.Data, sigma []float64) Domain {
	const most = 4096
	times, dim := data.DistinctTimes(), data.Dim()
	d := Domain{Features: data.Names(), Times: times, Start: times[0], Span: times[len(times)-1] - times[0]}
	d = d.ForConditions(data)
	d.Gap, d.Intervals = data.TypicalGap(), len(data.Intervals())
	var sample []float64
	for _, s := range data.Snapshots {
		count := min(s.Len(), most/len(data.Snapshots)+1)
		for i := range count {
			sample = append(sample, s.Points.RawRowView(i*s.Len()/count)...)
		}
	}
	d.Points = mat.NewDense(len(sample)/dim, dim, sample)
	ratio := 0.0
	for j := range dim {
		mean, spread := stat.PopMeanStdDev(mat.Col(nil, j, d.Points), nil)
		if !(spread > 1e-12*math.Abs(mean)) {
			spread = sigma[j] * math.Sqrt(d.Gap) // a constant feature moves only by noise
		}
		d.Mean, d.Spread = append(d.Mean, mean), append(d.Spread, spread)
		ratio = math.Hypot(ratio, spread/sigma[j])
	}
	for _, s := range sigma {
		d.Speed = append(d.Speed, s*ratio/math.Sqrt(float64(dim))/d.Gap)
	}
	return d
}

// ForConditions returns the domain with the conditions of some data, and their inputs and groups.
func (d Domain) ForConditions(data *datasets.Data) Domain {
	d.Conditions, d.Inputs, d.Groups, d.Kinds = FittedConditions(data), inputsOf(data), nil, kindsOf(data)
	for _, name := range d.Conditions {
		d.Groups = append(d.Groups, data.Under(name).Snapshots[0].Group)
	}
	return d
}

// Dim returns the number of features.
func (d Domain) Dim() int { return len(d.Features) }

// Require returns an error unless the data has dim features, which a family describes as meaning.
func (d Domain) Require(f Family, dim int, meaning string) error {
	if d.Dim() == dim {
		return nil
	}
	return fmt.Errorf("the %s family needs %d features (%s), but the data has %d (%.200s); pick the features or choose another family",
		f.Name(), dim, meaning, d.Dim(), strings.Join(d.Features, ", "))
}

// size is the root mean square of a feature: the scale of a quantity that is counted from zero.
func (d Domain) size(j int) float64 { return math.Hypot(d.Mean[j], d.Spread[j]) }

// middle is the time halfway between the first snapshot and the last.
func (d Domain) middle() float64 { return d.Start + d.Span/2 }

// Frame returns the fixed parameters that Standardize and ToSpeed read: mean, precision and unit. A family that lists
// them among its own, and goes through those two, fits alike in any units.
func (d Domain) Frame() autodiff.Params {
	inverse := make([]float64, d.Dim())
	for j, s := range d.Spread {
		inverse[j] = 1 / s
	}
	return autodiff.Params{
		autodiff.Fixed("mean", 1, d.Mean...), autodiff.Fixed("precision", 1, inverse...), autodiff.Fixed("unit", 1, d.Speed...),
	}
}

// Standardize returns x less its mean, in spreads.
func Standardize(g *autodiff.Graph, x autodiff.Expr) autodiff.Expr {
	return x.Sub(framed(g, "mean")).Mul(framed(g, "precision"))
}

// ToSpeed turns a drift in units of Domain.Speed into the data's own. A drift of one column is broadcast to all features.
func ToSpeed(g *autodiff.Graph, drift autodiff.Expr) autodiff.Expr {
	return drift.Mul(framed(g, "unit"))
}

// framed returns one of the parameters of Domain.Frame.
func framed(g *autodiff.Graph, name string) autodiff.Expr {
	if !g.HasParam(name) {
		g.Fail(errors.New("Standardize and ToSpeed read the parameters of Domain.Frame; append those to the family's own"))
	}
	return g.Param(name)
}

func (d Domain) extent() formula.Extent {
	e := formula.Extent{Mean: d.Mean, Spread: d.Spread, Gap: d.Gap, Span: d.Span, Inputs: map[string]float64{}}
	for _, in := range d.Inputs {
		e.Inputs[in.Name] = in.size()
	}
	return e
}

// domainOf checks the data, and measures it with one σ for all features.
func domainOf(data *datasets.Data) (Domain, error) {
	if err := data.Check(); err != nil {
		return Domain{}, err
	}
	if data.Intervals() == nil {
		return Domain{}, errors.New("a family needs snapshots at two times or more")
	}
	return NewDomain(data, slices.Repeat([]float64{1}, data.Dim())), nil
}
