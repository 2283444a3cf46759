package sheet

import (
	"archive/zip"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/sbirr/sbirr/internal/message"
)

// ReadWorkbook reads the one sheet of an xlsx file that holds a table, or the one asked for. The archive is the same file, and the
// caller has checked how far it expands.
func ReadWorkbook(r io.Reader, archive *zip.Reader, opts Options) (s *Sheet, err error) {
	defer func() {
		if cause := recover(); cause != nil { // the library trusts what the file says
			s, err = nil, damagedWorkbook(fmt.Errorf("%v", cause))
		}
	}()
	book, err := excelize.OpenReader(r, excelize.Options{UnzipXMLSizeLimit: 1 << 30})
	if err != nil {
		return nil, damagedWorkbook(err)
	}
	defer func() { _ = book.Close() }()
	name, err := pickSheet(book, opts.Sheet)
	if err != nil {
		return nil, err
	}
	cells, err := readMarkup(book, archive, name)
	if err != nil {
		return nil, damagedWorkbook(err)
	}
	rows, err := newSheetRows(book, name, cells.apply)
	if err != nil {
		return nil, err
	}
	defer func() { _ = rows.Close() }()
	opts.ShortRows = true // a workbook does not store empty cells
	if s, err = read(rows.next, opts); err != nil {
		return nil, fmt.Errorf("sheet %q: %w", name, err)
	}
	if len(book.GetSheetList()) > 1 && opts.Sheet == "" {
		s.Notes = append(s.Notes, message.New("the sheet %q is read, as the only one with a table of numbers", name))
	}
	return s, nil
}

func damagedWorkbook(err error) error {
	return fmt.Errorf("the workbook cannot be read (%w); save it again, as xlsx or CSV", err)
}

func pickSheet(book *excelize.File, wanted string) (string, error) {
	names := book.GetSheetList()
	if wanted != "" {
		if i := slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(name, wanted) }); i >= 0 {
			return names[i], nil
		}
		return "", fmt.Errorf("no sheet is named %q; the sheets are %.500q", wanted, names)
	}
	var tables, used []string
	for _, name := range names {
		numeric, err := survey(book, name)
		if err != nil {
			return "", err
		}
		if numeric > 1 {
			tables = append(tables, name)
		}
		if numeric >= 0 {
			used = append(used, name)
		}
	}
	if len(tables) == 0 {
		tables = used
	}
	switch len(tables) {
	case 0:
		return "", errors.New("the workbook is empty; it needs a header row and one row for each particle")
	case 1:
		return tables[0], nil
	}
	return "", message.Errorf("the sheets %.500q each hold a table; pick one with %v", tables, message.Sheet)
}

// survey returns how many of the first rows of a sheet hold numbers, or −1 if there are no rows.
func survey(book *excelize.File, name string) (numeric int, err error) {
	rows, err := newSheetRows(book, name, func(row record) record { return row })
	if err != nil {
		return 0, err
	}
	defer func() { _ = rows.Close() }()
	for i := range headRows {
		row, err := rows.next()
		switch {
		case errors.Is(err, io.EOF) && i == 0:
			return -1, nil
		case errors.Is(err, io.EOF):
			return numeric, nil
		case err != nil:
			return 0, err
		}
		numeric += min(1, numbers(row.cells))
	}
	return numeric, nil
}

type sheetRows struct {
	*excelize.Rows
	line      int
	interpret func(stored record) record
}

func newSheetRows(book *excelize.File, name string, interpret func(record) record) (*sheetRows, error) {
	rows, err := book.Rows(name)
	if err != nil {
		return nil, damagedWorkbook(err)
	}
	return &sheetRows{Rows: rows, interpret: interpret}, nil
}

// next returns the next row that is not empty.
func (r *sheetRows) next() (record, error) {
	for r.line < excelize.TotalRows && r.Next() {
		cells, err := r.Columns(excelize.Options{RawCellValue: true})
		r.line++
		if err != nil {
			return record{}, damagedWorkbook(err)
		}
		for i, cell := range cells {
			cells[i] = strings.TrimSpace(cell)
		}
		if row := (record{line: r.line, cells: cells}); slices.ContainsFunc(cells, filled) {
			return r.interpret(row), nil
		}
	}
	return record{}, cmp.Or(r.Error(), io.EOF)
}
