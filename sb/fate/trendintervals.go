package fate

import (
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// trendBounds finds the intervals of the means of one column.
type trendBounds struct {
	transform *datasets.Transform
	values    [][]float64 // in each snapshot: as measured, or else as far as the features hold them
	spreads   []func(p point) spread
	// level is the mean of the values that are not zero, if the column is like counts: never negative, and zero in some observations.
	// Otherwise it is zero.
	level float64
}

func (tr *trender) newBounds(c trendColumn) *trendBounds {
	b := &trendBounds{transform: tr.data.Transform(), values: slices.Clone(c.values), level: levelOf(c.values)}
	for k, s := range tr.data.Snapshots {
		for i := 0; i < s.Len() && c.values[k] == nil; i++ {
			b.values[k] = append(b.values[k], vec.Dot(c.loadings, s.Points.RawRowView(i)))
		}
		b.spreads = append(b.spreads, tr.spreads(k, b.values[k]))
	}
	return b
}

func levelOf(values [][]float64) float64 {
	var sum float64
	var all, positive int
	for _, own := range values {
		for _, v := range own {
			if v < 0 {
				return 0
			} else if v > 0 {
				sum, positive = sum+v, positive+1
			}
		}
		all += len(own)
	}
	if positive == 0 || positive == all {
		return 0
	}
	return sum / float64(positive)
}

func (b *trendBounds) around(mean float64, p point) (interval Interval) {
	if p.resampled >= 2 {
		interval = b.spreads[p.snapshot](p).ofMean(mean, p.resampled)
	} else { // one observation shows no spread, so its mean may lie as far off as any observation does
		reach := normalQuantile * stat.PopStdDev(b.values[p.snapshot], nil)
		interval = Interval{mean - reach, mean + reach}
	}
	if b.level == 0 {
		return Interval{min(mean, b.transform.Clip(interval.Low)), interval.High}
	}
	// A handful of cells may all have no counts, or all have some, by chance. The others that are bound for this fate need not.
	unseen := unseenShare(max(p.resampled, 1))
	interval = interval.joined(Interval{mean * (1 - unseen), mean + unseen*(b.level-mean)})
	return Interval{max(interval.Low, 0), interval.High}
}

// trackTrends returns what gives a trender with intervals, once the resampler has run. A mean is a sum of values times shares. So the
// resampler follows only the shares, and their departures give those of the mean of any column.
func (t *Table) trackTrends(r *resampler) func() *trender {
	tr, reached, count := t.newTrender(), t.Reached(), len(t.Probabilities)
	shares, sampled := make([]*statistic, count), make([][]int, count)
	for k, probabilities := range t.Probabilities {
		rows := measuredRows(r.sample.data, k)
		if sampled[k] = placesAmong(tr.rows[k], r.rows[k]); probabilities == nil || sampled[k] == nil {
			continue
		}
		shares[k] = r.track(func(draw *Table) ([]float64, error) {
			all := make([]float64, len(sampled[k])*len(reached)) // by observation, and then by fate
			for place, fate := range reached {
				own, _ := draw.towards(k, fate, rows)
				for i, share := range own {
					all[i*len(reached)+place] = share
				}
			}
			return all, nil
		}, k)
		shares[k].summed = true
	}
	return func() *trender {
		for _, own := range tr.courses {
			for i, p := range own.points {
				own.points[i].resampled = min(p.observations, effectiveNumber(shares[p.snapshot], p.fate, len(reached)))
			}
		}
		freedoms := make([][]float64, count)
		for k := range freedoms {
			for _, e := range r.series {
				freedoms[k] = append(freedoms[k], e.freedom([]int{k}))
			}
		}
		tr.spreads = func(k int, values []float64) func(p point) spread {
			if shares[k] == nil {
				return nil
			}
			draws, departures := shares[k].departures.RawMatrix().Cols, cloud.Flat(shares[k].departures)
			sums := make([]float64, len(reached)*draws) // by fate, and then by draw
			for i, place := range sampled[k] {
				if values[place] != 0 {
					vec.AddScaled(sums, sums, values[place], departures[i*len(sums):])
				}
			}
			return func(p point) (s spread) {
				own := sums[p.fate*draws:]
				for i, e := range r.series {
					e.addTo(&s, vec.Dot(own[:e.draws], own[:e.draws]), freedoms[k][i])
					own = own[e.draws:]
				}
				return s
			}
		}
		return tr
	}
}

// effectiveNumber is Kish's for one of so many fates, among the shares that trackTrends follows. It is zero if none is bound for the fate.
func effectiveNumber(shares *statistic, fate, fates int) float64 {
	squares := 0.0
	for i := fate; shares != nil && i < len(shares.centre); i += fates {
		squares += shares.centre[i] * shares.centre[i]
	}
	if squares == 0 {
		return 0
	}
	return 1 / squares
}

// placesAmong returns the places of some rows among the measured ones, and leaves out any others. Nil says that all are measured.
func placesAmong(measured, rows []int) (places []int) {
	if measured == nil {
		return rows
	}
	for _, row := range rows {
		if place, ok := slices.BinarySearch(measured, row); ok {
			places = append(places, place)
		}
	}
	return places
}
