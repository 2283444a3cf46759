package datasets

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

// decode returns the text of a file as UTF-8 with plain line feeds.
func decode(raw []byte) ([]byte, error) {
	for magic, kind := range map[string]string{
		"\x1f\x8b": "a gzip archive", "PK\x03\x04": "a zip archive or a workbook", "\x89HDF": "an HDF5 file", "\x93NUMPY": "a NumPy array",
	} {
		if bytes.HasPrefix(raw, []byte(magic)) {
			return nil, fmt.Errorf("this is %s, not text; save the table as CSV", kind)
		}
	}
	var from encoding.Encoding
	switch {
	case bytes.HasPrefix(raw, []byte("\xfe\xff")), len(raw) > 1 && raw[0] == 0 && raw[1] != 0:
		from = unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	case bytes.HasPrefix(raw, []byte("\xff\xfe")), len(raw) > 1 && raw[0] != 0 && raw[1] == 0:
		from = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case !utf8.Valid(raw):
		from = charmap.Windows1252
	}
	if from != nil {
		var err error
		if raw, err = from.NewDecoder().Bytes(raw); err != nil {
			return nil, fmt.Errorf("cannot decode the text (%w); save it as UTF-8", err)
		}
	}
	if bytes.IndexByte(raw, 0) >= 0 {
		return nil, errors.New("this is a binary file, not text; save the table as CSV")
	}
	raw = bytes.TrimRight(bytes.TrimPrefix(raw, []byte("\ufeff")), "\x1a")
	if bytes.IndexByte(raw, '\r') >= 0 {
		raw = bytes.ReplaceAll(bytes.ReplaceAll(raw, []byte("\r\n"), []byte("\n")), []byte("\r"), []byte("\n"))
	}
	return raw, nil
}

// record is one row of a table, with the line of the file on which it starts.
type record struct {
	line  int
	cells []string
}

// records splits text into rows. It passes over empty rows, and trims the cells.
type records struct{ reader *csv.Reader }

func newRecords(text []byte, delimiter rune) records {
	r := csv.NewReader(bytes.NewReader(text))
	r.Comma, r.FieldsPerRecord, r.LazyQuotes, r.TrimLeadingSpace = delimiter, -1, true, delimiter != '\t'
	return records{r}
}

// next returns io.EOF after the last row.
func (r records) next() (record, error) {
	for {
		cells, err := r.reader.Read()
		if err != nil {
			return record{}, err
		}
		for i, cell := range cells {
			cells[i] = strings.TrimSpace(cell)
		}
		if slices.ContainsFunc(cells, filled) {
			line, _ := r.reader.FieldPos(0)
			return record{line, cells}, nil
		}
	}
}

func filled(cell string) bool { return cell != "" }

// headRows is how far into a file the delimiter and the header are looked for.
const headRows = 50

func head(text []byte, delimiter rune) (rows []record) {
	for r := newRecords(text, delimiter); len(rows) < headRows; {
		row, err := r.next()
		if err != nil {
			break
		}
		rows = append(rows, row)
	}
	return rows
}

// sniff picks the delimiter under which the most rows hold two numbers or more. The comma comes
// after the others because it may be a decimal mark, and a space only where nothing else serves.
func sniff(text []byte) rune {
	best, most := ',', 0
	for _, delimiter := range ";\t|, " {
		score := 0
		for _, row := range head(text, delimiter) {
			if count := numbers(row.cells); count >= 2 {
				score += 2
			} else if count == 1 && len(row.cells) > 1 && delimiter != ' ' {
				score++
			}
		}
		if score > most && (delimiter != ' ' || most == 0) {
			best, most = delimiter, score
		}
	}
	return best
}

// findHeader returns the row of column names, which may stand under a title, and a reader of the rows after it.
func findHeader(text []byte, delimiter rune, isTime func(name string) bool) (record, records, error) {
	rows := head(text, delimiter)
	if len(rows) == 0 {
		return record{}, records{}, errors.New("the file is empty; it needs a header line and one row for each particle")
	}
	// The header is the last row that names the time or, failing that, the row above the first that is as
	// rich in numbers as the last.
	at := -1
	for i, row := range rows {
		if slices.ContainsFunc(row.cells, isTime) && (at < 0 || numbers(rows[i-1].cells) == 0) && !strings.HasPrefix(row.cells[0], "# ") {
			at = i
		}
	}
	if at < 0 {
		typical := min(2, numbers(rows[len(rows)-1].cells))
		at = slices.IndexFunc(rows, func(r record) bool { return numbers(r.cells) >= typical }) - 1
		if at < 0 && typical > 0 {
			return record{}, records{}, fmt.Errorf("line %d holds numbers where the column names belong; add a header line, such as time,x,y", rows[0].line)
		}
		at = max(at, 0)
	}
	rest := newRecords(text, delimiter)
	for range at + 1 {
		if _, err := rest.next(); err != nil && !errors.Is(err, io.EOF) {
			return record{}, records{}, err
		}
	}
	return rows[at], rest, nil
}
