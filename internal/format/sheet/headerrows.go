package sheet

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// mostHeaderRows is how many rows a header may have. TrackMate writes four.
const mostHeaderRows = 5

// headerRows are the rows of words that stand above a table's first values. Some may be a title, and some units.
type headerRows struct {
	rows    []record
	main    int      // the row that has the names, if a single one does
	numeric []bool   // for each column, whether numbers stand below
	index   []string // the names of the first columns, if a row of their own has them
}

// naming is a way to name the columns, with the first and last of the rows that give it.
type naming struct {
	names       []string
	first, last int
}

// numericColumns reports for each column whether any of the rows has a number there.
func numericColumns(rows []record) (numeric []bool) {
	for _, row := range rows {
		numeric = append(numeric, make([]bool, max(0, len(row.cells)-len(numeric)))...)
		for j, cell := range row.cells {
			if !numeric[j] {
				_, numeric[j] = parseNumber(cell)
			}
		}
	}
	return numeric
}

// nameColumns settles a header of several rows. Main is the one that would serve alone, among those above and below it, and data follows.
// The rows are either other names for the same columns, as TrackMate writes, or groups and their members, as CellProfiler and pandas do.
// It returns the names, and the data without any row that still belongs to the header.
func (s *Sheet) nameColumns(above []record, main record, below, data []record, opts Options) (names []string, rest []record) {
	h := headerRows{rows: slices.Concat([]record{main}, below)}
	for _, row := range slices.Backward(above) {
		if len(h.rows) >= mostHeaderRows || numbers(row.cells) > 0 || row.isComment() {
			break
		}
		h.rows, h.main = slices.Insert(h.rows, 0, row), h.main+1
	}
	if len(h.rows) == 1 {
		return main.cells, data
	}
	h.numeric = numericColumns(data)
	var index record
	if last := len(h.rows) - 1; h.namesIndex(h.rows[last], h.rows[:last], opts) {
		index, h.rows, h.main = h.rows[last], h.rows[:last], min(h.main, last-1)
	} else if len(data) > 2 && h.namesIndex(data[0], h.rows, opts) {
		index, data = data[0], data[1:]
	}
	if h.index = index.cells[:index.width()]; len(h.index) > 0 {
		s.note("row %d has only %.60q, which is taken for the name of an index, as pandas writes it", index.line, strings.Join(h.index, ","))
	}
	chosen := h.alone(h.main)
	joined, hasGroups := h.bestJoined()
	last := len(h.rows) - 1
	switch first := h.firstOfSynonyms(opts); {
	case first < h.main:
		chosen = h.alone(first)
		s.note("the rows %d to %d are one header, and the first of them names the columns", h.rows[first].line, h.rows[last].line)
		last = first
	case hasGroups && !h.serves(chosen):
		chosen = joined
		s.note("the rows %d to %d are a header of groups and their members, and are joined into names such as %.60q",
			h.rows[joined.first].line, h.rows[joined.last].line, joined.names[len(joined.names)-1])
	}
	for _, row := range h.rows[chosen.last+1 : last+1] {
		s.note("row %d gives units or the like, and is passed over", row.line)
	}
	others := []naming{joined}
	for k := range h.rows {
		if others = append(others, h.alone(k)); k < h.main {
			others = append(others, h.join(k, h.main))
		}
	}
	return asAsked(chosen, others, opts), data
}

// hasMembers reports a header that needs the first of the rows to tell its columns apart, even if that has names such as 488nm, which could
// be values.
func hasMembers(header record, rows []record) bool {
	if len(rows) < 3 || numbers(rows[0].cells) > 0 {
		return false
	}
	h := headerRows{rows: []record{header, rows[0]}, numeric: numericColumns(rows[1:])}
	return !h.serves(h.alone(0)) && h.serves(h.join(0, 1)) && !isObservation(rows[0], rows[1:]) && !hasRowNames(header, rows)
}

func (h headerRows) alone(k int) naming {
	cells := h.rows[k].cells
	return naming{slices.Concat(h.index, cells[min(len(h.index), len(cells)):]), k, k}
}

// serves reports names that tell all columns of numbers apart. The first may lack its name, as an index does.
func (h headerRows) serves(n naming) bool {
	seen := map[string]bool{}
	for j, isNumeric := range h.numeric {
		if name := cellAt(n.names, j); isNumeric {
			if seen[name] || (name == "" && j > 0) {
				return false
			}
			seen[name] = true
		}
	}
	return true
}

func cellAt(cells []string, j int) string {
	if j < len(cells) {
		return cells[j]
	}
	return ""
}

// firstOfSynonyms returns the topmost row above the main one that names the same columns, or else the main one. A main row that serves
// stands if the header has only two rows, or if the options use its names.
func (h headerRows) firstOfSynonyms(opts Options) int {
	main := h.rows[h.main]
	for k, row := range h.rows[:h.main] {
		if row.width() < main.width() || !h.serves(h.alone(k)) {
			continue
		}
		// A main row that is no more than units in words, such as years,px,px, names no time.
		isUnits := !h.serves(h.alone(h.main)) && k == h.main-1 && !slices.ContainsFunc(main.cells, opts.IsHeading)
		isOnlyInMain := func(name string) bool {
			return opts.asks(Clean(name)) && !slices.ContainsFunc(row.cells, func(own string) bool { return strings.EqualFold(own, name) })
		}
		stands := h.serves(h.alone(h.main)) && (len(h.rows)-k == 2 || slices.ContainsFunc(main.cells, isOnlyInMain))
		if alike := areAlike(row, h.rows[k+1]); alike && stands {
			break
		} else if alike || isUnits {
			return k
		}
	}
	return h.main
}

