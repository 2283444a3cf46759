package anndata

import (
	"fmt"
	"math"
	"strings"

	"github.com/sbirr/sbirr/internal/format/hdf5"
)

// Writer writes the elements of an h5ad file, in the encodings of anndata 0.8 and later.
type Writer struct{ *hdf5.Writer }

func encoding(kind, version string, more ...hdf5.Attribute) []hdf5.Attribute {
	return append([]hdf5.Attribute{{Name: "encoding-type", Value: kind}, {Name: "encoding-version", Value: version}}, more...)
}

// EndArray ends a stream as a dense array.
func EndArray[T hdf5.Numeric](s *hdf5.Stream[T], shape ...int) hdf5.Node {
	return s.End(shape, encoding("array", "0.2.0")...)
}

// Array writes a dense one whose values are at hand.
func Array[T hdf5.Numeric](w Writer, values []T, shape ...int) hdf5.Node {
	s := hdf5.NewStream[T](w.Writer)
	s.Append(values...)
	return EndArray(s, shape...)
}

// Text writes one string.
func (w Writer) Text(value string) hdf5.Node {
	return w.Strings([]string{value}, nil, encoding("string", "0.2.0")...)
}

// Texts writes an array of strings.
func (w Writer) Texts(values []string) hdf5.Node {
	return w.Strings(values, []int{len(values)}, encoding("string-array", "0.2.0")...)
}

const indexName = "_index"

// Keys returns names that a frame can give its columns: a slash becomes an underscore, and a name that is taken gets a number.
func Keys(names []string) []string {
	keys, taken := make([]string, len(names)), map[string]bool{indexName: true, "": true, ".": true, "__categories": true}
	for i, name := range names {
		name = strings.ToValidUTF8(strings.NewReplacer("/", "_", "\x00", "").Replace(name), "\ufffd")
		keys[i] = name
		for n := 2; taken[keys[i]]; n++ {
			keys[i] = fmt.Sprint(name, "_", n)
		}
		taken[keys[i]] = true
	}
	return keys
}

// Frame writes a data frame. Its columns are named by Keys.
func (w Writer) Frame(index []string, columns []hdf5.Member) hdf5.Node {
	names := make([]string, len(columns))
	for j, c := range columns {
		names[j] = c.Name
	}
	members := []hdf5.Member{{Name: indexName, Node: w.Texts(index)}}
	for j, key := range Keys(names) {
		members, names[j] = append(members, hdf5.Member{Name: key, Node: columns[j].Node}), key
	}
	return w.Group(members,
		encoding("dataframe", "0.2.0", hdf5.Attribute{Name: "_index", Value: indexName}, hdf5.Attribute{Name: "column-order", Value: names})...)
}

// Dict writes a mapping, such as obsm.
func (w Writer) Dict(members ...hdf5.Member) hdf5.Node {
	return w.Group(members, encoding("dict", "0.1.0")...)
}

// SparseRows is a CSR matrix that is being written, row by row. Its values go straight to the file, and only their columns wait in memory.
// Nothing else may be written until it ends.
type SparseRows struct {
	w       Writer
	values  *hdf5.Stream[float64]
	columns [][]int32 // in blocks, so that growing copies nothing
	starts  []int64
}

// SparseRows begins one.
func (w Writer) SparseRows() *SparseRows {
	return &SparseRows{w: w, values: hdf5.NewStream[float64](w.Writer), starts: []int64{0}}
}

// Append adds a row, whose columns increase.
func (s *SparseRows) Append(columns []int32, values []float64) {
	const block = 1 << 18
	if last := len(s.columns) - 1; last < 0 || len(s.columns[last])+len(columns) > block {
		s.columns = append(s.columns, make([]int32, 0, block))
	}
	s.values.Append(values...)
	s.columns[len(s.columns)-1] = append(s.columns[len(s.columns)-1], columns...)
	s.starts = append(s.starts, s.starts[len(s.starts)-1]+int64(len(columns)))
}

// End gives the matrix its number of columns. SciPy needs one type for indices and indptr, and takes the narrowest that holds both.
func (s *SparseRows) End(cols int) hdf5.Node {
	rows := len(s.starts) - 1
	count := int(s.starts[rows])
	members := []hdf5.Member{{Name: "data", Node: s.values.End([]int{count})}}
	places := writePlaces[int32]
	if max(count, rows, cols) > math.MaxInt32 {
		places = writePlaces[int64]
	}
	return s.w.Group(append(members, places(s)...), encoding("csr_matrix", "0.1.0", hdf5.Attribute{Name: "shape", Value: []int{rows, cols}})...)
}

// writePlaces writes the indices and the indptr.
func writePlaces[T int32 | int64](s *SparseRows) []hdf5.Member {
	columns := hdf5.NewStream[T](s.w.Writer)
	for _, block := range s.columns {
		columns.Append(converted[T](block)...)
	}
	indices := columns.End([]int{int(s.starts[len(s.starts)-1])})
	starts := hdf5.NewStream[T](s.w.Writer)
	starts.Append(converted[T](s.starts)...)
	return []hdf5.Member{{Name: "indices", Node: indices}, {Name: "indptr", Node: starts.End([]int{len(s.starts)})}}
}

func converted[To, From int32 | int64](values []From) []To {
	out := make([]To, len(values))
	for i, v := range values {
		out[i] = To(v)
	}
	return out
}

// Finish ends the file, whose root has the members, such as X and obs.
func (w Writer) Finish(members []hdf5.Member, attributes ...hdf5.Attribute) error {
	return w.Close(w.Group(members, encoding("anndata", "0.1.0", attributes...)...))
}
