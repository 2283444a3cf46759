// Package archive is the zip file of a saved model: its entries of JSON and of numbers, and the snapshots among them.
// docs/run-format.md describes them.
package archive

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"io"
)

// Reader reads the entries of an archive.
type Reader struct {
	files *zip.Reader
	size  int64
}

// Open returns the reader of an archive in memory.
func Open(raw []byte) (Reader, error) {
	files, err := zip.NewReader(bytes.NewReader(raw), int64(len(raw)))
	return Reader{files, int64(len(raw))}, err
}

// Read returns the content of an entry. For one that is missing, the error is fs.ErrNotExist.
func (a Reader) Read(name string) ([]byte, error) {
	entry, err := a.files.Open(name)
	if err != nil {
		return nil, err
	}
	defer func() { _ = entry.Close() }()
	// Numbers shrink by a factor of a few, so an entry that swells far beyond that is not one of ours.
	limit := 64<<20 + 50*a.size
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
func NewWriter(w io.Writer) *Writer { return &Writer{files: zip.NewWriter(w)} }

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

func (w *Writer) addNumbers(name string, method uint16, values any) {
	w.add(name, method, func(entry io.Writer) error { return binary.Write(entry, binary.LittleEndian, values) })
}

// Close ends the archive.
func (w *Writer) Close() error {
	if w.err != nil {
		return w.err
	}
	return w.files.Close()
}
