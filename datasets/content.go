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
	"strings"

	"github.com/sbirr/sbirr/internal/format/fcs"
	"github.com/sbirr/sbirr/internal/format/foreign"
	"github.com/sbirr/sbirr/internal/format/hdf5"
	"github.com/sbirr/sbirr/internal/format/limit"
	"github.com/sbirr/sbirr/internal/format/npy"
	"github.com/sbirr/sbirr/internal/format/parquetfile"
)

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

func (c content) isText() bool {
	return !c.is(zipMagic) && !c.is(npy.Magic) && !c.isHDF5() && !fcs.Is(c.head) && !c.isParquet()
}

// isParquet also wants a byte that text does not have, for a header line may begin with the gene PAR1.
func (c content) isParquet() bool {
	return c.is(parquetfile.Magic) && strings.ContainsAny(c.head[:min(len(c.head), 64)], "\x00\x15")
}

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
			return content{}, foreign.Folder(path)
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
	if err := foreign.ByStart(c.head); err != nil {
		return c, err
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
	return archive, isWorkbook, foreign.Zip(archive)
}
