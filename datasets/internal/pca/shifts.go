package pca

import (
	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/internal/format/matrix"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// Shifts are to be taken off the rows of a matrix, which would fill it in. The zero value has none.
type Shifts struct {
	Of     []int      // the group of each row; none is empty
	Values *mat.Dense // groups × columns
}

// term is a part of a covariance: weight · vector vectorᵀ.
type term struct {
	weight float64
	vector []float64
}

// apply takes the shifts off the mean, and returns what they add to the covariance. That within each group stays, so only the part that
// the groups' means make is exchanged.
func (s Shifts) apply(x *matrix.Store, weights, mean []float64) (terms []term) {
	if s.Values == nil {
		return nil
	}
	groups, total := s.Values.RawMatrix().Rows, vec.Sum(weights)
	sums, shares := mat.NewDense(groups, x.Cols, nil), make([]float64, groups)
	for i, row := range x.Rows {
		own := sums.RawRowView(s.Of[i])
		for k, v := range row.Values {
			own[row.Column(k)] += weights[i] / total * v
		}
		shares[s.Of[i]] += weights[i] / total
	}
	meanShift := make([]float64, x.Cols)
	for g, share := range shares {
		vec.AddScaled(meanShift, meanShift, share, s.Values.RawRowView(g))
	}
	for g, share := range shares {
		before, after := sums.RawRowView(g), make([]float64, x.Cols)
		for j := range before {
			before[j] = before[j]/share - mean[j]
			after[j] = before[j] - s.Values.At(g, j) + meanShift[j]
		}
		terms = append(terms, term{-share, before}, term{share, after})
	}
	vec.Sub.Apply(mean, mean, meanShift)
	return terms
}

// addTimes adds the term times a basis to an image of that.
func (t term) addTimes(image, basis []float64, width int) {
	score := make([]float64, width)
	for j, v := range t.vector {
		vec.AddScaled(score, score, t.weight*v, basis[j*width:])
	}
	for j, v := range t.vector {
		to := image[j*width:][:width]
		vec.AddScaled(to, to, v, score)
	}
}
