package datasets

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/sbirr/sbirr/internal/format/hdf5"
	"github.com/sbirr/sbirr/internal/format/matrix"
	"github.com/sbirr/sbirr/internal/format/tenx"
	"github.com/sbirr/sbirr/internal/message"
)

// readMarket reads a Matrix Market file, with the lists of barcodes and features beside it. Without those it needs a table of times.
func (r *reader) readMarket(c content, path string) (*part, error) {
	m, err := tenx.ReadMarket(c.text)
	if err != nil {
		return nil, err
	}
	beside := tenx.ListsBeside(path)
	if beside.Barcodes == "" && beside.Features == "" && r.times != nil {
		return newArrayPart(r.oriented(m.ByCell(tenx.NamesCellsAsRows(path))))
	} else if beside.Barcodes == "" || beside.Features == "" {
		return nil, message.Errorf("a 10x matrix needs barcodes.tsv and features.tsv or genes.tsv beside it; put them there or, for a matrix without names, give %v",
			message.TimeTable)
	}
	barcodes, errBarcodes := r.readList(beside.Barcodes)
	features, errFeatures := r.readList(beside.Features)
	symbols, errSymbols := r.readList(beside.Symbols)
	if err := cmp.Or(errBarcodes, errFeatures, errSymbols); err != nil {
		return nil, err
	}
	cellsAreColumns, cellsAreRows := barcodes.Fits(m.Cols) && features.Fits(m.Rows), barcodes.Fits(m.Rows) && features.Fits(m.Cols)
	if !cellsAreColumns && !cellsAreRows {
		return nil, fmt.Errorf("the matrix has %d rows by %d columns, but %d features and %d barcodes are listed; take all three files from one sample, with a line for each feature or cell",
			m.Rows, m.Cols, features.Len(), barcodes.Len())
	}
	fitsBothWays, isNamed := cellsAreColumns && cellsAreRows, tenx.NamesCellsAsRows(path)
	counts := &tenx.Counts{Values: m.ByCell(!cellsAreColumns || (fitsBothWays && isNamed))}
	cells, genes := counts.Values.Shape()
	if genes == 0 || cells == 0 {
		return nil, fmt.Errorf("the matrix has %d features and %d cells; leave this sample out", genes, cells)
	}
	counts.Barcodes, counts.Features = barcodes.Barcodes(cells), features.Features(genes)
	if symbols != nil && symbols.Fits(genes) {
		counts.Names = symbols.Features(genes).Names
	} else if symbols != nil {
		return nil, fmt.Errorf("%s names %d genes, but the matrix has %d; take both from one sample, or remove that list", beside.Symbols, symbols.Len(), genes)
	}
	p, err := r.fromCounts(counts)
	switch {
	case err != nil:
	case fitsBothWays && isNamed:
		p.note("%s fits its lists either way round, and is read with a row for each cell, as its name says", path)
	case fitsBothWays && !m.FromCellRanger:
		p.warn("%s fits its lists either way round, and is read with a column for each cell, as Cell Ranger writes it; if its rows are the cells, write cells_x_genes for matrix in its name", path)
	case !cellsAreColumns:
		p.note("the matrix is read with a row for each cell, since its lists fit only that way")
	}
	return p, err
}

// readList returns nil for the empty path.
func (r *reader) readList(path string) (list *tenx.List, _ error) {
	if path == "" {
		return nil, nil
	}
	c, err := r.open(path)
	if err == nil {
		list, err = tenx.ReadList(c.text)
	}
	if err != nil {
		return nil, inFile(path, err)
	}
	return list, nil
}

// readCounts reads an HDF5 file of 10x. Options.Layer picks one of several genomes.
func (r *reader) readCounts(root *hdf5.Object, genomes []string) (*part, error) {
	genome := genomes[0]
	switch {
	case r.Embedding != "", r.Layer != "" && len(genomes) == 1 && !sameName(r.Layer, genome):
		return nil, errNoLayers
	case len(genomes) > 1:
		if genome = spelled(genomes, cmp.Or(r.Layer, cmp.Or(r.Like, &Origin{}).Layer)); !slices.Contains(genomes, genome) {
			return nil, message.Errorf("the 10x file has %d genomes; pick one of %s with %v", len(genomes), quoted(genomes), message.Layer)
		}
		r.table.Origin.Layer = genome
	}
	counts, err := tenx.InHDF5(root, genome)
	if err != nil {
		return nil, err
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
	p.nameGenes(counts.Names, counts.IDs)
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
		p.warn("most barcodes have hardly any genes, so this seems to be the raw matrix, with its empty droplets; give the filtered one")
	}
	return p, err
}
