package lineage

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/tuned"
)

// sisterPairs returns, for each snapshot, the pairs of rows that are of one clone.
func sisterPairs(members []clones) [][][2]int {
	pairs := make([][][2]int, len(members))
	for k, own := range members {
		for _, name := range own.names() {
			for a, row := range own[name] {
				for _, other := range own[name][:a] {
					pairs[k] = append(pairs[k], [2]int{row, other})
				}
			}
		}
	}
	return pairs
}

// alike is a rank test that sisters lie nearer each other than to any particle. Two that share a barcode only by mistake do not.
func alike(data *datasets.Data, pairs [][][2]int) bool {
	const strangers = 16
	ranks, count, rng := 0.0, 0.0, fixedRand()
	for k, own := range pairs {
		if own == nil {
			continue
		}
		s := data.Snapshots[k]
		_, variance := moments(s)
		distance := func(a, b int) (squares float64) {
			for j, v := range variance {
				squares += math.Pow(s.Points.At(a, j)-s.Points.At(b, j), 2) / cmp.Or(v, 1)
			}
			return squares
		}
		for _, pair := range own {
			count++
			for range strangers {
				if distance(pair[0], pair[1]) < distance(pair[0], rng.IntN(s.Len())) {
					ranks += 1.0 / strangers
				}
			}
		}
	}
	// By chance, each pair's share of further strangers is uniform.
	return count > 0 && distuv.UnitNormal.Survival((ranks-count/2)/math.Sqrt(count/12)) < tuned.AssociationSignificance
}

// sisterVariances returns each feature's variance within a clone, for each snapshot. The entries are nil unless sisters were seen.
// It takes the median over their pairs, which a few wrong barcodes do not move.
func sisterVariances(data *datasets.Data, members []clones) [][]float64 {
	const medianChiSquared = 0.4549
	within, pairs := make([][]float64, len(members)), sisterPairs(members)
	if !alike(data, pairs) {
		return within
	}
	for j := range data.Dim() {
		halfSquares := make([][]float64, len(members))
		for k, s := range data.Snapshots {
			for _, pair := range pairs[k] {
				halfSquares[k] = append(halfSquares[k], math.Pow(s.Points.At(pair[0], j)-s.Points.At(pair[1], j), 2)/2)
			}
		}
		overall := cloud.Quantile(slices.Concat(halfSquares...), 0.5)
		for k, own := range halfSquares {
			median, count := overall, float64(len(own))
			if count > 0 {
				median += (cloud.Quantile(own, 0.5) - overall) * count / (count + tuned.SisterPrior)
			}
			within[k] = append(within[k], median/medianChiSquared)
		}
	}
	return within
}

// predictSister is the best linear unbiased prediction of another member, from those seen and the snapshot's mean and variance.
func (l *Link) predictSister(points *mat.Dense, mean, variance, within []float64) {
	if within == nil {
		return
	}
	l.sister, l.doubt = cloud.Mean(cloud.Rows(points, l.Earlier)), make([]float64, len(mean))
	for j, total := range variance {
		own := min(within[j], total)
		between, ofMean := total-own, own/float64(len(l.Earlier))
		trust := between / cmp.Or(between+ofMean, 1)
		l.sister[j], l.doubt[j] = mean[j]+trust*(l.sister[j]-mean[j]), own+trust*ofMean
	}
}
