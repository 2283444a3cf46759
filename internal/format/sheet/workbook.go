package sheet

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/sbirr/sbirr/internal/message"
)

// ReadWorkbook reads the one sheet of an xlsx file that holds a table, or the one asked for. The caller has checked how
// far the archive expands.
func ReadWorkbook(r io.Reader, opts Options) (s *Sheet, err error) {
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
	dates, _, err := survey(book, name)
	if err != nil {
		return nil, err
	}
	rows, err := newSheetRows(book, name)
	if err != nil {
		return nil, err
	}
	defer func() { _ = rows.Close() }()
	properties, _ := book.GetWorkbookProps() // they are optional
	from1904 := properties.Date1904 != nil && *properties.Date1904
	opts.ShortRows = true // a workbook does not store empty cells
	s, err = read(func() (record, error) {
		row, err := rows.next(true)
		for j, cell := range row.cells {
			if serial, ok := parseNumber(cell); ok && dates[j] && serial < 3e6 {
				row.cells[j] = dateOf(serial, from1904)
			}
		}
		return row, err
	}, opts)
	if err != nil {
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

// dateOf turns a workbook's count of days into a date or, if it is too small for one, into a duration.
func dateOf(serial float64, from1904 bool) string {
	date, err := excelize.ExcelDateToTime(serial, from1904)
	if seconds := int(math.Round(serial * 86400)); err != nil || serial < 1000 {
		return fmt.Sprintf("%d:%02d:%02d", seconds/3600, seconds/60%60, seconds%60)
	}
	return strings.TrimSuffix(date.Round(time.Second).Format(time.DateTime), " 00:00:00")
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
		_, numeric, err := survey(book, name)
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

// shownAsDate matches a number that its format shows as a date or a time of day.
var shownAsDate = regexp.MustCompile(`\d[-/:]\d|\d\.\d+\.\d|(?i)\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)|年`)

// survey looks at the first rows of a sheet, both as stored and as shown. It returns the columns of dates, and how many
// rows hold numbers, or −1 if there are no rows.
func survey(book *excelize.File, name string) (dates map[int]bool, numeric int, err error) {
	var both [2][]record
	for i := range both {
		rows, err := newSheetRows(book, name)
		if err != nil {
			return nil, 0, err
		}
		for len(both[i]) < headRows && err == nil {
			var row record
			if row, err = rows.next(i == 0); err == nil {
				both[i] = append(both[i], row)
			}
		}
		_ = rows.Close()
		if err != nil && !errors.Is(err, io.EOF) {
			return nil, 0, err
		}
	}
	dates, numeric = map[int]bool{}, min(len(both[0]), 1)-1
	for i, stored := range both[0][:min(len(both[0]), len(both[1]))] {
		numeric += min(1, numbers(stored.cells))
		for j, shown := range both[1][i].cells[:min(len(stored.cells), len(both[1][i].cells))] {
			if _, ok := parseNumber(stored.cells[j]); ok && shownAsDate.MatchString(shown) {
				dates[j] = true
			}
		}
	}
	return dates, numeric, nil
}

type sheetRows struct {
	*excelize.Rows
	line int
}

func newSheetRows(book *excelize.File, name string) (*sheetRows, error) {
	rows, err := book.Rows(name)
	if err != nil {
		return nil, damagedWorkbook(err)
	}
	return &sheetRows{Rows: rows}, nil
}

// next returns the next row that is not empty, with its numbers as stored or as shown.
func (r *sheetRows) next(stored bool) (record, error) {
	for r.line < excelize.TotalRows && r.Next() {
		cells, err := r.Columns(excelize.Options{RawCellValue: stored})
		r.line++
		if err != nil {
			return record{}, damagedWorkbook(err)
		}
		for i, cell := range cells {
			cells[i] = strings.TrimSpace(cell)
		}
		if slices.ContainsFunc(cells, filled) {
			return record{r.line, cells}, nil
		}
	}
	return record{}, cmp.Or(r.Error(), io.EOF)
}
