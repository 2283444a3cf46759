package datasets

import (
	"bufio"
	"encoding/csv"
	"io"
	"strconv"
	"strings"
)

// formulaLike reports whether a spreadsheet would run a cell instead of showing it.
func formulaLike(cell string) bool { return cell != "" && strings.ContainsAny(cell[:1], "=+-@\t\r") }

// Writer writes a CSV table of numbers, row by row.
type Writer struct {
	out  *bufio.Writer
	line []byte
}

// NewWriter starts a table with the given column names. A name that a spreadsheet would run as a
// formula gets a leading apostrophe, which ReadCSV removes again.
func NewWriter(w io.Writer, names ...string) (*Writer, error) {
	header := make([]string, len(names))
	for i, name := range names {
		if header[i] = name; formulaLike(name) {
			header[i] = "'" + name
		}
	}
	out := bufio.NewWriterSize(w, 1<<16)
	return &Writer{out: out}, csv.NewWriter(out).WriteAll([][]string{header})
}

// Row writes the values of all parts as one row, each with the fewest digits that read back the same.
func (w *Writer) Row(parts ...[]float64) error {
	w.line = w.line[:0]
	for _, part := range parts {
		for _, v := range part {
			format := byte('g')
			if v == float64(int64(v)) {
				format = 'f' // a count stays a whole number past a million
			}
			w.line = append(strconv.AppendFloat(w.line, v, format, -1, 64), ',')
		}
	}
	if len(w.line) > 0 {
		w.line[len(w.line)-1] = '\n'
	}
	_, err := w.out.Write(w.line)
	return err
}

// Flush writes what is still buffered.
func (w *Writer) Flush() error { return w.out.Flush() }

// WriteCSV writes the data as the tidy table that ReadCSV reads.
func WriteCSV(w io.Writer, data *Data) error {
	if err := data.Check(); err != nil {
		return err
	}
	table, err := NewWriter(w, append([]string{"time"}, data.Names()...)...)
	if err != nil {
		return err
	}
	for _, s := range data.Snapshots {
		for i := range s.Len() {
			if err := table.Row([]float64{s.Time}, s.Points.RawRowView(i)); err != nil {
				return err
			}
		}
	}
	return table.Flush()
}
