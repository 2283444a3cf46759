package hdf5

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/sbirr/sbirr/internal/format/limit"
)

// chunk is where one tile of an array is stored.
type chunk struct {
	address, size int
	skipped       int // a bit for each filter that it did not pass through
}

// chunks is an array of one or two axes that is stored in tiles. It decodes a band of tiles, across all columns, at a time.
type chunks struct {
	*Array
	rows, cols         int // a vector is one column
	tileRows, tileCols int
	index              map[[2]int]chunk // by band, and place in the band
	filters            pipeline
	fill               []byte

	band         int // the one in decoded
	decoded, out []byte
	kept         map[int][]byte // the decoded bands of a small array, which is unpacked only once however often it is read
}

// mostKept is the size in bytes up to which an array is small.
const mostKept = 32 << 20

// deflateRatio is more than gzip or lzf can shrink anything by.
const deflateRatio = 1100

func (o *Object) newChunks(a *Array, layout *cursor, version int) (_ store, err error) {
	if len(a.Shape) != 1 && len(a.Shape) != 2 {
		return nil, unsupported("%s is chunked along %d axes", o.Path, len(a.Shape))
	}
	s := &chunks{Array: a, rows: a.Shape[0], cols: a.count / a.Shape[0], tileCols: 1, index: map[[2]int]chunk{}, band: -1}
	if s.filters, err = o.pipeline(); err != nil {
		return nil, err
	}
	if len(s.filters) > 0 && a.bytes() <= mostKept {
		s.kept = map[int][]byte{}
	}
	if s.fill, err = o.fill(a.size); err != nil {
		return nil, err
	}
	if version == 3 {
		err = s.indexByTree(layout)
	} else {
		err = s.indexByArray(layout)
	}
	if err != nil {
		return nil, err
	}
	stored := 0
	for _, c := range s.index {
		stored += c.size
		if c.size < 1 || c.address < 0 || c.size > o.file.size-c.address || stored > o.file.size {
			return nil, damaged("a chunk of %s lies outside it", o.Path)
		}
		if s.tileBytes()/s.filters.mostRatio() > c.size {
			return nil, damaged("a chunk of %s is too short for its shape", o.Path)
		}
	}
	// Chunks that were never written stand for the fill value, so a tiny file can claim any size.
	if (a.bytes()-limit.Slack)/deflateRatio > stored {
		return nil, fmt.Errorf("%s claims the shape %v, but the file holds only %d bytes of it; write it again in full",
			o.Path, a.Shape, stored)
	}
	if min(s.tileRows, s.rows)*s.cols > limit.Values {
		return nil, unsupported("%s has chunks so tall that a row of them holds more than %d numbers", o.Path, limit.Values)
	}
	return s, nil
}

func (s *chunks) tileBytes() int { return s.tileRows * s.tileCols * s.size }

// readTile reads the shape of a tile, whose last axis is the size of an element.
func (s *chunks) readTile(c *cursor, axes, width int) error {
	s.tileRows = c.number(width)
	if len(s.Shape) == 2 {
		s.tileCols = c.number(width)
	}
	size := c.number(width)
	if c.err != nil || axes != len(s.Shape)+1 || size != s.size || s.tileRows < 1 || s.tileCols < 1 ||
		s.tileRows > 1<<32/s.tileCols/s.size {
		return cmp.Or(c.err, damaged("the chunks of %s do not fit its shape", s.name))
	}
	return nil
}

// fill returns the bytes of an element that was never written, or nil for zeros.
func (o *Object) fill(size int) ([]byte, error) {
	c := o.message(msgFill)
	if c == nil {
		return nil, nil
	}
	if version := c.number(1); (version < 3 && c.number(3)>>16 == 0) || (version >= 3 && c.number(1)&0x20 == 0) || c.number(4) != size {
		return nil, nil
	}
	return c.take(size), c.err
}

func (s *chunks) read(lo, hi int) ([]byte, error) {
	bandBytes := min(s.tileRows, s.rows) * s.cols * s.size
	s.out = s.out[:0]
	for lo < hi {
		if err := s.decode(lo / bandBytes); err != nil {
			return nil, err
		}
		part := s.decoded[lo%bandBytes:]
		part = part[:min(len(part), hi-lo)]
		s.out, lo = append(s.out, part...), lo+len(part)
	}
	return s.out, nil
}

func (s *chunks) decode(band int) error {
	if band == s.band {
		return nil
	}
	if decoded, ok := s.kept[band]; ok {
		s.band, s.decoded = band, decoded
		return nil
	} else if s.kept != nil {
		s.decoded = nil
	}
	rows, width := min(s.tileRows, s.rows-band*s.tileRows), s.cols*s.size
	s.band, s.decoded = -1, slices.Grow(s.decoded[:0], rows*width)[:rows*width]
	clear(s.decoded)
	for at := 0; at < len(s.decoded) && s.fill != nil; at += s.size {
		copy(s.decoded[at:], s.fill)
	}
	for place := 0; place*s.tileCols < s.cols; place++ {
		c, ok := s.index[[2]int{band, place}]
		if !ok {
			continue
		}
		tile, err := s.file.read(c.address, c.size)
		if err == nil {
			tile, err = s.filters.undo(tile, c.skipped, s.tileBytes())
		}
		if err != nil {
			return err
		}
		tileWidth := s.tileCols * s.size
		if tileWidth == width {
			copy(s.decoded, tile)
			continue
		}
		for r := range rows {
			copy(s.decoded[r*width:][place*tileWidth:width], tile[r*tileWidth:][:tileWidth])
		}
	}
	if s.band = band; s.kept != nil {
		s.kept[band] = s.decoded
	}
	return nil
}
