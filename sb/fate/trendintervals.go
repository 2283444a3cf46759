package fate

import (
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/internal/num/vec"
)

// columnValues is one column of the data in one snapshot: as measured, or else as a linear function of the features.
type columnValues struct{ measured, loadings []float64 }

func (t *Table) columnValues(snapshot int, columns []int) []columnValues {
	all := make([]columnValues, len(columns))
	for c, j := range columns {
		if all[c].measured = t.data.Measured(snapshot, j); all[c].measured == nil {
			all[c].loadings = t.data.Column(j).Weights
		}
	}
	return all
}

// deviation returns the column's standard deviation among the points.
func (c columnValues) deviation(points *mat.Dense) float64 {
	if c.measured != nil {
		return stat.PopStdDev(c.measured, nil)
	}
	var values mat.VecDense
	values.MulVec(points, mat.NewVecDense(len(c.loadings), c.loadings))
	return stat.PopStdDev(values.RawVector().Data, nil)
}

// meansByFate returns, fate after fate, the mean of each column along it, up to a constant. A fate that nothing is bound for has
// the mean of the whole snapshot.
func (t *Table) meansByFate(snapshot int, fates []int, columns []columnValues) []float64 {
	s, means := t.data.Snapshots[snapshot], make([]float64, 0, len(fates)*len(columns))
	for _, fate := range fates {
		if s.Weights, _ = t.towards(snapshot, fate); s.Weights == nil {
			s.Weights = t.data.Snapshots[snapshot].Shares()
		}
		centre := s.Mean()
		for _, c := range columns {
			if c.measured != nil {
				means = append(means, vec.Dot(s.Weights, c.measured))
			} else {
				means = append(means, vec.Dot(c.loadings, centre))
			}
		}
	}
	return means
}

// trackTrends returns what gives the trends of some columns their intervals, once the resampler has run.
func (t *Table) trackTrends(r *resampler, columns []int, trends []Trend) func() {
	reached, means, values := t.Reached(), make([]*statistic, len(t.Probabilities)), make([][]columnValues, len(t.Probabilities))
	for k, probabilities := range t.Probabilities {
		if probabilities != nil && len(trends) > 0 {
			values[k] = r.sample.columnValues(k, columns)
			means[k] = r.track(func(draw *Table) ([]float64, error) { return draw.meansByFate(k, reached, values[k]), nil }, k)
		}
	}
	return func() {
		for first := 0; first < len(trends); first += len(columns) { // those of one fate and condition
			fate := slices.Index(t.Values, trends[first].Fate)
			for step, time := range trends[first].Times {
				k, observations := t.at(trends[first].Condition, time), 0.0
				if shares, _ := r.sample.towards(k, fate); shares != nil {
					observations = min(1/vec.Dot(shares, shares), trends[first].Observations[step])
				}
				for c, own := range means[k].spreads[slices.Index(reached, fate)*len(columns):][:len(columns)] {
					trend := &trends[first+c]
					mean, interval := trend.Means[step], Interval{}
					if observations >= 2 {
						interval = own.ofMean(mean, observations)
					} else { // one observation shows no spread, so it may lie as far off as any other
						reach := normalQuantile * values[k][c].deviation(r.sample.data.Snapshots[k].Points)
						interval = Interval{mean - reach, mean + reach}
					}
					interval.Low = min(mean, t.data.Transform().Clip(interval.Low))
					trend.Intervals = append(trend.Intervals, interval)
				}
			}
		}
	}
}
