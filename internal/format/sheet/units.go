package sheet

import (
	"regexp"
	"slices"
)

// unit matches a cell in brackets, or one of the units that are commonly written under a header.
var unit = regexp.MustCompile(`(?i)^([(\[].*[)\]]|[nµμumckd]?(m|g|l|s|mol|v|pa|bar)([-/^ ]\S*|\d)?|h|hr|hours?|d|days?|min|minutes|seconds|weeks?|years?|` +
	`%|‰|°.*|deg.*|utc|psu|pp[mbt]|a\.?u\.?)$`)

// dash matches what stands for no unit.
var dash = regexp.MustCompile(`^[-–—−]+$`)

// plainUnit matches what else a row of units has over a column without one.
var plainUnit = regexp.MustCompile(`(?i)^(units?|none|unitless|dimensionless|text|string|id|name|code|date|iso.*|[ymdhs]{2,4}([-/.: T][ymdhs]{2,4})+)$`)

func isUnit(cell string) bool { return unit.MatchString(cell) || dash.MatchString(cell) }

// areUnits reports a row that gives the units of the row above, and is no header itself.
func areUnits(row, above record) bool {
	cells := slices.DeleteFunc(slices.Clone(row.cells), func(cell string) bool { return Missing(cell) && !dash.MatchString(cell) })
	others := slices.DeleteFunc(slices.Clone(cells), isUnit)
	return len(cells) > 1 && len(others) == 0 && above.width() >= row.width() && !slices.Contains(above.cells[1:above.width()], "")
}

// describingRows counts the rows under a header that have text where all later ones have numbers, as ERDDAP and data loggers write
// their units. A row that shares a word with a later one, such as its time, is data, unless it has well-known units.
func describingRows(rows []record) int {
	const fewestBelow = 2
	for count := min(mostHeaderRows-1, len(rows)-fewestBelow); count > 0; count-- {
		below := rows[count:]
		if !slices.ContainsFunc(rows[:count], func(row record) bool { return !describes(row, below) && !hasNoUnits(row, below) }) {
			return count
		}
	}
	return 0
}

// hasNoUnits reports a row of units that has only dashes over the numbers. A dash is also a missing value, so the row must have nothing
// that an observation could have, such as an id or a time.
func hasNoUnits(row record, below []record) bool {
	for j, cell := range row.cells {
		isShared := slices.ContainsFunc(below, func(other record) bool { return cellAt(other.cells, j) == cell })
		if !Missing(cell) && !dash.MatchString(cell) && (isShared || (!unit.MatchString(cell) && !plainUnit.MatchString(cell))) {
			return false
		}
	}
	return slices.ContainsFunc(row.cells, dash.MatchString)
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
