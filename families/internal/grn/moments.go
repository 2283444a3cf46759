package grn

import (
	"math"
	"slices"

	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// target is the moments of one snapshot: each gene's mean, and the means and covariances of the squashed genes. Each is measured in
// standard deviations of the snapshot's cells, so that the loss is nearly a χ².
type target struct {
	cells          float64 // that count as evidence
	seen, squashed standard
	// The covariances of the standardised, squashed genes. With far fewer cells than genes it is cheaper to keep their rows: the covariances are rowsᵀ·rows.
	covariances, rows []float64
}

// standard is the means of some columns, and the inverse of their standard deviations.
type standard struct{ mean, precision []float64 }

// standardise does so to x, in place. The variances have a floor, since no law is exact for a gene that hardly varies in one snapshot.
// A knocked-out gene gets no weight.
func standardise(x []float64, dim int, knockouts []int) (s standard) {
	s.mean, s.precision = centre(x, dim)
	for j, variance := range s.precision {
		if s.precision[j] = 0; !slices.Contains(knockouts, j) {
			s.precision[j] = 1 / math.Sqrt(variance+tuned.VarianceFloor)
		}
	}
	for row := range slices.Chunk(x, dim) {
		vec.Mul.Apply(row, row, s.precision)
	}
	return s
}

// newTarget measures some cells of a snapshot.
func newTarget(s snapshot, sample []int, dim int, knockouts []int) *target {
	n, rows := len(sample), cloud.Gather(nil, s.squashed, sample, dim)
	t := &target{cells: float64(n), covariances: make([]float64, dim*dim)}
	t.seen, t.squashed = standardise(cloud.Gather(nil, s.cells, sample, dim), dim, knockouts), standardise(rows, dim, knockouts)
	vec.Affine(rows, rows, 1/math.Sqrt(float64(max(n-1, 1))), 0)
	vec.Product(dim, dim, n, vec.Rows(rows, dim).T(), vec.Rows(rows, dim), vec.Rows(t.covariances, dim), vec.View{})
	if 2*n < dim {
		t.covariances, t.rows = nil, rows
	}
	return t
}

// comparison has the room to compare simulated cells with targets.
type comparison struct {
	dim              int
	seen, squashed   []float64 // the derivatives of the loss for each cell
	standard         []float64
	means            [2][]float64
	misses           [2][]float64 // of each half's covariances
	observed, pulled []float64
}

func newComparison(cells, dim int) *comparison {
	room := func(size int) []float64 { return make([]float64, size) }
	return &comparison{
		dim: dim, seen: room(cells * dim), squashed: room(cells * dim), standard: room(cells * dim),
		observed: room(dim * dim), pulled: room(cells / 2 * dim),
		means: [2][]float64{room(dim), room(dim)}, misses: [2][]float64{room(dim * dim), room(dim * dim)},
	}
}

// loss returns the sum of the squared misses of the moments, and sets its derivatives, each times the weight.
//
// A square is the product of the misses of two halves of the cells. It is then unbiased, so the fit does not shrink the law's own noise.
func (c *comparison) loss(t *target, seen, squashed []float64, weight float64) float64 {
	dim, half := c.dim, len(seen)/2
	n := half / dim
	loss := tuned.PlainMeanWeight * c.ofMeans(c.seen, seen, t.seen, tuned.PlainMeanWeight*weight)
	loss += c.ofMeans(c.squashed, squashed, t.squashed, weight)
	for h := range 2 {
		rows := c.standard[h*half:][:half]
		for i := 0; i < half; i += dim {
			mean, precision := c.means[h], t.squashed.precision
			for j, v := range squashed[h*half+i:][:dim] {
				rows[i+j] = (v - mean[j]) * precision[j]
			}
		}
		vec.Product(dim, dim, n, vec.Rows(rows, dim).T(), vec.Rows(rows, dim), vec.Rows(c.misses[h], dim), vec.View{})
	}
	observed := t.covariances
	if observed == nil {
		observed = c.observed
		vec.Product(dim, dim, len(t.rows)/dim, vec.Rows(t.rows, dim).T(), vec.Rows(t.rows, dim), vec.Rows(observed, dim), vec.View{})
	}
	for h := range 2 {
		vec.AddScaled(c.misses[h], observed, -1/float64(n-1), c.misses[h])
	}
	loss += vec.Dot(c.misses[0], c.misses[1])
	for h := range 2 {
		rows, slopes := c.standard[h*half:][:half], c.squashed[h*half:][:half]
		pulled := c.pulled
		vec.Product(n, dim, dim, vec.Rows(rows, dim), vec.Rows(c.misses[1-h], dim), vec.Rows(pulled, dim), vec.View{})
		factor := -2 * weight / float64(n-1)
		for i := 0; i < half; i += dim {
			for j, precision := range t.squashed.precision {
				slopes[i+j] += factor * precision * pulled[i+j]
			}
		}
	}
	return weight * loss
}

// ofMeans returns the loss of the means of x, and sets slopes to its derivatives times the weight. It leaves those of each half in c.means.
func (c *comparison) ofMeans(slopes, x []float64, s standard, weight float64) (loss float64) {
	dim, half := c.dim, len(x)/2
	columnMeans(c.means[0], x[:half])
	columnMeans(c.means[1], x[half:])
	for j, precision := range s.precision {
		first, second := (c.means[0][j]-s.mean[j])*precision, (c.means[1][j]-s.mean[j])*precision
		factor := weight * precision * float64(dim) / float64(half)
		loss, slopes[j], slopes[half+j] = loss+first*second, factor*second, factor*first
	}
	for h := range 2 {
		for own, done := slopes[h*half:][:half], dim; done < half; done *= 2 {
			copy(own[done:], own[:done])
		}
	}
	return loss
}
