package batch

import (
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/internal/num/dosage"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// The variance components of Patterns, after those of the batch effects.
const (
	CommonShift = Components + iota // of all doses at one time
	CommonGain
	DoseShift // in step with the dose, at one time
	DoseGain
	WithPatterns // counts all components
)

// Patterns returns the ways in which the dishes of one time could move together in a dose series, and the component of each. Each row has a
// weight for each of the Columns. Without known inputs there are none.
func (d *Design) Patterns() (rows []float64, components []int) {
	add := func(shift int, pattern []float64) {
		for j := range d.Spread {
			for gain, own := range []int{OwnShift, OwnGain} {
				row := make([]float64, len(d.Columns))
				for i, c := range d.Columns {
					if c.Feature == j && c.Component == own {
						row[i] = vec.Dot(c.Loadings, pattern)
					}
				}
				if slices.Max(row) > 0 {
					rows, components = append(rows, row...), append(components, shift+gain)
				}
			}
		}
	}
	places := d.dosePlaces()
	for _, time := range d.Data.DistinctTimes()[1:] {
		present := make([]float64, len(d.Data.Snapshots))
		for k, s := range d.Data.Snapshots {
			if s.Time == time {
				present[k] = 1
			}
		}
		if places == nil || vec.Sum(present) < 3 {
			continue
		}
		add(CommonShift, present)
		for _, place := range places {
			trend := make([]float64, len(present))
			vec.Affine(trend, place, 1, -stat.Mean(place, present))
			vec.Mul.Apply(trend, trend, present)
			add(DoseShift, trend)
		}
	}
	return rows, components
}

// dosePlaces returns, for each input, its coordinate at each snapshot.
func (d *Design) dosePlaces() (all [][]float64) {
	for _, name := range d.Data.InputNames() {
		places := make([]float64, len(d.Data.Snapshots))
		for k, s := range d.Data.Snapshots {
			places[k] = s.Inputs[name]
		}
		scale := dosage.NewScale(places)
		for k, value := range places {
			places[k] = scale.At(value)
		}
		all = append(all, places)
	}
	return all
}
