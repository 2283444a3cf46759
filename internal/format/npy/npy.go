// Package npy reads and writes NumPy's array files: arrays of numbers, text or times, and pickled arrays of arrays, numbers or
// strings. A pickle is read as data: nothing that it names is ever called. Every size is checked against the bytes
// that are there before anything is allocated.
package npy

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/internal/format/dtype"
)

// Magic begins every file.
const Magic = "\x93NUMPY"

// Array is numbers, text, or else other arrays.
type Array struct {
	Shape []int
	Items []*Array // of a pickled list

	number dtype.Number
	raw    []byte // the numbers, in row-major order
	words  []string
}

var errTruncated = errors.New("the file ends too early; copy or download it again")

// IsNumeric reports whether the elements are numbers.
func (a *Array) IsNumeric() bool { return a.number.Size > 0 }

// IsFloat reports whether they are floating-point numbers.
func (a *Array) IsFloat() bool { return a.number.Kind == dtype.Float }

// Len returns how many numbers or words the array holds.
func (a *Array) Len() int { return len(a.words) + len(a.raw)/max(1, a.number.Size) }

// Numbers fills dst with the elements from the given one on.
func (a *Array) Numbers(dst []float64, first int) error {
	if !a.IsNumeric() || first+len(dst) > a.Len() {
		return fmt.Errorf("the array of shape %v does not hold %d numbers", a.Shape, first+len(dst))
	}
	a.number.Decode(dst, a.raw[first*a.number.Size:])
	return nil
}

// Words returns the elements as text.
func (a *Array) Words() []string {
	if a.IsNumeric() {
		return a.number.Words(a.raw)
	}
	return a.words
}

// Matrices returns the items of a list, or the slices of a three-dimensional array; or nil unless those are matrices of numbers.
func (a *Array) Matrices() []*Array {
	items := a.Items
	if len(a.Shape) == 3 && len(a.raw) > 0 {
		for raw := range slices.Chunk(a.raw, len(a.raw)/a.Shape[0]) {
			items = append(items, &Array{Shape: a.Shape[1:], number: a.number, raw: raw})
		}
	}
	if slices.ContainsFunc(items, func(item *Array) bool { return len(item.Shape) != 2 || !item.IsNumeric() }) {
		return nil
	}
	return items
}

// Read decodes a file. The array shares its bytes.
func Read(raw []byte) (*Array, error) {
	h, err := ReadHeader(raw, int64(len(raw)))
	if err != nil {
		return nil, err
	}
	if h.Pickled {
		return unpickle(&input{rest: raw[h.size:]})
	}
	return elements(h.descr, h.fortran, h.Shape, raw[h.size:])
}

// elements decodes the data of an array of the type descr.
func elements(descr string, fortran bool, shape []int, data []byte) (*Array, error) {
	e, err := elementOf(descr)
	if err == nil {
		err = e.fill(shape, int64(len(data)))
	}
	if err != nil {
		return nil, err
	}
	if fortran {
		data = rowMajor(data, shape, e.size)
	}
	a := &Array{Shape: shape}
	switch e.kind {
	case 'S', 'U':
		for element := range slices.Chunk(data, e.size) {
			a.words = append(a.words, e.text(element))
		}
	case 'M', 'm':
		a.words = e.times(data)
	default:
		a.number, a.raw = e.number, data
	}
	return a, nil
}

// rowMajor reorders elements whose first index runs fastest.
func rowMajor(data []byte, shape []int, size int) []byte {
	out := make([]byte, len(data))
	for i := range len(data) / size {
		at := 0
		for axis, rest := len(shape)-1, i; axis >= 0; axis, rest = axis-1, rest/shape[axis] {
			at = at*shape[axis] + rest%shape[axis]
		}
		copy(out[i*size:][:size], data[at*size:])
	}
	return out
}

// input is the bytes still to be read. Reading past their end gives nothing, and sets short.
type input struct {
	rest  []byte
	short bool
}

func (in *input) take(n int) []byte {
	if n < 0 || n > len(in.rest) {
		in.rest, in.short = nil, true
		return nil
	}
	taken := in.rest[:n]
	in.rest = in.rest[n:]
	return taken
}

// number reads a little-endian unsigned number.
func (in *input) number(width int) (n int) {
	for i, b := range in.take(width) {
		n |= int(b) << (8 * i)
	}
	return n
}

func (in *input) line() string {
	return strings.TrimSuffix(string(in.take(bytes.IndexByte(in.rest, '\n')+1)), "\n")
}