// areAlike reports rows in which most names are the same, or one is the end of the other, as with POSITION_X and X.
func areAlike(upper, lower record) bool {
	letters := func(name string) string {
		return strings.Map(func(r rune) rune {
			if !unicode.IsLetter(r) && !unicode.IsDigit(r) {
				return -1
			}
			return unicode.ToLower(r)
		}, name)
	}
	alike := 0
	for j, name := range upper.cells {
		if a, b := letters(name), letters(cellAt(lower.cells, j)); a != "" && b != "" && (strings.HasSuffix(a, b) || strings.HasSuffix(b, a)) {
			alike++
		}
	}
	return 2*alike > upper.width()
}

// bestJoined joins as few rows as serve, so that no title and no units get into the names. It then takes in the rows above that are
// plainly groups too, and those below that have no units.
func (h headerRows) bestJoined() (best naming, ok bool) {
	for count := 2; count <= len(h.rows); count++ {
		for first := min(h.main, len(h.rows)-count); first >= 0 && first+count > h.main; first-- {
			if best = h.join(first, first+count-1); !h.serves(best) || !h.areGroups(first) {
				continue
			}
			for best.first > 0 && h.areGroups(best.first-1) && h.rows[best.first-1].width() >= len(h.numeric)-1 {
				best = h.join(best.first-1, best.last)
			}
			for best.last+1 < len(h.rows) && !slices.ContainsFunc(h.rows[best.last+1].cells, isUnit) {
				best = h.join(best.first, best.last+1)
			}
			return best, true
		}
	}
	return naming{}, false
}

// areGroups reports a row that has several names besides its first cell, some of which stand for more than one column.
func (h headerRows) areGroups(k int) bool {
	row := h.rows[k]
	names := slices.Compact(slices.Sorted(slices.Values(slices.DeleteFunc(slices.Clone(row.cells[min(len(row.cells), max(1, len(h.index))):]), isUnnamed))))
	return len(names) > 0 && !h.serves(h.alone(k)) && (len(names) > 1 || k >= h.main-1)
}

// unnamedLevel matches what pandas makes of an empty cell in a header of several rows.
var unnamedLevel = regexp.MustCompile(`^Unnamed: \d+_level_\d+$`)

func isUnnamed(cell string) bool { return cell == "" || unnamedLevel.MatchString(cell) }

// namesIndex reports the row in which pandas names its index, under two or more that name the other columns. It has no cell beyond those names.
func (h headerRows) namesIndex(row record, above []record, opts Options) bool {
	levels := row.width()
	if len(above) < 2 || levels >= len(h.numeric) || numbers(row.cells) > 0 || slices.Contains(row.cells[:levels], "") {
		return false
	}
	groups, members := above[len(above)-2], above[len(above)-1]
	if min(groups.width(), members.width()) <= levels {
		return false
	}
	// Over the index stands nothing, or the name of a level. A title, a header and a heading such as "Controls" can look the same.
	over := func(r record) int { return len(slices.DeleteFunc(slices.Clone(r.cells[:levels]), isUnnamed)) }
	return max(over(groups), over(members)) <= 1 &&
		(over(members) == 0 || !h.serves(naming{names: members.cells}) ||
			(slices.ContainsFunc(row.cells, opts.IsHeading) && !slices.ContainsFunc(members.cells, opts.IsHeading)))
}

// join names each column by its cells from top to bottom. An empty cell over a name continues the group to its left, as a merged cell does.
func (h headerRows) join(first, last int) naming {
	n := naming{make([]string, len(h.numeric)), first, last}
	index := copy(n.names, h.index)
	lowest := make([]string, len(n.names)) // the cell below, which a cell that is merged downwards repeats
	for _, row := range slices.Backward(h.rows[first : last+1]) {
		group, groupAt := "", 0
		for j := index; j < len(n.names); j++ {
			cell := cellAt(row.cells, j)
			switch {
			case dash.MatchString(cell):
				cell = ""
			case !isUnnamed(cell) && n.names[j] == "": // a name without a member under it is no group
				group = ""
			case !isUnnamed(cell):
				group, groupAt = cell, j
			case n.names[j] != "" && (row.spans == nil || row.spans[groupAt] >= j):
				cell = group
			default:
				cell = ""
			}
			switch {
			case cell == "" || cell == lowest[j]:
			case n.names[j] == "":
				n.names[j], lowest[j] = cell, cell
			default:
				n.names[j], lowest[j] = cell+"_"+n.names[j], cell
			}
		}
	}
	return n
}

// asAsked gives a column the name that another row has for it, if an option asks for that name or only that says it is the time.
func asAsked(chosen naming, others []naming, opts Options) []string {
	names, taken := slices.Clone(chosen.names), map[string]bool{}
	for _, name := range names {
		taken[strings.ToLower(name)] = true
	}
	lacksTime := !slices.ContainsFunc(names, opts.IsHeading)
	for _, other := range others {
		counts := map[string]int{}
		for _, name := range other.names {
			counts[name]++
		}
		for j, name := range other.names[:min(len(other.names), len(names))] {
			isTime := lacksTime && other.first >= chosen.first && other.last <= chosen.last && opts.IsHeading(name)
			if counts[name] == 1 && !taken[strings.ToLower(name)] && (isTime || opts.asks(Clean(name))) && !opts.asks(Clean(names[j])) {
				names[j], taken[strings.ToLower(name)] = name, true
			}
		}
	}
	return names
}
