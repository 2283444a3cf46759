package datasets

import (
	"archive/zip"
	"bufio"
	"bytes"
	"cmp"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/internal/format/hdf5"
	"github.com/sbirr/sbirr/internal/format/limit"
	"github.com/sbirr/sbirr/internal/format/npy"
	"github.com/sbirr/sbirr/internal/format/sheet"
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

// Open reads the observations of one file or more. It tells a format by its content: delimited text, xlsx, npy, npz or
// h5ad, gzipped or not. An error counts rows as a spreadsheet does, from the top of the file. Close the table when done.
func Open(ctx context.Context, paths []string, opts Options) (*Table, error) {
	if len(paths) == 0 {
		return nil, errors.New("no file is given to read")
	}
	r := &reader{Options: opts, ctx: ctx, several: len(paths) > 1, table: &Table{}}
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

	writtenTimes []float64 // of each observation, before any rounding
	lost         losses
	claimed      []*part // for each row of the table of times, the part that it has been joined to
}

func (r *reader) readAll(paths []string) (err error) {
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
		r.each(r.settleID), r.each(r.joinTimeTable), r.exclude, r.each(r.settleTime), r.weighNames,
		r.each(r.widen), r.each(r.settle), r.gather,
	} {
		if err := step(); err != nil {
			return err
		}
	}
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

// content is a file, whose format is told by its first bytes.
type content struct {
	*io.SectionReader
	text io.Reader // the same bytes as a stream; for gzipped text, the only way to them
	head string
}

func (c content) is(magic string) bool { return strings.HasPrefix(c.head, magic) }

// headBytes is how much of a file is looked at for its format.
const headBytes = 1 << 17

const zipMagic, gzipMagic = "PK\x03\x04", "\x1f\x8b"

func (c content) isText() bool { return !c.is(zipMagic) && !c.is(npy.Magic) && !c.isHDF5() }

func (c content) isHDF5() bool {
	var within io.ReaderAt = strings.NewReader(c.head)
	if c.SectionReader != nil {
		within = c
	}
	_, found := hdf5.Find(within)
	return found
}

func (c content) all() ([]byte, error) {
	if c.Size() > 8*limit.Values {
		return nil, fmt.Errorf("it has %d bytes, and the limit for this format is %d; save it as h5ad", c.Size(), 8*limit.Values)
	}
	raw := make([]byte, c.Size())
	_, err := io.ReadFull(c.text, raw)
	return raw, err
}

func newContent(at io.ReaderAt, size int64) content {
	c := content{SectionReader: io.NewSectionReader(at, 0, size)}
	return c.over(io.NewSectionReader(at, 0, size))
}

func (c content) over(stream io.Reader) content {
	buffered := bufio.NewReaderSize(stream, headBytes)
	head, _ := buffered.Peek(headBytes) // a shorter file gives what it has
	c.text, c.head = buffered, string(head)
	return c
}

// open returns a file without its gzip wrapping. The table closes it.
func (r *reader) open(path string) (content, error) {
	stream := r.Stdin
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return content{}, fmt.Errorf("cannot read the data: %w", errors.Unwrap(err))
		}
		r.table.files, stream = append(r.table.files, file), file
		if info, err := file.Stat(); err == nil && info.IsDir() {
			return content{}, errors.New("this is a folder; name the files in it, or save a Zarr store as h5ad")
		} else if err == nil && info.Mode().IsRegular() {
			return r.unwrap(newContent(file, info.Size()))
		}
	} else if stream == nil {
		return content{}, errors.New("the path is \"-\", but there is no standard input to read")
	}
	c := content{}.over(stream)
	if c.isText() && !c.is(gzipMagic) {
		return r.unwrap(c)
	}
	c, err := held(c.text)
	if err != nil {
		return c, err
	}
	return r.unwrap(c)
}

// held reads a stream into memory, for a format that cannot be read from front to back.
func held(stream io.Reader) (content, error) {
	raw, err := io.ReadAll(io.LimitReader(stream, 8*limit.Values+1))
	if err == nil && len(raw) > 8*limit.Values {
		err = fmt.Errorf("it has more than %d bytes, which is the limit for a packed or piped file; unpack it into a file", 8*limit.Values)
	}
	return newContent(bytes.NewReader(raw), int64(len(raw))), err
}

