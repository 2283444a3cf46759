// Package anndata finds the parts of an AnnData object in an h5ad file, as anndata has laid them out since version 0.7.
// It reads a part only when that is asked for.
package anndata

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/internal/format/hdf5"
	"github.com/sbirr/sbirr/internal/format/limit"
	"github.com/sbirr/sbirr/internal/format/matrix"
)

// File is an open h5ad file.
type File struct {
	Obs  *Frame // one row for each observation
	root *hdf5.Object
}

// Open reads the layout of a file, and the names of its observations.
func Open(root *hdf5.Object) (*File, error) {
	obs, err := root.Member("obs")
	if err != nil {
		return nil, err
	}
	if obs == nil {
		return nil, errors.New("this HDF5 file is neither AnnData nor a 10x matrix; read its arrays with h5py, and save them with numpy.savez as X and time")
	}
	frame, err := newFrame(obs)
	return &File{Obs: frame, root: root}, err
}

// names lists the members of a group of the root, which may be absent.
func (f *File) names(group string) ([]string, error) {
	g, err := f.root.Member(group)
	if g == nil {
		return nil, err
	}
	return g.Members()
}

// Embeddings lists the entries of obsm.
func (f *File) Embeddings() ([]string, error) { return f.names("obsm") }

// Layers lists the layers, with Raw if the file has a raw matrix.
func (f *File) Layers() ([]string, error) {
	layers, err := f.names("layers")
	if raw, _ := f.root.Member(Raw, "X"); raw != nil {
		layers = append(layers, Raw)
	}
	return layers, err
}

// Raw is the name under which Layer gives raw.X, unless a layer has that name.
const Raw = "raw"

// ErrAbsent marks a matrix that the file does not have.
var ErrAbsent = errors.New("the file has no such matrix")

// layerPaths returns where a layer is, and the frame of its genes.
func (f *File) layerPaths(name string) (path, genes []string) {
	if name == "" {
		return []string{"X"}, []string{"var"}
	}
	if own, _ := f.root.Member("layers", name); own == nil && name == Raw {
		return []string{Raw, "X"}, []string{Raw, "var"}
	}
	return []string{"layers", name}, []string{"var"}
}

// Layer returns a layer, or X for the empty name, and the names of its genes.
func (f *File) Layer(name string) (matrix.Source, []string, error) {
	path, genes := f.layerPaths(name)
	values, names, err := f.matrix(path...)
	if err != nil || names != nil {
		return values, names, err
	}
	group, err := f.root.Member(genes...)
	if group == nil {
		return nil, nil, cmp.Or(err, errors.New("the file has no var, which names the genes; write it again"))
	}
	frame, err := newFrame(group)
	if err != nil {
		return nil, nil, err
	}
	if _, cols := values.Shape(); cols != len(frame.Index) {
		return nil, nil, fmt.Errorf("%s has %d columns, but %s names %d genes; write the file again",
			strings.Join(path, "/"), cols, group.Path, len(frame.Index))
	}
	return values, frame.Index, nil
}

// ofGenes returns the genes of a layer, and the first of some columns that their frame has. That is nil if there is none that can be read.
func (f *File) ofGenes(layer string, columns ...string) (genes, words []string) {
	_, path := f.layerPaths(layer)
	group, _ := f.root.Member(path...)
	if group == nil {
		return nil, nil
	}
	frame, err := newFrame(group)
	for i := 0; i < len(columns) && err == nil; i++ {
		if slices.Contains(frame.Columns, columns[i]) {
			if words, err = frame.Words(columns[i]); err == nil {
				return frame.Index, words
			}
		}
	}
	return nil, nil
}

// GeneIDs returns those of a layer's genes, such as Ensembl's, or nil.
func (f *File) GeneIDs(layer string) []string {
	_, ids := f.ofGenes(layer, "gene_ids", "gene_id", "ensembl_id", "ensembl_ids", "ID")
	return ids
}

