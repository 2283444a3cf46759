package npy

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sbirr/sbirr/internal/format/dtype"
	"github.com/sbirr/sbirr/internal/format/timeword"
)

// Header is what the start of a file says of its array.
type Header struct {
	Shape   []int
	Pickled bool // the elements are Python objects
	Numeric bool

	descr   string
	fortran bool
	size    int // in bytes
}

// HeaderBytes is enough of a file for any header of a plain array.
const HeaderBytes = 1 << 12

// dictionary is the text of a header, whose keys NumPy writes in this order.
var dictionary = regexp.MustCompile(`^\{'descr': ?'([^']*)', ?'fortran_order': ?(True|False), ?'shape': ?\(([0-9, L]*)\),? ?\}`)

// ReadHeader decodes the start of a file, and checks that a file of the given size holds what that claims.
func ReadHeader(start []byte, size int64) (h Header, err error) {
	rest, ok := bytes.CutPrefix(start, []byte(Magic))
	if !ok {
		return h, errors.New("this is not a NumPy array file")
	}
	in := &input{rest: rest}
	version, width := in.number(2)&0xff, 4
	if version == 1 {
		width = 2
	}
	length := in.number(width)
	h.size = len(start) - len(in.rest) + length
	if in.short || int64(h.size) > size {
		return h, errTruncated
	}
	text := in.take(min(length, len(in.rest)))
	match := dictionary.FindStringSubmatch(string(text))
	if match == nil {
		return h, fmt.Errorf("the header %.80q does not describe a plain array; save a structured array as CSV", text)
	}
	h.descr, h.fortran, h.Pickled = match[1], match[2] == "True", match[1] == "|O"
	for _, word := range strings.FieldsFunc(match[3], func(r rune) bool { return r == ',' || r == ' ' || r == 'L' }) {
		n, _ := strconv.Atoi(word) // one that overflows becomes the largest int, which is refused below
		h.Shape = append(h.Shape, n)
	}
	if h.Pickled {
		return h, nil
	}
	e, err := elementOf(h.descr)
	if err != nil {
		return h, err
	}
	h.Numeric = strings.ContainsRune("fiub", e.kind)
	return h, e.fill(h.Shape, size-int64(h.size))
}

// CheckEnd reports a pickle whose file ends in the given byte, if that shows it to be cut short.
func (h Header) CheckEnd(last byte) error {
	if h.Pickled && last != stop {
		return errTruncated
	}
	return nil
}

// element is the type of an array's elements.
type element struct {
	kind   rune // NumPy's letter
	size   int  // in bytes
	number dtype.Number
	unit   string // of a date or a duration
}

// description matches a type such as "<f8", "<U12" or "<M8[D]".
var description = regexp.MustCompile(`^([<>|=])([fiubSUMm])([1-9]\d{0,5})(?:\[(Y|M|W|D|h|m|s|ms|us|ns)\])?$`)

func elementOf(descr string) (e element, err error) {
	match := description.FindStringSubmatch(descr)
	if match == nil {
		return e, fmt.Errorf("the elements have the type %.20q; save them as floats or integers", descr)
	}
	e.kind, e.unit = rune(match[2][0]), match[4]
	e.size, _ = strconv.Atoi(match[3])
	e.number = dtype.Number{
		Kind: dtype.Kind(strings.NewReplacer("b", "u", "M", "i", "m", "i").Replace(match[2])[0]), Size: e.size, BigEndian: match[1] == ">",
	}
	if e.kind == 'U' {
		e.size *= 4
	} else if (e.kind != 'S' && !e.number.Known()) || strings.ContainsRune("Mm", e.kind) != (e.unit != "") {
		return e, fmt.Errorf("the elements have the type %.20q; save them as floats or integers of at most 64 bits", descr)
	}
	return e, nil
}

const mostAxes = 32

// fill reports a shape whose elements do not take just so many bytes.
func (e element) fill(shape []int, bytes int64) error {
	if len(shape) > mostAxes {
		return fmt.Errorf("the array has %d axes; save it with at most three", len(shape))
	}
	need := int64(e.size)
	for _, n := range shape {
		if n < 1 {
			return fmt.Errorf("the array of shape %v is empty", shape)
		}
		if int64(n) > bytes/need {
			return fmt.Errorf("%w (its header claims the shape %v)", errTruncated, shape)
		}
		need *= int64(n)
	}
	if need != bytes {
		return fmt.Errorf("an array of shape %v takes %d bytes, but there are %d; save it again", shape, need, bytes)
	}
	return nil
}

// text decodes bytes or UTF-32.
func (e element) text(raw []byte) string {
	if e.kind == 'S' {
		return strings.ToValidUTF8(string(bytes.TrimRight(raw, "\x00")), "?")
	}
	var text []rune
	for code := range slices.Chunk(raw, 4) {
		text = append(text, rune(dtype.Number{Kind: dtype.Unsigned, Size: 4, BigEndian: e.number.BigEndian}.Value(code)))
	}
	return strings.TrimRight(string(text), "\x00")
}

var ticks = map[string]time.Duration{
	"W": 7 * timeword.Day, "D": timeword.Day, "h": time.Hour, "m": time.Minute, "s": time.Second,
	"ms": time.Millisecond, "us": time.Microsecond, "ns": time.Nanosecond,
}

// times spells dates, which count their unit from 1970, or durations.
func (e element) times(data []byte) []string {
	var counts []int64
	for raw := range slices.Chunk(data, e.size) {
		counts = append(counts, e.number.Integer(raw))
	}
	switch months := map[string]int{"Y": 12, "M": 1}[e.unit]; {
	case e.kind == 'M' && months > 0:
		return timeword.SpellMonths(counts, months)
	case e.kind == 'M':
		return timeword.SpellDates(counts, ticks[e.unit])
	case months > 0:
		return timeword.SpellDurations(counts, time.Duration(months)*timeword.Month)
	}
	return timeword.SpellDurations(counts, ticks[e.unit])
}
