package hdf5

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/internal/format/dtype"
	"github.com/sbirr/sbirr/internal/wordlist"
)

// Numeric is what an array of numbers can hold.
type Numeric interface {
	float32 | float64 | int32 | int64
}

// The datatype messages. Each begins with its version and class, three bytes of flags, and the size of an element.
var (
	float64Type = fields{0x11, 0x20, 63, 0}.number(4, 8).number(2, 0, 64).number(1, 52, 11, 0, 52).number(4, 1023)
	float32Type = fields{0x11, 0x20, 31, 0}.number(4, 4).number(2, 0, 32).number(1, 23, 8, 0, 23).number(4, 127)
	// A string of UTF-8 has any length, and lies in the global heap.
	stringType = slices.Concat(fields{0x19, 1, 1, 0}.number(4, referenceSize), fields{0x10, 0, 0, 0}.number(4, 1).number(2, 0, 8))
	// A truth value is the enumeration that h5py takes for one.
	boolType = slices.Concat(fields{0x18, 2, 0, 0}.number(4, 1), integerType(1), fields("FALSE\x00").padded(), fields("TRUE\x00").padded(), fields{0, 1})
)

func integerType(size int) fields { return numberType(dtype.Number{Kind: dtype.Signed, Size: size}) }

func numberType(t dtype.Number) fields {
	if t.Kind == dtype.Float {
		return map[int]fields{4: float32Type, 8: float64Type}[t.Size]
	}
	return fields{0x10, map[dtype.Kind]byte{dtype.Signed: 8}[t.Kind], 0, 0}.number(4, t.Size).number(2, 0, 8*t.Size)
}

func typeOf[T Numeric]() fields {
	switch any(T(0)).(type) {
	case float32:
		return float32Type
	case float64:
		return float64Type
	}
	return integerType(binary.Size(T(0)))
}

func dataspace(shape []int) fields { return fields{1, byte(len(shape))}.padded().number(8, shape...) }

// dataset ends an array whose elements, each of the given size, are so many bytes that have been written at an address.
func (w *Writer) dataset(datatype fields, size int, shape []int, address, written int, attributes []Attribute) Node {
	const layoutVersion, contiguous = 3, 1
	for _, length := range shape {
		size *= length
	}
	if size != written {
		w.err = cmp.Or(w.err, fmt.Errorf("an array of the shape %v was given %d bytes", shape, written))
	}
	if size == 0 {
		address = undefined
	}
	return w.object([]headerMessage{
		{msgDataspace, dataspace(shape)}, {msgDatatype, slices.Clip(datatype)}, {msgFill, fields{2, 2, 2, 0}}, // no fill value is defined
		{msgLayout, fields{layoutVersion, contiguous}.number(8, address, size)},
	}, attributes)
}

// Stream is an array of numbers that is being written.
type Stream[T Numeric] struct {
	w       *Writer
	address int
	region  *region // nil if its length is open
	encoded []byte
}

// NewStream begins an array of any length. Until it ends, only reserved streams may be appended to, and nothing else written.
func NewStream[T Numeric](w *Writer) *Stream[T] { return &Stream[T]{w: w, address: w.size} }

// Reserve begins an array of so many values. Anything else may be written meanwhile.
func Reserve[T Numeric](w *Writer, count int) *Stream[T] {
	return &Stream[T]{w: w, region: w.reserve(count * binary.Size(T(0)))}
}

// Append adds values, in row-major order.
func (s *Stream[T]) Append(values ...T) {
	for part := range slices.Chunk(values, 1<<16) {
		s.encoded, _ = binary.Append(s.encoded[:0], binary.LittleEndian, part) // every Numeric has a fixed size
		if s.region != nil {
			s.region.write(s.encoded)
		} else {
			s.w.write(s.encoded)
		}
	}
}

