package parquetfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/snappy"
	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"
)

// unpacker decompresses pages, each into the memory of the one before.
type unpacker struct {
	room   []byte
	gzip   *gzip.Reader
	brotli *brotli.Reader
	zstd   *zstd.Decoder
}

var errNoRoom = errors.New("a page holds more than its header says")

// unpack returns the content of a page, which must have the size that its header claims. A claim far beyond the usual ratios is believed
// only step by step, as the page proves too large for less.
func (u *unpacker) unpack(codec format.CompressionCodec, packed []byte, claimed int) ([]byte, error) {
	const usualPage, usualRatio, step = 4 << 20, 4, 4
	if codec == format.Uncompressed || claimed == 0 {
		return packed[:min(len(packed), claimed)], nil
	}
	for size := min(claimed, usualPage+usualRatio*len(packed)); ; size = min(claimed, step*size) {
		u.room = slices.Grow(u.room[:0], size)
		n, err := u.decode(codec, u.room[:size:size], packed)
		switch {
		case errors.Is(err, errNoRoom) && size < claimed:
		case err != nil:
			return nil, fmt.Errorf("%v: %w", codec, err)
		case n != claimed:
			return nil, fmt.Errorf("a page claims %d bytes, but holds %d", claimed, n)
		default:
			return u.room[:n], nil
		}
	}
}

// decode returns the length of the content, or errNoRoom if that is more than the room.
func (u *unpacker) decode(codec format.CompressionCodec, room, packed []byte) (n int, err error) {
	switch codec {
	case format.Snappy:
		if n, err = snappy.DecodedLen(packed); err == nil && n > len(room) {
			return 0, errNoRoom
		}
		content, err := snappy.Decode(room, packed)
		return len(content), err
	case format.Gzip:
		if u.gzip == nil {
			u.gzip = new(gzip.Reader)
		}
		if err := u.gzip.Reset(bytes.NewReader(packed)); err != nil {
			return 0, err
		}
		return drain(u.gzip, room)
	case format.Brotli:
		if u.brotli == nil {
			u.brotli = new(brotli.Reader)
		}
		if err := u.brotli.Reset(bytes.NewReader(packed)); err != nil {
			return 0, err
		}
		return drain(u.brotli, room)
	case format.Zstd:
		if u.zstd == nil {
			if u.zstd, err = zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecodeAllCapLimit(true)); err != nil {
				return 0, err
			}
		}
		content, err := u.zstd.DecodeAll(packed, room[:0])
		if errors.Is(err, zstd.ErrDecoderSizeExceeded) {
			err = errNoRoom
		}
		return len(content), err
	}
	return decodeLZ4(room, packed)
}

// drain reads a stream to its end, where its checksum is.
func drain(stream io.Reader, room []byte) (n int, err error) {
	for n < len(room) && err == nil {
		var read int
		read, err = stream.Read(room[n:])
		n += read
	}
	if err == nil {
		if _, err = io.ReadFull(stream, make([]byte, 1)); err == nil {
			return n, errNoRoom
		}
	}
	if errors.Is(err, io.EOF) {
		return n, nil
	}
	return n, err
}

// decodeLZ4 reads the three forms that have been written under that name: LZ4's own frames, Hadoop's, and a bare block.
func decodeLZ4(room, packed []byte) (int, error) {
	const frameMagic = "\x04\x22\x4d\x18" // no block begins so, for its first match would lie before its start
	if bytes.HasPrefix(packed, []byte(frameMagic)) {
		return drain(lz4.NewReader(bytes.NewReader(packed)), room)
	}
	if n, ok := decodeHadoop(room, packed); ok {
		return n, nil
	}
	n, err := lz4.UncompressBlock(packed, room)
	const greatestRatio = 255
	if err != nil && len(room) < greatestRatio*len(packed) { // the library has one error for damage and for too little room
		err = fmt.Errorf("a page is corrupt, or %w", errNoRoom)
	}
	return n, err
}

// decodeHadoop reads frames that each have the length of their content, and then blocks that each follow their own length.
func decodeHadoop(room, packed []byte) (n int, ok bool) {
	length := func(most int) (int, bool) {
		if len(packed) < 4 {
			return 0, false
		}
		v := int64(binary.BigEndian.Uint32(packed))
		packed = packed[4:]
		return int(v), v <= int64(most)
	}
	for len(packed) > 0 {
		content, ok := length(len(room) - n)
		if !ok {
			return 0, false
		}
		for end := n + content; n < end; {
			block, ok := length(len(packed) - 4)
			if !ok {
				return 0, false
			}
			read, err := lz4.UncompressBlock(packed[:block], room[n:end])
			if err != nil {
				return 0, false
			}
			n, packed = n+read, packed[block:]
		}
	}
	return n, true
}
