// Package prior reads, from a table of words, which genes may regulate which: a list of regulators, or of edges. It tells the two apart,
// and finds the header, by the genes that the data has.
package prior

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
)

// Reading is what a table says of some genes. Its names are spelt as theirs are, sorted, and each there once.
type Reading struct {
	Regulators []string
	Edges      [][2]string // source and target
	HasEdges   bool        // the table is one of edges, though none may be between the genes

	Column    int         // of a list's names, counted from one, if the table has several; else zero
	Listed    int         // how many different regulators or edges the table has
	Absent    int         // how many rows say that there is no edge
	Unknown   []string    // the names that are no gene, in the order of the table
	Respelled [][2]string // as written, and the gene
}

// Read interprets the rows of a table.
func Read(rows [][]string, genes []string) (r Reading, err error) {
	known := newIndex(genes)
	l, err := findLayout(tidy(rows), known)
	if err != nil {
		return r, err
	}
	if r.HasEdges = l.targets != nil; !r.HasEdges && l.width > 1 {
		r.Column = l.source + 1
	}
	seen, listed := map[string]bool{}, map[[2]string]bool{}
	find := func(name string) string {
		gene := known.find(name)
		if gene == "" && !seen[name] {
			r.Unknown = append(r.Unknown, name)
		} else if gene != name && !seen[name] {
			r.Respelled = append(r.Respelled, [2]string{name, gene})
		}
		seen[name] = true
		return gene
	}
	for _, row := range l.rows {
		name := cell(row, l.source)
		if name == "" {
			continue
		} else if r.HasEdges && isZero(cell(row, l.weight)) {
			r.Absent++
			continue
		}
		source := find(name)
		if !r.HasEdges {
			if listed[[2]string{cmp.Or(source, name)}] = true; source != "" {
				r.Regulators = append(r.Regulators, source)
			}
		}
		for _, j := range l.targets {
			if j >= len(row) || row[j] == "" {
				continue
			}
			target := find(row[j])
			if listed[[2]string{cmp.Or(source, name), cmp.Or(target, row[j])}] = true; source != "" && target != "" {
				r.Edges = append(r.Edges, [2]string{source, target})
			}
		}
	}
	slices.Sort(r.Regulators)
	slices.SortFunc(r.Edges, func(a, b [2]string) int { return slices.Compare(a[:], b[:]) })
	r.Regulators, r.Edges, r.Listed = slices.Compact(r.Regulators), slices.Compact(r.Edges), len(listed)
	return r, nil
}

// isZero reports the weight of a pair that is listed as no edge.
func isZero(weight string) bool {
	v, err := strconv.ParseFloat(strings.Replace(weight, ",", ".", 1), 64)
	return (err == nil && v == 0) || strings.EqualFold(weight, "false")
}
