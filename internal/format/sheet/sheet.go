// Package sheet reads a table of named columns from text, a workbook or Parquet, as people save them, and writes one. It
// knows nothing of what the columns mean. Its messages name the field of datasets.Options that settles a doubt.
package sheet

import (
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/sbirr/sbirr/internal/format/limit"
	"github.com/sbirr/sbirr/internal/format/matrix"
	"github.com/sbirr/sbirr/internal/message"
)

// Options say what cannot always be told from a file.
type Options struct {
	Encoding string
	Decimal  string // "point" or "comma"
	Sheet    string // of a workbook
	// IsHeading reports a name that marks the header row, and KeepsText a column whose numbers are to be kept as written.
	IsHeading, KeepsText func(name string) bool
	// Asks reports a name that an option gives to a column, and IsFeature one that is listed as a feature. Either may be nil.
	Asks, IsFeature func(name string) bool
	// IsData reports a cell that shows its row to be no part of the header, whatever else the row holds. It may be nil.
	IsData    func(cell string) bool
	Headless  bool // the times may come from elsewhere, so a table of numbers needs no header
	ShortRows bool // take the cells that a row lacks as missing
	// Words reads a table of words alone, for Sheet.AllRows. It seeks no header, and makes no Columns.
	Words bool
}

func (o Options) isData(row record) bool {
	return o.IsData != nil && slices.ContainsFunc(row.cells, o.IsData)
}

func (o Options) asks(name string) bool { return o.Asks != nil && name != "" && o.Asks(name) }

// Sheet is a table.
type Sheet struct {
	Columns  []*Column
	Values   matrix.Source // NaN where a cell holds no number
	Lines    []int32       // of each row in the file, as a spreadsheet counts them
	Notes    []message.Message
	Headless bool // the names of the columns are made up
	// UsedEncoding says that the text was decoded as Options.Encoding asks. A file that marks itself as Unicode is not.
	UsedEncoding bool

	// One of these is the Values.
	held    *matrix.Store
	inFiles *parquetValues

	decimal    string
	semicolons bool
	words      int         // held in all columns
	rows       [][]string  // under Options.Words
	files      []fileStart // of a table that several files hold
}

// fileStart is where the rows of one file begin.
type fileStart struct {
	name   string
	before int // rows
}

// Row names a line for a message. In a table of several files, it counts within the line's own.
func (s *Sheet) Row(line int) string {
	for _, file := range slices.Backward(s.files) {
		if file.before < line {
			return fmt.Sprintf("row %d of %s", line-file.before, file.name)
		}
	}
	return fmt.Sprint("row ", line)
}

func (s *Sheet) note(format string, args ...any) {
	s.Notes = append(s.Notes, message.New(format, args...))
}

// record is one row, whose cells hold until the next is read.
type record struct {
	line  int
	cells []string
	spans map[int]int // in a workbook, the last column of each cell that is merged across, by its first
}

func (r record) clone() record { return record{r.line, slices.Clone(r.cells), r.spans} }

func filled(cell string) bool { return cell != "" }

// width leaves out the empty cells that a spreadsheet puts at the end of a row.
func (r record) width() int {
	n := len(r.cells)
	for n > 0 && r.cells[n-1] == "" {
		n--
	}
	return n
}

func (r record) isComment() bool {
	return strings.HasPrefix(r.cells[0], "#") && (r.width() == 1 || numbers(r.cells) == 0)
}

// headRows is how far into a table its header is looked for.
const headRows = 50

