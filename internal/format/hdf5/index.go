package hdf5

import (
	"cmp"
	"math/bits"
)

// indexByTree reads a layout of version 3, whose chunks are listed in a B-tree.
func (s *chunks) indexByTree(c *cursor) error {
	axes, tree := c.number(1), c.address()
	if err := s.readTile(c, axes, 4); err != nil || tree == undefined {
		return err
	}
	return s.file.leaves(tree, 8+8*axes, deepest, func(key *cursor, address int) error {
		size, skipped, row, col := key.number(4), key.number(4), key.number(8), key.number(8)
		s.index[[2]int{row / s.tileRows, col / s.tileCols}] = chunk{address, size, skipped}
		return key.err
	})
}

// indexByArray reads a layout of version 4 or 5, whose chunks are numbered row by row.
func (s *chunks) indexByArray(c *cursor) error {
	flags, axes, width := c.number(1), c.number(1), c.number(1)
	if err := s.readTile(c, axes, min(width, 8)); err != nil {
		return err
	}
	kind, list := c.number(1), chunkList{chunks: s, across: 1}
	if len(s.Shape) == 2 {
		list.across = (s.maxShape[1] + s.tileCols - 1) / s.tileCols
	}
	switch {
	case flags&1 != 0:
		return unsupported("%s leaves the chunks at its edge unfiltered", s.name)
	case kind == 1:
		only := chunk{size: s.tileBytes()}
		if flags&2 != 0 {
			only.size, only.skipped = c.length(), c.number(4)
		}
		only.address = c.address()
		if only.address != undefined {
			s.index[[2]int{}] = only
		}
		return c.err
	case kind == 3 && list.across > 0:
		c.skip(1)
		return list.fixed(c.address())
	case kind == 4 && s.maxShape[0] == undefined && list.across > 0:
		c.skip(5)
		return list.extensible(c.address())
	}
	return unsupported("%s has a chunk index of type %d, as an array that can grow along its second axis does", s.name, kind)
}

// chunkList takes in the entries of a fixed or an extensible array.
type chunkList struct {
	*chunks
	across    int // chunks in a band
	entrySize int
	next      int // the number of the chunk to come
}

func (l *chunkList) entries(c *cursor, count int) error {
	for i := 0; i < count && c.err == nil; i++ {
		entry := chunk{address: c.address(), size: l.tileBytes()}
		if l.entrySize != l.file.offsets {
			entry.size, entry.skipped = c.number(l.entrySize-l.file.offsets-4), c.number(4)
		}
		if entry.address != undefined {
			l.index[[2]int{l.next / l.across, l.next % l.across}] = entry
		}
		l.next++
	}
	return c.err
}

func (l *chunkList) fixed(address int) error {
	if address == undefined {
		return nil
	}
	f := l.file
	head := f.upTo(address, 32).expect("FAHD", 2)
	l.entrySize = head.number(1)
	page, count, block := 1<<min(head.number(1), 30), head.length(), head.address()
	if head.err != nil || block == undefined || count < 0 || count > f.size {
		return head.err
	}
	if count <= page {
		return l.entries(f.at(block, 6+f.offsets+count*l.entrySize).expect("FADB", 2+f.offsets), count)
	}
	pages := (count + page - 1) / page
	written := f.at(block, 6+f.offsets+(pages+7)/8).expect("FADB", 2+f.offsets)
	err, first := written.err, block+6+f.offsets+len(written.rest)+4
	for p := 0; p < pages && err == nil; p++ {
		l.next = p * page
		if written.rest[p/8]&(0x80>>(p%8)) != 0 {
			n := min(page, count-p*page)
			err = l.entries(f.at(first+p*(page*l.entrySize+4), n*l.entrySize), n)
		}
	}
	return err
}

// extensible reads an array whose first entries lie in its index block. Level u then has 2^⌊u/2⌋ data blocks, of
// 2^⌈u/2⌉ times the least size. The index block lists those of the first levels, and a secondary block those of each other.
func (l *chunkList) extensible(address int) error {
	if address == undefined {
		return nil
	}
	f := l.file
	head := f.upTo(address, 72).expect("EAHD", 2)
	l.entrySize = head.number(1)
	offsetWidth, inIndex, least, pointers, page := (head.number(1)+7)/8, head.number(1), head.number(1), head.number(1), 1<<min(head.number(1), 20)
	head.skip(4 * f.lengths)
	count, _, indexBlock := head.length(), head.length(), head.address()
	if head.err != nil || indexBlock == undefined || least < 1 || pointers < 1 {
		return head.err
	}
	index := f.upTo(indexBlock, 6+inIndex*l.entrySize+(2*pointers+64)*f.offsets).expect("EAIB", 2+f.offsets)
	err := l.entries(index, inIndex)
	for level := 0; l.next < count && err == nil; level++ {
		blocks, size, list := 1<<(level/2), least<<((level+1)/2), index
		if size > page {
			return unsupported("%s has over a hundred thousand chunks in an extensible array", l.name)
		}
		if level >= 2*(bits.Len(uint(pointers))-1) {
			secondary := index.address()
			if secondary == undefined {
				l.next += blocks * size
				continue
			}
			list = f.at(secondary, 6+offsetWidth+(1+blocks)*f.offsets).expect("EASB", 2+f.offsets+offsetWidth)
		}
		for i := 0; i < blocks && err == nil; i++ {
			if block := list.address(); block == undefined {
				l.next += size
			} else {
				err = cmp.Or(list.err,
					l.entries(f.at(block, 6+f.offsets+offsetWidth+size*l.entrySize).expect("EADB", 2+f.offsets+offsetWidth), size))
			}
		}
	}
	return err
}
