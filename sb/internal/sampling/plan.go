package sampling

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// plan is the entropic transport plan exp(source[i] + target[j] − cost[i][j]) between two small clouds. It holds its kernel whole,
// because a chain of plans takes thousands of Sinkhorn steps.
type plan struct {
	kernel               *mat.Dense // exp(rowOffset[i] + columnOffset[j] − cost[i][j]), which has a one in each row and column
	rowOffset, colOffset []float64
	source, target       []float64
}

// deepest bounds the logarithm of an entry of a kernel from below, so that no sum is zero.
const deepest = -200

// setCosts makes the costs the squared distances from each source's expected end to each target, over a scale.
//
// Each group must go somewhere and come from somewhere, so its way to its nearest neighbours is free. Otherwise the weights would
// shun any lineage that moves far or is noisy, and rare fates above all.
func (p *plan) setCosts(ends *mat.Dense, from, to *sample, scale float64) {
	n, m := len(from.groups), len(to.groups)
	if p.kernel == nil {
		*p = plan{kernel: mat.NewDense(n, m, nil), source: make([]float64, n), target: make([]float64, m)}
	}
	columns := vec.Transposed(cloud.Flat(to.points), len(to.Units))
	for i := range n {
		vec.SqDist(p.kernel.RawRowView(i), ends.RawRowView(i), columns)
	}
	ahead, behind := minima(p.kernel)
	ahead, behind = from.groupMeans(ahead), to.groupMeans(behind)
	for i, source := range from.groups {
		row := p.kernel.RawRowView(i)
		for j, target := range to.groups {
			row[j] = (row[j] - max(ahead[source], behind[target])) / scale
		}
	}
	p.rowOffset, _ = minima(p.kernel)
	for i, offset := range p.rowOffset {
		vec.Affine(p.kernel.RawRowView(i), p.kernel.RawRowView(i), 1, -offset)
	}
	_, p.colOffset = minima(p.kernel)
	for i := range n {
		row := p.kernel.RawRowView(i)
		for j, cost := range row {
			row[j] = max(p.colOffset[j]-cost, deepest)
		}
		vec.Exp.Apply(row, row)
	}
}

// minima returns the least entry of each row and of each column.
func minima(costs *mat.Dense) (rows, columns []float64) {
	columns = slices.Clone(costs.RawRowView(0))
	for row := range slices.Chunk(cloud.Flat(costs), len(columns)) {
		rows = append(rows, vec.Min(row))
		for j, cost := range row {
			columns[j] = min(columns[j], cost)
		}
	}
	return rows, columns
}

// scaled returns exp(potential − offset − top), with the top that makes the largest one.
func scaled(potential, offset []float64) (values []float64, top float64) {
	values = slices.Clone(potential)
	vec.Sub.Apply(values, values, offset)
	top = vec.Max(values)
	vec.Affine(values, values, 1, -top)
	vec.Exp.Apply(values, values)
	return values, top
}

// logRowSums returns the logarithm of each row's sum, were its own potential zero.
func (p *plan) logRowSums() []float64 {
	columns, top := scaled(p.target, p.colOffset)
	sums := make([]float64, len(p.source))
	for i := range sums {
		sums[i] = math.Log(vec.Dot(p.kernel.RawRowView(i), columns)) + top - p.rowOffset[i]
	}
	return sums
}

// logColumnSums is the same for the columns.
func (p *plan) logColumnSums() []float64 {
	rows, top := scaled(p.source, p.rowOffset)
	sums := make([]float64, len(p.target))
	for i, mass := range rows {
		vec.AddScaled(sums, sums, mass, p.kernel.RawRowView(i))
	}
	for j, sum := range sums {
		sums[j] = math.Log(sum) + top - p.colOffset[j]
	}
	return sums
}

// ahead returns, for each source, the mean of the targets' rows of values over its row of the plan.
func (p *plan) ahead(values *mat.Dense) *mat.Dense {
	columns, _ := scaled(p.target, p.colOffset)
	return conditionalMeans(p.kernel, columns, values)
}

// behind is the same for each target, over its column.
func (p *plan) behind(values *mat.Dense) *mat.Dense {
	rows, _ := scaled(p.source, p.rowOffset)
	return conditionalMeans(mat.DenseCopyOf(p.kernel.T()), rows, values)
}

func conditionalMeans(kernel *mat.Dense, masses []float64, values *mat.Dense) *mat.Dense {
	n, cols := kernel.RawMatrix().Rows, values.RawMatrix().Cols
	means, weights, columns := mat.NewDense(n, cols, nil), make([]float64, len(masses)), vec.Transposed(cloud.Flat(values), cols)
	for i := range n {
		vec.Mul.Apply(weights, kernel.RawRowView(i), masses)
		total := vec.Sum(weights)
		for c := range cols {
			means.Set(i, c, vec.Dot(weights, columns[c*len(masses):])/total)
		}
	}
	return means
}
