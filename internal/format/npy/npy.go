// Package npy reads and writes NumPy's array files: arrays of numbers, text or dates, and pickled lists of arrays or of
// strings. A pickle is read as data: nothing that it names is ever called. Every size is checked against the bytes
// that are there before anything is allocated.
package npy

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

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

// header is the Python dictionary at the start of a file, whose keys NumPy writes in this order.
var header = regexp.MustCompile(`^\{'descr': ?'([^']*)', ?'fortran_order': ?(True|False), ?'shape': ?\(([0-9, L]*)\),? ?\}`)

// Read decodes a file. The array shares its bytes.
func Read(raw []byte) (*Array, error) {
	rest, ok := bytes.CutPrefix(raw, []byte(Magic))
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
		return nil, fmt.Errorf("the header %.80q does not describe a plain array; save a structured array as CSV", text)
	}
	if match[1] == "|O" {
		return unpickle(in)
	}
	var shape []int
	for _, word := range strings.FieldsFunc(match[3], func(r rune) bool { return r == ',' || r == ' ' || r == 'L' }) {
		n, _ := strconv.Atoi(word) // one that overflows becomes the largest int, which is refused below
		shape = append(shape, n)
	}
	return elements(match[1], match[2] == "True", shape, in.rest)
}

// description matches a type such as "<f8", "<U12" or "<M8[D]".
var description = regexp.MustCompile(`^([<>|=])([fiubSUM])([1-9]\d{0,5})(?:\[(D|h|m|s|ms|us|ns)\])?$`)

const mostAxes = 32

// elements decodes the data of an array of the type descr.
func elements(descr string, fortran bool, shape []int, data []byte) (*Array, error) {
	match := description.FindStringSubmatch(descr)
	if match == nil || len(shape) > mostAxes {
		return nil, fmt.Errorf("the elements have the type %.20q; save them as floats or integers", descr)
	}
	size, _ := strconv.Atoi(match[3])
	kind := match[2]
	number := dtype.Number{
		Kind: dtype.Kind(strings.NewReplacer("b", "u", "M", "i").Replace(kind)[0]), Size: size, BigEndian: match[1] == ">",
	}
	if kind == "U" {
		size *= 4
	} else if (kind != "S" && !number.Known()) || (kind == "M") != (match[4] != "") {
		return nil, fmt.Errorf("the elements have the type %.20q; save them as floats or integers of at most 64 bits", descr)
	}
	count := 1
	for _, n := range shape {
		if n < 1 {
			return nil, fmt.Errorf("the array of shape %v is empty", shape)
		}
		if n > len(data)/size/count {
			return nil, fmt.Errorf("%w (its header claims the shape %v)", errTruncated, shape)
		}
		count *= n
	}
	if count*size != len(data) {
		return nil, fmt.Errorf("an array of shape %v takes %d bytes, but there are %d; save it again", shape, count*size, len(data))
	}
	if fortran {
		data = rowMajor(data, shape, size)
	}
	a := &Array{Shape: shape}
	if !strings.ContainsAny(kind, "SUM") {
		a.number, a.raw = number, data
		return a, nil
	}
	for element := range slices.Chunk(data, size) {
		a.words = append(a.words, word(element, kind, match[4], number))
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

// word decodes bytes, UTF-32 or a date, which counts the given unit from 1970.
func word(element []byte, kind, unit string, number dtype.Number) string {
	switch kind {
	case "S":
		return strings.ToValidUTF8(string(bytes.TrimRight(element, "\x00")), "?")
	case "U":
		var text []rune
		for code := range slices.Chunk(element, 4) {
			text = append(text, rune(dtype.Number{Kind: dtype.Signed, Size: 4, BigEndian: number.BigEndian}.Value(code)))
		}
		return strings.TrimRight(string(text), "\x00")
	}
	seconds := number.Value(element) * map[string]float64{"D": 86400, "h": 3600, "m": 60, "s": 1, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}[unit]
	if number.Value(element) == math.MinInt64 || math.Abs(seconds) > 1e11 { // not a time
		return ""
	}
	return time.UnixMilli(int64(math.Round(1000 * seconds))).UTC().Format(time.RFC3339Nano)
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
