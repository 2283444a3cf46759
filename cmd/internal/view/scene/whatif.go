package scene

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/whatif"
)

// Arms names the two sides of an intervention, in their order.
var Arms = [2]Key{{"control", Blue}, {"perturbed", Vermilion}}

// WhatIf is an intervention on one condition, up to the last snapshot.
type WhatIf struct {
	*Scene
	Start float64
	Paths [2]*sb.Paths // of each of the Arms, in all variables
}

// NewWhatIf returns one for each condition that is shown.
func (s *Scene) NewWhatIf(ctx context.Context, e *whatif.Experiment) (all []WhatIf, err error) {
	for _, part := range s.Each() {
		w := WhatIf{Scene: part, Start: e.Start(part.Condition)}
		times := slices.Clone(part.Paths.Times[part.From:part.Fitted()])
		if k, found := slices.BinarySearch(times, w.Start); !found {
			times = slices.Insert(times, k, w.Start)
		}
		through := s.supports.Data.Under(part.Condition).Thin(mostPaths, sb.Noise{}.Rand()).Snapshots
		if w.Paths[0], w.Paths[1], err = e.Sample(ctx, through, times, s.Model.Seed); err != nil {
			return nil, err
		}
		all = append(all, w)
	}
	return all, nil
}

// Course returns the mean of a column along the paths of an arm, and the band of their middle 90%.
func (w WhatIf) Course(arm int, column datasets.Column) (mean, band Line) {
	paths, transform := w.Paths[arm], w.Model.Data.Transform()
	var back Line
	values := make([]float64, paths.Len())
	for k, t := range paths.Times {
		for i := range values {
			values[i] = transform.Clip(column.At(paths.At(i, k)))
		}
		mean = append(mean, [2]float64{t, stat.Mean(values, nil)})
		band, back = append(band, [2]float64{t, cloud.Quantile(values, 0.05)}), append(back, [2]float64{t, cloud.Quantile(values, 0.95)})
	}
	slices.Reverse(back)
	return mean, append(band, back...)
}

// MostAffected returns the places of the data's columns whose means differ the most between the arms, over all times.
func MostAffected(all []WhatIf, count int) []int {
	data := all[0].Model.Data
	if len(data.ColumnNames()) <= count {
		return slices.Sorted(slices.Values(data.MostChanging(count)))
	}
	var differences [][]float64
	for _, w := range all {
		for k := range w.Paths[0].Times {
			difference := cloud.Mean(w.Paths[1].Cloud(k))
			floats.Sub(difference, cloud.Mean(w.Paths[0].Cloud(k)))
			differences = append(differences, difference)
		}
	}
	effects := make([]float64, len(data.ColumnNames()))
	for j := range effects {
		column := data.Column(j)
		for _, difference := range differences {
			effects[j] -= math.Abs(column.At(difference) - column.Offset)
		}
	}
	return cloud.Order(effects)[:count]
}
