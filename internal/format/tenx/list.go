package tenx

import (
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/sbirr/sbirr/internal/format/sheet"
)

// List is a file with a line for each barcode, or for each feature. Pipelines write it bare, with tabs. R and pandas add a header
// line, quotes and row numbers, and may use another separator.
type List struct {
	lines     []string
	separator string // "" if there is one column
	headed    bool   // the first line is surely a header
	mayBe     bool   // it is one if the matrix has no place for it
}

// mostListBytes is room for a long name for each of mostDroplets.
const mostListBytes = 100 * mostDroplets

var (
	// coded matches a barcode, or a gene's id in Ensembl.
	coded = regexp.MustCompile(`[ACGT]{8}|ENS[A-Z]*\d{6}`)
	// madeUp matches the names that R and pandas give to columns that have none.
	madeUp = regexp.MustCompile(`^(x|X|[VX]?\d|value|index|\.|(col|row)names\(.*\))?$`)
	// heading matches names such as "barcode", "gene_ids" and "Feature name", but no gene such as "Gene1".
	heading = regexp.MustCompile(`(?i)^[#_ ]*((genes?|features?|barcodes?|cells?|ids?|names?|symbols?|ensembl|short|bc|wells|obs|var|index)[_. -]?)+$`)
	// vagueHeading matches more of those, such as "hgnc_symbol" and "genome", and a few genes.
	vagueHeading = regexp.MustCompile(`(?i)^\D*(gene|feature|barcode|cell|symbol|name|type|genome|sample|\bid|_id)s?(\b|_)\D*$`)
	// numbered matches the start of a line that R or Ensembl begins, after which a space can only be a separator.
	numbered = regexp.MustCompile(`^("[^"]*"|\d+|ENS[A-Z]*\d+\S*) `)
)

// ReadList reads one.
func ReadList(r io.Reader) (*List, error) {
	content, err := io.ReadAll(io.LimitReader(r, mostListBytes+1))
	if err != nil {
		return nil, fmt.Errorf("cannot read the list: %w", err)
	}
	text, err := sheet.Text(content)
	if err != nil {
		return nil, err
	}
	l := &List{}
	for line := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == '\n' || r == '\r' }) {
		if strings.Trim(line, " \t,;") != "" {
			l.lines = append(l.lines, strings.Trim(line, " "))
		}
		if len(l.lines) > mostDroplets || len(content) > mostListBytes {
			return nil, fmt.Errorf("the list has more than %d lines or %d bytes, which is the limit; give the filtered matrix", mostDroplets, mostListBytes)
		}
	}
	if len(l.lines) > 0 {
		l.findSeparator()
	}
	if len(l.lines) > 1 {
		l.judgeFirstLine()
	}
	return l, nil
}

// findSeparator takes tabs if there are any. A comma, a semicolon or a space may also be part of a name, so it must part every line.
func (l *List) findSeparator() {
	if l.separator = "\t"; slices.ContainsFunc(l.lines, func(line string) bool { return strings.Contains(line, "\t") }) {
		return
	}
	body := l.lines[min(1, len(l.lines)-1):]
	for _, l.separator = range []string{",", ";", " "} {
		if !slices.ContainsFunc(body, func(line string) bool {
			return len(l.split(line)) < 2 || (l.separator == " " && !numbered.MatchString(line))
		}) {
			return
		}
	}
	l.separator = ""
}

// split returns the cells of a line, without their quotes.
func (l *List) split(line string) (cells []string) {
	for more := true; more; {
		var cell string
		if end := strings.Index(line[min(1, len(line)):]+l.separator, `"`+l.separator); l.separator != "" && strings.HasPrefix(line, `"`) && end >= 0 {
			cell, line = line[:end+2], line[end+2:]
			line, more = strings.CutPrefix(line, l.separator)
		} else if l.separator != "" {
			cell, line, more = strings.Cut(line, l.separator)
		} else {
			cell, more = line, false
		}
		if cell = strings.TrimFunc(cell, unicode.IsSpace); len(cell) > 1 && cell[0] == '"' && cell[len(cell)-1] == '"' {
			cell = unescaped.Replace(cell[1 : len(cell)-1])
		}
		cells = append(cells, cell)
	}
	return cells
}

var unescaped = strings.NewReplacer(`""`, `"`, `\"`, `"`)

