package hdf5

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/internal/format/dtype"
	"github.com/sbirr/sbirr/internal/format/limit"
)

// Class is what the elements of an array are.
type Class int

// The classes.
const (
	Number Class = iota
	Enum         // numbers with names, such as h5py's booleans
	fixedString
	heapString
)

// Array is the elements of a dataset or an attribute, in row-major order.
type Array struct {
	Shape []int // empty for a scalar
	Class Class

	file     *file
	name     string
	maxShape []int // undefined where an axis has no limit
	count    int
	size     int // of an element, in bytes
	number   dtype.Number
	names    map[string]string // of an Enum's numbers
	store    store
}

// store gives a range of an array's bytes, which holds until the next call.
type store interface {
	read(lo, hi int) ([]byte, error)
}

type compact []byte

func (c compact) read(lo, hi int) ([]byte, error) {
	if hi > len(c) {
		return nil, damaged("an array has fewer elements than its shape")
	}
	return c[lo:hi], nil
}

type contiguous struct {
	file    *file
	address int
	room    []byte
}

func (c *contiguous) read(lo, hi int) (_ []byte, err error) {
	c.room, err = c.file.readInto(c.room, c.address+lo, hi-lo)
	return c.room, err
}

func (a *Array) bytes() int { return a.count * a.size }

// Len returns the number of elements.
func (a *Array) Len() int { return a.count }

// IsText reports whether the elements are strings.
func (a *Array) IsText() bool { return a.Class >= fixedString }

// IsFloat reports whether the elements are floating-point numbers.
func (a *Array) IsFloat() bool { return a.number.Kind == dtype.Float }

// IsBool reports whether the elements are truth values, as h5py and R write them.
func (a *Array) IsBool() bool { return a.names["0"] == "FALSE" && a.names["1"] == "TRUE" }

// Number returns the type of elements that are numbers.
func (a *Array) Number() dtype.Number { return a.number }

// Array returns the elements of a dataset, none of which are read yet.
func (o *Object) Array() (*Array, error) {
	datatype, dataspace, layout := o.message(msgDatatype), o.message(msgDataspace), o.message(msgLayout)
	switch {
	case datatype == nil || dataspace == nil || layout == nil:
		return nil, damaged("%s is not an array", o.Path)
	case o.shared:
		return nil, unsupported("%s has a shared datatype or header message", o.Path)
	case o.message(msgExternal) != nil:
		return nil, unsupported("%s keeps its data in external files", o.Path)
	}
	a, err := o.file.newArray(o.Path, datatype, dataspace)
	if err != nil {
		return nil, err
	}
	switch version, class := layout.number(1), layout.number(1); {
	case version < 3 || version > 5: // version 5 only widens a field of the chunk indexes, whose headers give its width
		return nil, unsupported("%s has a data layout of version %d", o.Path, version)
	case a.count == 0:
		a.store = compact{}
	case class == 0:
		a.store = compact(layout.take(layout.number(2)))
	case class == 1:
		address := layout.address()
		a.store = &contiguous{file: o.file, address: address}
		if address == undefined || a.bytes() > o.file.size-address {
			return nil, damaged("%s has the shape %v, but its elements are not there", o.Path, a.Shape)
		}
	case class == 2:
		a.store, err = o.newChunks(a, layout, version)
	default:
		return nil, unsupported("%s is a virtual dataset", o.Path)
	}
	return a, cmp.Or(layout.err, err)
}

func (f *file) newArray(name string, datatype, c *cursor) (*Array, error) {
	a := &Array{file: f, name: name, count: 1}
	if err := a.readType(datatype, true); err != nil {
		return nil, err
	}
	version, rank, flags, null := c.number(1), c.number(1), c.number(1), c.number(1) == 2
	if version == 1 {
		c.skip(4)
	} else if null {
		a.count = 0
	}
	for range rank {
		n := c.length()
		a.Shape = append(a.Shape, n)
		if n < 0 || (n > 0 && a.bytes() > (1<<50)/n) {
			return nil, damaged("%s claims more than a petabyte", name)
		}
		a.count *= n
	}
	a.maxShape = slices.Clone(a.Shape)
	for i := range rank * (flags & 1) {
		a.maxShape[i] = c.length()
	}
	return a, c.err
}

