// Package sinkhorn solves entropic optimal transport between two clouds of points, balanced or not.
// The negative cost is a product of features, −C = U·Vᵀ, which is formed a few rows at a time. A solution keeps only its potentials.
package sinkhorn

import (
	"context"
	"slices"

	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/scratch"
	"github.com/sbirr/sbirr/internal/num/vec"
)

const (
	tileRows   = 24
	blockWidth = 96
)

// Side is the features of one cloud's points.
type Side struct {
	Len, Rank int
	rows      []float64
	blocks    []float64 // the transpose, in blocks of blockWidth points that stay in cache

	masses, logMasses []float64 // with a mean of one
	penalty           float64
}

// NewSide wraps row-major features with rank columns. Its points have equal, fixed masses.
func NewSide(features []float64, rank int) *Side {
	s := &Side{Len: len(features) / rank, Rank: rank, rows: features, blocks: make([]float64, 0, len(features))}
	s.masses, s.logMasses = slices.Repeat([]float64{1}, s.Len), make([]float64, s.Len)
	for block := range slices.Chunk(features, blockWidth*rank) {
		s.blocks = append(s.blocks, vec.Transposed(block, rank)...)
	}
	return s
}

// Row returns the features of point i.
func (s *Side) Row(i int) []float64 { return s.rows[i*s.Rank:][:s.Rank] }

// AppendRow appends the features of point i, also after Shed.
func (s *Side) AppendRow(dst []float64, i int) []float64 {
	first := i / blockWidth * blockWidth
	width := min(blockWidth, s.Len-first)
	for k := range s.Rank {
		dst = append(dst, s.blocks[first*s.Rank+k*width+i-first])
	}
	return dst
}

// Shed frees half of the side's memory. It can then no longer be the source of a Solve, nor give a Row.
func (s *Side) Shed() { s.rows = nil }

// scores sets dst[i][j] to potential[j] + features[i] · s.Row(j).
func (s *Side) scores(dst vec.View, features, potential []float64) {
	for j := 0; j < s.Len; j += blockWidth {
		width := min(blockWidth, s.Len-j)
		vec.Product(len(features)/s.Rank, width, s.Rank, vec.Rows(features, s.Rank), vec.Rows(s.blocks[j*s.Rank:], width),
			dst.From(0, j), vec.Rows(potential[j:], 0))
	}
}

// Pick draws a partner in s for each row of features from the other side: point j with a probability
// in proportion to exp(potential[j] − cost), by inverting that distribution at the row's uniform number.
func (s *Side) Pick(ctx context.Context, features, potential, uniforms []float64) ([]int, error) {
	picks := make([]int, len(uniforms))
	return picks, s.eachRow(ctx, features, potential, func(i int, weights []float64, _, total float64) {
		picks[i] = vec.Locate(weights, uniforms[i]*total)
	})
}

// Average returns the mean, under each of those distributions, of values that have a row for each point of s.
func (s *Side) Average(ctx context.Context, features, potential, values []float64) ([]float64, error) {
	cols := len(values) / s.Len
	means, columns := make([]float64, len(features)/s.Rank*cols), vec.Transposed(values, cols)
	return means, s.eachRow(ctx, features, potential, func(i int, weights []float64, _, total float64) {
		for c := range cols {
			means[i*cols+c] = vec.Dot(weights, columns[c*s.Len:]) / total
		}
	})
}

// Probabilities visits each of those distributions, and may visit several at once. The visit may change it, but not keep it.
func (s *Side) Probabilities(ctx context.Context, features, potential []float64, visit func(i int, probabilities []float64)) error {
	return s.eachRow(ctx, features, potential, func(i int, weights []float64, _, total float64) {
		vec.Affine(weights, weights, 1/total, 0)
		visit(i, weights)
	})
}

// eachRow visits exp(potential − cost) for each row of features, in units of its largest, with the logarithm of its true sum and its sum in those units.
func (s *Side) eachRow(
	ctx context.Context, features, potential []float64, visit func(i int, weights []float64, logSum, total float64),
) error {
	return parallel.Chunks(ctx, len(features)/s.Rank, 8*tileRows, func(first, last int) error {
		room := scratch.Array[float64](min(tileRows, last-first) * s.Len)
		defer scratch.Return(room)
		tile := *room
		for lo := first; lo < last; lo += tileRows {
			hi := min(last, lo+tileRows)
			s.scores(vec.Rows(tile, s.Len), features[lo*s.Rank:hi*s.Rank], potential)
			for i := lo; i < hi; i++ {
				weights := tile[(i-lo)*s.Len:][:s.Len]
				logSum, total := vec.LogSumExp(weights)
				visit(i, weights, logSum, total)
			}
		}
		return nil
	})
}