// HighlyVariable returns the genes that var marks as such, under the name that scanpy, scVelo or Seurat gives that column, or nil.
func (f *File) HighlyVariable() (genes []string) {
	all, marks := f.ofGenes("", "highly_variable", "highly_variable_genes", "vst.variable", "vf_vst_counts_variable")
	for j, mark := range marks {
		if mark == "1" || strings.EqualFold(mark, "true") {
			genes = append(genes, all[j])
		}
	}
	return genes
}

// Embedding returns an entry of obsm, and names for its columns: X_pca has pca1, pca2, and so on.
func (f *File) Embedding(name string) (matrix.Source, []string, error) {
	values, names, err := f.matrix("obsm", name)
	if err != nil || names != nil {
		return values, names, err
	}
	_, cols := values.Shape()
	for j := range cols {
		names = append(names, fmt.Sprint(strings.TrimPrefix(name, "X_"), j+1))
	}
	return values, names, nil
}

// matrix returns a dense or sparse matrix, or the numeric columns of a data frame with their names.
func (f *File) matrix(path ...string) (values matrix.Source, names []string, err error) {
	o, err := f.root.Member(path...)
	if o == nil {
		return nil, nil, cmp.Or(err, ErrAbsent)
	}
	encoding, err := o.Word("encoding-type")
	switch {
	case err != nil:
	case encoding == "null":
		err = ErrAbsent
	case !o.IsGroup():
		values, err = dense(o)
	case encoding == "dataframe":
		values, names, err = numericColumns(o)
	default:
		values, err = sparse(o, encoding)
	}
	if err != nil {
		return nil, nil, err
	}
	if rows, _ := values.Shape(); rows != len(f.Obs.Index) {
		return nil, nil, fmt.Errorf("%s has %d rows, but obs has %d; write the file again", o.Path, rows, len(f.Obs.Index))
	}
	return values, names, nil
}

func dense(o *hdf5.Object) (matrix.Source, error) {
	a, err := o.Array()
	if err != nil {
		return nil, err
	}
	shape := a.Shape
	if len(shape) == 1 {
		shape = []int{shape[0], 1}
	}
	if len(shape) != 2 {
		return nil, fmt.Errorf("%s has the shape %v, where it should be observations × features", o.Path, a.Shape)
	}
	return matrix.Dense{Array: a, Rows: shape[0], Cols: shape[1]}, about(o, limit.Shape(shape[0], shape[1]))
}

func sparse(o *hdf5.Object, encoding string) (matrix.Source, error) {
	form, attribute := strings.TrimSuffix(encoding, "_matrix"), "shape"
	if encoding == "" { // as the h5sparse package writes it
		form, _ = o.Word("h5sparse_format")
		attribute = "h5sparse_shape"
	}
	a, err := o.Attribute(attribute)
	if a == nil {
		return nil, cmp.Or(err,
			fmt.Errorf("%s has the encoding %.40q, which is not a matrix that sbirr can read; save it as an array or as CSR",
				o.Path, encoding))
	}
	var shape [2]float64
	if err := a.Numbers(shape[:], 0); err != nil {
		return nil, err
	}
	rows, cols := int(min(shape[0], 1<<62)), int(min(shape[1], 1<<62))
	if err := limit.Shape(rows, cols); err != nil {
		return nil, about(o, err)
	}
	var parts [3]*hdf5.Array
	for i, name := range []string{"indptr", "indices", "data"} {
		if parts[i], err = array(o, name); err != nil {
			return nil, err
		}
	}
	values, err := matrix.Sparse(form, rows, cols, parts[0], parts[1], parts[2])
	return values, about(o, err)
}

// array returns a dataset that must be there.
func array(group *hdf5.Object, names ...string) (*hdf5.Array, error) {
	o, err := group.Member(names...)
	if o == nil {
		return nil, cmp.Or(err, fmt.Errorf("%s has no %s; write the file again", group.Path, strings.Join(names, "/")))
	}
	return o.Array()
}

func about(o *hdf5.Object, err error) error {
	if err != nil {
		return fmt.Errorf("%s: %w", o.Path, err)
	}
	return nil
}
