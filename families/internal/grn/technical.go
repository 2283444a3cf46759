package grn

import (
	"math"
	"slices"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// atOneDepth returns a copy of each snapshot's cells. Counts are brought to the mean depth of their snapshot.
//
// A cell's depth multiplies all its genes, and so would pass for edges between them all. With few genes its total is mostly bursts,
// and dividing by that would pass for repression. So depth is a random effect. Its variance is the covariance that different genes
// share, and a cell is divided by just so much of its relative total as leaves them none.
func atOneDepth(data *datasets.Data) (clouds [][]float64) {
	counts := true
	for _, s := range data.Snapshots {
		clouds = append(clouds, slices.Clone(cloud.Flat(s.Points)))
		counts = counts && !slices.ContainsFunc(clouds[len(clouds)-1], func(v float64) bool { return v < 0 || v != math.Trunc(v) })
	}
	if !counts {
		return clouds
	}
	var shared, pairs float64
	totals := make([]relativeTotals, len(clouds))
	for k, cells := range clouds {
		totals[k] = newRelativeTotals(cells, data.Dim())
		weight := float64(len(totals[k].each)-1) * totals[k].precision * totals[k].precision
		shared, pairs = shared+weight*totals[k].betweenGenes, pairs+weight*totals[k].pairShare
	}
	if !(shared > 0) {
		return clouds
	}
	for k, cells := range clouds {
		if !(totals[k].variance > 0) {
			continue
		}
		// The factor is linear in the total, which keeps it positive in a cell without counts.
		share := 1 - math.Sqrt(1-min(shared/pairs/totals[k].variance, 1-1/float64(data.Dim())))
		for i, total := range totals[k].each {
			cell := cells[i*data.Dim():][:data.Dim()]
			vec.Affine(cell, cell, 1/(1+share*(total-1)), 0)
		}
	}
	return clouds
}

// relativeTotals is, for each cell of a snapshot, the mean of its genes as shares of their means. Each gene is weighed by its precision.
type relativeTotals struct {
	each      []float64
	variance  float64
	precision float64 // the sum of the genes' weights, before they are made to add up to one
	// betweenGenes is the part of the variance that comes from pairs of different genes, and pairShare the weight of those pairs.
	betweenGenes, pairShare float64
}

func newRelativeTotals(cells []float64, dim int) (t relativeTotals) {
	deviations := slices.Clone(cells)
	means, variances := centre(deviations, dim)
	weights := make([]float64, dim) // of the deviations
	for j, variance := range variances {
		if variance > 0 {
			weights[j] = means[j] / max(variance, means[j]) // no gene is steadier than Poisson's law
			t.precision += weights[j] * means[j]
		}
	}
	if t.precision == 0 {
		return t
	}
	vec.Affine(weights, weights, 1/t.precision, 0)
	for cell := range slices.Chunk(deviations, dim) {
		deviation := vec.Dot(cell, weights)
		t.each, t.variance = append(t.each, 1+deviation), t.variance+deviation*deviation/float64(len(cells)/dim-1)
	}
	t.betweenGenes, t.pairShare = t.variance, 1
	for j, w := range weights {
		t.betweenGenes, t.pairShare = t.betweenGenes-w*w*variances[j], t.pairShare-w*w*means[j]*means[j]
	}
	return t
}

// alignBatches scales each gene of each batch of a snapshot to the mean of all. Replicates would otherwise make any two genes covary.
func alignBatches(cells []float64, batches []string) {
	if len(batches) == 0 {
		return
	}
	dim := len(cells) / len(batches)
	sums, counts, all := map[string][]float64{}, map[string]float64{}, make([]float64, dim)
	for i, name := range batches {
		if counts[name]++; sums[name] == nil {
			sums[name] = make([]float64, dim)
		}
		vec.Add.Apply(sums[name], sums[name], cells[i*dim:][:dim])
	}
	columnMeans(all, cells)
	for i, name := range batches {
		for j, sum := range sums[name] {
			if sum > 0 { // one cell at the common mean keeps a rare count from being blown up
				cells[i*dim+j] *= all[j] * (counts[name] + 1) / (sum + all[j])
			}
		}
	}
}
