package sheet

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/sbirr/sbirr/internal/format/dtype"
	"github.com/sbirr/sbirr/internal/message"
)

// parseNumber reads a finite decimal number, with a point or a comma for its decimal mark.
func parseNumber(cell string) (float64, bool) {
	if len(cell) == 1 { // most cells of a table of counts
		return float64(cell[0]) - '0', cell[0] >= '0' && cell[0] <= '9'
	}
	if cell == "" || (cell[0] > '9' && cell[0] < 0x80) { // a letter, which would cost an error
		return 0, false
	}
	v, err := strconv.ParseFloat(cell, 64)
	if err != nil {
		v, err = strconv.ParseFloat(strings.Replace(strings.ReplaceAll(cell, "−", "-"), ",", ".", 1), 64)
	}
	// Go's hexadecimal and grouped forms are no user's numbers.
	return v, err == nil && math.Abs(v) < 1e100 && strings.IndexByte(cell, '_') < 0 && strings.IndexByte(cell, 'x') < 0 &&
		strings.IndexByte(cell, 'X') < 0
}

func numbers(cells []string) (count int) {
	for _, cell := range cells {
		if _, ok := parseNumber(cell); ok {
			count++
		}
	}
	return count
}

// Missing reports a cell that stands for no value.
func Missing(cell string) bool {
	return len(cell) < 5 && slices.Contains([]string{
		"", "na", "n/a", "#n/a", "<na>", "nan", "nat", "null", "none", "-", "–", "—", ".", "?",
	}, strings.ToLower(cell))
}

var (
	// maybeGrouped matches a number whose one mark may as well set off thousands.
	maybeGrouped = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}[.,]\d{3}$`)
	// grouped matches a number that has thousands set off, for each decimal mark.
	grouped = map[string]*regexp.Regexp{
		"point": regexp.MustCompile(`^[-+−]?[1-9]\d{0,2}([,'’\p{Zs}]\d{3})+(\.\d*)?$`),
		"comma": regexp.MustCompile(`^[-+−]?[1-9]\d{0,2}([.'’\p{Zs}]\d{3})+(,\d*)?$`),
	}
	// dressed matches a number with a sign of money, a unit or separators.
	dressed = regexp.MustCompile(`^[-+−(<>~≈]?\p{Zs}?\p{Sc}?\p{Zs}?-?[.,]?\d[\d.,'’\p{Zs}]*[\pL\p{Sc}%°/)-]{0,5}$`)
)

// uncalculated stands in a row for a formula that has no result. No workbook can hold it as text.
const uncalculated = "\x00formula"

// Cell is a place in the file, for a message.
type Cell struct {
	Line int
	Text string
}

// mark is what a column shows of one decimal mark.
type mark struct {
	first *Cell
	sure  bool // some cell can have it only as its decimal mark
}

// Column is what is known of one column, whose numbers are in Sheet.Values.
type Column struct {
	Name          string
	Numbers, Text int // how many cells hold a number; and how many hold anything else, and are not missing
	Dressed       int // how many of the text cells look like numbers, as "12%" does
	Fractional    bool
	IsText        bool // the file says so, whatever the cells hold
	IsIndex       bool // of a data frame, by the file's metadata
	IsDuration    bool // by its type in the file
	// Unreadable says why a column of numbers has none of its values. That matters only if it is used.
	Unreadable error

	firstText, firstMissing, firstFormula *Cell
	point, comma                          mark
	keepsText                             bool
	words                                 []string          // of the cells whose number does not say it all
	known                                 map[string]string // so that equal words share their memory
}

// IsEmpty reports whether every cell is missing.
func (c *Column) IsEmpty() bool {
	return c.Numbers+c.Text == 0 && c.firstFormula == nil && c.Unreadable == nil
}

func (s *Sheet) add(c *Column, line int, cell string) float64 {
	note := func(first **Cell) {
		if *first == nil {
			*first = &Cell{line, strings.Clone(cell)}
		}
	}
	if cell == uncalculated {
		note(&c.firstFormula)
		return math.NaN()
	}
	v, ok := s.number(cell)
	if cell != "" && (!ok || c.keepsText) {
		s.keep(c, cell)
	}
	switch {
	case ok:
		c.Numbers++
		c.Fractional = c.Fractional || v != math.Trunc(v)
	case Missing(cell):
		note(&c.firstMissing)
		return math.NaN()
	default:
		note(&c.firstText)
		c.Text++
		if c.Dressed == c.Text-1 && dressed.MatchString(cell) {
			c.Dressed++
		}
		return math.NaN()
	}
	if len(cell) == 1 || s.decimal != "" {
		return v
	}
	for i, m := range [...]*mark{&c.point, &c.comma} {
		if !m.sure && strings.IndexByte(cell, ".,"[i]) >= 0 {
			note(&m.first)
			m.sure = !maybeGrouped.MatchString(cell)
		}
	}
	return v
}

