package cli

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

// page is text in which tabs line up columns.
type page struct{ text bytes.Buffer }

func (p *page) line(format string, args ...any) { _, _ = fmt.Fprintf(&p.text, format+"\n", args...) }

// write adds text as it is.
func (p *page) write(text string) { p.text.WriteString(text) }

func (p *page) print(w io.Writer) error {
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

func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}

// printable drops what would steer a terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return '?'
		}
		return r
	}, text)
}

func timeLabel(t float64) string { return strconv.FormatFloat(t, 'f', -1, 64) }

// some lists names for a line of text, and cuts a long list short.
func some(names []string) string {
	if len(names) > 8 {
		names = slices.Concat(names[:4], []string{"..."}, names[len(names)-2:])
	}
	return printable(strings.Join(names, ", "))
}

func remarks(r eval.Score) string {
	var words []string
	if r.Forecast {
		words = append(words, "forecast")
	}
	if r.Subsampled {
		words = append(words, fmt.Sprintf("measured on at most %d points a side", eval.MostPoints))
	}
	return strings.Join(words, "; ")
}
