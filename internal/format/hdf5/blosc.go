package hdf5

import (
	"cmp"

	"github.com/pierrec/lz4/v4"
)

// The flags of a Blosc frame. The three highest bits number its codec.
const (
	bloscShuffled    = 1
	bloscCopied      = 2
	bloscBitShuffled = 4
	bloscUnsplit     = 16
)

// unBlosc decodes a frame of Blosc 1, which PyTables offers. After a header and the start of each block come the blocks. Each is shuffled
// by itself, and may be split into a stream for each byte of an element.
func unBlosc(raw []byte, most int) (out []byte, err error) {
	const mostStreams, shortestStream = 16, 128
	c := &cursor{rest: raw}
	c.skip(2)
	flags, element, size, blockSize := c.number(1), c.number(1), c.number(4), c.number(4)
	c.skip(4)
	switch {
	case c.err != nil || size > most || element < 1 || blockSize < 1:
		return nil, cmp.Or(c.err, damaged("a blosc chunk does not fit its shape"))
	case flags&bloscCopied != 0:
		return c.take(size), c.err
	case flags&bloscBitShuffled != 0:
		return nil, unsupported("a chunk passes through blosc's bitshuffle")
	}
	for len(out) < size {
		length, streams := min(blockSize, size-len(out)), 1
		if flags&bloscUnsplit == 0 && length == blockSize && element <= mostStreams && length/element >= shortestStream {
			streams = element
		}
		at, block := &cursor{rest: raw}, []byte{}
		at.skip(c.number(4))
		for range streams {
			stream := at.take(at.number(4))
			if err = cmp.Or(c.err, at.err); err == nil && len(stream) != length/streams {
				stream, err = unBloscStream(flags>>5, stream, length/streams)
			}
			if block = append(block, stream...); err != nil {
				return nil, err
			}
		}
		if len(block) != length {
			return nil, damaged("a block of a blosc chunk has %d bytes, and should have %d", len(block), length)
		}
		if flags&bloscShuffled != 0 {
			block = unshuffle(block, element)
		}
		out = append(out, block...)
	}
	return out, nil
}

func unBloscStream(codec int, raw []byte, size int) ([]byte, error) {
	const ofBlosc, ofLZ4, ofZlib, ofZstd, lz4Ratio = 0, 1, 3, 4, 255
	switch codec {
	case ofBlosc:
		return unLZ(raw, size, true)
	case ofLZ4:
		out := make([]byte, min(size, lz4Ratio*len(raw)))
		n, err := lz4.UncompressBlock(raw, out)
		if err != nil {
			return nil, damaged("a chunk cannot be unpacked: %v", err)
		}
		return out[:n], nil
	case ofZlib:
		return inflate(raw, size)
	case ofZstd:
		return unZstd(raw, size)
	}
	return nil, unsupported("a chunk passes through snappy, or another rare codec of blosc")
}
