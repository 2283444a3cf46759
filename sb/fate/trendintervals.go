package fate

import (
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// trendColumns is some columns of the data in one snapshot of the resampler's sample.
type trendColumns struct {
	snapshot int
	rows     []int // those that are measured, or nil for all
	columns  []trendColumn
}

// trendColumn has the measured values that are not zero, with their places among the rows; or else its loadings on the features.
type trendColumn struct {
	places           []int32
	values, loadings []float64
	deviation        float64 // among the observations
}

func (t *Table) trendColumns(snapshot int, columns []int) trendColumns {
	all, points := trendColumns{snapshot, t.measuredRows(snapshot), make([]trendColumn, len(columns))}, t.data.Snapshots[snapshot].Points
	for c, j := range columns {
		own := &all.columns[c]
		_, values := t.data.MeasuredSample(snapshot, j)
		for i, value := range values {
			if value != 0 {
				own.places, own.values = append(own.places, int32(i)), append(own.values, value)
			}
		}
		if values == nil {
			own.loadings = t.data.Column(j).Weights
			for i := range points.RawMatrix().Rows {
				values = append(values, vec.Dot(own.loadings, points.RawRowView(i)))
			}
		}
		own.deviation = stat.PopStdDev(values, nil)
	}
	return all
}

// means returns, fate after fate, the mean of each column along it, up to a constant. It is zero if nothing is bound for the fate.
func (c trendColumns) means(draw *Table, fates []int) []float64 {
	s, means := draw.data.Snapshots[c.snapshot], mat.NewDense(len(fates), len(c.columns), nil)
	for place, fate := range fates {
		if s.Weights, _ = draw.towards(c.snapshot, fate, c.rows); s.Weights == nil {
			continue
		}
		centre, row := sync.OnceValue(s.Mean), means.RawRowView(place)
		for j, column := range c.columns {
			if column.loadings != nil {
				row[j] = vec.Dot(column.loadings, centre())
			}
			for i, value := range column.values {
				row[j] += s.Weights[column.places[i]] * value
			}
		}
	}
	return cloud.Flat(means)
}

// trackTrends returns what gives the trends of some columns their intervals, once the resampler has run.
func (t *Table) trackTrends(r *resampler, columns []int, trends []Trend) func() {
	reached, means, values := t.Reached(), make([]*statistic, len(t.Probabilities)), make([]trendColumns, len(t.Probabilities))
	for k, probabilities := range t.Probabilities {
		if probabilities != nil && len(trends) > 0 {
			values[k] = r.sample.trendColumns(k, columns)
			means[k] = r.track(func(draw *Table) ([]float64, error) { return values[k].means(draw, reached), nil }, k)
		}
	}
	return func() {
		for first := 0; first < len(trends); first += len(columns) { // those of one fate and condition
			fate := slices.Index(t.Values, trends[first].Fate)
			for step, time := range trends[first].Times {
				k, observations := t.at(trends[first].Condition, time), 0.0
				if shares, _ := r.sample.towards(k, fate, values[k].rows); shares != nil {
					observations = min(1/vec.Dot(shares, shares), trends[first].Observations[step])
				}
				for c, own := range means[k].spreads[slices.Index(reached, fate)*len(columns):][:len(columns)] {
					trend := &trends[first+c]
					// One observation shows no spread, so its mean may lie as far off as any observation does.
					mean, reach := trend.Means[step], normalQuantile*values[k].columns[c].deviation
					interval := Interval{mean - reach, mean + reach}
					if observations >= 2 {
						interval = own.ofMean(mean, observations)
					}
					interval.Low = min(mean, t.data.Transform().Clip(interval.Low))
					trend.Intervals = append(trend.Intervals, interval)
				}
			}
		}
	}
}
