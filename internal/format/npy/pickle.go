package npy

import (
	"errors"
	"fmt"
	"slices"
)

// The values that a pickle of arrays holds, besides nil, bool, int, string and []byte.
type (
	global string // the name of a function or class
	tuple  []any
	list   struct{ items []any }
	typeOf struct{ descr string }
)

// unpickler follows the opcodes that NumPy writes under protocols 3 and 4, as Python's pickletools describes them.
type unpickler struct {
	*input
	stack  []any
	marks  []int
	memo   map[int]any
	budget int // of elements: a pickle can name the same bytes again and again
}

var errPickle = errors.New("the pickle is not a list of NumPy arrays; save the snapshots as CSV")

func unpickle(in *input) (*Array, error) {
	u := &unpickler{input: in, memo: map[int]any{}, budget: len(in.rest)}
	for {
		op := byte(u.number(1))
		if u.short {
			return nil, errTruncated
		}
		if op == '.' {
			if top, ok := u.top().(*Array); ok {
				return top, nil
			}
			return nil, errPickle
		}
		if value, ok := u.literal(op); ok {
			u.stack = append(u.stack, value)
		} else if err := u.operate(op); err != nil && !u.short {
			return nil, err
		}
	}
}

// literal reads the value of an opcode that only pushes one.
func (u *unpickler) literal(op byte) (any, bool) {
	width := map[byte]int{'K': 1, 'M': 2, 'J': 4, 'C': 1, 'B': 4, 0x8e: 8, 0x8c: 1, 'X': 4, 'h': 1, 'j': 4}[op]
	switch n := u.number(width); op {
	case 'N':
		return nil, true
	case 0x88, 0x89:
		return op == 0x88, true
	case 'K', 'M', 'J':
		return int(int32(n)), true
	case 'C', 'B', 0x8e:
		return u.take(n), true
	case 0x8c, 'X':
		return string(u.take(n)), true
	case 'h', 'j':
		return u.memo[n], true
	case ']':
		return &list{}, true
	case 'c':
		return global(u.line() + "." + u.line()), true
	}
	return nil, false
}

func (u *unpickler) top() any {
	if len(u.stack) == 0 {
		return nil
	}
	return u.stack[len(u.stack)-1]
}

// pop returns the top n values. Those that are not there are nil, which nothing accepts.
func (u *unpickler) pop(n int) tuple {
	values := make(tuple, n)
	u.stack = u.stack[:len(u.stack)-copy(values, u.stack[max(0, len(u.stack)-n):])]
	return values
}

func (u *unpickler) sinceMark() tuple {
	if len(u.marks) == 0 {
		return nil
	}
	mark := u.marks[len(u.marks)-1]
	u.marks = u.marks[:len(u.marks)-1]
	return u.pop(max(0, len(u.stack)-mark))
}

func (u *unpickler) push(value any) { u.stack = append(u.stack, value) }

func (u *unpickler) operate(op byte) error {
	switch op {
	case 0x80: // the protocol
		u.take(1)
	case 0x95: // the length of a frame
		u.take(8)
	case 'q':
		u.memo[u.number(1)] = u.top()
	case 'r':
		u.memo[u.number(4)] = u.top()
	case 0x94:
		u.memo[len(u.memo)] = u.top()
	case '(':
		u.marks = append(u.marks, len(u.stack))
	case 't':
		u.push(u.sinceMark())
	case 0x85, 0x86, 0x87:
		u.push(u.pop(int(op) - 0x84))
	case 0x93:
		names := u.pop(2)
		module, _ := names[0].(string)
		name, _ := names[1].(string)
		u.push(global(fmt.Sprintf("%.100s.%.100s", module, name)))
	case 'a':
		return u.extend(u.pop(1))
	case 'e':
		return u.extend(u.sinceMark())
	case 'R':
		call := u.pop(2)
		return u.construct(call[0], call[1])
	case 'b':
		state, _ := u.pop(1)[0].(tuple)
		return u.fill(state)
	default:
		return errPickle
	}
	return nil
}

func (u *unpickler) extend(items tuple) error {
	l, ok := u.top().(*list)
	if !ok {
		return errPickle
	}
	l.items = append(l.items, items...)
	return nil
}

// construct stands in for the two calls that a pickle of arrays asks for, and refuses any other.
func (u *unpickler) construct(callable, arguments any) error {
	name, _ := callable.(global)
	args, _ := arguments.(tuple)
	switch {
	case name == "numpy.core.multiarray._reconstruct" || name == "numpy._core.multiarray._reconstruct":
		u.push(&Array{})
	case name == "numpy.dtype" && len(args) > 0:
		kind, _ := args[0].(string)
		u.push(&typeOf{kind[:min(len(kind), 8)]})
	default:
		return fmt.Errorf("the pickle asks to call %.100q, and nothing in a data file is ever run; save the snapshots as CSV", name)
	}
	return nil
}

// fill gives the object on top of the stack its state: a type its byte order, and an array its shape, type, order and data.
func (u *unpickler) fill(state tuple) error {
	if kind, ok := u.top().(*typeOf); ok && len(state) > 1 && len(kind.descr) <= 8 {
		order, _ := state[1].(string)
		kind.descr = order[:min(len(order), 1)] + kind.descr
		return nil
	}
	a, ok := u.top().(*Array)
	if !ok || len(state) != 5 {
		return errPickle
	}
	sizes, _ := state[1].(tuple)
	kind, _ := state[2].(*typeOf)
	fortran, _ := state[3].(bool)
	shape, ok := all[int](sizes)
	if !ok || kind == nil || len(shape) > mostAxes {
		return errPickle
	}
	switch data := state[4].(type) {
	case []byte:
		u.budget -= len(data)
		if u.budget < 0 {
			return errPickle
		}
		decoded, err := elements(kind.descr, fortran, shape, data)
		if err == nil {
			*a = *decoded
		}
		return err
	case *list:
		items, areArrays := all[*Array](data.items)
		words, areWords := all[string](data.items)
		u.budget -= len(data.items)
		if (areArrays || areWords) && u.budget >= 0 && slices.Equal(shape, []int{len(data.items)}) {
			*a = Array{Shape: shape, Items: items, words: words}
			return nil
		}
	}
	return errPickle
}

// all returns the values as a slice of their one type.
func all[T any](values []any) (typed []T, ok bool) {
	for _, v := range values {
		t, ok := v.(T)
		if !ok {
			return nil, false
		}
		typed = append(typed, t)
	}
	return typed, true
}
