package sheet

import (
	"bufio"
	"io"
	"regexp"
	"strconv"
	"strings"
)

// Writer writes a table, row by row. Every row has cells of the same kinds.
type Writer struct{ encoder }

// encoder is a format, which takes one cell after another.
type encoder interface {
	text(cell string)
	number(v float64)
	whole(n int64)
	endRow() error
	// Flush ends the table.
	Flush() error
}

// Output starts a table with the given column names.
type Output func(names ...string) (*Writer, error)

// Text adds cells of text to the row under way.
func (w *Writer) Text(cells ...string) *Writer {
	for _, cell := range cells {
		w.text(cell)
	}
	return w
}

// Numbers adds numbers to the row under way.
func (w *Writer) Numbers(values ...float64) *Writer {
	for _, v := range values {
		w.number(v)
	}
	return w
}

// Whole adds a count, or the number of something, to the row under way.
func (w *Writer) Whole(n int64) *Writer {
	w.whole(n)
	return w
}

// Row adds the numbers of all parts, and ends the row.
func (w *Writer) Row(parts ...[]float64) error {
	for _, part := range parts {
		w.Numbers(part...)
	}
	return w.endRow()
}

// CSV writes text with commas. Any text that a spreadsheet would run as a formula gets a leading apostrophe, which the reader removes again.
func CSV(w io.Writer) Output {
	return func(names ...string) (*Writer, error) {
		table := &Writer{&csvEncoder{Writer: bufio.NewWriterSize(w, 1<<16)}}
		return table, table.Text(names...).Row()
	}
}

type csvEncoder struct {
	*bufio.Writer
	line []byte
}

var plainNumber = regexp.MustCompile(`^-\d+(\.\d+)?$`)

func (e *csvEncoder) text(cell string) {
	if formulaLike(cell) && !plainNumber.MatchString(cell) {
		cell = "'" + cell
	}
	if strings.ContainsAny(cell, ",;\"\t\r\n") || strings.HasPrefix(cell, " ") {
		cell = `"` + strings.ReplaceAll(cell, `"`, `""`) + `"`
	}
	e.line = append(append(e.line, cell...), ',')
}

// number writes the fewest digits that read back the same.
func (e *csvEncoder) number(v float64) {
	format := byte('g')
	if v == float64(int64(v)) {
		format = 'f' // a count stays a whole number past a million
	}
	e.line = append(strconv.AppendFloat(e.line, v, format, -1, 64), ',')
}

func (e *csvEncoder) whole(n int64) { e.line = append(strconv.AppendInt(e.line, n, 10), ',') }

func (e *csvEncoder) endRow() error {
	if len(e.line) > 0 {
		e.line[len(e.line)-1] = '\n'
	}
	_, err := e.Write(e.line)
	e.line = e.line[:0]
	return err
}
