package datasets

import (
	"archive/zip"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/internal/format/fcs"
	"github.com/sbirr/sbirr/internal/format/npy"
	"github.com/sbirr/sbirr/internal/format/sheet"
	"github.com/sbirr/sbirr/internal/format/tenx"
	"github.com/sbirr/sbirr/internal/message"
)

// alone returns the parts of a file that has one.
func alone(p *part, err error) ([]*part, error) { return []*part{p}, err }

var errNoLayers = message.Errorf("this is no h5ad file, so %v and %v do not apply; pick columns with %v",
	message.Embedding, message.Layer, message.Features)

func (r *reader) readFile(path string) ([]*part, error) {
	table := partitionedIn(path)
	if table != nil {
		path = filepath.Join(path, table.files[0])
	} else if inFolder, err := tenx.MatrixIn(path); err != nil {
		return nil, err
	} else if inFolder != "" {
		path = inFolder
	}
	c, err := r.open(path)
	if err != nil {
		return nil, err
	}
	var archive *zip.Reader
	isWorkbook := false
	if c.is(zipMagic) {
		if archive, isWorkbook, err = c.archive(); err != nil {
			return nil, err
		}
	}
	switch {
	case r.Embedding != "" && !c.isHDF5(), r.Layer != "" && !c.isHDF5() && (archive == nil || isWorkbook):
		return nil, errNoLayers
	case r.Sheet != "" && !isWorkbook:
		return nil, message.Errorf("this is no workbook, so %v does not apply; leave it out", message.Sheet)
	case table != nil:
		return alone(r.readPartitioned(table))
	case c.isHDF5():
		return alone(r.readHDF5(c))
	case archive != nil && !isWorkbook:
		return r.readNPZ(archive)
	case c.is(tenx.MarketMagic):
		return alone(r.readMarket(c, path))
	case fcs.Is(c.head):
		return alone(r.readFCS(c))
	case c.is(npy.Magic):
		return r.readNPY(c)
	}
	s, err := r.readSheet(c, r.sheetOptions(r.Sheet, r.mayLackTimes()))
	if err != nil {
		return nil, err
	}
	if r.hasCellsForColumns(s) {
		return r.genesByCells(s)
	}
	p := r.tidy(s)
	if c.isParquet() && path != "-" {
		r.addPartitionKeys(p, path, []string{path}, []int{p.len()})
	}
	return []*part{p}, nil
}

// mayLackTimes reports that a table's times can come from elsewhere than its own columns.
func (r *reader) mayLackTimes() bool { return r.several || r.SnapshotTimes != nil || r.times != nil }

func (r *reader) sheetOptions(name string, headless bool) sheet.Options {
	features := newFinder(r.wanted())
	isFeature := func(name string) bool { return features.folded[strings.ToLower(name)] != nil }
	return sheet.Options{
		IsFeature: isFeature, Asks: func(name string) bool { return r.asks(name) || isFeature(name) },
		Encoding: r.Encoding, Decimal: strings.ToLower(r.Decimal), Sheet: name, Headless: headless, ShortRows: r.DropMissing,
		KeepsText: func(name string) bool { return r.asks(name) || idRank(name) > 0 },
		IsHeading: func(name string) bool {
			return slices.ContainsFunc(r.timeNames(), func(asked string) bool { return sameName(name, asked) }) ||
				(r.Time == "" && timeRank(name) > hinted)
		},
	}
}

// readSheet reads a table in any format.
func (r *reader) readSheet(c content, opts sheet.Options) (s *sheet.Sheet, err error) {
	if c.isParquet() {
		return sheet.ReadParquet(c, c.Size(), opts)
	}
	r.usedDecimal = true
	if c.is(zipMagic) {
		archive, _, err := c.archive()
		if err != nil {
			return nil, err
		}
		return sheet.ReadWorkbook(c.text, archive, opts)
	}
	if s, err = sheet.ReadText(c.text, opts); err == nil && s.UsedEncoding {
		r.usedEncoding = true
	}
	return s, err
}
