// Package dtype decodes and encodes the binary numbers of array files.
package dtype

import (
	"cmp"
	"encoding/binary"
	"io"
	"math"
	"math/bits"
	"slices"
	"strconv"
)

// Kind is a family of numbers, under NumPy's letter for it.
type Kind byte

// The kinds.
const (
	Float    Kind = 'f'
	Signed   Kind = 'i'
	Unsigned Kind = 'u'
)

// Number is the type of an element.
type Number struct {
	Kind      Kind
	Size      int // in bytes
	BigEndian bool
}

// Known reports whether the type can be decoded.
func (t Number) Known() bool {
	sized := t.Size == 2 || t.Size == 4 || t.Size == 8
	return (t.Kind == Float && sized) || ((t.Kind == Signed || t.Kind == Unsigned) && (sized || t.Size == 1))
}

// Name returns NumPy's name for the type, such as "int32". Half precision counts as single, which holds it.
func (t Number) Name() string {
	if t.Kind == Float {
		t.Size = max(t.Size, 4)
	}
	return map[Kind]string{Float: "float", Signed: "int", Unsigned: "uint"}[t.Kind] + strconv.Itoa(8*t.Size)
}

// Named returns the little-endian type that has a Name.
func Named(name string) (Number, bool) {
	for _, kind := range []Kind{Float, Signed, Unsigned} {
		for _, size := range []int{8, 4, 2, 1} {
			if t := (Number{Kind: kind, Size: size}); t.Name() == name {
				return t, true
			}
		}
	}
	return Number{}, false
}

// Append undoes Words for one element of a Named type, and reports whether that holds it. The empty word is NaN, or an integer's zero.
func (t Number) Append(raw []byte, word string) (_ []byte, ok bool) {
	var w uint64
	var err error
	switch t.Kind {
	case Signed:
		var v int64
		v, err = strconv.ParseInt(cmp.Or(word, "0"), 10, 8*t.Size)
		w = uint64(v)
	case Unsigned:
		w, err = strconv.ParseUint(cmp.Or(word, "0"), 10, 8*t.Size)
	case Float:
		var v float64
		v, err = strconv.ParseFloat(cmp.Or(word, "NaN"), 8*t.Size)
		if w = math.Float64bits(v); t.Size == 4 {
			w = uint64(math.Float32bits(float32(v)))
		}
	}
	return binary.LittleEndian.AppendUint64(raw, w)[:len(raw)+t.Size], err == nil
}

// word returns the bits of the element at the start of raw, with the sign of an integer extended.
func (t Number) word(raw []byte) (w uint64) {
	switch t.Size {
	case 1:
		w = uint64(raw[0])
	case 2:
		w = uint64(binary.LittleEndian.Uint16(raw))
	case 4:
		w = uint64(binary.LittleEndian.Uint32(raw))
	default:
		w = binary.LittleEndian.Uint64(raw)
	}
	spare := 64 - 8*t.Size
	if t.BigEndian {
		w = bits.ReverseBytes64(w) >> spare
	}
	if t.Kind == Signed {
		w = uint64(int64(w<<spare) >> spare)
	}
	return w
}

// Value returns the element at the start of raw. The least integer of 32 or 64 bits is NaN, for it is how R writes a missing value.
func (t Number) Value(raw []byte) float64 {
	switch w := t.word(raw); {
	case t.Kind == Signed && t.Size >= 4 && int64(w) == -1<<(8*t.Size-1):
		return math.NaN()
	case t.Kind == Signed:
		return float64(int64(w))
	case t.Kind == Unsigned:
		return float64(w)
	case t.Size == 8:
		return math.Float64frombits(w)
	case t.Size == 4:
		return float64(math.Float32frombits(uint32(w)))
	default:
		return half(w)
	}
}

// Integer returns the element at the start of raw, which is of a signed kind, with all its digits.
func (t Number) Integer(raw []byte) int64 { return int64(t.word(raw)) }

// half decodes IEEE 754 binary16.
func half(w uint64) float64 {
	sign, exponent, fraction := 1-2*float64(w>>15), int(w>>10&31), float64(w&1023)
	switch {
	case exponent == 0:
		return sign * math.Ldexp(fraction, -24)
	case exponent < 31:
		return sign * math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		return math.Inf(int(sign))
	}
	return math.NaN()
}

// Decode fills dst from the elements at the start of raw.
func (t Number) Decode(dst []float64, raw []byte) {
	switch order := binary.LittleEndian; t { // the usual types have loops of their own, which are several times as fast
	case Number{Kind: Float, Size: 4}:
		for i := range dst {
			dst[i] = float64(math.Float32frombits(order.Uint32(raw[4*i:][:4])))
		}
	case Number{Kind: Float, Size: 8}:
		for i := range dst {
			dst[i] = math.Float64frombits(order.Uint64(raw[8*i:][:8]))
		}
	case Number{Kind: Signed, Size: 4}:
		for i := range dst {
			v := int32(order.Uint32(raw[4*i:][:4]))
			if dst[i] = float64(v); v == math.MinInt32 {
				dst[i] = math.NaN()
			}
		}
	default:
		for i := range dst {
			dst[i] = t.Value(raw[i*t.Size:])
		}
	}
}

// WriteFloats writes values as little-endian floats of four or eight bytes, a block at a time.
func (t Number) WriteFloats(w io.Writer, values []float64) error {
	const blockValues = 1 << 16
	raw := make([]byte, min(len(values), blockValues)*t.Size)
	for block := range slices.Chunk(values, blockValues) {
		for i, v := range block {
			if t.Size == 4 {
				binary.LittleEndian.PutUint32(raw[4*i:], math.Float32bits(float32(v)))
			} else {
				binary.LittleEndian.PutUint64(raw[8*i:], math.Float64bits(v))
			}
		}
		if _, err := w.Write(raw[:len(block)*t.Size]); err != nil {
			return err
		}
	}
	return nil
}

// Words returns the elements as text: integers in full, and floats with the fewest digits that their own precision
// needs, so that a single-precision 0.1 is "0.1". NaN is the empty string.
func (t Number) Words(raw []byte) []string {
	words, known := make([]string, len(raw)/t.Size), map[uint64]string{}
	for i := range words {
		w := t.word(raw[i*t.Size:])
		word, ok := known[w]
		if ok {
			words[i] = word
			continue
		}
		switch v := t.Value(raw[i*t.Size:]); {
		case math.IsNaN(v):
		case t.Kind == Signed:
			word = strconv.FormatInt(int64(w), 10)
		case t.Kind == Unsigned:
			word = strconv.FormatUint(w, 10)
		default:
			word = Word(v, max(32, 8*t.Size))
		}
		words[i] = word
		if len(known) < 1<<12 {
			known[w] = word
		}
	}
	return words
}

// Word formats a number of the given precision in bits. A whole number has no exponent.
func Word(v float64, precision int) string {
	if v == math.Trunc(v) && math.Abs(v) < 1e18 {
		return strconv.FormatFloat(v, 'f', -1, precision)
	}
	return strconv.FormatFloat(v, 'g', -1, precision)
}
