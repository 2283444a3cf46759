package tally

import (
	"io"
	"slices"
	"strings"
	"text/tabwriter"
)

// Page is the tables of a benchmark, and the notes that go with them.
type Page struct {
	Title  string
	Tables []Table
	Notes  []string
}

// Table is a title, and rows of which the first is the header.
type Table struct {
	Title string
	Rows  [][]string
}

// WriteText writes the tables for a terminal.
func (p Page) WriteText(w io.Writer) error {
	var text strings.Builder
	for _, t := range p.Tables {
		text.WriteString(t.Title + "\n")
		for _, row := range t.Rows {
			text.WriteString(strings.Join(row, "\t") + "\n")
		}
		text.WriteString("\n")
	}
	aligned := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	if _, err := io.WriteString(aligned, text.String()+strings.Join(p.Notes, "\n")+"\n"); err != nil {
		return err
	}
	return aligned.Flush()
}

// WriteMarkdown writes the same tables as a page.
func (p Page) WriteMarkdown(w io.Writer) error {
	var text strings.Builder
	text.WriteString("# " + p.Title + "\n\n" + strings.Join(p.Notes, "\n\n") + "\n")
	for _, t := range p.Tables {
		text.WriteString("\n## " + t.Title + "\n\n")
		for _, row := range slices.Insert(slices.Clone(t.Rows), 1, slices.Repeat([]string{"---"}, len(t.Rows[0]))) {
			text.WriteString("| " + strings.Join(row, " | ") + " |\n")
		}
	}
	_, err := io.WriteString(w, text.String())
	return err
}
