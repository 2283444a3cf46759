package datasets

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"

	"github.com/sbirr/sbirr/datasets/internal/prior"
	"github.com/sbirr/sbirr/internal/format/sheet"
	"github.com/sbirr/sbirr/internal/spelling"
)

// RegulatorList is a table that says which genes may regulate which, as it was written. Match interprets it.
type RegulatorList struct{ rows [][]string }

// ListRegulators returns the list of some names.
func ListRegulators(names ...string) *RegulatorList {
	l := &RegulatorList{}
	for _, name := range names {
		l.rows = append(l.rows, []string{sheet.Clean(name)})
	}
	return l
}

// ReadRegulators reads a list from delimited text, xlsx or Parquet, gzipped or not. It has a column of regulators, or two of sources and
// their targets, with or without a header and other columns; or it is in Cytoscape's SIF.
func ReadRegulators(ctx context.Context, path string) (*RegulatorList, error) {
	r := &reader{ctx: ctx, table: &Table{}}
	defer r.table.Close()
	c, err := r.open(path)
	if err != nil {
		return nil, err
	}
	always := func(string) bool { return true }
	s, err := r.readSheet(c, sheet.Options{Words: true, KeepsText: always, IsHeading: always})
	if err != nil {
		return nil, err
	}
	return &RegulatorList{s.AllRows()}, nil
}

// Prior is a RegulatorList among the genes of some data. It has Regulators or Edges, as the fields of families.Regulatory take them.
type Prior struct {
	Regulators []string
	Edges      [][2]string // source and target
	Notes      []string    // how the list was read, and what was left out
}

// Match finds the names among the genes, in any letter case and with any punctuation. It leaves out the others, and counts them in a note.
// It fails if nothing is left.
func (l *RegulatorList) Match(genes []string) (*Prior, error) {
	r, err := prior.Read(l.rows, genes)
	switch {
	case err != nil:
		return nil, err
	case r.Listed == 0:
		return nil, errors.New("it names no regulator and no edge; write one name a line, or a source and a target a line")
	case r.Regulators == nil && r.Edges == nil:
		none := "none of its names is a fitted gene"
		if r.HasEdges {
			none = "none of its edges joins two fitted genes"
		}
		return nil, fmt.Errorf("%s: it has %s, and the genes are %s; name them in the same way, by symbol or by id, or fit the genes that it lists",
			none, withSlips(r.Unknown, genes), quoted(genes))
	}
	p := &Prior{Regulators: r.Regulators, Edges: r.Edges}
	note := func(format string, args ...any) { p.Notes = append(p.Notes, fmt.Sprintf(format, args...)) }
	switch {
	case r.HasEdges:
		note("the network may have only the listed edges: %d of the %d join fitted genes, as from %.60q to %.60q; any signs are not used",
			len(r.Edges), r.Listed, r.Edges[0][0], r.Edges[0][1])
	case r.Column > 0:
		note("only the regulators in column %d of the list may drive other genes: %s", r.Column, quoted(r.Regulators))
	default:
		note("only the listed regulators may drive other genes: %s", quoted(r.Regulators))
	}
	if r.Absent > 0 {
		note("the pairs with a sign or weight of zero are taken for no edges (%d of the list)", r.Absent)
	}
	if r.Unknown != nil {
		note("listed names that are not among the fitted genes are left out (%d): %s", len(r.Unknown), withSlips(r.Unknown, genes))
	}
	if i := slices.IndexFunc(r.Unknown, madeDate.MatchString); i >= 0 {
		note("%q in the list looks like a date that a spreadsheet has made of a gene, such as SEPT2 or MARCH1; save that column as text", r.Unknown[i])
	}
	if r.Respelled != nil {
		note("listed names that differ from a gene in case or punctuation are taken for it (%d), as %.60q is for %.60q",
			len(r.Respelled), r.Respelled[0][0], r.Respelled[0][1])
	}
	return p, nil
}

var madeDate = regexp.MustCompile(`(?i)^(\d\d?-(mar|sep|oct|dec)|(mar|sep|oct|dec)-\d\d|\d{4}-\d\d-\d\d.*)$`)

// withSlips lists names that are no genes, each of the first few with any gene that it may be a slip for.
func withSlips(names, genes []string) string {
	words := slices.Clone(names)
	for i, name := range names[:min(len(names), listed)] {
		words[i] = fmt.Sprintf("%.60q", name)
		if near := spelling.Near(name, genes); near != "" {
			words[i] += fmt.Sprintf(" (%.60q?)", near)
		}
	}
	return list(words)
}
