package prior

import (
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// The usual headings, as fold spells them. An interaction is the middle word of a line of SIF.
var (
	sourceHeading = regexp.MustCompile(`^(from|src|(source|regulator|regulatory|tf|transcriptionfactor|factor|upstream)s?(gene|node)?(name|symbol|id)?s?|(gene|node)[1a])$`)
	targetHeading = regexp.MustCompile(`^(to|dst|tg|(target|regulated|downstream)s?(gene|node)?(name|symbol|id)?s?|(gene|node)[2b])$`)
	plainHeading  = regexp.MustCompile(`^(x|0|v1|(candidate|hgnc|mgi)?(gene|feature)?(name|symbol|id)?s?)$`)
	weightHeading = regexp.MustCompile(`^(sign|weight|value|score|edge|mor|strength|effect|type|interaction)$`)
	symbol        = regexp.MustCompile(`^\pL[\pL.-]*\d{0,3}(\D.{0,4})?$`) // and not an id of a database
	interaction   = regexp.MustCompile(`(?i)^([-+]1?|-+[>|]|p[pd]|.*(activat|repress|inhibit|regulat|interact|control).*)$`)
)

// layout is where the genes are in a table.
type layout struct {
	rows    [][]string // without the header, or any title above it
	source  int
	targets []int // nil for a list of regulators
	weight  int   // or −1
	width   int   // of the table
}

// tidy drops comments, and splits a table that has spaces between its columns. A comment may be the header.
func tidy(rows [][]string) (kept [][]string) {
	spaced, columns := 0, 0
	for _, row := range rows {
		row = slices.Clone(row)
		if rest, ok := strings.CutPrefix(cell(row, 0), "#"); ok {
			row[0] = strings.TrimSpace(rest)
			if words := strings.Fields(strings.Join(row, " ")); len(words) > 2*len(row)+1 || !isHeader(words) || len(headings(words, targetHeading)) == 0 {
				continue
			}
		}
		if j := slices.IndexFunc(row, func(c string) bool { return strings.Contains(" "+c, " #") }); j >= 0 {
			row[j], _, _ = strings.Cut(" "+row[j], " #")
			row[j], row = strings.TrimSpace(row[j]), row[:j+1]
		}
		for len(row) > 0 && row[len(row)-1] == "" {
			row = row[:len(row)-1]
		}
		if len(row) == 1 && strings.Contains(row[0], " ") {
			spaced++
		}
		if len(row) > 0 {
			kept, columns = append(kept, row), max(columns, len(row))
		}
	}
	for i := 0; i < len(kept) && columns == 1 && 2*spaced > len(kept); i++ {
		kept[i] = strings.Fields(kept[i][0])
	}
	return kept
}

func headings(row []string, kind *regexp.Regexp) (columns []int) {
	for j, name := range row {
		if name != "" && kind.MatchString(fold(name)) {
			columns = append(columns, j)
		}
	}
	return columns
}

func isHeader(row []string) bool {
	return headings(row, sourceHeading) != nil || headings(row, targetHeading) != nil
}

// findLayout goes by the header if that names the sources and the targets, and otherwise by the columns that hold genes.
func findLayout(rows [][]string, genes index) (l layout, err error) {
	header, rows := cutHeader(rows, genes)
	if len(rows) == 0 {
		return l, errors.New("it names no gene; write one name a line, or a source and a target a line")
	}
	if header == nil && len(rows) == 1 && !slices.ContainsFunc(rows[0], interaction.MatchString) { // names in a line
		for _, name := range rows[0] {
			l.rows = append(l.rows, []string{name})
		}
		return layout{rows: l.rows, weight: -1, width: 1}, nil
	}
	l = layout{rows: rows, weight: append(headings(header, weightHeading), -1)[0]}
	for _, row := range rows {
		l.width = max(l.width, len(row))
	}
	if l.width > mostColumns {
		return l, errLayout
	}
	if len(header) == l.width-1 && genes.count(rows, 0) == 0 && !slices.ContainsFunc(rows, func(row []string) bool { return len(row) < l.width }) {
		header = slices.Insert(header, 0, "") // R's write.table has no heading for its row names
		l.weight = append(headings(header, weightHeading), -1)[0]
	}
	counts, all := make([]int, max(l.width, len(header))), make([]int, l.width)
	for j := range all {
		all[j], counts[j] = j, genes.count(rows, j)
	}
	fullest := func(columns []int) int {
		return slices.MaxFunc(columns, func(a, b int) int { return counts[a] - counts[b] })
	}
	sources, targets := headings(header, sourceHeading), headings(header, targetHeading)
	filled := slices.DeleteFunc(slices.Clone(all), func(j int) bool { return counts[j] == 0 })
	switch {
	case sources != nil && targets != nil:
		l.source, l.targets = fullest(sources), []int{fullest(targets)}
	case len(filled) == 2 && !repeats(rows, filled[0], filled[1], genes):
		if slices.Contains(sources, filled[1]) || slices.Contains(targets, filled[0]) {
			slices.Reverse(filled)
		}
		l.source, l.targets = filled[0], filled[1:]
	case len(filled) > 2 && counts[1] == 0 && filled[0] == 0 && header == nil: // SIF, with several targets a line
		l.targets = all[2:]
	case len(filled) > 2, targets != nil:
		return l, errLayout
	case header == nil && len(filled) == 1 && filled[0] > 0 && symbol.MatchString(cell(rows[len(rows)-1], 0)):
		return l, errLayout // these may be the targets of sources that the data lacks
	default:
		l.source = fullest(slices.Concat(sources, all))
	}
	if isMatrix(rows, genes) {
		return l, errLayout
	}
	return l, nil
}

// mostColumns is more than a line of SIF has targets.
const mostColumns = 1 << 12

var errLayout = errors.New("it is not clear which genes are the regulators; write one name a line, or one edge a line under the header source,target")

// cutHeader returns the row with the usual headings above the first gene, and the rows after it. TF is also a gene, and is taken for
// that unless its row has another heading.
func cutHeader(rows [][]string, genes index) (header []string, rest [][]string) {
	const reach = 10
	rest = rows
	for i, row := range rows[:min(len(rows), reach)] {
		isHeading := func(j int) bool { return genes.find(row[j]) == "" }
		sources, others := headings(row, sourceHeading), slices.Concat(headings(row, targetHeading), headings(row, plainHeading))
		if sources != nil && slices.ContainsFunc(others, isHeading) {
			return row, rows[i+1:]
		}
		if genes.inRow(row) {
			break
		} else if (header == nil || len(row) > len(header)) && (isHeader(row) || (i == 0 && headings(row, plainHeading) != nil)) {
			header, rest = row, rows[i+1:]
		}
	}
	return header, rest
}

// repeats reports two columns that name the same genes, as a symbol and a name may.
func repeats(rows [][]string, a, b int, genes index) bool {
	return !slices.ContainsFunc(rows, func(row []string) bool {
		first, second := genes.find(cell(row, a)), genes.find(cell(row, b))
		return first != second && first != "" && second != ""
	}) && slices.ContainsFunc(rows, func(row []string) bool {
		return genes.find(cell(row, a)) != "" && genes.find(cell(row, a)) == genes.find(cell(row, b))
	})
}

// isMatrix reports genes along the top, over numbers. Nothing says which side of such a table has the regulators.
func isMatrix(rows [][]string, genes index) bool {
	return len(rows) > 1 && len(rows[1]) > 1 && genes.inRow(rows[0][1:]) && !slices.ContainsFunc(rows[1:], func(row []string) bool {
		return len(row) < 2 || genes.inRow(row[1:]) || slices.ContainsFunc(row[1:], func(c string) bool {
			_, err := strconv.ParseFloat(c, 64)
			return err != nil
		})
	})
}
