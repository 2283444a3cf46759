package parquetfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/parquet-go/parquet-go/encoding/rle"
)

var errPageEnds = errors.New("a page ends before its values do")

// checkRuns returns the runs that hold the first count values of so many bits, in Parquet's hybrid of repeated and bit-packed runs.
// The library makes room for whatever a run claims, which can be 2³⁴ values in a few bytes.
func checkRuns(runs []byte, width, count int) ([]byte, error) {
	const padding = 1 << 12 // values, for writers fill up their last block
	at := 0
	for left := count; left > 0; {
		header, n := binary.Uvarint(runs[min(at, len(runs)):])
		if n <= 0 {
			return nil, errPageEnds
		}
		values, packed := int(min(header>>1, 1<<40)), header&1 == 1
		size, needed := (width+7)/8, (width+7)/8
		if packed {
			values *= 8
			size, needed = values*width/8, (min(values, left)*width+7)/8
		}
		switch at += n; {
		case values == 0 || values > left+padding:
			return nil, fmt.Errorf("a run claims %d values, where %d are left", values, left)
		case at+needed > len(runs):
			return nil, errPageEnds
		}
		at, left = at+size, left-values
	}
	if at > len(runs) { // the writer has left out the padding
		return slices.Concat(runs, make([]byte, at-len(runs))), nil
	}
	return runs[:at], nil
}

// decodeLevels returns 1 for each row that has a value and 0 for the others, and how many have one.
func decodeLevels(room, runs []byte, rows int) (levels []byte, count int, err error) {
	if runs, err = checkRuns(runs, 1, rows); err != nil {
		return nil, 0, err
	}
	if levels, err = (&rle.Encoding{BitWidth: 1}).DecodeLevels(slices.Grow(room[:0], rows+7), runs); err != nil {
		return nil, 0, err
	}
	levels = levels[:rows]
	if count = bytes.Count(levels, []byte{1}); count+bytes.Count(levels, []byte{0}) != rows {
		return nil, 0, errors.New("a page marks a value as neither present nor missing")
	}
	return levels, count, nil
}

// decodeIndices returns places in a dictionary of so many entries. The page begins with their number of bits.
func decodeIndices(room []int32, page []byte, count, entries int) ([]int32, error) {
	if len(page) == 0 {
		return nil, errPageEnds
	}
	runs, err := checkRuns(page[1:], int(page[0]), count)
	if err != nil {
		return nil, err
	}
	indices, err := (&rle.Encoding{BitWidth: int(page[0])}).DecodeInt32(slices.Grow(room[:0], count+7), runs)
	if err != nil {
		return nil, err
	}
	if indices = indices[:count]; slices.Min(indices) < 0 || int(slices.Max(indices)) >= entries {
		return nil, fmt.Errorf("a page refers to more than the %d entries of its dictionary", entries)
	}
	return indices, nil
}

// decodeTruths returns a bit for each value.
func decodeTruths(room, page []byte, count int) ([]byte, error) {
	runs, _, err := cutPrefixed(page)
	if err == nil {
		runs, err = checkRuns(runs, 1, count)
	}
	if err != nil {
		return nil, err
	}
	return new(rle.Encoding).DecodeBoolean(room, append(binary.LittleEndian.AppendUint32(nil, uint32(len(runs))), runs...))
}
