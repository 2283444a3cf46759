package archive

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/internal/format/dtype"
	"github.com/sbirr/sbirr/internal/num/cloud"
)

// The types of the matrices, which end the names of their entries.
var single, double = dtype.Number{Kind: dtype.Float, Size: 4}, dtype.Number{Kind: dtype.Float, Size: 8}

func entryOf(name string, t dtype.Number) string { return fmt.Sprint(name, ".f", 8*t.Size) }

// blockValues is how many are converted at once.
const blockValues = 1 << 16

// addMatrix adds one in single precision if that loses nothing.
func (w *Writer) addMatrix(name string, m *mat.Dense) {
	values, t := cloud.Flat(m), single
	if slices.ContainsFunc(values, func(v float64) bool { return math.Abs(v) > math.MaxFloat32 || float64(float32(v)) != v }) {
		t = double
	}
	w.add(entryOf(name, t), zip.Store, func(entry io.Writer) error { return t.WriteFloats(entry, values) })
}

// matrix reads one in either precision, straight into its place.
func (a Reader) matrix(name string, rows, cols int) (*mat.Dense, error) {
	t := single
	entry, err := a.files.Open(entryOf(name, t))
	if errors.Is(err, fs.ErrNotExist) {
		t = double
		entry, err = a.files.Open(entryOf(name, t))
	}
	if err != nil {
		return nil, err
	}
	defer func() { _ = entry.Close() }()
	info, err := entry.Stat()
	if rowSize := int64(cols * t.Size); err != nil || rows < 1 || info.Size() > a.largest() || info.Size()%rowSize != 0 || info.Size()/rowSize != int64(rows) {
		return nil, fmt.Errorf("%s does not hold %d points", entryOf(name, t), rows)
	}
	values, raw := make([]float64, rows*cols), make([]byte, min(rows*cols, blockValues)*t.Size)
	for block := range slices.Chunk(values, blockValues) {
		if _, err := io.ReadFull(entry, raw[:len(block)*t.Size]); err != nil {
			return nil, err
		}
		t.Decode(block, raw)
	}
	_, err = io.Copy(io.Discard, entry) // at whose end the checksum is tested
	return mat.NewDense(rows, cols, values), err
}
