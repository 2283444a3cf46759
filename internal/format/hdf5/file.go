// Package hdf5 reads the part of HDF5 that AnnData files use: groups, attributes, and arrays of numbers and strings
// that are compact, contiguous or chunked, under gzip, bzip2, lzf, zstd, blosc, shuffle and fletcher32. It follows the HDF5 File Format
// Specification, version 3.0, and names any feature that it lacks. It reads only what it is asked for, and checks
// every size against the file before it allocates. A File is for one goroutine. A Writer makes such files in their plainest form.
package hdf5

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
)

// Signature begins the superblock.
const Signature = "\x89HDF\r\n\x1a\n"

// undefined stands for the address of all ones, and for any other number too large to mean anything.
const undefined = -1

// deepest bounds the nesting of a tree.
const deepest = 16

// The kinds of error.
var (
	ErrDamaged     = errors.New("the HDF5 file is cut short or damaged")
	ErrUnsupported = errors.New("the HDF5 file uses a feature that sbirr cannot read")
)

func damaged(format string, args ...any) error {
	return fmt.Errorf("%w (%s); copy or download it again", ErrDamaged, fmt.Sprintf(format, args...))
}

func unsupported(format string, args ...any) error {
	return fmt.Errorf("%w: %s; read it with anndata, and save it again by write_h5ad with compression=\"gzip\" or none; "+
		"or, if PyTables wrote it, run ptrepack --complib zlib --complevel 1 FILE new.h5",
		ErrUnsupported, fmt.Sprintf(format, args...))
}

type file struct {
	io.ReaderAt
	base, size       int // of the superblock, from which addresses count; and of what follows
	offsets, lengths int // their widths in bytes
	budget           int // of metadata still to be read: a damaged file can point at the same bytes again and again
	heaps            map[int]collection
}

// Find returns where the superblock is: at the start, or after a user's block of 512, 1024, 2048, … bytes.
func Find(r io.ReaderAt) (base int, ok bool) {
	for head := make([]byte, len(Signature)); ; base = max(512, 2*base) {
		if n, _ := r.ReadAt(head, int64(base)); n < len(head) || string(head) == Signature {
			return base, n == len(head)
		}
	}
}

// Open returns the root group.
func Open(r io.ReaderAt, size int64) (*Object, error) {
	base, ok := Find(r)
	if !ok {
		return nil, damaged("it has no superblock")
	}
	f := &file{ReaderAt: r, base: base, size: int(size) - base, budget: 8*int(size) + 1<<20, heaps: map[int]collection{}}
	c := f.upTo(0, 128)
	c.skip(len(Signature))
	version := c.number(1)
	if version < 2 {
		c.skip(4)
	}
	f.offsets, f.lengths = c.number(1), c.number(1)
	if version > 3 || (c.err == nil && ((f.offsets != 4 && f.offsets != 8) || (f.lengths != 4 && f.lengths != 8))) {
		return nil, unsupported("superblock version %d with %d-byte addresses", version, f.offsets)
	}
	c.skip([]int{9, 13, 1, 1}[version] + 2*f.offsets)
	end := c.address()
	if version < 2 {
		c.skip(2 * f.offsets)
	}
	root := c.address()
	if c.err == nil && (end > int(size) || end == undefined) {
		return nil, damaged("it should have %d bytes, but has %d", end, size)
	}
	if c.err != nil {
		return nil, c.err
	}
	return f.object(root, "")
}

// read returns n bytes at an address.
func (f *file) read(address, n int) ([]byte, error) { return f.readInto(nil, address, n) }

// readInto is read that uses the given room, if that is enough.
func (f *file) readInto(room []byte, address, n int) ([]byte, error) {
	if address < 0 || n < 0 || n > f.size-address {
		return nil, damaged("%d bytes at %d lie outside it", n, address)
	}
	content := slices.Grow(room[:0], n)[:n]
	if got, err := f.ReadAt(content, int64(f.base+address)); got < n {
		return nil, fmt.Errorf("cannot read the file: %w", err)
	}
	return content, nil
}

// at returns a cursor over n bytes of metadata.
func (f *file) at(address, n int) *cursor {
	f.budget -= max(0, min(n, f.size)) + 32
	if f.budget < 0 {
		return &cursor{file: f, err: damaged("its structures overlap or run in circles")}
	}
	content, err := f.read(address, n)
	return &cursor{f, content, err}
}

// upTo is at for a structure of unknown length, which may end with the file.
func (f *file) upTo(address, n int) *cursor { return f.at(address, max(0, min(n, f.size-address))) }

func (f *file) over(content []byte) *cursor { return &cursor{file: f, rest: content} }

// cursor reads fields one after another. After its first error it gives only zeros.
type cursor struct {
	file *file
	rest []byte
	err  error
}

func (c *cursor) fail(err error) {
	c.rest = nil
	if c.err == nil {
		c.err = err
	}
}

func (c *cursor) take(n int) []byte {
	if n < 0 || n > len(c.rest) {
		c.fail(damaged("a structure ends too early"))
		return nil
	}
	taken := c.rest[:n]
	c.rest = c.rest[n:]
	return taken
}

func (c *cursor) skip(n int) { c.take(n) }

// skipIf skips a field that is there only if a flag is set.
func (c *cursor) skipIf(flag, n int) {
	if flag != 0 {
		c.skip(n)
	}
}

// number reads a little-endian unsigned number.
func (c *cursor) number(width int) int {
	var n uint64
	for i, b := range c.take(width) {
		n |= uint64(b) << (8 * i)
	}
	if n > math.MaxInt>>4 {
		return undefined
	}
	return int(n)
}

func (c *cursor) wide(width int) int {
	if n := c.number(width); width != 4 || uint64(n) != math.MaxUint32 {
		return n
	}
	return undefined
}

func (c *cursor) address() int { return c.wide(c.file.offsets) }
func (c *cursor) length() int  { return c.wide(c.file.lengths) }

// expect reads a signature, and skips the bytes after it.
func (c *cursor) expect(signature string, skip int) *cursor {
	if string(c.take(len(signature))) != signature {
		c.fail(damaged("a %s block is not where it should be", signature))
	}
	c.skip(skip)
	return c
}

func padded(n int) int { return (n + 7) &^ 7 }

// text returns the bytes up to the first zero.
func text(raw []byte) string {
	before, _, _ := bytes.Cut(raw, []byte{0})
	return string(before)
}
