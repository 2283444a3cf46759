package datasets

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"hash"
	"math"

	"github.com/sbirr/sbirr/internal/format/matrix"
)

// Digests returns a hash of each snapshot's values as they were read. Preprocessed points differ in their last digits from one kind
// of processor to another, and these do not.
func (t *Table) Digests(ctx context.Context) ([][]byte, error) {
	sums := make([]hash.Hash, len(t.Times))
	for s := range sums {
		sums[s] = sha256.New()
	}
	var line []byte
	err := t.scan(ctx, func(_ *part, _, at int, row matrix.Row, size float64) error {
		line = line[:0]
		for k, v := range row.Values {
			if v != 0 { // so that a sparse row and a dense one agree
				line = binary.LittleEndian.AppendUint32(line, uint32(row.Column(k)))
				line = binary.LittleEndian.AppendUint64(line, math.Float64bits(v))
			}
		}
		line = binary.LittleEndian.AppendUint32(line, math.MaxUint32)
		if t.whole { // only a sum of whole numbers is exact
			line = binary.LittleEndian.AppendUint64(line, math.Float64bits(size))
		}
		_, err := sums[t.snapshotOf[at]].Write(line)
		return err
	})
	digests := make([][]byte, len(sums))
	for s, sum := range sums {
		digests[s] = sum.Sum(nil)
	}
	return digests, err
}
