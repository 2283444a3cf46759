package batch

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/mixed"
)

// curvature is the component of a trend's bends, after those of the batch effects.
const curvature = Components

// Smooth returns the likeliest value of each column without a law, for the given sizes. Each feature's mean is taken to follow a smoothing
// spline in time, whose stiffness is the likeliest for that feature.
func (d *Design) Smooth(sizes []float64) []float64 {
	const leastBend, mostBend = 1e-3, 100 // in spreads, for each gap squared
	values := make([]float64, len(d.Columns))
	for j := range d.Spread {
		regression, columns := d.trend(j)
		least := math.Inf(1)
		for bend := leastBend; bend < mostBend && regression != nil; bend *= 2 {
			if p := regression.At(append(slices.Clip(sizes), bend)); p.Deviance() < least {
				least = p.Deviance()
				for i, column := range columns {
					values[column] = p.Effects[i]
				}
			}
		}
	}
	return values
}

// trend returns the regression of one feature's means, and the columns that are its first effects.
func (d *Design) trend(feature int) (_ *mixed.Regression, columns []int) {
	const wide, finest = 1e3, 1e-4 // the prior on a level or a slope, and the least error of a mean, in spreads
	n, gap := len(d.Data.Snapshots), d.Data.TypicalGap()
	levels, weights, y := make([]float64, n), make([]float64, n), make([]float64, n)
	for k, s := range d.Data.Snapshots {
		mean, width := stat.PopMeanStdDev(mat.Col(nil, feature, s.Points), s.Weights)
		levels[k] = mean / d.Spread[feature]
		weights[k] = 1 / math.Hypot(width/d.Spread[feature]/math.Sqrt(cloud.Sample{Weights: s.Shares()}.Size()), finest)
	}
	for k, level := range levels {
		y[k] = weights[k] * (level - levels[0])
	}
	row := func(lo, hi int, value func(k int) float64) []float64 {
		out := make([]float64, n)
		for k := lo; k < hi; k++ {
			out[k] = weights[k] * value(k)
		}
		return out
	}
	var z, x []float64
	var components []int
	for i, c := range d.Columns {
		if c.Feature == feature {
			columns, components = append(columns, i), append(components, c.Component)
			z = append(z, row(0, n, func(k int) float64 {
				if IsGain(c.Component) {
					return c.Loadings[k] * levels[k]
				}
				return c.Loadings[k]
			})...)
		}
	}
	times, lo := d.Data.Times(), 0
	for _, series := range d.Data.Series() {
		hi := lo + len(series.Snapshots)
		x = slices.Concat(x, row(lo, hi, func(int) float64 { return wide }), row(lo, hi, func(k int) float64 { return wide * (times[k] - times[lo]) / gap }))
		for knot := lo + 1; knot < hi-1; knot++ {
			reach := math.Sqrt((times[knot+1] - times[knot-1]) / 2 / gap)
			z, components = append(z, row(knot, hi, func(k int) float64 { return reach * (times[k] - times[knot]) / gap })...), append(components, curvature)
		}
		lo = hi
	}
	return mixed.New(z, components, x, y), columns
}
