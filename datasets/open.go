package datasets

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/sbirr/sbirr/datasets/internal/knockout"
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
// npz, h5ad, FCS or 10x, gzipped or not. A path may also be a 10x folder, or a folder of samples. An error counts rows as a spreadsheet does, from the top of
// the file. Close the table when done.
func Open(ctx context.Context, paths []string, opts Options) (*Table, error) {
	if len(paths) == 0 {
		return nil, errors.New("no file is given to read")
	}
	r := &reader{Options: opts, ctx: ctx, table: &Table{listed: opts.Features != nil, alike: opts.Like != nil}, unmatched: slices.Clone(opts.Exclude)}
	if err := r.readAll(paths); err != nil {
		r.table.Close()
		return nil, r.withSheetToWrite(err)
	}
	return r.table, nil
}

// reader is one call of Open.
type reader struct {
	Options
	ctx     context.Context
	several bool
	table   *Table
	times   *part        // Options.TimeTable, if it has a row for each observation
	samples *sampleSheet // or if it has one for each file

	unmatched    []string  // the entries of Exclude that have matched no column yet
	writtenTimes []float64 // of each observation, before any rounding
	lost         losses
	allPlain     bool    // see evidence.Glance.Plain
	claimed      []*part // for each row of the table of times, the part that it has been joined to
	inputs       []input
	conditions   map[string]*treated         // by their Values
	knockouts    map[string]knockout.Reading // by their names
	commonKeys   map[string]string           // of the partitions that all files lie in

	usedEncoding, usedDecimal, usedID bool // whether any file has had a use for that option
}

func (r *reader) readAll(paths []string) (err error) {
	if err := r.readGrowthSets(); err != nil {
		return err
	}
	if paths, err = r.listFiles(paths); err != nil {
		return err
	}
	if r.TimeTable != "" {
		if paths, err = r.readTimeTable(paths); err != nil {
			return fmt.Errorf("%s: %w", r.TimeTable, err)
		}
	}
	r.table.Files, r.several = paths, len(paths) > 1
	for i, path := range paths {
		parts, err := r.readFile(path)
		if err != nil {
			return inFile(path, err)
		}
		for _, p := range parts {
			p.file, p.sample = path, i
		}
		r.table.parts = append(r.table.parts, parts...)
	}
	for _, step := range []func() error{
		r.checkNoSheetAmongFiles, r.settleCytometry, r.each(r.settleID), r.each(r.joinTimeTable), r.joinSampleSheet, r.takeAskedFields,
		r.each(r.exclude), r.each(r.settleTime), r.weighNames, r.takeOtherFields,
		r.each(r.widen), r.each(r.exclude), r.checkExcluded, // a table in long form has new columns by now
		r.each(r.settleCondition), r.settleBatches, r.settleClones, r.settleInputs, r.shareGenes, r.each(r.settle), r.gather,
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
	if path == "-" || err == nil {
		return err
	}
	return fmt.Errorf("%s: %w", path, err)
}
