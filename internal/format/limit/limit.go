// Package limit states how large an input may be, so that every reader refuses the same things, and does so before it
// has spent the memory.
package limit

import (
	"errors"
	"fmt"
	"io"
)

// The limits of size.
const (
	Rows    = 50_000_000  // observations
	Columns = 2_000_000   // of a table or a matrix
	Values  = 500_000_000 // numbers held in memory at once
	// Expansion is how many times its own size an archive may expand to, beyond Slack bytes. Sparse counts reach a hundred.
	Expansion = 250
	Slack     = 32 << 20
)

// Expanded reports an archive of the given size that expands too far.
func Expanded(packed, unpacked int64) error {
	if unpacked < 0 || (unpacked-Slack)/Expansion > packed {
		return fmt.Errorf("it expands to more than %d times its size of %d bytes, which is the limit; if it is sound, unpack it or save it without compression",
			Expansion, packed)
	}
	return nil
}

// Measure reads an unpacked stream to its end without keeping it, and stops once it has expanded too far for the
// packed bytes that it has used.
func Measure(unpacked io.Reader, packed func() int64) error {
	for total := int64(0); ; {
		n, err := io.CopyN(io.Discard, unpacked, 1<<20)
		total += n
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return Damaged(err)
		}
		if err := Expanded(packed(), total); err != nil {
			return err
		}
	}
}

// Shape reports a matrix with too many rows or columns.
func Shape(rows, columns int) error {
	if rows < 0 || columns < 0 || rows > Rows || columns > Columns {
		return fmt.Errorf("it claims %d rows of %d columns, and the limits are %d and %d; if it is sound, save a part of it",
			rows, columns, Rows, Columns)
	}
	return nil
}

// Damaged reports an archive that cannot be unpacked.
func Damaged(cause error) error {
	return fmt.Errorf("the archive is cut short or damaged (%w); copy or download it again", cause)
}
