// Package sinkhorn solves entropic optimal transport between two clouds of equally weighted points.
// The negative cost is a product of features, −C = U·Vᵀ, which is formed a few rows at a time and
// never held whole.
package sinkhorn

import (
	"context"
	"slices"

	"github.com/sbirr/sbirr/internal/parallel"
	"github.com/sbirr/sbirr/internal/vec"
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
}

// NewSide wraps row-major features with rank columns.
func NewSide(features []float64, rank int) *Side {
	s := &Side{Len: len(features) / rank, Rank: rank, rows: features}
	for block := range slices.Chunk(features, blockWidth*rank) {
		s.blocks = append(s.blocks, vec.Transposed(block, rank)...)
	}
	return s
}

// Row returns the features of point i.
func (s *Side) Row(i int) []float64 { return s.rows[i*s.Rank:][:s.Rank] }

// scores sets dst[i][j] to potential[j] + features[i] · s.Row(j).
func (s *Side) scores(dst, features, potential []float64) {
	for j := 0; j < s.Len; j += blockWidth {
		width := min(blockWidth, s.Len-j)
		vec.Product(len(features)/s.Rank, width, s.Rank, vec.Rows(features, s.Rank), vec.Rows(s.blocks[j*s.Rank:], width),
			vec.Rows(dst[j:], s.Len), vec.Rows(potential[j:], 0))
	}
}

// Pick draws a partner in s for each row of features from the other side: point j with a probability
// in proportion to exp(potential[j] − cost), by inverting that distribution at the row's uniform number.
func (s *Side) Pick(ctx context.Context, features, potential, uniforms []float64) ([]int, error) {
	picks := make([]int, len(uniforms))
	return picks, parallel.Chunks(ctx, len(uniforms), 8*tileRows, func(first, last int) error {
		tile := make([]float64, min(tileRows, last-first)*s.Len)
		for lo := first; lo < last; lo += tileRows {
			hi := min(last, lo+tileRows)
			s.scores(tile, features[lo*s.Rank:hi*s.Rank], potential)
			for i := lo; i < hi; i++ {
				weights := tile[(i-lo)*s.Len:][:s.Len]
				_, total := vec.LogSumExp(weights)
				picks[i] = vec.Locate(weights, uniforms[i]*total)
			}
		}
		return nil
	})
}
