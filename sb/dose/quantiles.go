package dose

import (
	"cmp"
	"maps"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/interp"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// MeanQuantiles returns at most so many points, whose quantiles in each feature are the weighted means of those of the neighbours. The
// points are the neighbours' own, each kept at its rank, so the features depend on each other as they do there.
func MeanQuantiles(data *datasets.Data, neighbours []Neighbour, most int, rng *rand.Rand) *mat.Dense {
	weights := make([]float64, len(neighbours))
	for i, n := range neighbours {
		weights[i] = n.Weight
	}
	return meanQuantiles(data, neighbours, slices.Repeat([][]float64{weights}, data.Dim()), most, rng)
}

// meanQuantiles takes the neighbours' weights in each feature.
func meanQuantiles(data *datasets.Data, neighbours []Neighbour, weights [][]float64, most int, rng *rand.Rand) *mat.Dense {
	clouds := make([]*mat.Dense, len(neighbours))
	for i, n := range neighbours {
		s := data.Snapshots[n.Snapshot]
		clouds[i] = cloud.Representative(s.Points, s.Weights, most, rng)
	}
	all := cloud.Stack(clouds...)
	for j := range data.Dim() {
		sorted := make([][]float64, len(clouds))
		for i, points := range clouds {
			sorted[i] = slices.Sorted(slices.Values(mat.Col(nil, j, points)))
		}
		first := 0
		for _, points := range clouds {
			order := ranked(mat.Col(nil, j, points), rng)
			for rank, row := range order {
				level, value := (float64(rank)+0.5)/float64(len(order)), 0.0
				for i, own := range sorted {
					value += weights[j][i] * own[int(level*float64(len(own)))]
				}
				all.Set(first+row, j, value)
			}
			first += len(order)
		}
	}
	return cloud.AtMost(all, most, rng)
}

// ranked returns the rows in the order of their values. Equal ones, as among counts, come in a random order.
func ranked(values []float64, rng *rand.Rand) []int {
	rows := rng.Perm(len(values))
	slices.SortStableFunc(rows, func(a, b int) int { return cmp.Compare(values[a], values[b]) })
	return rows
}

// interpolate returns the treatment's cloud from all snapshots of its group at one time, as weigh gives them. It is MeanQuantiles, except
// that between two doses of a single input each feature's mean follows a monotone cubic through the means of all doses.
func (t Treatment) interpolate(data *datasets.Data, all []Neighbour, most int, rng *rand.Rand) *mat.Dense {
	neighbours := slices.DeleteFunc(slices.Clone(all), func(n Neighbour) bool { return n.Weight == 0 })
	c := t.chart(data)
	if len(c.names) > 1 || len(neighbours) != 2 {
		return MeanQuantiles(data, neighbours, most, rng)
	}
	weights := make([][]float64, data.Dim())
	for j := range weights {
		meanOf := func(n Neighbour) float64 {
			return stat.Mean(mat.Col(nil, j, data.Snapshots[n.Snapshot].Points), data.Snapshots[n.Snapshot].Weights)
		}
		means := map[float64][]float64{}
		for _, n := range all {
			at := c.at(data.Snapshots[n.Snapshot].Inputs)[0]
			means[at] = append(means[at], meanOf(n))
		}
		share := neighbours[1].Weight
		if from, to := meanOf(neighbours[0]), meanOf(neighbours[1]); from != to && len(means) > 2 {
			share = min(max((monotoneCubic(means, c.at(t.Inputs)[0])-from)/(to-from), 0), 1)
		}
		weights[j] = []float64{1 - share, share}
	}
	return meanQuantiles(data, neighbours, weights, most, rng)
}

// monotoneCubic interpolates between the means of some values at several places (Fritsch and Butland 1984). The curve goes on straight past
// each end. The usual end conditions would carry a bend on to the last dose, where a response more often levels off.
func monotoneCubic(values map[float64][]float64, at float64) float64 {
	places := slices.Sorted(maps.Keys(values))
	means := make([]float64, len(places))
	for i, place := range places {
		means[i] = vec.Sum(values[place]) / float64(len(values[place]))
	}
	extended := func(v []float64) []float64 {
		return slices.Concat([]float64{2*v[0] - v[1]}, v, []float64{2*v[len(v)-1] - v[len(v)-2]})
	}
	var curve interp.FritschButland
	_ = curve.Fit(extended(places), extended(means)) // it has no error, and the places increase
	return curve.Predict(at)
}
