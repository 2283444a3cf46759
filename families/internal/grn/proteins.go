package grn

import (
	"context"
	"errors"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/num/linalg"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// Proteins returns those of the cells of each snapshot. After the first, they are the best linear prediction from a cell's squashed genes,
// as simulated cells show it.
func (s *Study) Proteins(ctx context.Context, params autodiff.Params, seed uint64) (proteins [][]float64, err error) {
	dim := s.dim
	for _, own := range s.series {
		for _, shot := range own.snapshots {
			proteins = append(proteins, slices.Clone(shot.squashed))
		}
	}
	return proteins, s.simulate(ctx, params, true, seed, func(place int, own series, _ int, cells batch) error {
		n := len(cells.squashed) / dim
		geneMeans, _ := centre(cells.squashed, dim)
		proteinMeans, _ := centre(cells.proteins, dim)
		among, across, inverse, slopes := make([]float64, dim*dim), make([]float64, dim*dim), make([]float64, dim*dim), make([]float64, dim*dim)
		genes := vec.Rows(cells.squashed, dim)
		vec.Product(dim, dim, n, genes.T(), genes, vec.Rows(among, dim), vec.View{})
		vec.Product(dim, dim, n, genes.T(), vec.Rows(cells.proteins, dim), vec.Rows(across, dim), vec.View{})
		for j := range dim {
			among[j*dim+j] += tuned.VarianceFloor * float64(n+dim)
		}
		if !linalg.Cholesky(among, dim) {
			return errors.New("the simulated cells of the gene network are not finite")
		}
		linalg.Inverse(inverse, among, dim)
		vec.Product(dim, dim, dim, vec.Rows(inverse, dim), vec.Rows(across, dim), vec.Rows(slopes, dim), vec.View{})
		observed := slices.Clone(proteins[place])
		for cell := range slices.Chunk(observed, dim) {
			vec.Sub.Apply(cell, cell, geneMeans)
		}
		vec.Product(len(observed)/dim, dim, dim, vec.Rows(observed, dim), vec.Rows(slopes, dim), vec.Rows(proteins[place], dim), vec.Rows(proteinMeans, 0))
		vec.ReLU.Apply(proteins[place], proteins[place])
		for _, j := range own.knockouts {
			for i := j; i < len(observed); i += dim {
				proteins[place][i] = 0
			}
		}
		return nil
	})
}
