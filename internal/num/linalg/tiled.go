package linalg

import (
	"context"
	"errors"

	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// Tile is the side of a tile: three fit in a second-level cache, and every instruction set covers it with whole registers.
const Tile = 120

// Tiled is a large symmetric matrix, or its Cholesky factor. It holds only the tiles of the lower
// triangle, each contiguous, and is padded with the identity to whole tiles.
type Tiled struct {
	n, tiles int
	data     []float64
}

// TiledBytes returns the memory that a matrix of order n takes while it is factored.
func TiledBytes(n int) float64 {
	tiles := float64(parallel.Count(n, Tile))
	return 8 * Tile * Tile * tiles * (tiles + 3) / 2
}

// NewTiled returns room for a matrix of any order up to n.
func NewTiled(n int) *Tiled {
	tiles := parallel.Count(n, Tile)
	return &Tiled{data: make([]float64, tiles*(tiles+1)/2*Tile*Tile)}
}

func (t *Tiled) tile(i, j int) []float64 { return t.data[(i*(i+1)/2+j)*Tile*Tile:][:Tile*Tile] }

// Fill makes this a matrix of order n. Part writes the elements of a row from column lo, a multiple of Tile, to the
// end of that tile or of the matrix.
func (t *Tiled) Fill(ctx context.Context, n int, part func(dst []float64, row, lo int)) error {
	t.n, t.tiles = n, parallel.Count(n, Tile)
	return parallel.For(ctx, t.tiles, func(i int) error {
		for j := range i + 1 {
			tile := t.tile(i, j)
			clear(tile)
			for r := range Tile {
				if row := i*Tile + r; row < t.n {
					part(tile[r*Tile:][:min(Tile, t.n-j*Tile)], row, j*Tile)
				} else if i == j {
					tile[r*Tile+r] = 1
				}
			}
		}
		return nil
	})
}

// Cholesky overwrites the matrix with its factor, a column of tiles at a time.
func (t *Tiled) Cholesky(ctx context.Context) error {
	const size = Tile * Tile
	view := func(tile []float64) vec.View { return vec.Rows(tile, Tile) }
	negated := make([]float64, t.tiles*size) // −Lⱼₖᵀ for each k, and later room for products
	for j := range t.tiles {
		for k := range j {
			vec.Copy(Tile, Tile, view(negated[k*size:]), view(t.tile(j, k)).T())
		}
		vec.Affine(negated[:j*size], negated, -1, 0)
		var whitener []float64
		err := parallel.For(ctx, t.tiles-j, func(below int) error {
			c := view(t.tile(j+below, j))
			for k := range j {
				vec.Product(Tile, Tile, Tile, view(t.tile(j+below, k)), view(negated[k*size:]), c, c)
			}
			if below == 0 {
				if !Cholesky(c.Data, Tile) {
					return errors.New("the matrix is not positive definite")
				}
				whitener = Whitener(c.Data, Tile)
			}
			return nil
		})
		if err != nil {
			return err
		}
		err = parallel.For(ctx, t.tiles-j-1, func(below int) error {
			tile, product := t.tile(j+1+below, j), negated[below*size:]
			vec.Product(Tile, Tile, Tile, view(tile), view(whitener), view(product), vec.View{})
			copy(tile, product)
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// Solve overwrites b with (L·Lᵀ)⁻¹ b, after Cholesky.
func (t *Tiled) Solve(b []float64) {
	// before visits the parts of a row that lie left of the diagonal, and returns the diagonal element.
	before := func(row int, visit func(l, x []float64)) float64 {
		i, r := row/Tile, row%Tile
		for j := range i + 1 {
			x := b[j*Tile : min((j+1)*Tile, row)]
			visit(t.tile(i, j)[r*Tile:][:len(x)], x)
		}
		return t.tile(i, i)[r*Tile+r]
	}
	for row := range t.n {
		diagonal := before(row, func(l, x []float64) { b[row] -= vec.Dot(l, x) })
		b[row] /= diagonal
	}
	for row := t.n - 1; row >= 0; row-- {
		b[row] /= t.tile(row/Tile, row/Tile)[row%Tile*(Tile+1)]
		before(row, func(l, x []float64) { vec.AddScaled(x, x, -b[row], l) })
	}
}
