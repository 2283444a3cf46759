package hdf5

import (
	"cmp"
	"fmt"
)

// The types of the header messages that are read or written.
const (
	msgDataspace     = 0x01
	msgLinkInfo      = 0x02
	msgDatatype      = 0x03
	msgFill          = 0x05
	msgLink          = 0x06
	msgExternal      = 0x07
	msgLayout        = 0x08
	msgGroupInfo     = 0x0a
	msgFilters       = 0x0b
	msgAttribute     = 0x0c
	msgContinuation  = 0x10
	msgSymbolTable   = 0x11
	msgAttributeInfo = 0x15
)

// Object is a group or a dataset.
type Object struct {
	Path     string // from the root, as in "obs/time"
	file     *file
	messages map[int][][]byte
	shared   bool // some message lies elsewhere
	links    map[string]link
}

// object reads an object header, of version 1 or 2.
func (f *file) object(address int, path string) (*Object, error) {
	o, c := &Object{Path: path, file: f, messages: map[int][][]byte{}}, f.upTo(address, 40)
	whole, typeWidth, spare := len(c.rest), 2, 3 // spare bytes follow a message's flags
	var size int
	if c.number(1) == 1 {
		c.skip(7)
		size = c.number(4)
		c.skip(4)
	} else {
		flags := c.expect("HDR", 1).number(1)
		c.skipIf(flags&0x20, 16)
		c.skipIf(flags&0x10, 4)
		size, typeWidth, spare = c.number(1<<(flags&3)), 1, flags&4/2
	}
	if c.err != nil {
		return nil, c.err
	}
	for blocks := []*cursor{f.at(address+whole-len(c.rest), size)}; len(blocks) > 0; blocks = blocks[1:] {
		for c = blocks[0]; len(c.rest) >= typeWidth+3+spare; {
			kind, size, flags := c.number(typeWidth), c.number(2), c.number(1)
			c.skip(spare)
			body := c.take(size)
			if kind != msgContinuation {
				o.messages[kind], o.shared = append(o.messages[kind], body), o.shared || flags&2 != 0
				continue
			}
			where := f.over(body)
			if address, size := where.address(), where.length(); typeWidth == 1 {
				blocks = append(blocks, f.at(address, size-4).expect("OCHK", 0))
			} else {
				blocks = append(blocks, f.at(address, size))
			}
			c.err = cmp.Or(c.err, where.err, blocks[len(blocks)-1].err)
		}
		if c.err != nil {
			return nil, c.err
		}
	}
	return o, nil
}

// message returns a cursor over the first message of a type, or nil.
func (o *Object) message(kind int) *cursor {
	if len(o.messages[kind]) == 0 {
		return nil
	}
	return o.file.over(o.messages[kind][0])
}

// IsGroup reports whether the object holds others, and not an array.
func (o *Object) IsGroup() bool { return o.message(msgLayout) == nil }

// Attribute returns the attribute of the given name, or nil if there is none.
func (o *Object) Attribute(name string) (*Array, error) {
	bodies, err := o.withDense(msgAttribute, msgAttributeInfo, 2)
	if err != nil {
		return nil, err
	}
	for _, body := range bodies {
		c := o.file.over(body)
		version, flags, sizes := c.number(1), c.number(1), [3]int{c.number(2), c.number(2), c.number(2)}
		switch version {
		case 1:
			flags, sizes = 0, [3]int{padded(sizes[0]), padded(sizes[1]), padded(sizes[2])}
		case 3:
			c.skip(1)
		}
		if text(c.take(sizes[0])) != name {
			continue
		}
		if flags != 0 {
			return nil, unsupported("the attribute %s of %s has a shared datatype", name, o.Path)
		}
		a, err := o.file.newArray(fmt.Sprintf("the attribute %s of %s", name, o.Path), o.file.over(c.take(sizes[1])),
			o.file.over(c.take(sizes[2])))
		if err != nil {
			return nil, err
		}
		a.store = compact(c.take(a.bytes()))
		return a, c.err
	}
	return nil, nil
}

// Word returns an attribute that is one string, or "" if there is none.
func (o *Object) Word(name string) (string, error) {
	a, err := o.Attribute(name)
	if a == nil || err != nil {
		return "", err
	}
	words, err := a.Words()
	if len(words) != 1 {
		return "", err
	}
	return words[0], nil
}
