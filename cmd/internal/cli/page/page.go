package page

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"
	"unicode"

	"github.com/sbirr/sbirr/sb/eval"
)

// Page is text in which tabs line up columns.
type Page struct{ text bytes.Buffer }

// Line adds a line, formatted as by fmt.Printf.
func (p *Page) Line(format string, args ...any) { _, _ = fmt.Fprintf(&p.text, format+"\n", args...) }

// Write adds text as it is.
func (p *Page) Write(text string) { p.text.WriteString(text) }

// Print writes the page, with its columns lined up.
func (p *Page) Print(w io.Writer) error {
	var aligned, out bytes.Buffer
	table := tabwriter.NewWriter(&aligned, 0, 0, 3, ' ', 0)
	if _, err := table.Write(p.text.Bytes()); err != nil {
		return err
	}
	if err := table.Flush(); err != nil {
		return err
	}
	for line := range strings.Lines(aligned.String()) {
		out.WriteString(strings.TrimRight(line, " \n") + "\n")
	}
	_, err := out.WriteTo(w)
	return err
}

// Count returns a number with its noun, as in "3 snapshots".
func Count(n int, noun string) string {
	if n != 1 && strings.HasSuffix(noun, "ch") {
		noun += "es"
	} else if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}

// Printable drops what would steer a terminal.
func Printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return '?'
		}
		return r
	}, text)
}

// TimeLabel writes a time in full, without an exponent.
func TimeLabel(t float64) string { return strconv.FormatFloat(t, 'f', -1, 64) }

// OfCondition returns the words that name a condition after a noun, if there is one.
func OfCondition(name string) string {
	if name == "" {
		return ""
	}
	return fmt.Sprintf(" of %q", name)
}

// When labels a snapshot in a table: by its time, after its condition if it has one.
func When(condition string, t float64) string {
	return strings.TrimPrefix(Printable(condition)+", "+TimeLabel(t), ", ")
}

// WhenHeading is that of such a column, given any of its conditions.
func WhenHeading(condition string) string {
	if condition == "" {
		return "time"
	}
	return "condition, time"
}

// Some lists names for a line of text, and cuts a long list short.
func Some(names []string) string {
	if len(names) > 8 {
		names = slices.Concat(names[:4], []string{"..."}, names[len(names)-2:])
	}
	return Printable(strings.Join(names, ", "))
}

// Remarks returns what must be said beside a score, or "".
func Remarks(r eval.Score) string {
	var words []string
	if r.IsStart() {
		words = append(words, "the start, which the mean leaves out")
	}
	if r.Forecast {
		words = append(words, "forecast")
	}
	if r.Subsampled {
		words = append(words, fmt.Sprintf("measured on at most %d points a side", eval.MostPoints))
	}
	return strings.Join(words, "; ")
}
