package hdf5

import (
	"bytes"
	"cmp"
	"compress/bzip2"
	"encoding/binary"
	"fmt"
	"io"
	"slices"

	"github.com/klauspost/compress/zlib"
	"github.com/klauspost/compress/zstd"
)

// The filters that can be undone, by their registered numbers.
const (
	filterDeflate  = 1
	filterShuffle  = 2
	filterFletcher = 3
	filterBzip2    = 307
	filterLZF      = 32000
	filterBlosc    = 32001
	filterZstd     = 32015
)

type filter struct{ id, first int } // with its first setting

type pipeline []filter

func (o *Object) pipeline() (filters pipeline, err error) {
	c := o.message(msgFilters)
	if c == nil {
		return nil, nil
	}
	version, count := c.number(1), c.number(1)
	c.skipIf(version&1, 6)
	for range count {
		id, nameSize := c.number(2), 0
		if version == 1 || id >= 256 {
			nameSize = c.number(2)
		}
		_, values, name := c.number(2), c.number(2), text(c.take(nameSize))
		filters = append(filters, filter{id, o.file.over(c.take(4 * values)).number(4)})
		c.skipIf(version&values&1, 4)
		if c.err == nil && !slices.Contains([]int{filterDeflate, filterShuffle, filterFletcher, filterBzip2, filterLZF, filterBlosc, filterZstd}, id) {
			known := map[int]string{4: "szip", 5: "nbit", 6: "scaleoffset", 305: "lzo", 32004: "lz4", 32026: "blosc2"}[id]
			return nil, unsupported("%s passes through the %s filter", o.Path, cmp.Or(known, fmt.Sprintf("%.40q (number %d)", name, id)))
		}
	}
	return filters, c.err
}

// undo returns the size bytes that went into the pipeline.
func (p pipeline) undo(raw []byte, skipped, size int) (_ []byte, err error) {
	for i, f := range slices.Backward(p) {
		switch {
		case skipped>>i&1 != 0:
		case f.id == filterDeflate:
			raw, err = inflate(raw, size+4*len(p))
		case f.id == filterLZF:
			raw, err = unLZ(raw, size+4*len(p), false)
		case f.id == filterBlosc:
			raw, err = unBlosc(raw, size+4*len(p))
		case f.id == filterBzip2:
			raw, err = unpack(bzip2.NewReader(bytes.NewReader(raw)), nil, size+4*len(p))
		case f.id == filterZstd:
			raw, err = unZstd(raw, size+4*len(p))
		case f.id == filterShuffle:
			raw = unshuffle(raw, f.first)
		default:
			raw, err = checked(raw)
		}
		if err != nil {
			return nil, err
		}
	}
	if len(raw) != size {
		return nil, damaged("a chunk has %d bytes, and should have %d", len(raw), size)
	}
	return raw, nil
}

// mostRatio is more than the pipeline can shrink anything by.
func (p pipeline) mostRatio() int {
	if slices.ContainsFunc(p, func(f filter) bool { return f.id == filterZstd || f.id == filterBlosc || f.id == filterBzip2 }) {
		return 1 << 15 // four bytes can stand for a block of 128 KB
	}
	return deflateRatio
}

func inflate(raw []byte, most int) ([]byte, error) {
	r, err := zlib.NewReader(bytes.NewReader(raw))
	return unpack(r, err, most)
}

func unZstd(raw []byte, most int) ([]byte, error) {
	const longestWindow = 128 << 20 // that of the highest level
	r, err := zstd.NewReader(bytes.NewReader(raw), zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(longestWindow))
	if err == nil {
		defer r.Close()
	}
	return unpack(r, err, most)
}

// unpack reads at most one byte too many from a decoder, unless that failed to open.
func unpack(r io.Reader, err error, most int) ([]byte, error) {
	out := bytes.NewBuffer(make([]byte, 0, min(most, 16<<20)+bytes.MinRead))
	if err == nil {
		_, err = out.ReadFrom(io.LimitReader(r, int64(most)+1))
	}
	if err != nil {
		return nil, damaged("a chunk cannot be unpacked: %v", err)
	}
	return out.Bytes(), nil
}

// unLZ decodes LibLZF's format: a control byte under 32 announces that many literal bytes and one more; any other
// holds the length, in three bits, and the high bits of the distance of a copy from earlier output. Blosc's own codec extends that
// with longer copies from further back.
func unLZ(raw []byte, most int, extended bool) ([]byte, error) {
	const furthest = 1<<13 - 1
	out, c := make([]byte, 0, min(most, 100*len(raw))), &cursor{rest: raw}
	for len(c.rest) > 0 && len(out) <= most {
		control := c.number(1)
		if extended && len(out) == 0 { // its first byte also has a version
			control &= 31
		}
		if control < 32 {
			out = append(out, c.take(control+1)...)
			continue
		}
		length := control >> 5
		for more := length == 7; more; {
			step := c.number(1)
			length, more = length+step, extended && step == 255
		}
		distance := (control&31)<<8 + c.number(1)
		if extended && distance == furthest {
			distance += c.number(1)<<8 + c.number(1)
		}
		from := len(out) - distance - 1
		if from < 0 {
			return nil, damaged("a chunk copies from before its start")
		}
		for i := range length + 2 { // byte by byte, for the copy may overlap itself
			out = append(out, out[from+i])
		}
	}
	return out, c.err
}

// unshuffle interleaves again the first bytes of all elements, their second bytes, and so on.
func unshuffle(raw []byte, size int) []byte {
	out := slices.Clone(raw)
	if size < 2 || size > len(raw) {
		return out
	}
	count := len(raw) / size
	for b := range size {
		for i, v := range raw[b*count:][:count] {
			out[i*size+b] = v
		}
	}
	return out
}

// checked returns a chunk without its Fletcher-32 checksum, which is over big-endian 16-bit words.
func checked(raw []byte) ([]byte, error) {
	if len(raw) < 4 {
		return nil, damaged("a chunk has no checksum")
	}
	body, want := raw[:len(raw)-4], binary.LittleEndian.Uint32(raw[len(raw)-4:])
	var low, high uint32
	for pair := range slices.Chunk(body, 2) {
		low += uint32(pair[0]) << 8
		if len(pair) == 2 {
			low += uint32(pair[1])
		}
		low %= 0xffff
		high = (high + low) % 0xffff
	}
	if low != want&0xffff%0xffff || high != want>>16%0xffff {
		return nil, damaged("a chunk fails its checksum")
	}
	return body, nil
}
