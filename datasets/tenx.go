package datasets

import (
	"fmt"
	"slices"

	"github.com/sbirr/sbirr/internal/format/matrix"
	"github.com/sbirr/sbirr/internal/format/tenx"
	"github.com/sbirr/sbirr/internal/message"
)

// readMarket reads a Matrix Market file, with the lists of barcodes and features beside it. Without those it needs a table of times.
func (r *reader) readMarket(c content, path string) (*part, error) {
	values, err := tenx.ReadMarket(c.text)
	if err != nil {
		return nil, err
	}
	barcodes, features := tenx.ListsBeside(path)
	if barcodes == "" && features == "" && r.times != nil {
		return newArrayPart(r.oriented(values))
	} else if barcodes == "" || features == "" {
		return nil, message.Errorf("a 10x matrix needs barcodes.tsv and features.tsv or genes.tsv beside it; put them there or, for a matrix without names, give %v",
			message.TimeTable)
	}
	var lists [2][3][]string
	for i, name := range []string{barcodes, features} {
		list, err := r.open(name)
		if err == nil {
			lists[i], err = tenx.ReadList(list.text)
		}
		if err != nil {
			return nil, inFile(name, err)
		}
	}
	counts := &tenx.Counts{Values: values, Barcodes: lists[0][0], Names: lists[1][1], Types: lists[1][2]}
	if counts.Names == nil {
		counts.Names = lists[1][0]
	}
	return r.fromCounts(counts)
}

// fromCounts takes the genes of a 10x matrix. Its other features, such as antibodies, are on another scale, and count only if they are asked for.
func (r *reader) fromCounts(counts *tenx.Counts) (*part, error) {
	if err := counts.Check(); err != nil {
		return nil, err
	}
	if len(counts.Names) == 0 {
		return nil, errNoFeatures
	}
	p := &part{values: counts.Values, ids: counts.Barcodes, genes: true, isSample: true}
	p.where = func(i int) string { return fmt.Sprintf("the cell %.60q", counts.Barcodes[i]) }
	p.names = p.distinct(counts.Names)
	var genes []int
	var others []string
	for j, kind := range counts.Types {
		if kind == tenx.GeneExpression {
			genes = append(genes, j)
		} else if !slices.Contains(others, kind) {
			others = append(others, kind)
		}
	}
	names := newFinder(pick(p.names, genes))
	if genes != nil && others != nil && !slices.ContainsFunc(r.wanted(), func(name string) bool { _, err := names.find(name); return err != nil }) {
		p.values, p.names = matrix.Pick(p.values, genes), names.names
		p.note("only the genes are read, and not the features of type %s; to read those, list them with %v", quoted(others), message.Features)
	}
	empty, err := counts.NearlyEmpty()
	if 2*empty > p.len() && len(p.names) > mostScreened {
		p.warn("most barcodes have at most one gene, so this seems to be the raw matrix, with its empty droplets; give the filtered one")
	}
	return p, err
}
