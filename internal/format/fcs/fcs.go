// Package fcs reads the events of a Flow Cytometry Standard file, of versions 2.0 to 3.2 as ISAC has published them, in list mode.
// It gives scale values: logarithmic amplification and gain are undone, and spillover is compensated on request. Events are read as
// they are asked for, and every size is checked against the file first.
package fcs

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

// Is reports whether a file begins as FCS does.
func Is(head string) bool {
	return len(head) >= 10 && head[:3] == "FCS" && head[4] == '.' && head[6:10] == "    "
}

// File is the first data set of a file. It is a matrix.Array, with a row for each event.
type File struct {
	Channels []Channel
	Events   int
	// Faults says where the file departs from the standard in a way that the user should know of.
	Faults []Fault
	// Spillover is the file's matrix, or nil. Unusable says why one that is there could not be read.
	Spillover *Spillover
	Unusable  error
	// Transformed says that R's flowCore has recorded a transformation of the values, such as arcsinh or logicle.
	Transformed bool

	source    io.ReaderAt
	start     int64
	eventBits int64      // 0 for text with delimiters
	isPacked  bool       // integers follow one another without regard to the bytes
	order     []int      // the significance of each byte of four, from 0 for the least
	delimited []float64  // all values, if they are text of no fixed width
	applied   *Spillover // that Numbers undoes, or nil
}

// Fault is something wrong with a file that can still be read.
type Fault struct {
	Kind     string // the same for all files that have it
	Text     string // a sentence about this file
	Doubtful bool   // the events may be wrong or incomplete
}

func (f *File) fault(doubtful bool, format string, args ...any) {
	f.Faults = append(f.Faults, Fault{Kind: format, Text: fmt.Sprintf(format, args...), Doubtful: doubtful})
}

// Open reads what a file says of its events.
func Open(r io.ReaderAt, size int64) (*File, error) {
	text, data, err := readHeader(r)
	if err != nil {
		return nil, err
	}
	k, written := keywords{}, text
	if text.last == data.first { // one of the two is a byte off, and the text can do without its last delimiter
		written.last--
	}
	if err := k.read(r, size, written); err != nil {
		return nil, err
	}
	f := &File{source: r}
	if more := (segment{k.whole("$BEGINSTEXT"), k.whole("$ENDSTEXT")}); more.first > 0 && more.last > more.first && k.read(r, size, more) != nil {
		f.fault(false, "its supplemental TEXT is not at the bytes %d to %d, and is passed over", more.first, more.last)
	}
	if mode := strings.ToUpper(k["$MODE"]); mode != "" && mode != "L" {
		return nil, errors.New("the FCS file holds histograms, and not events; export it again in list mode")
	}
	if next := k.whole("$NEXTDATA"); next > 0 && next < size {
		f.fault(true, "it holds several data sets, and only the first is read; export each as a file of its own")
	}
	f.Transformed = strings.EqualFold(k["TRANSFORMATION"], "custom") // "applied" only says that the amplification was undone
	if err := f.readChannels(k); err != nil {
		return nil, err
	}
	if err := f.readOrder(k["$BYTEORD"]); err != nil {
		return nil, err
	}
	if err := f.locateEvents(k, text, data, size); err != nil {
		return nil, err
	}
	f.readSpillover(k)
	return f, nil
}

func (f *File) readOrder(order string) error {
	const rising, falling = "1,2,3,4,5,6,7,8", "8,7,6,5,4,3,2,1"
	switch order = strings.ReplaceAll(order, " ", ""); {
	case order == "3,4,1,2":
		f.order = []int{2, 3, 0, 1}
	case order == "2,1,4,3":
		f.order = []int{1, 0, 3, 2}
	case order != "" && strings.HasPrefix(rising, order), !slices.ContainsFunc(f.Channels, func(c Channel) bool { return c.kind != 'A' }):
		f.order = []int{0, 1, 2, 3}
	case order != "" && strings.HasSuffix(falling, order):
		f.order = []int{3, 2, 1, 0}
	default:
		return fmt.Errorf("the FCS file has the byte order %.20q, which sbirr cannot read; export it again as FCS 3.1", order)
	}
	return nil
}

// AsReleased makes the values exactly those that the first releases of sbirr read, so that their runs can go on. They divided every linear
// channel by its gain, and applied any matrix that named the channels by the letter of the standard.
func (f *File) AsReleased() {
	for j := range f.Channels {
		f.Channels[j].factor = f.Channels[j].standardFactor
	}
	if f.Spillover != nil && !f.Spillover.isStandard {
		f.Spillover, f.Unusable = nil, errors.New("the release that made the run could not read it")
	}
}