// End gives the array its shape.
func (s *Stream[T]) End(shape []int, attributes ...Attribute) Node {
	address, written := s.address, s.w.size-s.address
	if s.region != nil {
		address, written = s.region.end()
	}
	return s.w.dataset(typeOf[T](), binary.Size(T(0)), shape, address, written, attributes)
}

// vector writes so many elements, each of which add appends to some bytes.
func (w *Writer) vector(datatype fields, size, count int, add func(raw []byte, i int) []byte, attributes []Attribute) Node {
	address, raw := w.size, []byte(nil)
	for i := range count {
		raw = add(raw[:0], i)
		w.write(raw)
	}
	return w.dataset(datatype, size, []int{count}, address, w.size-address, attributes)
}

// Numbers writes a vector of little-endian integers of any size, or of floats of four or eight bytes. Add appends the bytes of one.
func (w *Writer) Numbers(t dtype.Number, count int, add func(raw []byte, i int) []byte, attributes ...Attribute) Node {
	return w.vector(numberType(t), t.Size, count, add, attributes)
}

// Bools writes a vector of truth values.
func (w *Writer) Bools(count int, value func(i int) bool, attributes ...Attribute) Node {
	return w.vector(boolType, 1, count, func(raw []byte, i int) []byte {
		if value(i) {
			return append(raw, 1)
		}
		return append(raw, 0)
	}, attributes)
}

// Strings writes an array of them. With a nil shape it is a single one.
func (w *Writer) Strings(values wordlist.List, shape []int, attributes ...Attribute) Node {
	references, part := w.reserve(values.Len()*referenceSize), []string(nil)
	for i, value := range wordlist.All(values) {
		if part = append(part, value); len(part) == mostObjects || i == values.Len()-1 {
			references.write(w.heap(part))
			part = part[:0]
		}
	}
	address, written := references.end()
	return w.dataset(stringType, referenceSize, shape, address, written, attributes)
}

// mostObjects is how many strings a collection of the global heap gets.
const mostObjects = 4096

// referenceSize is that of a string's length, the address of its collection in the heap, and its number there.
const referenceSize = 16

// heap writes strings into collections of the global heap, and returns their references.
func (w *Writer) heap(values []string) (references fields) {
	const leastSize, headerSize = 4096, 16
	for part := range slices.Chunk(values, mostObjects) {
		var objects fields
		for i, value := range part {
			value = strings.ToValidUTF8(strings.ReplaceAll(value, "\x00", ""), "\ufffd")
			objects = append(objects.number(2, i+1, 0).number(4, 0).number(8, len(value)), value...).padded()
			references = references.number(4, len(value)).number(8, w.size).number(4, i+1)
		}
		// Object 0 is the free space, which counts its own header.
		size := max(leastSize, len(objects)+2*headerSize)
		objects = objects.number(8, 0, size-headerSize-len(objects))
		w.write(slices.Concat(fields("GCOL").number(4, 1).number(8, size), objects, make(fields, size-headerSize-len(objects))))
	}
	return references
}

// Attribute is a small value on a node: a string, a bool, or a slice of strings or of ints.
type Attribute struct {
	Name  string
	Value any
}

func (w *Writer) attribute(a Attribute) fields {
	var datatype, values fields
	var shape []int
	switch v := a.Value.(type) {
	case string:
		if w.shared[v] == nil {
			w.shared[v] = w.heap([]string{v})
		}
		datatype, values = stringType, w.shared[v]
	case []string:
		datatype, values, shape = stringType, w.heap(v), []int{len(v)}
	case []int:
		datatype, values, shape = integerType(8), values.number(8, v...), []int{len(v)}
	case bool:
		datatype, values = boolType, map[bool]fields{false: {0}, true: {1}}[v]
	default:
		w.err = cmp.Or(w.err, fmt.Errorf("the attribute %s cannot hold a %T", a.Name, v))
	}
	name, space := fields(a.Name+"\x00"), dataspace(shape)
	return slices.Concat(fields{1, 0}.number(2, len(name), len(datatype), len(space)), name.padded(), slices.Clip(datatype).padded(), space, values)
}
