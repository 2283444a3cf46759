package train

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/num/linalg"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// curvature approximates the precision of the posterior: the Fisher information JᵀJ of the residuals, plus the prior's.
//
// For random signs ξ, the gradient g = Jᵀξ has the covariance JᵀJ. A few such probes cannot show all of that matrix. But the weights that feed one output,
// which are a column of a layer, see the same inputs as those that feed another. So parameters of one width are stacked, the columns are taken as
// independent, and they share one matrix up to a factor each. That is a Kronecker-factored approximation (Martens and Grosse, 2015).
type curvature struct {
	blocks []block
	// determined is, for each packed number, the share of its prior variance that the conditions remove.
	determined []float64
}

// block is some rows of equal width.
type block struct {
	rows     []int       // the place of each one's first element in the packed vector
	inverses [][]float64 // of each column's precision
}

const (
	probesAtOnce = 4
	tallestBlock = 160
	samplesInRow = 4 // a block has at least so many probed columns for each of its rows
)

func (f *MomentFit) measureCurvature(ctx context.Context, m autodiff.LinearMap) (*curvature, error) {
	// Every pass has the same signs, so that the passes can settle.
	probes, rng := tuned.FisherProbes, rand.New(rand.NewPCG(f.seed, 0))
	size, signs := len(f.prior.centre), make([]float64, m.Size())
	grads, seeds := make([][]float64, probes), make([][]float64, probesAtOnce)
	for i := range seeds {
		seeds[i] = make([]float64, len(f.outputs.values))
	}
	for some := range slices.Chunk(grads, probesAtOnce) {
		for i := range some {
			for k := range signs {
				signs[k] = float64(2*rng.IntN(2) - 1)
			}
			some[i] = make([]float64, size)
			m.Transpose(seeds[i], signs)
		}
		if err := f.outputs.backward(some, seeds[:len(some)]); err != nil {
			return nil, err
		}
	}
	c := &curvature{blocks: stackRows(f.params, probes), determined: make([]float64, size)}
	for _, b := range c.blocks {
		if err := b.estimate(ctx, grads, f.prior.variances, c.determined); err != nil {
			return nil, err
		}
	}
	return c, nil
}

// stackRows returns the blocks of the free parameters.
func stackRows(params autodiff.Params, probes int) (blocks []block) {
	at := 0
	for _, p := range params {
		for row := 0; row < p.Rows && !p.Fixed; row, at = row+1, at+p.Cols {
			i := slices.IndexFunc(blocks, func(b block) bool {
				return len(b.inverses) == p.Cols && len(b.rows) < min(tallestBlock, probes*p.Cols/samplesInRow)
			})
			if i < 0 {
				i, blocks = len(blocks), append(blocks, block{inverses: make([][]float64, p.Cols)})
			}
			blocks[i].rows = append(blocks[i].rows, at)
		}
	}
	return blocks
}

// estimate sets the block's inverses, and its part of determined.
func (b block) estimate(ctx context.Context, grads [][]float64, variances, determined []float64) error {
	n, cols := len(b.rows), len(b.inverses)
	squares, factors := make([]float64, n*cols), make([]float64, cols)
	for i, at := range b.rows {
		row := squares[i*cols:][:cols]
		for _, grad := range grads {
			for j, g := range grad[at:][:cols] {
				row[j] += g * g
			}
		}
		if total := vec.Sum(row); total > 0 {
			vec.AddScaled(factors, factors, 1/total, row)
		}
	}
	inverseRoots := make([]float64, cols)
	for j, factor := range factors {
		if factor > 0 {
			inverseRoots[j] = 1 / factor
		}
	}
	vec.Sqrt.Apply(inverseRoots, inverseRoots)
	shared, scaled := make([]float64, n*n), make([]float64, n*cols)
	for _, grad := range grads {
		for i, at := range b.rows {
			vec.Mul.Apply(scaled[i*cols:][:cols], grad[at:], inverseRoots)
		}
		vec.Product(n, n, cols, vec.Rows(scaled, cols), vec.Rows(scaled, cols).T(), vec.Rows(shared, n), vec.Rows(shared, n))
	}
	return parallel.For(ctx, cols, func(j int) error {
		precision := make([]float64, n*n)
		vec.Affine(precision, shared, factors[j]/float64(len(grads)*cols), 0)
		for i, at := range b.rows {
			if squares[i*cols+j] == 0 { // it has no effect, as under a mask
				for k := range n {
					precision[i*n+k], precision[k*n+i] = 0, 0
				}
			}
			precision[i*n+i] = precision[i*n+i]*(1+1e-10) + 1/variances[at+j]
		}
		if !linalg.Cholesky(precision, n) {
			return fmt.Errorf("%w: the gradient is not finite", ErrDiverged)
		}
		b.inverses[j] = make([]float64, n*n)
		linalg.Inverse(b.inverses[j], precision, n)
		for i, at := range b.rows {
			determined[at+j] = 1 - b.inverses[j][i*n+i]/variances[at+j]
		}
		return nil
	})
}

// solve multiplies a packed vector by the inverse of the precision.
func (c *curvature) solve(v []float64) {
	for _, b := range c.blocks {
		column := make([]float64, len(b.rows))
		for j, inverse := range b.inverses {
			for i, at := range b.rows {
				column[i] = v[at+j]
			}
			for i, at := range b.rows {
				v[at+j] = vec.Dot(column, inverse[i*len(column):])
			}
		}
	}
}
