package export

import (
	"bytes"
	"compress/gzip"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/internal/format/hdf5"
)

// An h5ad file names its writer on its root. The anndata library does not carry that over, so a file that a user has saved again lacks it.
const writerAttribute, writerName = "written-by", "sbirr export"

// HoldsOtherThanExport reports a file that is neither an AnnData nor a Coupling from here, and so is not to be replaced by one.
func HoldsOtherThanExport(path string) bool {
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() || info.Size() == 0 {
		return false
	}
	file, err := os.Open(path)
	if err != nil {
		return true
	}
	defer func() { _ = file.Close() }()
	if root, err := hdf5.Open(file, info.Size()); err == nil {
		writer, _ := root.Word(writerAttribute)
		return writer != writerName
	}
	const footer = 1 << 16 // in which a Parquet file names its columns
	if end, _ := io.ReadAll(io.NewSectionReader(file, max(0, info.Size()-footer), footer)); bytes.HasSuffix(end, []byte("PAR1")) {
		return slices.ContainsFunc(couplingHeader, func(name string) bool { return !bytes.Contains(end, []byte(name)) })
	}
	var text io.Reader = io.NewSectionReader(file, 0, info.Size())
	if packed, err := gzip.NewReader(io.NewSectionReader(file, 0, info.Size())); err == nil {
		text = packed
	}
	header := strings.Join(couplingHeader, ",")
	start, _ := io.ReadAll(io.LimitReader(text, int64(len(header))))
	return string(start) != header
}
