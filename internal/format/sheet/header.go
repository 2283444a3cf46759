package sheet

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// findHeader returns the row of column names, which may stand under a title, and the rows after it.
func (s *Sheet) findHeader(rows []record, opts Options) (header record, rest []record, err error) {
	if len(rows) == 0 {
		return header, nil, errors.New("the file is empty; it needs a header line and one row for each particle")
	}
	var widths, counts []int
	for _, row := range rows[len(rows)/2:] {
		widths, counts = append(widths, row.width()), append(counts, numbers(row.cells))
	}
	width, count := slices.Max(widths), slices.Max(counts)
	// The header is the last row above the numbers that names the time or, failing that, the first that is about as wide as the rest.
	at := -1
	for i, row := range rows {
		if n := numbers(row.cells); (n >= max(1, count-1) && row.width() >= width && (at >= 0 || n >= count)) || (at >= 0 && opts.isData(row)) {
			break
		}
		if i > 0 && areUnits(row, rows[i-1]) {
			continue
		}
		if slices.ContainsFunc(row.cells, opts.IsHeading) &&
			(at < 0 || (count > 0 && row.width() >= rows[at].width() && numbers(row.cells) == 0)) &&
			(i == 0 || !isObservation(row, rows[i+1:])) {
			at = i
		}
	}
	if at < 0 {
		at = max(0, slices.IndexFunc(rows, func(r record) bool { return r.width() >= max(width-1, min(2, width)) }))
		for count > 0 && at+2 < len(rows) && numbers(rows[at+1].cells) == 0 && rows[at+1].width() >= rows[at].width() &&
			!areUnits(rows[at+1], rows[at]) && !isObservation(rows[at+1], rows[at+2:]) && !opts.isData(rows[at+1]) {
			at++
		}
		if at+1 < len(rows) && rows[at].width() < width && isCounting(rows[at+1].cells) {
			at++
		}
	}
	header, rest = rows[at], rows[at+1:]
	if header.cells[0] == "#" && len(rest) > 0 && header.width() > width { // as numpy.savetxt marks a header
		header.cells = header.cells[1:]
	}
	header.cells[0] = strings.TrimPrefix(header.cells[0], "# ")
	named := isCounting(header.cells) && (opts.Headless || slices.ContainsFunc(header.cells, opts.IsHeading))
	if n := numbers(header.cells); n > 0 && n >= count && n == header.width() && !named {
		if !opts.Headless {
			return header, nil, fmt.Errorf("line %d holds numbers where the column names belong; add a header line, such as time,x,y",
				header.line)
		}
		header, rest, s.Headless = record{}, rows[at:], true
		for j := range width {
			header.cells = append(header.cells, fmt.Sprint("x", j+1))
		}
		s.note("a table has no header line, so its columns are named x1, x2 and so on")
	}
	if s.Headless {
		return header, rest, nil
	}
	count = describingRows(rest)
	if count == 0 && hasMembers(header, rest) {
		count = 1
	}
	if first := slices.IndexFunc(rest[:count], opts.isData); first >= 0 {
		count = first
	}
	below, rest := rest[:count], rest[count:]
	// A workbook's row of groups ends where its last group begins.
	if hasGroups := count > 0 && (header.spans != nil || slices.Contains(header.cells, "")); !hasGroups && hasRowNames(header, rest) {
		header.cells = append([]string{""}, header.cells...)
	}
	header.cells, rest = s.nameColumns(rows[:at], header, below, rest, opts)
	return header, rest, nil
}

// isCounting reports the names 0, 1, 2, … that pandas gives to columns.
func isCounting(cells []string) bool {
	if cells[0] == "" {
		cells = cells[1:]
	}
	for j, cell := range cells {
		if cell != strconv.Itoa(j) {
			return false
		}
	}
	return len(cells) > 1
}

// hasRowNames reports a table as R's write.table saves it: every row has a name, and the header has no cell for it.
func hasRowNames(header record, rows []record) bool {
	seen := map[string]bool{}
	for _, row := range rows {
		if len(row.cells) != len(header.cells)+1 || row.width() <= header.width() || seen[row.cells[0]] {
			return false
		}
		seen[row.cells[0]] = true
	}
	return len(rows) > 1
}

// isObservation reports a row without numbers that is data all the same: it only lacks them, or shares a word with a row below that has some.
func isObservation(row record, below []record) bool {
	numeric, lacks, names := numericColumns(below), false, false
	for j, cell := range row.cells {
		switch {
		case j < len(numeric) && numeric[j]:
			lacks, names = lacks || (cell != "" && Missing(cell)), names || !Missing(cell)
		case !Missing(cell) && slices.ContainsFunc(below, func(r record) bool { return cellAt(r.cells, j) == cell && numbers(r.cells) > 0 }):
			return true
		}
	}
	return lacks && !names
}
