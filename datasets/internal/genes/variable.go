// Package genes has the usual statistics of single-cell expression: which genes several files share, which are highly variable, and how a
// cell scores for a set of them.
package genes

import (
	"cmp"
	"math"
	"slices"

	"github.com/sbirr/sbirr/internal/format/matrix"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/tuned"
)

// Moments gathers the weighted mean and variance of each gene, a cell at a time.
type Moments struct {
	sums, squares []float64
	cells         []int // in which the gene is seen
	weight        float64
}

// NewMoments returns those of no cells yet.
func NewMoments(genes int) *Moments {
	return &Moments{sums: make([]float64, genes), squares: make([]float64, genes), cells: make([]int, genes)}
}

// Add takes in a cell with a positive weight.
func (m *Moments) Add(row matrix.Row, weight float64) {
	m.weight += weight
	for k, v := range row.Values {
		if j := row.Column(k); v != 0 {
			m.sums[j], m.squares[j] = m.sums[j]+weight*v, m.squares[j]+weight*v*v
			m.cells[j]++
		}
	}
}

// Means returns that of each gene.
func (m *Moments) Means() []float64 {
	means := make([]float64, len(m.sums))
	for j, sum := range m.sums {
		means[j] = sum / m.weight
	}
	return means
}

// MostVariable returns the places of at most count genes, in increasing order, from the moments of their logarithms. It is the method of
// Zheng et al. (2017), which scanpy calls the flavour cell_ranger: a gene's dispersion, its variance over its mean, is set against the
// median and the median absolute deviation among genes of a similar mean.
func (m *Moments) MostVariable(count int) []int {
	means := m.Means()
	var seen []int
	for j, cells := range m.cells {
		if cells >= tuned.VariableGeneCells {
			seen = append(seen, j)
		}
	}
	if len(seen) <= count {
		return seen
	}
	scores := make([]float64, len(means))
	for _, bin := range binsByMean(seen, means) {
		dispersions, deviations := make([]float64, len(bin)), make([]float64, len(bin))
		for i, j := range bin {
			dispersions[i] = m.squares[j]/m.sums[j] - means[j]
		}
		usual := median(dispersions)
		for i, dispersion := range dispersions {
			deviations[i] = math.Abs(dispersion - usual)
		}
		spread := max(median(deviations), 1e-12)
		for i, j := range bin {
			scores[j] = (dispersions[i] - usual) / spread
		}
	}
	slices.SortStableFunc(seen, func(a, b int) int { return cmp.Compare(scores[b], scores[a]) })
	return slices.Sorted(slices.Values(seen[:count]))
}

// binsByMean parts some genes at the 10th, 15th, … 95th percentile of their means. Equal means share a bin, and no bin is empty.
func binsByMean(genes []int, means []float64) [][]int {
	const twentieths = 20
	sorted := make([]float64, len(genes))
	for i, j := range genes {
		sorted[i] = means[j]
	}
	slices.Sort(sorted)
	var edges []float64
	for k := 2; k < twentieths; k++ {
		edges = append(edges, sorted[k*(len(sorted)-1)/twentieths])
	}
	bins := make([][]int, len(edges)+1)
	for _, j := range genes {
		bin, _ := slices.BinarySearch(edges, means[j])
		bins[bin] = append(bins[bin], j)
	}
	return slices.DeleteFunc(bins, func(bin []int) bool { return bin == nil })
}

func median(values []float64) float64 {
	order := cloud.Order(values)
	return (values[order[(len(order)-1)/2]] + values[order[len(order)/2]]) / 2
}
