// Package tenx reads the count matrices of 10x Genomics' Cell Ranger, of version 2 and later, and of the pipelines that follow its
// layout: three text files, or one of HDF5.
package tenx

import (
	"fmt"
	"slices"

	"github.com/sbirr/sbirr/internal/format/hdf5"
	"github.com/sbirr/sbirr/internal/format/limit"
	"github.com/sbirr/sbirr/internal/format/matrix"
)

// Counts has a row for each barcode and a column for each feature.
type Counts struct {
	Values   matrix.Compressed
	Barcodes []string
	Features
}

// Features describes the columns of Counts.
type Features struct {
	Names []string // the symbols of genes
	IDs   []string // such as Ensembl's, or nil
	Types []string // such as GeneExpression; nil before version 3
}

// GeneExpression is the type of the features that are genes.
const GeneExpression = "Gene Expression"

// Check reports parts that do not match each other.
func (c Counts) Check() error {
	rows, cols := c.Values.Shape()
	if c.Values.Pointers.Len() != rows+1 || c.Values.Indices.Len() != c.Values.Values.Len() ||
		(c.Types != nil && len(c.Types) != cols) || (c.IDs != nil && len(c.IDs) != cols) {
		return fmt.Errorf("%w (its indices or lists do not fit its shape); copy or download it again", hdf5.ErrDamaged)
	}
	return limit.Shape(rows, cols)
}

// NearlyEmpty counts the barcodes with at most one feature, or a hundredth of those of the richest. Cells differ far less than that.
func (c Counts) NearlyEmpty() (count int, err error) {
	sizes := make([]float64, c.Values.Pointers.Len())
	err = c.Values.Pointers.Numbers(sizes, 0)
	for i := len(sizes) - 1; i > 0; i-- {
		sizes[i] -= sizes[i-1]
	}
	most := max(1, slices.Max(sizes)/100)
	for _, size := range sizes[1:] {
		if size <= most {
			count++
		}
	}
	return count, err
}
