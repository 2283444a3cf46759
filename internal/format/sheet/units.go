package sheet

import (
	"regexp"
	"slices"

	"github.com/sbirr/sbirr/internal/message"
)

// unit matches a cell in brackets, or one of the units that are commonly written under a header.
var unit = regexp.MustCompile(`(?i)^([(\[].*[)\]]|[nµμumckd]?(m|g|l|s|mol|v|pa|bar)([-/^ ]\S*|\d)?|h|hr|hours?|d|days?|min|minutes|seconds|weeks?|years?|` +
	`%|‰|°.*|deg.*|utc|psu|pp[mbt]|a\.?u\.?)$`)

// areUnits reports a row that gives the units of the row above, and is no header itself.
func areUnits(row, above record) bool {
	cells := slices.DeleteFunc(slices.Clone(row.cells), Missing)
	others := slices.DeleteFunc(slices.Clone(cells), unit.MatchString)
	return len(cells) > 1 && len(others) == 0 && above.width() >= row.width() && !slices.Contains(above.cells[1:above.width()], "")
}

// skipUnits passes over the rows under a header that have text where all later ones have numbers, as ERDDAP and data loggers write
// their units. A row that shares a word with a later one, such as its time, is data, unless it has well-known units.
func (s *Sheet) skipUnits(rows []record) []record {
	const most, fewestBelow = 2, 2
	for last := min(most, len(rows)-fewestBelow) - 1; last >= 0; last-- {
		if !slices.ContainsFunc(rows[:last+1], func(row record) bool { return !describes(row, rows[last+1:]) }) {
			for _, row := range rows[:last+1] {
				s.Notes = append(s.Notes, message.New("row %d gives units or the like, and is passed over", row.line))
			}
			return rows[last+1:]
		}
	}
	return rows
}

func describes(row record, below []record) bool {
	words, shares := 0, false
	for j, cell := range row.cells {
		var column []string
		for _, other := range below {
			if j < len(other.cells) && !Missing(other.cells[j]) {
				column = append(column, other.cells[j])
			}
		}
		_, isNumber := parseNumber(cell)
		switch overNumbers := len(column) > 0 && numbers(column) == len(column); {
		case Missing(cell):
		case isNumber && cell != "1" && cell != "1e-3": // which are units in the CF conventions
			return false
		case overNumbers && !isNumber && (cell[0] < '0' || cell[0] > '9' || cell[min(1, len(cell)-1)] == '/'):
			words++
		case !isNumber && (slices.Contains(column, cell) || (cell[0] >= '0' && cell[0] <= '9')):
			shares = true
		}
	}
	known := len(slices.DeleteFunc(slices.Clone(row.cells), func(cell string) bool { return !unit.MatchString(cell) }))
	return (!shares || known > 1) && words > numbers(row.cells) && !row.isComment()
}
