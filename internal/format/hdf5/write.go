package hdf5

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"slices"
)

// Output is what a Writer writes to, such as a new os.File. It is not written in order.
type Output = io.WriterAt

// Writer writes a file from the leaves up: each array as its values come, and each group once its members are there. It uses a version 0
// superblock, version 1 object headers with the links in them, and contiguous arrays, which HDF5 has read since version 1.8.
// After an error it writes nothing more, and Close returns that.
type Writer struct {
	file   Output
	buffer *bufio.Writer
	size   int
	err    error
	shared map[string][]byte // the references to the strings of attributes, which repeat
}

// Node is an array or a group that has been written.
type Node struct{ address int }

// Member is a node under its name in a group. That must not be empty or ".", nor hold a slash.
type Member struct {
	Name string
	Node Node
}

const superblockSize = 96

// NewWriter begins a file.
func NewWriter(file Output) *Writer {
	w := &Writer{file: file, buffer: bufio.NewWriterSize(io.NewOffsetWriter(file, 0), 1<<20), shared: map[string][]byte{}}
	w.write(make([]byte, superblockSize))
	return w
}

// write returns the address of what it has added.
func (w *Writer) write(content []byte) (address int) {
	if w.err == nil {
		_, w.err = w.buffer.Write(content)
	}
	w.size += len(content)
	return w.size - len(content)
}

// region is a part of the file that is filled from its start on, while other things are written.
type region struct {
	w                   *Writer
	buffer              *bufio.Writer
	address, size, used int
}

// reserve sets so many bytes aside.
func (w *Writer) reserve(size int) *region {
	r := &region{w: w, buffer: bufio.NewWriterSize(io.NewOffsetWriter(w.file, int64(w.size)), min(size, 1<<16)), address: w.size, size: size}
	w.size, w.err = w.size+size, cmp.Or(w.err, w.buffer.Flush())
	w.buffer.Reset(io.NewOffsetWriter(w.file, int64(w.size)))
	return r
}

func (r *region) write(content []byte) {
	if r.used += len(content); r.w.err == nil && r.used <= r.size {
		_, r.w.err = r.buffer.Write(content)
	}
}

// end returns its address, and how many bytes it was given.
func (r *region) end() (address, used int) {
	r.w.err = cmp.Or(r.w.err, r.buffer.Flush())
	return r.address, r.used
}

// Err returns the first error so far.
func (w *Writer) Err() error { return w.err }

// fields is the little-endian encoding of a structure, while it is put together.
type fields []byte

func (f fields) number(width int, values ...int) fields {
	for _, v := range values { // undefined becomes all ones
		f = binary.LittleEndian.AppendUint64(f, uint64(v))[:len(f)+width]
	}
	return f
}

func (f fields) padded() fields { return append(f, make([]byte, padded(len(f))-len(f))...) }

// headerMessage is one of an object's header.
type headerMessage struct {
	kind int
	body fields
}

func (w *Writer) object(messages []headerMessage, attributes []Attribute) Node {
	for _, a := range attributes {
		messages = append(messages, headerMessage{msgAttribute, w.attribute(a)})
	}
	var content fields
	for _, m := range messages {
		body := m.body.padded()
		if len(body) > math.MaxUint16 || len(messages) > math.MaxUint16 {
			w.err = cmp.Or(w.err, fmt.Errorf("a name or a list of %d bytes is more than HDF5 can hold; shorten it", len(body)))
		}
		content = append(content.number(2, m.kind, len(body)).number(4, 0), body...)
	}
	const version, references = 1, 1 // see Link
	return Node{w.write(append(fields{version, 0}.number(2, len(messages)).number(4, references, len(content), 0), content...))}
}

// Group writes one.
func (w *Writer) Group(members []Member, attributes ...Attribute) Node {
	const version, longNameWithCharset, utf8 = 1, 0x11, 1
	messages := []headerMessage{{msgLinkInfo, fields{0, 0}.number(8, undefined, undefined)}, {msgGroupInfo, fields{0, 0}}}
	for _, m := range members {
		link := append(fields{version, longNameWithCharset, utf8}.number(2, len(m.Name)), m.Name...)
		messages = append(messages, headerMessage{msgLink, link.number(8, m.Node.address)})
	}
	return w.object(messages, attributes)
}

// Link says that a node is a member of so many groups, and not of one. All share its content.
func (w *Writer) Link(node Node, groups int) {
	const countAt = 4 // in the header
	if w.err = cmp.Or(w.err, w.buffer.Flush()); w.err == nil {
		_, w.err = w.file.WriteAt(fields{}.number(4, groups), int64(node.address+countAt))
	}
}

// Close ends the file, with a group for its root. It does not close the Output.
func (w *Writer) Close(root Node) error {
	const addressWidth, leafK, internalK = 8, 4, 16
	superblock := slices.Concat(fields(Signature), fields{0, 0, 0, 0, 0, addressWidth, addressWidth, 0}).number(2, leafK, internalK).number(4, 0).
		number(8, 0, undefined, w.size, undefined). // the base, the free space, the end of the file and the driver's block
		number(8, 0, root.address, 0, 0, 0)         // the root's entry, with nothing cached
	if err := cmp.Or(w.err, w.buffer.Flush()); err != nil {
		return err
	}
	_, err := w.file.WriteAt(superblock, 0)
	return err
}