func read(next func() (record, error), opts Options) (*Sheet, error) {
	if !slices.Contains([]string{"", "point", "comma"}, opts.Decimal) {
		return nil, message.Errorf("%q is no decimal mark; give %v as point or comma", opts.Decimal, message.Decimal)
	}
	if opts.Words {
		return readWords(next)
	}
	var head []record
	for cells := 0; len(head) < headRows && (cells < limit.Columns || len(head) < 3); {
		row, err := next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		head, cells = append(head, row.clone()), cells+len(row.cells)
	}
	s := &Sheet{decimal: opts.Decimal}
	header, head, err := s.findHeader(head, opts)
	if err != nil {
		return nil, err
	}
	rows := footer{source: func() (row record, err error) {
		if len(head) == 0 {
			return next()
		}
		row, head = head[0], head[1:]
		return row, nil
	}}
	err = s.fill(header, opts, rows.next)
	s.Notes = append(s.Notes, rows.notes()...)
	return s, err
}

// formulaLike reports whether a spreadsheet would run a cell instead of showing it.
func formulaLike(cell string) bool { return cell != "" && strings.ContainsAny(cell[:1], "=+-@\t\r") }

// escapeCode matches what sets a terminal's colours, cursor or title.
var escapeCode = regexp.MustCompile(`\x1b\[[0-?]*[ -/]*[@-~]|\x1b\][^\a\x1b]*(\a|\x1b\\)`)

// Clean drops escape codes and control characters, and the apostrophe that keeps a spreadsheet from running text.
func Clean(text string) string {
	if !strings.ContainsFunc(text, func(r rune) bool { return r <= '\'' || r > '~' }) { // as most words are
		return text
	}
	if strings.Contains(text, "\x1b") {
		text = escapeCode.ReplaceAllString(text, "")
	}
	if rest, ok := strings.CutPrefix(text, "'"); ok && formulaLike(rest) {
		text = rest
	}
	return strings.Join(strings.FieldsFunc(text, func(r rune) bool {
		return unicode.IsControl(r) || unicode.IsSpace(r) || r == '\ufeff'
	}), " ")
}

func (s *Sheet) fill(header record, opts Options, next func() (record, error)) error {
	for j, name := range header.cells {
		s.Columns = append(s.Columns, &Column{Name: Clean(name), keepsText: j == 0 || opts.KeepsText(Clean(name))})
	}
	s.holdValues()
	values, width := make([]float64, len(s.Columns)), header.width()
	for {
		row, err := next()
		switch {
		case errors.Is(err, io.EOF) && len(s.Lines) == 0:
			return errors.New("the file has a header but no rows; add one row for each particle")
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		case row.isComment():
			continue
		case row.cells[0] == header.cells[0] && slices.Equal(row.cells, header.cells) && numbers(row.cells) == 0:
			continue // tables that were pasted one under another
		case len(row.cells) < width && !opts.ShortRows:
			return message.Errorf("row %d, column %q: the value is missing, as the row has only %d of %d cells; complete the row, or leave such rows out with %v",
				row.line, s.Columns[len(row.cells)].Name, len(row.cells), width, message.DropMissing)
		case row.width() > len(s.Columns):
			return fmt.Errorf("row %d has %d cells but the header has %d; name every column, and quote any cell that holds the delimiter",
				row.line, len(row.cells), len(s.Columns))
		}
		for j, c := range s.Columns {
			cell := ""
			if j < len(row.cells) {
				cell = row.cells[j]
			}
			values[j] = s.add(c, row.line, cell)
		}
		if err := s.endRow(row.line, values); err != nil {
			return err
		}
	}
}

// holdValues gives a sheet that has its columns room for their numbers.
func (s *Sheet) holdValues() {
	s.held = &matrix.Store{Cols: len(s.Columns)}
	s.Values = s.held
}

func (s *Sheet) endRow(line int, values []float64) error {
	s.Lines = append(s.Lines, int32(min(line, math.MaxInt32)))
	if s.words > limit.Values/4 {
		return fmt.Errorf("it holds more than %d cells of text, which is the limit; save fewer columns", limit.Values/4)
	}
	if s.held == nil {
		return limit.Shape(len(s.Lines), len(s.Columns))
	}
	return s.held.Append(matrix.Row{Values: values})
}
