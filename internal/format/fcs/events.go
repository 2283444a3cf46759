package fcs

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/internal/format/limit"
)

// Len implements matrix.Array.
func (f *File) Len() int { return f.Events * len(f.Channels) }

// Numbers implements matrix.Array, for whole events.
func (f *File) Numbers(dst []float64, first int) error {
	width := len(f.Channels)
	if first < 0 || first%width != 0 || len(dst)%width != 0 || first+len(dst) > f.Len() {
		return fmt.Errorf("the values %d to %d are not whole events", first, first+len(dst))
	}
	if err := f.scaleValues(dst, first/width); err != nil || f.applied == nil {
		return err
	}
	mixed := make([]float64, len(f.applied.Channels))
	for event := range slices.Chunk(dst, width) {
		f.applied.undo(event, mixed)
	}
	return nil
}

// Sample returns the scale values of at most so many events, without compensation. They are short runs, spread evenly over the file.
func (f *File) Sample(most int) (*mat.Dense, error) {
	const run = 16
	width, runs, length := len(f.Channels), 1, f.Events
	if f.Events > most {
		length = min(run, most)
		runs = most / length
	}
	values := make([]float64, runs*length*width)
	for i := range runs {
		if err := f.scaleValues(values[i*length*width:][:length*width], int(int64(i)*int64(f.Events)/int64(runs))); err != nil {
			return nil, err
		}
	}
	return mat.NewDense(runs*length, width, values), nil
}

// scaleValues fills dst with the events from the given one on.
func (f *File) scaleValues(dst []float64, first int) error {
	width, skipped := len(f.Channels), int64(first)*f.eventBits
	at := skipped % 8 // the bit of raw at which an event begins
	raw := make([]byte, (at+int64(len(dst)/width)*f.eventBits+7)/8)
	if n, err := f.source.ReadAt(raw, f.start+skipped/8); n < len(raw) {
		return fmt.Errorf("cannot read the file: %w", err)
	}
	if f.delimited != nil {
		copy(dst, f.delimited[first*width:])
	}
	for event := range slices.Chunk(dst, width) {
		bit := at
		for j := range f.Channels {
			c := &f.Channels[j]
			if f.isPacked {
				event[j] = float64(f.unpack(raw, bit, c.bits) & c.mask)
			} else if c.bits > 0 {
				event[j] = f.decode(c, raw[bit/8:][:c.bits/8])
			}
			if c.decades > 0 {
				event[j] = math.Pow(10, c.decades*event[j]/c.span)
			}
			event[j] *= c.factor
			bit += c.bits
		}
		at += f.eventBits
	}
	return nil
}

func (f *File) isBigEndian() bool { return f.order[0] > f.order[1] }

// unpack reads an integer that is not aligned with the bytes. Its bits follow one another in the order that the bytes do.
func (f *File) unpack(raw []byte, first, count int64) (word uint64) {
	for i := range count {
		if at := first + i; f.isBigEndian() {
			word = word<<1 | uint64(raw[at/8]>>(7-at%8)&1)
		} else {
			word |= uint64(raw[at/8]>>(at%8)&1) << i
		}
	}
	return word
}

func (f *File) decode(c *Channel, raw []byte) float64 {
	if c.kind == 'A' {
		v, err := strconv.ParseFloat(strings.TrimSpace(string(raw)), 64)
		if err != nil {
			return math.NaN()
		}
		return v
	}
	var word uint64
	for i, b := range raw {
		place := i
		if len(raw) == len(f.order) {
			place = f.order[i]
		} else if f.isBigEndian() {
			place = len(raw) - 1 - i
		}
		word |= uint64(b) << (8 * place)
	}
	switch c.kind {
	case 'F':
		return float64(math.Float32frombits(uint32(word)))
	case 'D':
		return math.Float64frombits(word)
	}
	return float64(word & c.mask)
}

// readDelimited reads values that are text, with spaces, commas or line breaks between them.
func (f *File) readDelimited(length int64) (err error) {
	if length > limit.Values {
		return fmt.Errorf("it has %d bytes of text for its events, and the limit is %d; export it again as FCS 3.1", length, limit.Values)
	}
	raw := make([]byte, length)
	if n, err := f.source.ReadAt(raw, f.start); n < len(raw) {
		return fmt.Errorf("cannot read the file: %w", err)
	}
	if f.delimited, err = numbers(strings.FieldsFunc(string(raw), func(r rune) bool { return r <= ' ' || r == ',' })); err != nil {
		return damaged("among its events, %v", err)
	}
	return nil
}
