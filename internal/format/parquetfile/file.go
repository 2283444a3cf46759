// Package parquetfile reads the plain columns of a Parquet file, and checks every size that the file claims before it spends memory on it.
// The Parquet library's own reader allocates whatever a footer or a page asks for, so only its decoders are used here.
package parquetfile

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"github.com/sbirr/sbirr/internal/format/limit"
)

// Magic begins and ends a Parquet file.
const Magic = "PAR1"

// File is a Parquet file whose footer has been read. Its columns are not for concurrent use.
type File struct {
	Rows    int
	Columns []*Column
	// Range is pandas' index if that has a name and evenly spaced values, which no column then stores.
	Range *Range

	source   io.ReaderAt
	size     int64
	groups   []rowGroup
	unpacked int64 // bytes that the pages have come to so far
	unpacker unpacker
	// The readers of all columns share the room for a page as it is stored, and for the result of Reader.next.
	packed []byte
	places [1024]int32
}

// footer, rowGroup and chunk have only the fields of parquet.thrift that are needed, so a short footer cannot fill much memory.
type footer struct {
	Schema   []format.SchemaElement `thrift:"2,required"`
	Rows     int64                  `thrift:"3,required"`
	Groups   []rowGroup             `thrift:"4,required"`
	Metadata []format.KeyValue      `thrift:"5,optional"`
	Writer   string                 `thrift:"6,optional"`
}

type rowGroup struct {
	Chunks   []chunk `thrift:"1,required"`
	Unpacked int64   `thrift:"2,required"`
	Rows     int64   `thrift:"3,required"`
}

// chunk is the pages of one column in one row group.
type chunk struct {
	OtherFile string `thrift:"1,optional"`
	Pages     struct {
		Encodings    []format.Encoding       `thrift:"2,required"`
		Codec        format.CompressionCodec `thrift:"4,required"`
		Bytes        int64                   `thrift:"7,required"`
		DataAt       int64                   `thrift:"9,required"`
		DictionaryAt int64                   `thrift:"11,optional"`
	} `thrift:"3,optional"`
	Encryption thrift.Null[struct{}] `thrift:"8,optional"`
}

// start returns the offset of the first page. Some writers give 0 for a page that is not there.
func (c *chunk) start() int64 {
	if p := c.Pages; p.DictionaryAt > 0 && (p.DictionaryAt < p.DataAt || p.DataAt == 0) {
		return p.DictionaryAt
	}
	return c.Pages.DataAt
}

func damaged(cause error) error {
	return fmt.Errorf("the Parquet file is cut short or damaged (%w); copy or write it again", cause)
}

// survive turns a panic into an error, for the libraries' decoders trust the offsets within what they are given.
func survive(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("%v", cause)
	}
}

// Open reads the footer of a file.
func Open(source io.ReaderAt, size int64) (*File, error) {
	f := &File{source: source, size: size}
	foot, err := f.readFooter()
	if err == nil {
		f.groups = foot.Groups
		err = f.readSchema(foot.Schema)
	}
	if err == nil {
		err = f.checkGroups(foot.Rows)
	}
	if err == nil {
		err = f.readMetadata(foot.Metadata, foot.Writer)
	}
	if err != nil {
		return nil, damaged(err)
	}
	return f, f.checkSize()
}

func (f *File) readFooter() (foot footer, err error) {
	defer survive(&err)
	var end [8]byte // the length of the footer, and the magic
	if _, err := f.source.ReadAt(end[:], f.size-8); err != nil || string(end[4:]) != Magic {
		return foot, errors.New("it does not end with a footer")
	}
	length := int64(binary.LittleEndian.Uint32(end[:]))
	if length > f.size-12 {
		return foot, fmt.Errorf("its footer claims %d bytes", length)
	}
	raw := make([]byte, length)
	if _, err := f.source.ReadAt(raw, f.size-8-length); err != nil {
		return foot, err
	}
	if _, err := decodeThrift(raw, &foot); err != nil {
		return foot, fmt.Errorf("its footer: %w", err)
	}
	return foot, nil
}

// checkGroups counts the rows, and makes sure that the chunks lie within the file, and together are no larger than it.
func (f *File) checkGroups(claimedRows int64) error {
	var rows, stored int64
	for _, group := range f.groups {
		if rows += group.Rows; group.Rows < 0 || group.Rows > 1<<40 || rows > 1<<40 {
			return fmt.Errorf("a row group claims %d rows", group.Rows)
		}
		for _, c := range group.Chunks {
			if c.OtherFile != "" || group.Rows == 0 {
				continue
			}
			if stored += c.Pages.Bytes; c.start() < 0 || c.Pages.Bytes < 0 || c.Pages.Bytes > f.size-c.start() || stored > f.size {
				return fmt.Errorf("a column claims %d bytes at offset %d", c.Pages.Bytes, c.start())
			}
		}
	}
	if rows != claimedRows && claimedRows != 0 { // which some writers leave unset
		return fmt.Errorf("it claims %d rows, but its row groups have %d", claimedRows, rows)
	}
	f.Rows = int(rows)
	return nil
}

// checkSize goes by what the footer claims. Runs of one value pack into almost nothing, so the number of cells counts too.
func (f *File) checkSize() error {
	if err := limit.Shape(f.Rows, len(f.Columns)); err != nil {
		return err
	}
	const rowOverhead = 32 // bytes in memory
	if limit.Expanded(f.size, int64(f.Rows)*int64(len(f.Columns)+rowOverhead)) != nil {
		return fmt.Errorf("it claims %d rows of %d columns in only %d bytes; if it is sound, save it as CSV", f.Rows, len(f.Columns), f.size)
	}
	var unpacked int64
	for _, group := range f.groups {
		unpacked = min(unpacked+min(group.Unpacked, 1<<50), 1<<50)
	}
	return limit.Expanded(f.size, unpacked)
}

// spend counts bytes that a page is about to be unpacked into, whatever the footer has claimed for all pages.
func (f *File) spend(bytes int64) error {
	if f.unpacked += bytes; bytes < 0 || limit.Expanded(f.size, f.unpacked) != nil {
		return fmt.Errorf("a page claims %d bytes, in a file of %d", bytes, f.size)
	}
	return nil
}
