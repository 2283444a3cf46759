package sheet

import (
	"regexp"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/internal/message"
)

var summaryWord = regexp.MustCompile(`(?i)^((grand |sub-?)?totals?|sum|mean|average|median|sd|stdev|min|max):?$`)

// footer leaves out the rows that sum up a table at its end. Their words may as well be labels, so it holds such rows back
// until it knows: they are data if one repeats, or if any other row follows.
type footer struct {
	source func() (record, error)
	held   []record
	isData bool
}

func (r record) firstWord() string { return r.cells[slices.IndexFunc(r.cells, filled)] }

func (f *footer) next() (row record, err error) {
	for !f.isData {
		if row, err = f.source(); err != nil {
			return row, err
		}
		word := row.firstWord()
		sums := word[0] >= 'A' && summaryWord.MatchString(word)
		if !sums && f.held == nil {
			return row, nil
		}
		f.isData = !sums || slices.ContainsFunc(f.held, func(r record) bool { return strings.EqualFold(r.firstWord(), word) })
		f.held = append(f.held, row.clone())
	}
	if len(f.held) == 0 {
		return f.source()
	}
	row, f.held = f.held[0], f.held[1:]
	return row, nil
}

// notes names the rows that were left out.
func (f *footer) notes() (notes []message.Message) {
	for _, row := range f.held {
		notes = append(notes, message.New("row %d ends the table and begins with %q, so it is no observation and is left out",
			row.line, row.firstWord()))
	}
	return notes
}
