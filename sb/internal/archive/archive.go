// Package archive is the zip file of a saved model: its entries of JSON and of numbers, and the snapshots among them.
// docs/run-format.md describes them.
package archive

import (
	"archive/zip"
	"bytes"
	"encoding/json"
	"fmt"
	"io"

	"github.com/klauspost/compress/flate"
)

// Reader reads the entries of an archive.
type Reader struct {
	files *zip.Reader
	size  int64
}

// Section returns the rest of a stream for reading at any place. Only one that cannot seek is read into memory.
func Section(r io.Reader) (*io.SectionReader, error) {
	if file, ok := r.(interface {
		io.ReaderAt
		io.Seeker
	}); ok {
		start, errStart := file.Seek(0, io.SeekCurrent)
		if end, err := file.Seek(0, io.SeekEnd); err == nil && errStart == nil {
			return io.NewSectionReader(file, start, end-start), nil
		}
	}
	raw, err := io.ReadAll(r)
	return io.NewSectionReader(bytes.NewReader(raw), 0, int64(len(raw))), err
}

// Open returns the reader of an archive.
func Open(content *io.SectionReader) (Reader, error) {
	files, err := zip.NewReader(content, content.Size())
	if err == nil {
		files.RegisterDecompressor(zip.Deflate, flate.NewReader)
	}
	return Reader{files, content.Size()}, err
}

// largest bounds the size of an entry. Numbers shrink by a factor of a few, so one that swells far beyond that is not one of ours.
func (a Reader) largest() int64 { return 64<<20 + 50*a.size }

// Read returns the content of an entry. For one that is missing, the error is fs.ErrNotExist.
func (a Reader) Read(name string) ([]byte, error) {
	entry, err := a.files.Open(name)
	if err != nil {
		return nil, err
	}
	defer func() { _ = entry.Close() }()
	limit := a.largest()
	content, err := io.ReadAll(io.LimitReader(entry, limit))
	if err == nil && int64(len(content)) == limit {
		err = fmt.Errorf("%s expands to more than %d bytes", name, limit)
	}
	return content, err
}

// Decode reads an entry of JSON.
func (a Reader) Decode(name string, into any) error {
	content, err := a.Read(name)
	if err != nil {
		return err
	}
	return json.Unmarshal(content, into)
}

// Writer adds entries to an archive. After an error it adds no more, and Close returns that error.
type Writer struct {
	files *zip.Writer
	err   error
}

// NewWriter begins an archive.
func NewWriter(w io.Writer) *Writer {
	const level = 2 // higher ones take twice as long, and save a few percent
	files := zip.NewWriter(w)
	var packer *flate.Writer
	files.RegisterCompressor(zip.Deflate, func(entry io.Writer) (_ io.WriteCloser, err error) {
		if packer == nil {
			packer, err = flate.NewWriter(entry, level)
		} else {
			packer.Reset(entry)
		}
		return packer, err
	})
	return &Writer{files: files}
}

func (w *Writer) add(name string, method uint16, write func(io.Writer) error) {
	if w.err != nil {
		return
	}
	var entry io.Writer
	if entry, w.err = w.files.CreateHeader(&zip.FileHeader{Name: name, Method: method}); w.err == nil {
		w.err = write(entry)
	}
}

// AddJSON adds an entry of JSON.
func (w *Writer) AddJSON(name string, v any) {
	w.add(name, zip.Deflate, func(entry io.Writer) error { return json.NewEncoder(entry).Encode(v) })
}

// Close ends the archive.
func (w *Writer) Close() error {
	if w.err != nil {
		return w.err
	}
	return w.files.Close()
}
