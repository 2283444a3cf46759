package fcs

import (
	"cmp"
	"errors"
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
	raw := make([]byte, len(dst)/width*f.eventSize)
	if n, err := f.source.ReadAt(raw, f.start+int64(first/width)*int64(f.eventSize)); n < len(raw) {
		return fmt.Errorf("cannot read the file: %w", err)
	}
	if f.delimited != nil {
		copy(dst, f.delimited[first:])
	}
	mixed := make([]float64, len(f.Compensated))
	for event := range slices.Chunk(dst, width) {
		for j := range f.Channels {
			c := &f.Channels[j]
			if c.size > 0 {
				event[j], raw = f.decode(c, raw[:c.size]), raw[c.size:]
			}
			if c.decades > 0 {
				event[j] = math.Pow(10, c.decades*event[j]/c.span)
			}
			event[j] *= c.factor
		}
		f.compensate(event, mixed)
	}
	return nil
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
		} else if f.order[0] > f.order[1] {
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

// readSpillover takes the matrix S of $SPILLOVER, or of the keywords that came before it: its size, its channels, and its rows. Row i
// is how much of dye i each detector sees, so an event is the true amounts times S.
func (f *File) readSpillover(k keywords) error {
	text := cmp.Or(k["$SPILLOVER"], k["SPILL"], k["$SPILL"], k["SPILLOVER"], k["$COMP"])
	words := strings.Split(strings.TrimRight(text, ", "), ",")
	n, err := strconv.Atoi(strings.TrimSpace(words[0]))
	switch {
	case text == "" || (n == 0 && err == nil):
		return nil
	case n < 1 || n > len(f.Channels) || len(words) != 1+n+n*n:
		return errors.New("it does not name its channels, or is not whole")
	}
	values, err := numbers(words[1+n:])
	if err != nil {
		return err
	}
	var channels []int
	for _, name := range words[1 : 1+n] {
		name = strings.TrimSpace(name)
		j := slices.IndexFunc(f.Channels, func(c Channel) bool { return c.Name == name })
		if number, err := strconv.Atoi(name); j < 0 && err == nil && number <= len(f.Channels) {
			j = number - 1
		}
		if j < 0 || slices.Contains(channels, j) {
			return fmt.Errorf("it is for a channel %.40q that the file does not have just once, as after an export of compensated values", name)
		}
		channels = append(channels, j)
	}
	spillover := mat.NewDense(n, n, values)
	if mat.Equal(spillover, mat.NewDiagDense(n, slices.Repeat([]float64{1}, n))) {
		return nil
	}
	var inverse mat.Dense
	if inverse.Inverse(spillover) != nil {
		return errors.New("it has no inverse")
	}
	f.Compensated, f.unmixing = channels, inverse.RawMatrix().Data
	return nil
}

// compensate multiplies an event by the inverse of the spillover matrix. Mixed is room for its values before that.
func (f *File) compensate(event, mixed []float64) {
	for i, j := range f.Compensated {
		mixed[i], event[j] = event[j], 0
	}
	for i, v := range mixed {
		for k, j := range f.Compensated {
			event[j] += v * f.unmixing[i*len(mixed)+k]
		}
	}
}
