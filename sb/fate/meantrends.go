package fate

import (
	"slices"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// MeanTrends returns what gives the trends of any one of the data's ColumnNames where there are no fates: its mean over all observations, with
// a Trend for each condition and no Fate. The intervals are Student's, over the observations and over any replicates.
// The function is safe for concurrent use.
func MeanTrends(data *datasets.Data) func(column int) ([]Trend, error) {
	tr, count := newTrender(data), len(data.Snapshots)
	batches, freedoms, batchOf := make([]*replicates, count), make([]float64, count), make([][]int, count)
	for k, s := range data.Snapshots {
		shares, names := s.Shares(), s.Batches
		if rows := tr.rows[k]; rows != nil {
			shares, names = picked(shares, rows), picked(names, rows)
		}
		total := vec.Sum(shares)
		if total == 0 {
			continue
		}
		vec.Affine(shares, shares, 1/total, 0)
		tr.add("", point{snapshot: k, shares: shares})
		if batches[k] = replicatesAmong(shares, names); batches[k] != nil {
			freedoms[k] = batches[k].freedom()
			for _, name := range names {
				batchOf[k] = append(batchOf[k], max(0, slices.Index(batches[k].names, name))) // one that is not listed has no weight
			}
		}
	}
	tr.spreads = func(k int, values []float64) func(p point) spread {
		return func(p point) (s spread) {
			mean, squares := vec.Dot(p.shares, values), 0.0
			for i, v := range values {
				squares += p.shares[i] * p.shares[i] * (v - mean) * (v - mean)
			}
			s.cells.add(squares*p.observations/(p.observations+1), p.observations-1) // as a Bayesian bootstrap would find it
			if own := batches[k]; own != nil {
				departures := make([]float64, len(own.names))
				for i, batch := range batchOf[k] {
					departures[batch] += p.shares[i] / own.shares[batch] * (values[i] - mean)
				}
				for batch := range departures {
					departures[batch] *= own.leverage(batch)
				}
				s.replicates.add(vec.Dot(departures, departures), freedoms[k])
			}
			return s
		}
	}
	return tr.of
}