func (r *reader) unwrap(c content) (content, error) {
	if c.is(gzipMagic) {
		// A first pass finds a cut or swollen archive before any memory is spent on it.
		packed := io.NewSectionReader(c, 0, c.Size())
		unpacked, err := gzip.NewReader(cancellable{r.ctx, packed})
		if err != nil {
			return c, limit.Damaged(err)
		}
		used := func() int64 { at, _ := packed.Seek(0, io.SeekCurrent); return at }
		if err := cmp.Or(limit.Measure(unpacked, used), unpacked.Reset(c.text)); err != nil {
			return c, err
		}
		c = (content{}).over(unpacked)
		if !c.isText() {
			return held(c.text)
		}
	}
	for magic, kind := range map[string]string{
		gzipMagic: "a gzip archive within another", "BZh91AY": "a bzip2 archive", "\xfd7zXZ": "an xz archive",
		"\x28\xb5\x2f\xfd": "a zstd archive",
		"PAR1":             "a Parquet file", "ARROW1": "a Feather file", "X\n\x00\x00": "an R data file", "RDX": "an R data file",
		"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook", "%PDF": "a PDF",
	} {
		if c.is(magic) && (len(magic) > 4 || strings.ContainsFunc(c.head[:min(len(c.head), 520)], func(r rune) bool { return r < '\t' || r == '\ufffd' })) {
			return c, fmt.Errorf("this is %s, which sbirr does not read; save the data as CSV, xlsx, npy, npz or h5ad", kind)
		}
	}
	c.text = cancellable{r.ctx, c.text}
	return c, nil
}

type cancellable struct {
	ctx context.Context
	io.Reader
}

func (c cancellable) Read(p []byte) (int, error) {
	if err := c.ctx.Err(); err != nil {
		return 0, err
	}
	return c.Reader.Read(p)
}

// archive opens a zip file, and checks how far it expands. The zip reader holds each entry to its stated size.
func (c content) archive() (archive *zip.Reader, isWorkbook bool, err error) {
	if archive, err = zip.NewReader(c, c.Size()); err != nil {
		return nil, false, limit.Damaged(err)
	}
	var total uint64
	for _, f := range archive.File {
		total, isWorkbook = total+min(f.UncompressedSize64, 1<<50), isWorkbook || f.Name == "[Content_Types].xml"
		if err := cmp.Or(limit.Expanded(c.Size(), int64(total)),
			limit.Expanded(int64(min(f.CompressedSize64, 1<<50)), int64(min(f.UncompressedSize64, 1<<50)))); err != nil {
			return nil, false, err
		}
	}
	return archive, isWorkbook, nil
}

func (r *reader) readFile(path string) ([]*part, error) {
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
		return nil, message.Errorf("this is no h5ad file, so %v and %v do not apply; pick columns with %v",
			message.Embedding, message.Layer, message.Features)
	case r.Sheet != "" && !isWorkbook:
		return nil, message.Errorf("this is no workbook, so %v does not apply; leave it out", message.Sheet)
	case c.isHDF5():
		p, err := r.readH5AD(c)
		return slices.DeleteFunc([]*part{p}, func(p *part) bool { return p == nil }), err
	case archive != nil && !isWorkbook:
		return r.readNPZ(archive)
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
	opts := sheet.Options{
		Encoding: r.Encoding, Decimal: strings.ToLower(r.Decimal), Sheet: name, Headless: headless, ShortRows: r.DropMissing,
		KeepsText: func(name string) bool { return r.asks(name) || idRank(name) > 0 },
		IsHeading: func(name string) bool {
			return slices.ContainsFunc(r.timeNames(), func(asked string) bool { return sameName(name, asked) }) ||
				(r.Time == "" && timeRank(name) > hinted)
		},
	}
	if c.is(zipMagic) {
		archive, _, err := c.archive()
		if err != nil {
			return nil, err
		}
		return sheet.ReadWorkbook(c.text, archive, opts)
	}
	return sheet.ReadText(c.text, opts)
}