func (a *Array) readType(c *cursor, outermost bool) error {
	first, flags := c.number(1), c.number(3)
	class, version := first&15, first>>4
	a.size = c.number(4)
	a.number = dtype.Number{Size: a.size, BigEndian: flags&1 != 0}
	switch {
	case c.err != nil || a.size < 1 || a.size > 1<<20:
		return cmp.Or(c.err, damaged("%s has elements of %d bytes", a.name, a.size))
	case class == 0 || class == 1:
		a.number.Kind = []dtype.Kind{dtype.Unsigned, dtype.Signed}[flags>>3&1]
		offset, precision := c.number(2), c.number(2)
		// R writes its truth values as enums of one or two bits. The spare bits are zero.
		plain := offset == 0 && (precision == 8*a.size || (class == 0 && !outermost && precision < 8*a.size))
		if class == 1 {
			layout := c.take(8)
			a.number.Kind, plain = dtype.Float, plain && flags&0x40 == 0 && layout != nil &&
				layout[1] == map[int]byte{2: 5, 4: 8, 8: 11}[a.size]
		}
		if !plain || !a.number.Known() {
			return cmp.Or(c.err, unsupported("%s has %d-byte numbers of an unusual kind", a.name, a.size))
		}
	case class == 3 && outermost:
		a.Class = fixedString
	case class == 9 && outermost && flags&15 == 1 && a.size == 8+a.file.offsets:
		a.Class = heapString
	case class == 8 && outermost:
		if err := a.readType(c, false); err != nil {
			return err
		}
		a.readNames(c, flags&0xffff, version)
	default:
		kind := map[int]string{
			2: "time", 4: "bit field", 5: "opaque", 6: "compound", 7: "reference", 9: "variable-length", 10: "array",
		}[class]
		return unsupported("%s has a %s datatype", a.name, cmp.Or(kind, fmt.Sprint("class ", class)))
	}
	return c.err
}

func (a *Array) readNames(c *cursor, count, version int) {
	a.Class, a.names = Enum, map[string]string{}
	var names []string
	for len(names) < count && c.err == nil {
		size := bytes.IndexByte(c.rest, 0) + 1
		if version < 3 {
			size = padded(size)
		}
		names = append(names, text(c.take(max(size, 1))))
	}
	for i, word := range a.number.Words(c.take(count * a.size)) {
		a.names[word] = names[i]
	}
}

// Numbers fills dst with the elements from the given one on.
func (a *Array) Numbers(dst []float64, first int) error {
	if a.IsText() {
		return fmt.Errorf("%s holds text where numbers belong", a.name)
	}
	if first < 0 || len(dst) > a.count-first {
		return damaged("%s has only %d elements", a.name, a.count)
	}
	raw, err := a.store.read(first*a.size, (first+len(dst))*a.size)
	if err == nil {
		a.number.Decode(dst, raw)
	}
	return err
}

// Words returns all elements as text.
func (a *Array) Words() ([]string, error) {
	if err := limit.Shape(a.count, 1); err != nil || a.bytes() > 8*limit.Values {
		return nil, fmt.Errorf("%s: %w", a.name, cmp.Or(err, limit.Expanded(0, -1)))
	}
	raw, err := a.store.read(0, a.bytes())
	if err != nil {
		return nil, err
	}
	if !a.IsText() {
		words := a.number.Words(raw)
		for i := 0; i < len(words) && a.Class == Enum; i++ {
			words[i] = cmp.Or(a.names[words[i]], words[i])
		}
		return words, nil
	}
	const many = 1 << 12
	words, f := make([]string, a.count), a.file
	if a.count > many { // the file is not to keep their collections, so each reading of them has a budget of its own
		f = new(*f)
		f.heaps = map[int]collection{}
	}
	for i := range words {
		if a.Class == fixedString {
			words[i] = strings.TrimRight(text(raw[i*a.size:][:a.size]), " ")
		} else if c := f.over(raw[i*a.size:]); c.number(4) > 0 {
			if words[i], err = f.global(c.address(), c.number(4)); err != nil {
				return nil, err
			}
		}
	}
	return words, nil
}
