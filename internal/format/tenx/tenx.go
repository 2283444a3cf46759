// Package tenx reads the count matrices of 10x Genomics' Cell Ranger, of version 2 and later: three text files, or one of HDF5.
package tenx

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/internal/format/hdf5"
	"github.com/sbirr/sbirr/internal/format/limit"
	"github.com/sbirr/sbirr/internal/format/matrix"
)

// Counts has a row for each barcode and a column for each feature.
type Counts struct {
	Values   matrix.Compressed
	Barcodes []string
	Names    []string // of the features: the symbols of genes
	Types    []string // such as GeneExpression; nil before version 3
}

// GeneExpression is the type of the features that are genes.
const GeneExpression = "Gene Expression"

// Check reports lists that do not match the matrix.
func (c Counts) Check() error {
	if rows, cols := c.Values.Shape(); rows != len(c.Barcodes) || cols != len(c.Names) || (c.Types != nil && cols != len(c.Types)) {
		return fmt.Errorf("the matrix has %d features by %d cells, but %d features and %d barcodes are listed; take all from one sample, with a column for each cell",
			cols, rows, len(c.Names), len(c.Barcodes))
	}
	if c.Values.Pointers.Len() != c.Values.Rows+1 || c.Values.Indices.Len() != c.Values.Values.Len() {
		return fmt.Errorf("%w (its indices do not fit its shape); copy or download it again", hdf5.ErrDamaged)
	}
	return limit.Shape(c.Values.Shape())
}

// NearlyEmpty counts the barcodes with at most one feature.
func (c Counts) NearlyEmpty() (count int, err error) {
	starts := make([]float64, c.Values.Pointers.Len())
	err = c.Values.Pointers.Numbers(starts, 0)
	for i, end := range starts[1:] {
		if end-starts[i] <= 1 {
			count++
		}
	}
	return count, err
}

// MatrixIn returns the path of the matrix in a sample's folder, or "" if it has none. It also looks where Cell Ranger puts that.
func MatrixIn(folder string) (string, error) {
	for _, within := range []string{"", "filtered_feature_bc_matrix", "outs/filtered_feature_bc_matrix"} {
		entries, _ := os.ReadDir(filepath.Join(folder, within))
		var found []string
		for _, e := range entries {
			if name := strings.TrimSuffix(e.Name(), ".gz"); strings.HasSuffix(name, ".mtx") && name[0] != '.' && !slices.Contains(found, filepath.Join(folder, within, name)) {
				found = append(found, filepath.Join(folder, within, e.Name()))
			}
		}
		if len(found) > 1 {
			return "", fmt.Errorf("the folder has %d matrices; name them, as FOLDER/*.mtx* does", len(found))
		} else if len(found) == 1 {
			return found[0], nil
		}
	}
	return "", nil
}

// ListsBeside returns the files of a matrix's barcodes and features, each "" if it is not there. As in GEO, the three names may have more
// in common than their folder.
func ListsBeside(path string) (barcodes, features string) {
	folder, name := filepath.Split(path)
	name = strings.TrimSuffix(strings.TrimSuffix(name, ".gz"), ".mtx")
	find := func(kinds ...string) string {
		for _, kind := range kinds {
			for _, stem := range []string{strings.Replace(name, "matrix", kind, 1), name + "_" + kind, name + "." + kind, kind} {
				for _, ending := range []string{".tsv", ".tsv.gz", ".txt", ".txt.gz"} {
					if _, err := os.Stat(folder + stem + ending); err == nil && stem != name {
						return folder + stem + ending
					}
				}
			}
		}
		return ""
	}
	return find("barcodes"), find("features", "genes")
}

// ReadList returns the first three columns of a list. A column that some line lacks is nil.
func ReadList(r io.Reader) (columns [3][]string, err error) {
	lines, count := bufio.NewScanner(r), 0
	for lines.Scan() && count <= mostDroplets {
		if line := strings.TrimSpace(strings.TrimPrefix(lines.Text(), "\ufeff")); line != "" {
			cells := strings.Split(line, "\t")
			for j, cell := range cells[:min(len(cells), len(columns))] {
				columns[j] = append(columns[j], cell)
			}
			count++
		}
	}
	for j := range columns {
		if len(columns[j]) < count {
			columns[j] = nil
		}
	}
	return columns, lines.Err()
}

// InHDF5 returns the counts of a file, or nil if it is not of 10x. Version 2 has a group for each genome.
func InHDF5(root *hdf5.Object) (*Counts, error) {
	const mostGenomes = 8
	members, _ := root.Members()
	var groups []*hdf5.Object
	for _, name := range members[:min(len(members), mostGenomes)] {
		barcodes, _ := root.Member(name, "barcodes")
		if pointers, _ := root.Member(name, "indptr"); barcodes != nil && pointers != nil {
			group, err := root.Member(name)
			if err != nil {
				return nil, err
			}
			groups = append(groups, group)
		}
	}
	if len(groups) > 1 {
		return nil, fmt.Errorf("the 10x file has %d genomes; read one with scanpy.read_10x_h5(FILE, genome=%q), and save it by write_h5ad",
			len(groups), groups[0].Path)
	} else if len(groups) == 0 {
		return nil, nil
	}
	return inGroup(groups[0])
}

func inGroup(group *hdf5.Object) (c *Counts, err error) {
	array := func(path ...string) *hdf5.Array {
		o, missing := group.Member(path...)
		if o == nil {
			err = cmp.Or(err, missing, fmt.Errorf("the 10x file has no %s/%s; copy or download it again", group.Path, strings.Join(path, "/")))
			return nil
		}
		a, unreadable := o.Array()
		err = cmp.Or(err, unreadable)
		return a
	}
	words := func(path ...string) (words []string) {
		if a := array(path...); err == nil {
			words, err = a.Words()
		}
		return words
	}
	c = &Counts{Barcodes: words("barcodes")}
	if old, _ := group.Member("gene_names"); old != nil {
		c.Names = words("gene_names")
	} else {
		c.Names, c.Types = words("features", "name"), words("features", "feature_type")
	}
	c.Values = matrix.Compressed{Pointers: array("indptr"), Indices: array("indices"), Values: array("data"), Rows: len(c.Barcodes), Cols: len(c.Names)}
	return c, err
}
