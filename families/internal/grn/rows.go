package grn

import (
	"slices"

	"github.com/sbirr/sbirr/internal/num/vec"
)

// squashed returns a copy of cells under squashValue.
func squashed(cells []float64) []float64 {
	out := make([]float64, len(cells))
	for i, v := range cells {
		out[i] = squashValue(v)
	}
	return out
}

// columnMeans sets dst to the means of the rows of x.
func columnMeans(dst, x []float64) {
	n := len(x) / len(dst)
	vec.Product(1, len(dst), n, vec.View{Data: []float64{1 / float64(n)}}, vec.Rows(x, len(dst)), vec.Rows(dst, len(dst)), vec.View{})
}

// centre takes the means off the rows of x, in place, and returns them and the variances.
func centre(x []float64, dim int) (means, variances []float64) {
	means, variances = make([]float64, dim), make([]float64, dim)
	columnMeans(means, x)
	for row := range slices.Chunk(x, dim) {
		for j := range row {
			row[j] -= means[j]
			variances[j] += row[j] * row[j]
		}
	}
	vec.Affine(variances, variances, 1/float64(max(len(x)/dim-1, 1)), 0)
	return means, variances
}
