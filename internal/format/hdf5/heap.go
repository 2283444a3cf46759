package hdf5

import (
	"cmp"
	"math/bits"
	"slices"
)

// collection is the strings of one block of the global heap, in the order of their numbers.
type collection []heapObject

type heapObject struct {
	index int
	text  string
}

func (f *file) readCollection(address int) (objects collection, _ error) {
	head := f.at(address, 8+f.lengths).expect("GCOL", 4)
	c := f.at(address, head.length())
	whole := string(c.rest) // which all its strings share
	for c.skip(16); len(c.rest) >= 16; {
		fields := f.over(c.take(16))
		index, _, size := fields.number(2), fields.take(6), fields.length()
		if index == 0 { // the free space
			break
		}
		rest := whole[len(whole)-len(c.rest):]
		objects = append(objects, heapObject{index, rest[:len(c.take(size))]})
		c.skip(min(len(c.rest), padded(size)-size))
	}
	slices.SortFunc(objects, func(a, b heapObject) int { return a.index - b.index })
	return objects, cmp.Or(head.err, c.err)
}

// global returns a string from a collection of the global heap.
func (f *file) global(address, index int) (_ string, err error) {
	objects, ok := f.heaps[address]
	if !ok {
		if objects, err = f.readCollection(address); err != nil {
			return "", err
		}
		f.heaps[address] = objects
	}
	if i, ok := slices.BinarySearchFunc(objects, index, func(o heapObject, index int) int { return o.index - index }); ok {
		return objects[i].text, nil
	}
	return "", damaged("a string is not in its heap")
}

// withDense returns the messages of a type, with those that a large object keeps in a fractal heap. The info message
// says where; it may begin with a counter of the given width.
func (o *Object) withDense(kind, info, counter int) ([][]byte, error) {
	bodies, c := slices.Clip(o.messages[kind]), o.message(info)
	if c == nil {
		return bodies, nil
	}
	c.skip(1)
	c.skipIf(c.number(1)&1, counter)
	address, tree := c.address(), c.address()
	if address == undefined || c.err != nil {
		return bodies, c.err
	}
	heap, err := o.file.fractalHeap(address)
	if err != nil {
		return nil, err
	}
	err = o.file.records(tree, func(record *cursor) error {
		if kind == msgLink {
			record.skip(4) // the hash of the name comes before the heap's id
		}
		body, err := heap.object(record)
		if body != nil {
			bodies = append(bodies, body)
		}
		return err
	})
	return bodies, err
}

// fractalHeap is a table of blocks whose size doubles from the third row on.
type fractalHeap struct {
	*file
	width, first, largest    int // blocks in a row; and the size of the first and of the largest that holds objects
	offsetWidth, lengthWidth int // in an id
	root, rows               int
}

// bytesFor returns the width of a field that holds numbers up to n.
func bytesFor(n int) int { return (bits.Len(uint(n)) + 7) / 8 }

func (f *file) fractalHeap(address int) (*fractalHeap, error) {
	c := f.upTo(address, 160).expect("FRHP", 3)
	filtered, _, longest := c.number(2), c.number(1), c.number(4)
	c.skip(10*f.lengths + 2*f.offsets)
	h := &fractalHeap{file: f, width: c.number(2), first: c.length(), largest: c.length(), offsetWidth: (c.number(2) + 7) / 8}
	c.skip(2)
	h.root, h.rows, h.lengthWidth = c.address(), c.number(2), min(bytesFor(h.largest-1), bytesFor(longest))
	switch {
	case c.err != nil:
		return nil, c.err
	case filtered != 0:
		return nil, unsupported("a group with compressed links")
	case h.width < 1 || h.first < 1 || h.first > 1<<30 || h.largest > 1<<30 || h.offsetWidth > 8:
		return nil, damaged("a heap has no shape")
	}
	return h, nil
}

// object returns the bytes that an id stands for, or nil for one too large for the table, such as a very long attribute.
func (h *fractalHeap) object(id *cursor) ([]byte, error) {
	kind, offset, size := id.number(1)>>4&3, id.number(h.offsetWidth), id.number(h.lengthWidth)
	if kind != 0 || id.err != nil {
		return nil, id.err
	}
	block := h.root
	// An indirect block lists its children row by row. One that is larger than any direct block is an indirect block in turn.
	for depth, direct := 0, h.rows == 0; !direct; depth++ {
		row, blockSize := 0, h.first
		for ; offset >= h.width*blockSize; row++ {
			offset -= h.width * blockSize
			if row > 0 {
				blockSize *= 2
			}
		}
		entry := h.at(block+5+h.offsets+h.offsetWidth+(row*h.width+offset/blockSize)*h.offsets, h.offsets)
		block, offset, direct = entry.address(), offset%blockSize, blockSize <= h.largest
		if entry.err != nil || depth > deepest {
			return nil, cmp.Or(entry.err, damaged("a heap is nested too deep"))
		}
	}
	c := h.at(block+offset, size)
	return c.rest, cmp.Or(h.at(block, 4).expect("FHDB", 0).err, c.err)
}

// records visits those of a version 2 B-tree.
func (f *file) records(address int, visit func(record *cursor) error) error {
	head := f.upTo(address, 40).expect("BTHD", 2)
	nodeSize, size, depth, _ := head.number(4), head.number(2), head.number(2), head.take(2)
	root, count := head.address(), head.number(2)
	switch {
	case head.err != nil || root == undefined:
		return head.err
	case size == 0 || nodeSize < 10+size || nodeSize > 1<<20 || depth > deepest:
		return damaged("a tree has no shape")
	}
	// A pointer to a child holds its address, its number of records and, unless it is a leaf, the number in all its subtree.
	most := (nodeSize - 10) / size
	countWidth, pointerSizes := bytesFor(most), []int{0}
	for totalWidth := 0; len(pointerSizes) <= depth; totalWidth = bytesFor(most) {
		pointerSize := f.offsets + countWidth + totalWidth
		records := max(0, nodeSize-10-pointerSize) / (size + pointerSize)
		pointerSizes, most = append(pointerSizes, pointerSize), min((records+1)*most+records, 1<<40)
	}
	var walk func(node, count, depth int) error
	walk = func(node, count, depth int) (err error) {
		c := f.at(node, 6+count*size+(count+1)*pointerSizes[depth]).expect([]string{"BTLF", "BTIN"}[min(depth, 1)], 2)
		for i := 0; i < count && cmp.Or(err, c.err) == nil; i++ {
			err = visit(f.over(c.take(size)))
		}
		for i := 0; depth > 0 && i <= count && cmp.Or(err, c.err) == nil; i++ {
			pointer := f.over(c.take(pointerSizes[depth]))
			err = walk(pointer.address(), pointer.number(countWidth), depth-1)
		}
		return cmp.Or(c.err, err)
	}
	return walk(root, count, depth)
}
