// Package fcs reads the events of a Flow Cytometry Standard file, of versions 2.0 to 3.1 as ISAC has published them, in list mode.
// It gives scale values: logarithmic amplification and gain are undone, and spillover is compensated. Events are read as they are
// asked for, and every size is checked against the file first.
package fcs

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"math/bits"
	"slices"
	"strconv"
	"strings"

	"github.com/sbirr/sbirr/internal/format/limit"
)

// Is reports whether a file begins as FCS does.
func Is(head string) bool {
	return len(head) >= 10 && head[:3] == "FCS" && head[4] == '.' && head[6:10] == "    "
}

// Channel is one of the things that are measured of each event.
type Channel struct {
	Name    string // $PnN, which is often the detector's
	Marker  string // $PnS, or ""
	IsClock bool   // it holds the time of the event within the acquisition, in seconds if the file says how long a tick is

	kind          byte   // 'I', 'F', 'D' or 'A'
	size          int    // in bytes; 0 for text with delimiters
	mask          uint64 // of the bits of an integer that belong to its value
	decades, span float64
	factor        float64
}

// File is the first data set of a file. It is a matrix.Array, with a row for each event.
type File struct {
	Channels []Channel
	Events   int
	HasMore  bool // other data sets follow
	// Compensated lists the channels whose spillover is undone. Uncompensated says why a matrix that is there could not be used.
	Compensated   []int
	Uncompensated error

	source    io.ReaderAt
	start     int64
	eventSize int
	order     []int     // the significance of each byte of four, from 0 for the least
	delimited []float64 // all values, if they are text of no fixed width
	unmixing  []float64 // the inverse of the spillover matrix, row by row
}

// Open reads what a file says of its events.
func Open(r io.ReaderAt, size int64) (*File, error) {
	text, data, err := readHeader(r)
	k := keywords{}
	if err == nil {
		err = k.read(r, size, text)
	}
	if err != nil {
		return nil, err
	}
	if more := (segment{k.whole("$BEGINSTEXT"), k.whole("$ENDSTEXT")}); more.first > 0 && more.last > more.first {
		if err := k.read(r, size, more); err != nil {
			return nil, err
		}
	}
	if mode := strings.ToUpper(k["$MODE"]); mode != "" && mode != "L" {
		return nil, errors.New("the FCS file holds histograms, and not events; export it again in list mode")
	}
	if data.first <= 0 || data.last <= 0 { // the header has no room for an offset past 99,999,999
		data = segment{k.whole("$BEGINDATA"), k.whole("$ENDDATA")}
	}
	f := &File{source: r, start: data.first, HasMore: k.whole("$NEXTDATA") > 0}
	if err := f.readChannels(k); err != nil {
		return nil, err
	}
	if err := f.countEvents(k.whole("$TOT"), data, size); err != nil {
		return nil, err
	}
	f.Uncompensated = f.readSpillover(k)
	return f, nil
}

func (f *File) readChannels(k keywords) error {
	count := k.whole("$PAR")
	if count < 1 || count > int64(len(k)) {
		return damaged("$PAR is %.20q", k["$PAR"])
	}
	for n := 1; n <= int(count); n++ {
		c, err := newChannel(k, n)
		if err != nil {
			return err
		}
		if n > 1 && (c.size == 0) != (f.eventSize == 0) {
			return damaged("only some of its channels have a fixed width")
		}
		f.Channels, f.eventSize = append(f.Channels, c), f.eventSize+c.size
	}
	switch order := strings.ReplaceAll(k["$BYTEORD"], " ", ""); {
	case order == "3,4,1,2":
		f.order = []int{2, 3, 0, 1}
	case slices.Contains([]string{"1", "1,2", "1,2,3,4", "1,2,3,4,5,6,7,8"}, order), f.Channels[0].kind == 'A':
		f.order = []int{0, 1, 2, 3}
	case slices.Contains([]string{"2,1", "4,3,2,1", "8,7,6,5,4,3,2,1"}, order):
		f.order = []int{3, 2, 1, 0}
	default:
		return fmt.Errorf("the FCS file has the byte order %.20q, which sbirr cannot read; export it again as FCS 3.1", order)
	}
	return nil
}