// judgeFirstLine looks for signs of a header. Without any, a list with a line too many is another sample's, and must not be made to fit.
func (l *List) judgeFirstLine() {
	first, second := l.split(l.lines[0]), l.split(l.lines[1])
	named := slices.ContainsFunc(first[:min(2, len(first))], func(cell string) bool { return len(cell) > len("cell") && heading.MatchString(cell) })
	overRowNames := len(second) > 1 && second[0] != "" && (first[0] == "" || (len(first) == len(second)-1 && isWhole(second[0]) && !isWhole(first[0])))
	l.headed = (named && !coded.MatchString(l.lines[0])) || overRowNames
	isOwnName := func(cell string) bool { return !madeUp.MatchString(cell) && !vagueHeading.MatchString(cell) }
	l.mayBe = !slices.ContainsFunc(first, isOwnName) || len(first) == len(second)-1 || (coded.MatchString(l.lines[1]) && !coded.MatchString(l.lines[0]))
}

func isWhole(cell string) bool {
	_, err := strconv.Atoi(cell)
	return err == nil
}

// Len returns the number of entries, unless the matrix shows the first to be a header.
func (l *List) Len() int {
	if l.headed {
		return len(l.lines) - 1
	}
	return len(l.lines)
}

// Fits reports whether the list can have so many entries.
func (l *List) Fits(count int) bool {
	return count == l.Len() || (l.mayBe && count == len(l.lines)-1)
}

// column is one of a list.
type column struct {
	heading string
	cells   []string
}

// mostListColumns is how many are looked at.
const mostListColumns = 8

// columns returns those that all of the last count lines have, but for row numbers.
func (l *List) columns(count int) []column {
	body := l.lines[len(l.lines)-count:]
	columns, width := make([]column, mostListColumns), 0
	for i, line := range body {
		cells := l.split(line)
		if i == 0 {
			width = len(cells)
		}
		for len(cells) > 1 && cells[len(cells)-1] == "" {
			cells = cells[:len(cells)-1]
		}
		columns = columns[:min(len(columns), len(cells))]
		for j := range columns {
			columns[j].cells = append(columns[j].cells, cells[j])
		}
	}
	if count < len(l.lines) {
		header := l.split(l.lines[0])
		if len(header) == width-1 { // R gives its row names no heading
			header = slices.Insert(header, 0, "")
		}
		for j := range min(len(columns), len(header)) {
			columns[j].heading = strings.ToLower(header[j])
		}
	}
	if len(columns) > 1 && columns[1].isNames() && (columns[0].isNumbers() || (len(columns) > 2 && count < len(l.lines) && slices.Equal(columns[0].cells, columns[1].cells))) {
		return columns[1:]
	}
	return columns
}

func (c column) isNumbers() bool {
	return !slices.ContainsFunc(c.cells, func(cell string) bool { return !isWhole(cell) })
}

// isNames reports words that mostly differ, as the kinds of genes or the samples of cells do not.
func (c column) isNames() bool {
	distinct := slices.Compact(slices.Sorted(slices.Values(c.cells)))
	return 2*len(distinct) > len(c.cells) && !c.isNumbers() && !c.isTypes()
}

func (c column) isTypes() bool {
	return slices.ContainsFunc(c.cells, func(cell string) bool { return isGeneExpression(cell) || cell == "Antibody Capture" })
}

func isGeneExpression(cell string) bool {
	return len(cell) >= len(GeneExpression) && strings.EqualFold(sheet.Clean(cell), GeneExpression)
}

// under returns the place of the first column whose heading has one of the words, or −1.
func under(columns []column, words ...string) int {
	return slices.IndexFunc(columns, func(c column) bool {
		return slices.ContainsFunc(words, func(word string) bool { return strings.Contains(c.heading, word) }) && c.isNames()
	})
}

// Barcodes returns those of a list that Fits the count.
func (l *List) Barcodes(count int) []string {
	columns := l.columns(count)
	if j := under(columns, "barcode"); j > 0 && columns[0].heading != "" {
		return columns[j].cells
	}
	return columns[0].cells
}

// Features returns those of a list that Fits the count. Unless a header says otherwise, the ids come first and then the names.
func (l *List) Features(count int) (f Features) {
	columns := l.columns(count)
	if j := slices.IndexFunc(columns, column.isTypes); j > 0 {
		f.Types = columns[j].cells
		for i, kind := range f.Types {
			if isGeneExpression(kind) {
				f.Types[i] = GeneExpression
			}
		}
		columns = slices.Delete(columns, j, j+1)
	}
	ids, names := under(columns, "id", "ensembl"), under(columns, "symbol", "name")
	switch {
	case names >= 0 && names != ids:
	case ids > 0:
		names = 0
	case len(columns) > 1 && (columns[1].isNames() || (f.Types != nil && count == len(l.lines))):
		names = 1
	default:
		names = 0
	}
	f.Names = columns[names].cells
	if ids = max(ids, 0); ids != names || len(columns) == 1 {
		f.IDs = slices.Clone(columns[ids].cells)
	}
	for j, name := range f.Names {
		if name == "" && f.IDs != nil {
			f.Names[j] = f.IDs[j]
		}
	}
	return f
}
