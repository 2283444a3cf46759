package hdf5

import (
	"cmp"
	"maps"
	"path"
	"slices"
)

// link is the address of a member, or undefined for a soft or external link.
type link int

// Members returns the names in a group, in alphabetical order.
func (o *Object) Members() ([]string, error) {
	err := o.readLinks()
	return slices.Sorted(maps.Keys(o.links)), err
}

// Member returns the object at the end of a chain of names, or nil if there is none.
func (o *Object) Member(names ...string) (_ *Object, err error) {
	for _, name := range names {
		if err := o.readLinks(); err != nil {
			return nil, err
		}
		address, ok := o.links[name]
		if !ok {
			return nil, nil
		}
		if address == undefined {
			return nil, unsupported("%s is a soft or external link", path.Join(o.Path, name))
		}
		if o, err = o.file.object(int(address), path.Join(o.Path, name)); err != nil {
			return nil, err
		}
	}
	return o, nil
}

func (o *Object) readLinks() error {
	if o.links != nil {
		return nil
	}
	links := map[string]link{}
	bodies, err := o.withDense(msgLink, msgLinkInfo, 8)
	for _, body := range bodies {
		c, kind := o.file.over(body), 0
		c.skip(1)
		flags := c.number(1)
		if flags&8 != 0 {
			kind = c.number(1)
		}
		c.skipIf(flags&4, 8)
		c.skipIf(flags&16, 1)
		name := string(c.take(c.number(1 << (flags & 3))))
		links[name] = undefined
		if kind == 0 {
			links[name] = link(c.address())
		}
		err = cmp.Or(err, c.err)
	}
	if c := o.message(msgSymbolTable); c != nil && err == nil {
		err = o.file.symbols(links, c.address(), c.address())
	}
	if err == nil {
		o.links = links
	}
	return err
}

// symbols reads a group in the old form: a B-tree of symbol table nodes, with the names in a local heap.
func (f *file) symbols(links map[string]link, tree, heap int) error {
	const longestName = 4096
	header := f.upTo(heap, 32).expect("HEAP", 4)
	size, _, address := header.length(), header.length(), header.address()
	names := f.at(address, size)
	if err := cmp.Or(header.err, names.err); err != nil {
		return err
	}
	return f.leaves(tree, f.lengths, deepest, func(_ *cursor, node int) error {
		head := f.at(node, 8).expect("SNOD", 2)
		for c := f.at(node+8, head.number(2)*(2*f.offsets+24)); head.err == nil && (len(c.rest) > 0 || c.err != nil); {
			name, address := c.address(), c.address()
			c.skip(24)
			if c.err != nil || name < 0 || name >= size {
				return cmp.Or(c.err, damaged("a name lies outside its heap"))
			}
			links[text(names.rest[name:min(size, name+longestName)])] = link(address)
		}
		return head.err
	})
}

// leaves visits the keys and addresses at the bottom of a version 1 B-tree.
func (f *file) leaves(node, keySize, depth int, visit func(key *cursor, address int) error) error {
	head := f.at(node, 8).expect("TREE", 1)
	level, count := head.number(1), head.number(2)
	if level >= depth {
		return damaged("a tree is nested too deep")
	}
	c := f.at(node+8+2*f.offsets, count*(keySize+f.offsets))
	err := cmp.Or(head.err, c.err)
	for i := 0; i < count && err == nil; i++ {
		if key, child := f.over(c.take(keySize)), c.address(); level == 0 {
			err = visit(key, child)
		} else {
			err = f.leaves(child, keySize, level, visit)
		}
	}
	return err
}
