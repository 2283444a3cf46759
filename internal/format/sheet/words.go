package sheet

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/sbirr/sbirr/internal/format/limit"
)

// readWords keeps every row that is not empty, for a caller who tells the header by what the words mean.
func readWords(next func() (record, error)) (*Sheet, error) {
	for s := (&Sheet{}); ; {
		row, err := next()
		if errors.Is(err, io.EOF) {
			return s, nil
		} else if err != nil {
			return nil, err
		}
		cells := make([]string, row.width())
		for j := range cells {
			cells[j] = Clean(row.cells[j])
		}
		if s.rows, s.words = append(s.rows, cells), s.words+len(cells)+1; s.words > limit.Values/4 {
			return nil, fmt.Errorf("it holds more than %d cells of text, which is the limit; save fewer columns", limit.Values/4)
		}
	}
}

// sniffWords picks the delimiter that splits the most rows. Numbers are no guide here: a cell may list several, as of papers.
func sniffWords(text []byte) rune {
	best, most := ',', 0
	for _, delimiter := range "\t;,|" {
		if delimiter == '|' && bytes.Contains(text, []byte("-|")) { // the usual sign of repression
			continue
		}
		split, rows := 0, newRecords(bytes.NewReader(text), delimiter)
		for range headRows {
			if row, err := rows.next(); err == nil && len(row.cells) > 1 {
				split++
			}
		}
		if split > most {
			best, most = delimiter, split
		}
	}
	return best
}

// AllRows returns the rows that Options.Words asks for. Those of a Parquet file begin with the names of its columns.
func (s *Sheet) AllRows() [][]string {
	if s.Columns == nil {
		return s.rows
	}
	rows := make([][]string, 1+len(s.Lines))
	for j, c := range s.Columns {
		rows[0] = append(rows[0], c.Name)
		for i, word := range s.Words(j, false) {
			rows[i+1] = append(rows[i+1], word)
		}
	}
	return rows
}