func newChannel(k keywords, n int) (c Channel, err error) {
	key := func(letter string) string { return fmt.Sprint("$P", n, letter) }
	c = Channel{Name: cmp.Or(k[key("N")], fmt.Sprint("P", n)), Marker: k[key("S")], mask: math.MaxUint64, factor: 1}
	c.IsClock = slices.ContainsFunc([]string{c.Name, k[key("TYPE")]}, func(name string) bool {
		return slices.Contains([]string{"time", "hdr-t", "time msw", "time lsw"}, strings.ToLower(name))
	})
	kind, width := strings.ToUpper(cmp.Or(k[key("DATATYPE")], k["$DATATYPE"])), k.whole(key("B"))
	switch {
	case kind == "A" && k[key("B")] == "*":
	case kind == "A" && width >= 1 && width <= 64:
		c.size = int(width) // in characters
	case (kind == "F" && width == 32) || (kind == "D" && width == 64) || (kind == "I" && width >= 8 && width <= 64 && width%8 == 0):
		c.size = int(width / 8)
	default:
		return c, fmt.Errorf("the channel %.40q has values of type %.5q and %.10q bits, which sbirr cannot read; export the file again as FCS 3.1 with floating-point values",
			c.Name, kind, k[key("B")])
	}
	c.kind = kind[0]
	return c, c.readScale(k[key("R")], k[key("E")], k[key("G")], k["$TIMESTEP"])
}

// readScale takes $PnR, $PnE and $PnG. A logarithmic channel value x stands for offset·10^(decades·x/range), and a linear one for x/gain.
func (c *Channel) readScale(span, amplification, gain, tick string) error {
	c.span, _ = strconv.ParseFloat(span, 64)
	if c.kind == 'I' && c.span > 1 && c.span < 1<<63 { // the bits above the range may be flags
		c.mask = 1<<bits.Len64(uint64(math.Ceil(c.span))-1) - 1
	}
	scale, err := numbers(strings.Split(cmp.Or(amplification, "0,0"), ","))
	if err != nil || len(scale) != 2 || scale[0] < 0 || scale[0] > 20 || (scale[0] > 0 && c.kind != 'F' && c.kind != 'D' && !(c.span >= 1)) {
		return damaged("the channel %.40q has the amplification %.20q over the range %.20q", c.Name, amplification, span)
	}
	positive := func(word string) float64 {
		if v, err := numbers([]string{word}); err == nil && v[0] > 1e-30 {
			return v[0]
		}
		return 1
	}
	switch {
	case c.IsClock:
		c.factor = positive(tick)
	case scale[0] > 0 && c.kind != 'F' && c.kind != 'D': // floating-point values are always linear
		c.decades, c.factor = scale[0], cmp.Or(scale[1], 1) // an offset of 0 is a common slip for 1
	default:
		c.factor = 1 / positive(gain)
	}
	return nil
}

// countEvents goes by $TOT, which version 2.0 may leave out. Many programs give the end of the data one byte too far.
func (f *File) countEvents(total int64, data segment, size int64) error {
	length := min(data.last+1, size) - data.first
	switch {
	case total == 0:
		return errors.New("the FCS file has no events; leave it out")
	case data.first < headerBytes || length < 1 || data.last > size:
		return damaged("its events should lie from byte %d to %d of %d", data.first, data.last, size)
	case f.eventSize == 0:
		if err := f.readDelimited(length); err != nil {
			return err
		}
	}
	held := int64(len(f.delimited) / len(f.Channels))
	if f.eventSize > 0 {
		held = length / int64(f.eventSize)
	}
	if total > held || held == 0 {
		return damaged("it claims %d events, and holds %d", total, held)
	}
	if total > 0 {
		held = total
	}
	f.Events = int(held)
	return limit.Shape(f.Events, len(f.Channels))
}
