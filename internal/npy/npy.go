// Package npy reads NumPy's array files: arrays of floating-point numbers, and pickled lists of such
// arrays. A pickle is read as data: nothing that it names is ever called. Every size is checked against
// the bytes that are there before anything is allocated.
package npy

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"
)

// array is numbers, or else other arrays.
type array struct {
	shape  []int
	values []float64 // in row-major order
	items  []*array
}

var errTruncated = errors.New("the file ends too early; copy or download it again")

// Matrices returns the matrices of a file that holds a three-dimensional array, or a list of matrices.
func Matrices(raw []byte) (matrices []*mat.Dense, err error) {
	a, err := read(raw)
	if err != nil {
		return nil, err
	}
	if len(a.shape) == 3 && a.values != nil {
		for values := range slices.Chunk(a.values, a.shape[1]*a.shape[2]) {
			a.items = append(a.items, &array{shape: a.shape[1:], values: values})
		}
	}
	for _, item := range a.items {
		if len(item.shape) != 2 || item.values == nil {
			return nil, fmt.Errorf("the list holds an array of shape %v, where each item should be particles × features", item.shape)
		}
		matrices = append(matrices, mat.NewDense(item.shape[0], item.shape[1], item.values))
	}
	if matrices == nil {
		return nil, fmt.Errorf("the array has the shape %v, where it should be snapshots × particles × features", a.shape)
	}
	return matrices, nil
}

// header is the Python dictionary at the start of a file, whose keys NumPy writes in this order.
var header = regexp.MustCompile(`^\{'descr': '([^']*)', 'fortran_order': (True|False), 'shape': \(([0-9, ]*)\),? ?\}`)

func read(raw []byte) (*array, error) {
	rest, ok := bytes.CutPrefix(raw, []byte("\x93NUMPY"))
	if !ok {
		return nil, errors.New("this is not a NumPy array file")
	}
	in := &input{rest: rest}
	version, width := in.number(2)&0xff, 4
	if version == 1 {
		width = 2
	}
	text := in.take(in.number(width))
	if in.short {
		return nil, errTruncated
	}
	match := header.FindStringSubmatch(string(text))
	if match == nil {
		return nil, fmt.Errorf("the header %.80q does not describe a plain array", text)
	}
	if match[1] == "|O" {
		return unpickle(in)
	}
	var shape []int
	for _, word := range strings.FieldsFunc(match[3], func(r rune) bool { return r == ',' || r == ' ' }) {
		n, _ := strconv.Atoi(word) // one that overflows becomes the largest int, which is refused below
		shape = append(shape, n)
	}
	return numbers(match[1], match[2] == "True", shape, in.rest)
}

// numbers decodes the elements of an array of the type descr, such as "<f8".
func numbers(descr string, fortran bool, shape []int, data []byte) (*array, error) {
	if !slices.Contains([]string{"<f4", "<f8", ">f4", ">f8"}, descr) {
		return nil, fmt.Errorf("the elements have the type %.20q; save them as float32 or float64", descr)
	}
	var order binary.ByteOrder = binary.LittleEndian
	if descr[0] == '>' {
		order = binary.BigEndian
	}
	size, count := int(descr[2]-'0'), 1
	for _, n := range shape {
		if n < 1 {
			return nil, fmt.Errorf("the array of shape %v is empty", shape)
		}
		if n > len(data)/size/count {
			return nil, errTruncated
		}
		count *= n
	}
	if count*size != len(data) {
		return nil, fmt.Errorf("%d bytes are left over after the array of shape %v", len(data)-count*size, shape)
	}
	a := &array{shape: shape, values: make([]float64, count)}
	for i := range a.values {
		at := i
		if fortran { // the same indices, with the first one running fastest
			at = 0
			for axis, rest := len(shape)-1, i; axis >= 0; axis, rest = axis-1, rest/shape[axis] {
				at = at*shape[axis] + rest%shape[axis]
			}
		}
		if size == 4 {
			a.values[i] = float64(math.Float32frombits(order.Uint32(data[4*at:])))
		} else {
			a.values[i] = math.Float64frombits(order.Uint64(data[8*at:]))
		}
	}
	return a, nil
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
