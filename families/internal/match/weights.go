package match

import (
	"cmp"
	"math"
	"slices"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/linalg"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// covariance is that of the residuals of one interval. Its source is the target of the interval before, so the two are correlated.
type covariance struct {
	own    []float64
	before []float64 // with the residuals of the interval before, which are its rows; nil for the first of a condition
	// misplaced is what an error of one spread in each particle's place adds: the mean of ∇g·∇gᵀ. Weighted by this alone, the
	// squared residuals are about the squared Wasserstein distance.
	misplaced []float64
}

func (c covariance) size() int { return int(math.Sqrt(float64(len(c.own)))) }

// mostCrowding is the most moments for each particle whose correlations can be estimated.
const mostCrowding = 0.5

// covariances returns those that the observed particles show.
func (r *Run) covariances() []covariance {
	if r.chained {
		return r.chainCovariances(0)
	}
	if r.raw != nil {
		return r.raw.covariances()
	}
	return r.covariancesFor(r.Series)
}

// covariancesFor adds up the influence of each particle: on one interval as a target, and on the next as a source. It scales them to
// snapshots as large as those of a series.
func (r *Run) covariancesFor(s *Series) []covariance {
	all, crowding := make([]covariance, len(r.legs)), 0.0
	var earlier []float64 // the influences of the source, as the target before
	for k, l := range r.legs {
		m, n := l.moments.count(), len(l.source.weights)
		targets, ends := l.observed.influences(), r.results[k].moments.influences()
		sources := l.bySource(ends)
		// A sample's own covariance is too small in some directions, by chance, and a single particle has none. So each
		// side borrows a few particles' worth from the other.
		sourceSize, targetSize := l.source.size(), l.target.size()
		perSource, perTarget := sourceSize/s.intervals[k].source.size(), targetSize/s.intervals[k].target.size()
		c := covariance{own: make([]float64, m*m), misplaced: s.intervals[k].misplaced()}
		addProducts(c.own, sources, sources, m, m, perSource)
		addProducts(c.own, targets, targets, m, m, perTarget*(1+2*targetSize/(sourceSize*sourceSize)))
		addProducts(c.own, ends, ends, m, m, perTarget*(2+min(float64(m), targetSize)/4)*l.starts.size()/(targetSize*targetSize))
		if !l.first {
			c.before = make([]float64, len(earlier)/n*m)
			addProducts(c.before, earlier, sources, len(earlier)/n, m, -perSource)
		}
		all[k], earlier = c, targets
		crowding += float64(m) / targetSize / float64(len(all))
	}
	// Hotelling: a covariance from n particles makes the χ² of m moments about n/(n − m) times too large. With more than n/2 moments the
	// correlations are mostly chance, and are left out.
	for k, c := range all {
		vec.Affine(c.own, c.own, 1/(1-min(crowding, mostCrowding)), 0)
		vec.Affine(c.before, c.before, 1/(1-min(crowding, mostCrowding)), 0)
		for i := 0; i < len(c.own) && crowding > mostCrowding; i += c.size() + 1 {
			clear(c.own[i+1 : min(i+1+c.size(), len(c.own))])
			all[k].before = nil
		}
	}
	return all
}

// bySource adds up the influences of the paths that start from each particle of the source.
func (l *leg) bySource(influences []float64) []float64 {
	n := len(l.source.weights)
	copies := len(l.starts.weights) / n
	sums := make([]float64, len(influences)/copies)
	for i := range len(influences) / n {
		sum := sums[i/copies*n:][:n]
		vec.Add.Apply(sum, sum, influences[i*n:])
	}
	return sums
}

// findMisplaced returns that part of a covariance, for an error that grows with time as noise does.
func (in *interval) findMisplaced(gap float64) []float64 {
	m, roots := in.moments.count(), make([]float64, len(in.target.weights))
	vec.Sqrt.Apply(roots, in.target.weights)
	products := make([]float64, m*m)
	for axis, length := range in.moments.lengths {
		var along []int
		var gradients []float64
		for k := range m {
			if row := in.observed.gradient(k, axis); row != nil {
				along, gradients = append(along, k), append(gradients, row...)
			}
		}
		if along == nil {
			continue
		}
		scaleColumns(gradients, roots)
		own := make([]float64, len(along)*len(along))
		addProducts(own, gradients, gradients, len(along), len(along), length*length*cmp.Or(min((in.to-in.from)/gap, datasets.OutlyingGap), 1))
		for i, v := range own {
			products[along[i/len(along)]*m+along[i%len(along)]] += v
		}
	}
	for i := range m { // a snapshot of equal points has no gradients in its products
		products[i*m+i] = products[i*m+i]*(1+1e-9) + 1e-3
	}
	return products
}

func scaleColumns(rows, factors []float64) {
	for row := range slices.Chunk(rows, len(factors)) {
		vec.Mul.Apply(row, row, factors)
	}
}

// addProducts adds scale·a·bᵀ to the rows × cols matrix dst.
func addProducts(dst, a, b []float64, rows, cols int, scale float64) {
	n, product := len(a)/rows, make([]float64, len(dst))
	vec.Product(rows, cols, n, vec.Rows(a, n), vec.Rows(b, n).T(), vec.Rows(product, cols), vec.View{})
	vec.AddScaled(dst, dst, scale, product)
}

// weights is the block Cholesky factor of the residuals' covariance, with a block for each interval.
type weights []block

type block struct {
	size     int
	whitener []float64
	carried  []float64 // minus the effect of the whitened residuals of the interval before
}

// newWeights allows for a law that misplaces particles by the given share of a spread. It returns nil if the covariances are not finite.
func newWeights(covariances []covariance, misfit float64) (w weights) {
	for k, c := range covariances {
		b := block{size: c.size()}
		factor := make([]float64, len(c.own))
		vec.AddScaled(factor, c.own, misfit*misfit, c.misplaced)
		if c.before != nil {
			last := w[k-1]
			b.carried = make([]float64, len(c.before))
			carried := vec.Rows(b.carried, b.size)
			vec.Product(last.size, b.size, last.size, vec.Rows(last.whitener, last.size).T(), vec.Rows(c.before, b.size), carried, vec.View{})
			vec.Affine(b.carried, b.carried, -1, 0)
			transposed := vec.Transposed(b.carried, b.size)
			addProducts(factor, transposed, transposed, b.size, b.size, -1)
		}
		if !linalg.Cholesky(factor, b.size) {
			return nil
		}
		b.whitener = linalg.Whitener(factor, b.size)
		w = append(w, b)
	}
	return w
}

// whiten returns rows of residuals, or of their slopes, as independent numbers of variance one.
func (w weights) whiten(rows []float64, length int) []float64 {
	count, at := len(rows)/length, 0
	white, rest := make([]float64, len(rows)), slices.Clone(rows)
	for k := 0; k < len(w) && count > 0; k++ {
		b, own := w[k], vec.Rows(rest[at:], length)
		if b.carried != nil {
			vec.Product(count, b.size, w[k-1].size, vec.Rows(white[at-w[k-1].size:], length), vec.Rows(b.carried, b.size), own, own)
		}
		vec.Product(count, b.size, b.size, own, vec.Rows(b.whitener, b.size), vec.Rows(white[at:], length), vec.View{})
		at += b.size
	}
	return white
}
