package sheet

import (
	"bufio"
	"io"
	"regexp"
	"strconv"
	"strings"
)

// Writer writes a CSV table, row by row.
type Writer struct {
	out  *bufio.Writer
	line []byte
}

// NewWriter starts a table with the given column names. Any text that a spreadsheet would run as a
// formula gets a leading apostrophe, which the reader removes again.
func NewWriter(w io.Writer, names ...string) (*Writer, error) {
	table := &Writer{out: bufio.NewWriterSize(w, 1<<16)}
	return table, table.Text(names...).Row()
}

// Text adds cells of text to the row under way.
func (w *Writer) Text(cells ...string) *Writer {
	for _, cell := range cells {
		if formulaLike(cell) && !plainNumber.MatchString(cell) {
			cell = "'" + cell
		}
		if strings.ContainsAny(cell, ",;\"\t\r\n") || strings.HasPrefix(cell, " ") {
			cell = `"` + strings.ReplaceAll(cell, `"`, `""`) + `"`
		}
		w.line = append(append(w.line, cell...), ',')
	}
	return w
}

var plainNumber = regexp.MustCompile(`^-\d+(\.\d+)?$`)

// Numbers adds numbers to the row under way, each with the fewest digits that read back the same.
func (w *Writer) Numbers(values ...float64) *Writer {
	for _, v := range values {
		format := byte('g')
		if v == float64(int64(v)) {
			format = 'f' // a count stays a whole number past a million
		}
		w.line = append(strconv.AppendFloat(w.line, v, format, -1, 64), ',')
	}
	return w
}

// Row adds the numbers of all parts, and ends the row.
func (w *Writer) Row(parts ...[]float64) error {
	for _, part := range parts {
		w.Numbers(part...)
	}
	if len(w.line) > 0 {
		w.line[len(w.line)-1] = '\n'
	}
	_, err := w.out.Write(w.line)
	w.line = w.line[:0]
	return err
}

// Flush writes what is still buffered.
func (w *Writer) Flush() error { return w.out.Flush() }
