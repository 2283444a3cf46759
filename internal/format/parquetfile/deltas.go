package parquetfile

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/parquet-go/parquet-go"
)

// decodeDeltas reads count whole numbers in DELTA_BINARY_PACKED, and returns what follows them.
func decodeDeltas(room, page []byte, count int, kind parquet.Kind) (data, rest []byte, err error) {
	length, err := measureDeltas(page, count)
	if err != nil {
		return nil, nil, err
	}
	// Numbers of 32 bits are the lower halves of those of 64. That also reads DuckDB's, whose deltas can have 33.
	if data, err = decodeAs(parquet.Int64Type, &parquet.DeltaBinaryPacked, room, page[:length]); err != nil || kind == parquet.Int64 {
		return data, page[length:], err
	}
	for i := range count {
		copy(data[4*i:], data[8*i:][:4])
	}
	return data[:4*count], page[length:], nil
}

// measureDeltas returns the length of the encoded numbers, once it has seen that all are there. The library makes room for whatever
// their header claims. Each block after the header has its least delta, the width in bits of each miniblock, and the miniblocks.
func measureDeltas(page []byte, count int) (at int, err error) {
	next := func() int {
		v, n := binary.Uvarint(page[min(at, len(page)):])
		if n <= 0 {
			err = errPageEnds
			return 0
		}
		at += n
		return int(min(v, math.MaxInt32))
	}
	perBlock, miniblocks, claimed, _ := next(), next(), next(), next() // the last is the first number itself
	if err != nil || claimed != count || miniblocks == 0 || perBlock < miniblocks {
		return 0, fmt.Errorf("a page of %d values has deltas for %d, in blocks of %d with %d parts", count, claimed, perBlock, miniblocks)
	}
	perMiniblock := perBlock / miniblocks
	for left := count - 1; left > 0; {
		if next(); err != nil || at+miniblocks > len(page) {
			return 0, errPageEnds
		}
		widths := page[at : at+miniblocks]
		at += miniblocks
		for i := 0; i < len(widths) && left > 0; i++ {
			width := int(widths[i])
			if width > 64 {
				return 0, fmt.Errorf("a page has deltas of %d bits", width)
			} else if at+(min(left, perMiniblock)*width+7)/8 > len(page) {
				return 0, errPageEnds
			}
			at, left = at+perMiniblock*width/8, left-perMiniblock
		}
	}
	return min(at, len(page)), nil
}

// decodeDeltaStrings reads strings that follow all their lengths. With prefixes, other lengths come first, which say how much each
// string shares with the one before it. A short page can then stand for very many bytes, which count against the file's limit.
func (v *values) decodeDeltaStrings(page []byte, hasPrefixes bool, f *File) (err error) {
	var prefixes, suffixes []byte
	if hasPrefixes {
		if prefixes, page, err = decodeDeltas(nil, page, v.count, parquet.Int32); err != nil {
			return err
		}
	}
	if suffixes, page, err = decodeDeltas(nil, page, v.count, parquet.Int32); err != nil {
		return err
	}
	lengths := func(i int) (prefix, suffix int64) {
		if hasPrefixes {
			prefix = int64(binary.LittleEndian.Uint32(prefixes[4*i:]))
		}
		return prefix, int64(binary.LittleEndian.Uint32(suffixes[4*i:]))
	}
	var shared, stored, last int64
	for i := range v.count {
		prefix, suffix := lengths(i)
		shared, stored = shared+prefix, stored+suffix
		if prefix > last || stored > int64(len(page)) || shared+stored > math.MaxInt32 || (v.size > 0 && prefix+suffix != int64(v.size)) {
			return errors.New("the lengths of a page's strings do not fit it")
		}
		last = prefix + suffix
	}
	if err := f.spend(shared); err != nil {
		return err
	}
	v.data, v.offsets = slices.Grow(v.data, int(shared+stored)), append(v.offsets, 0)
	for i := range v.count {
		prefix, suffix := lengths(i)
		v.data = append(append(v.data, v.data[v.offsets[max(0, i-1)]:][:prefix]...), page[:suffix]...)
		v.offsets, page = append(v.offsets, uint32(len(v.data))), page[suffix:]
	}
	return nil
}
