package batch

import (
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/internal/num/dosage"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// DoseTrends returns the ways in which the dishes of one time could differ in step with a known input, which chance effects do not. Each
// row has a weight for each of the Columns. Its component is 0 for shifts and 1 for gains.
func (d *Design) DoseTrends() (rows []float64, components []int) {
	for _, trend := range d.trendsInDose() {
		for j := range d.Spread {
			for component, own := range []int{OwnShift, OwnGain} {
				row := make([]float64, len(d.Columns))
				for i, c := range d.Columns {
					if c.Feature == j && c.Component == own {
						row[i] = vec.Dot(c.Loadings, trend)
					}
				}
				if slices.Max(row) > 0 {
					rows, components = append(rows, row...), append(components, component)
				}
			}
		}
	}
	return rows, components
}

// trendsInDose returns, for each input and each time with three snapshots or more, the input's coordinate at those less its mean, and zero
// at all others.
func (d *Design) trendsInDose() (trends [][]float64) {
	snapshots := d.Data.Snapshots
	for _, name := range d.Data.InputNames() {
		values := make([]float64, len(snapshots))
		for k, s := range snapshots {
			values[k] = s.Inputs[name]
		}
		scale := dosage.NewScale(values)
		for _, time := range d.Data.DistinctTimes()[1:] {
			trend, present := make([]float64, len(snapshots)), make([]float64, len(snapshots))
			for k, s := range snapshots {
				if s.Time == time {
					trend[k], present[k] = scale.At(values[k]), 1
				}
			}
			if vec.AddScaled(trend, trend, -stat.Mean(trend, present), present); vec.Sum(present) >= 3 {
				trends = append(trends, trend)
			}
		}
	}
	return trends
}