// number reads a cell under the decimal mark that was given, if any.
func (s *Sheet) number(cell string) (float64, bool) {
	if s.decimal == "" {
		return parseNumber(cell)
	}
	other := ','
	if s.decimal == "comma" {
		other = '.'
	}
	if len(cell) > 4 && grouped[s.decimal].MatchString(cell) {
		return parseNumber(strings.Map(func(r rune) rune {
			if r == other || !strings.ContainsRune("0123456789.,+-−", r) {
				return -1
			}
			return r
		}, cell))
	}
	v, ok := parseNumber(cell)
	return v, ok && !strings.ContainsRune(cell, other)
}

// longWord is the length in bytes above which equal words always share their memory.
const longWord = 256

func (s *Sheet) keep(c *Column, cell string) {
	word, ok := c.known[cell]
	if !ok {
		word = strings.Clone(Clean(cell))
		if c.known == nil {
			c.known = map[string]string{}
		}
		if len(c.known) < 1<<10 || len(cell) > longWord {
			c.known[strings.Clone(cell)] = word
		}
	}
	gap := len(s.Lines) - len(c.words)
	c.words, s.words = append(append(c.words, make([]string, gap)...), word), s.words+gap+1
}

// Numbers returns a column of the Values. If its file can no longer be read, they are NaN, and the column becomes Unreadable.
func (s *Sheet) Numbers(column int) []float64 {
	c, numbers := s.Columns[column], slices.Repeat([]float64{math.NaN()}, len(s.Lines))
	if s.held != nil {
		for i := range numbers {
			numbers[i] = s.held.At(i, column)
		}
	} else if err := s.inFiles.column(numbers, column); err != nil {
		c.Unreadable = err
	}
	return numbers
}

// Words returns a column as text. Its numbers are as they were written if the column keeps its text, unless they are
// wanted plain: with a decimal point, and nothing else.
func (s *Sheet) Words(column int, plain bool) []string {
	words, known := make([]string, len(s.Lines)), map[float64]string{}
	copy(words, s.Columns[column].words)
	if s.Columns[column].Numbers == 0 {
		return words
	}
	for i, v := range s.Numbers(column) {
		if math.IsNaN(v) || (words[i] != "" && !plain) {
			continue
		}
		words[i] = known[v]
		if words[i] == "" {
			words[i] = dtype.Word(v, 64)
			known[v] = words[i]
		}
	}
	return words
}

// Check reports the first cell of the columns that is not a number beyond doubt, and is not missing where that is allowed.
func (s *Sheet) Check(columns []int, allowMissing bool) error {
	var bad *Cell
	var name string
	for _, j := range columns {
		c := s.Columns[j]
		if c.Unreadable != nil {
			return c.Unreadable
		}
		for _, cell := range []*Cell{c.firstText, c.firstMissing, c.firstFormula} {
			if cell != nil && (bad == nil || cell.Line < bad.Line) && (!allowMissing || cell != c.firstMissing) {
				bad, name = cell, c.Name
			}
		}
	}
	switch {
	case bad == nil:
		return s.CheckMarks(columns)
	case bad.Text == uncalculated:
		return fmt.Errorf("%s, column %q: the workbook holds formulas without their results, as a program writes them; open it in a spreadsheet, recalculate, and save it again",
			s.Row(bad.Line), name)
	case Missing(bad.Text):
		return message.Errorf("%s, column %q: the value is missing; fill it in, or leave such rows out with %v",
			s.Row(bad.Line), name, message.DropMissing)
	case grouped["point"].MatchString(bad.Text) || grouped["comma"].MatchString(bad.Text):
		return message.Errorf("%s, column %q: %.40q seems to set off thousands; say which mark is the decimal one with %v",
			s.Row(bad.Line), name, bad.Text, message.Decimal)
	}
	return message.Errorf("%s, column %q: %.40q is not a finite number; correct it or, if the column is no measurement, name it in %v",
		s.Row(bad.Line), name, bad.Text, message.Labels)
}

// CheckMarks is the part of Check that looks for a doubtful decimal mark. It passes over the cells that hold no number.
func (s *Sheet) CheckMarks(columns []int) error {
	var point, comma mark
	var pointName, commaName string
	for _, j := range columns {
		c := s.Columns[j]
		point.sure = point.sure || c.point.sure
		if point.first == nil {
			point.first, pointName = c.point.first, c.Name
		}
		comma.sure = comma.sure || c.comma.sure
		if comma.first == nil {
			comma.first, commaName = c.comma.first, c.Name
		}
	}
	doubt := func(line int, name, mark, text string) error {
		return message.Errorf("row %d, column %q: the %s in %q may mark decimals or thousands; say which mark is the decimal one with %v",
			line, name, mark, text, message.Decimal)
	}
	switch {
	case comma.first != nil && point.first != nil:
		return message.Errorf("row %d, column %q has %q but row %d, column %q has %q; use one decimal mark throughout or, if the other sets off thousands, name it with %v",
			comma.first.Line, commaName, comma.first.Text, point.first.Line, pointName, point.first.Text, message.Decimal)
	case comma.first != nil && !comma.sure && !s.semicolons:
		return doubt(comma.first.Line, commaName, "comma", comma.first.Text)
	case point.first != nil && !point.sure && s.semicolons:
		return doubt(point.first.Line, pointName, "point", point.first.Text)
	}
	return nil
}
