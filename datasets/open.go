package datasets

import (
	"archive/zip"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/datasets/internal/knockout"
	"github.com/sbirr/sbirr/internal/format/fcs"
	"github.com/sbirr/sbirr/internal/format/npy"
	"github.com/sbirr/sbirr/internal/format/sheet"
	"github.com/sbirr/sbirr/internal/format/tenx"
	"github.com/sbirr/sbirr/internal/message"
)

// Load reads one file, as Open does, into memory.
func Load(path string, opts Options) (*Data, error) {
	t, err := Open(context.Background(), []string{path}, opts)
	if err != nil {
		return nil, err
	}
	defer t.Close()
	return t.Data(context.Background())
}

// ReadCSV is Load for a stream.
func ReadCSV(r io.Reader, opts Options) (*Data, error) {
	opts.Stdin = r
	return Load("-", opts)
}

// Open reads the observations of one file or more. It tells a format by its content: delimited text, xlsx, Parquet, npy,
// npz, h5ad, FCS or 10x, gzipped or not. A path may also be a 10x folder. An error counts rows as a spreadsheet does, from the top of
// the file. Close the table when done.
func Open(ctx context.Context, paths []string, opts Options) (*Table, error) {
	if len(paths) == 0 {
		return nil, errors.New("no file is given to read")
	}
	r := &reader{Options: opts, ctx: ctx, several: len(paths) > 1, table: &Table{listed: opts.Features != nil, alike: opts.Like != nil}, unmatched: slices.Clone(opts.Exclude)}
	if err := r.readAll(paths); err != nil {
		r.table.Close()
		return nil, err
	}
	return r.table, nil
}

// reader is one call of Open.
type reader struct {
	Options
	ctx     context.Context
	several bool
	table   *Table
	times   *part // of Options.TimeTable

	unmatched    []string  // the entries of Exclude that have matched no column yet
	writtenTimes []float64 // of each observation, before any rounding
	lost         losses
	claimed      []*part // for each row of the table of times, the part that it has been joined to
	inputs       []input
	conditions   map[string]*treated         // by their Values
	knockouts    map[string]knockout.Reading // by their names

	usedEncoding, usedDecimal, usedID bool // whether any file has had a use for that option
}

func (r *reader) readAll(paths []string) (err error) {
	if err := r.readGrowthSets(); err != nil {
		return err
	}
	if r.TimeTable != "" {
		if r.times, err = r.readTimeTable(); err != nil {
			return fmt.Errorf("%s: %w", r.TimeTable, err)
		}
	}
	for i, path := range paths {
		if slices.Contains(paths[:i], path) {
			return fmt.Errorf("%s is named twice; give each file once", path)
		}
		parts, err := r.readFile(path)
		if err != nil {
			return inFile(path, err)
		}
		for _, p := range parts {
			p.file = path
		}
		r.table.parts = append(r.table.parts, parts...)
	}
	for _, step := range []func() error{
		r.each(r.settleID), r.each(r.joinTimeTable), r.each(r.exclude), r.each(r.settleTime), r.weighNames,
		r.each(r.widen), r.each(r.exclude), r.checkExcluded, // a table in long form has new columns by now
		r.each(r.settleCondition), r.settleBatches, r.settleClones, r.settleInputs, r.each(r.settle), r.gather,
	} {
		if err := step(); err != nil {
			return err
		}
	}
	r.warnOfIdleOptions()
	return nil
}

// each returns a step that does the work on every part.
func (r *reader) each(work func(*part) error) func() error {
	return func() error {
		for _, p := range r.table.parts {
			if err := work(p); err != nil {
				return inFile(p.file, err)
			}
		}
		return nil
	}
}

func inFile(path string, err error) error {
	if path == "-" {
		return err
	}
	return fmt.Errorf("%s: %w", path, err)
}

// alone returns the parts of a file that has one.
func alone(p *part, err error) ([]*part, error) { return []*part{p}, err }

var errNoLayers = message.Errorf("this is no h5ad file, so %v and %v do not apply; pick columns with %v",
	message.Embedding, message.Layer, message.Features)

func (r *reader) readFile(path string) ([]*part, error) {
	if inFolder, err := tenx.MatrixIn(path); err != nil {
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
	s, err := r.readSheet(c, r.Sheet, r.several || r.SnapshotTimes != nil || r.times != nil)
	if err != nil {
		return nil, err
	}
	if r.times != nil && r.hasCellsForColumns(s) {
		return r.genesByCells(s)
	}
	return []*part{r.tidy(s)}, nil
}

func (r *reader) readSheet(c content, name string, headless bool) (*sheet.Sheet, error) {
	return r.readSheetWith(c, sheet.Options{
		Encoding: r.Encoding, Decimal: strings.ToLower(r.Decimal), Sheet: name, Headless: headless, ShortRows: r.DropMissing,
		KeepsText: func(name string) bool { return r.asks(name) || idRank(name) > 0 },
		IsHeading: func(name string) bool {
			return slices.ContainsFunc(r.timeNames(), func(asked string) bool { return sameName(name, asked) }) ||
				(r.Time == "" && timeRank(name) > hinted)
		},
	})
}

// readSheetWith reads a table in any format.
func (r *reader) readSheetWith(c content, opts sheet.Options) (s *sheet.Sheet, err error) {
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
