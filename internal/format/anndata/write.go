package anndata

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/sbirr/sbirr/internal/format/hdf5"
	"github.com/sbirr/sbirr/internal/wordlist"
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
	return w.Strings(wordlist.Plain{value}, nil, encoding("string", "0.2.0")...)
}

// Texts writes an array of strings.
func (w Writer) Texts(values []string) hdf5.Node { return w.TextList(wordlist.Plain(values)) }

// TextList is Texts for a list.
func (w Writer) TextList(values wordlist.List) hdf5.Node {
	return w.Strings(values, []int{values.Len()}, encoding("string-array", "0.2.0")...)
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

// Frame writes a data frame, whose index is an array of strings. Its columns are named by Keys.
func (w Writer) Frame(index hdf5.Node, columns []hdf5.Member) hdf5.Node {
	names := make([]string, len(columns))
	for j, c := range columns {
		names[j] = c.Name
	}
	members := []hdf5.Member{{Name: indexName, Node: index}}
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

// Scratch is an empty temporary file.
type Scratch interface {
	io.Writer
	io.ReaderAt
}

// SparseRows is a CSR matrix that is being written, row by row. Its values go straight to the file, as an hdf5.NewStream does. For each
// row, the number of its columns and then those wait in a scratch file.
type SparseRows struct {
	w           Writer
	values      *hdf5.Stream[float64]
	scratch     Scratch
	waiting     *bufio.Writer
	rows, count int
}

// SparseRows begins one.
func (w Writer) SparseRows(scratch Scratch) *SparseRows {
	return &SparseRows{w: w, values: hdf5.NewStream[float64](w.Writer), scratch: scratch, waiting: bufio.NewWriterSize(scratch, 1<<20)}
}

// Append adds a row, whose columns increase.
func (s *SparseRows) Append(columns []int32, values []float64) error {
	s.values.Append(values...)
	s.rows, s.count = s.rows+1, s.count+len(columns)
	raw := binary.LittleEndian.AppendUint32(s.waiting.AvailableBuffer(), uint32(len(columns)))
	for _, column := range columns {
		raw = binary.LittleEndian.AppendUint32(raw, uint32(column))
	}
	_, err := s.waiting.Write(raw)
	return cmp.Or(err, s.w.Err())
}

// End gives the matrix its number of columns. SciPy needs one type for indices and indptr, and takes the narrowest that holds both.
func (s *SparseRows) End(cols int) (hdf5.Node, error) {
	data, writeIn := hdf5.Member{Name: "data", Node: s.values.End([]int{s.count})}, writePlaces[int32]
	if max(s.count, s.rows, cols) > math.MaxInt32 {
		writeIn = writePlaces[int64]
	}
	places, err := writeIn(s)
	return s.w.Group(append([]hdf5.Member{data}, places...), encoding("csr_matrix", "0.1.0", hdf5.Attribute{Name: "shape", Value: []int{s.rows, cols}})...), err
}

// writePlaces writes the indices and the indptr.
func writePlaces[T int32 | int64](s *SparseRows) ([]hdf5.Member, error) {
	if err := s.waiting.Flush(); err != nil {
		return nil, err
	}
	indices, starts := hdf5.Reserve[T](s.w.Writer, s.count), hdf5.Reserve[T](s.w.Writer, s.rows+1)
	waiting := io.NewSectionReader(s.scratch, 0, 4*int64(s.rows+s.count))
	raw, columns, ends := make([]byte, 1<<18), []T(nil), []T{0}
	for left, total := T(0), T(0); ; columns, ends = columns[:0], ends[:0] {
		size, err := io.ReadFull(waiting, raw)
		if errors.Is(err, io.EOF) {
			starts.Append(ends...)
			return []hdf5.Member{{Name: "indices", Node: indices.End([]int{s.count})}, {Name: "indptr", Node: starts.End([]int{s.rows + 1})}}, nil
		} else if err != nil && !errors.Is(err, io.ErrUnexpectedEOF) {
			return nil, err
		}
		for at := 0; at < size; at += 4 {
			if v := T(binary.LittleEndian.Uint32(raw[at:])); left > 0 {
				columns, left = append(columns, v), left-1
			} else {
				left, total, ends = v, total+v, append(ends, total+v)
			}
		}
		indices.Append(columns...)
		starts.Append(ends...)
	}
}

// Finish ends the file, whose root has the members, such as X and obs.
func (w Writer) Finish(members []hdf5.Member, attributes ...hdf5.Attribute) error {
	return w.Close(w.Group(members, encoding("anndata", "0.1.0", attributes...)...))
}
