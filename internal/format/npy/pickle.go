package npy

import (
	"errors"
	"fmt"
	"math"
	"math/bits"
	"strings"
)

// The values that a pickle of arrays holds, besides nil, bool, int, float64, string and []byte.
type (
	global string // the name of a function or class
	tuple  []any
	list   struct{ items []any }
	typeOf struct{ descr string }
)

// unpickler follows the opcodes that NumPy writes under protocols 3 and 4, as Python's pickletools describes them.
type unpickler struct {
	*input
	stack    []any
	marks    []int
	memo     map[int]any
	budget   int // of elements: a pickle can name the same bytes again and again
	unpacked int // the same, for the numbers that are copied out of objects
}

// stop is the opcode that ends a pickle.
const stop = '.'

var errPickle = errors.New("the pickle is not a list of NumPy arrays; save the snapshots as CSV")

func unpickle(in *input) (*Array, error) {
	u := &unpickler{input: in, memo: map[int]any{}, budget: len(in.rest), unpacked: 2 * len(in.rest)}
	for {
		op := byte(u.number(1))
		if u.short {
			return nil, errTruncated
		}
		if op == stop {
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
	width := map[byte]int{'K': 1, 'M': 2, 'J': 4, 'C': 1, 'B': 4, 0x8e: 8, 0x8c: 1, 'X': 4, 'h': 1, 'j': 4, 0x8a: 1}[op]
	switch n := u.number(width); op {
	case 'N':
		return nil, true
	case 0x88, 0x89:
		return op == 0x88, true
	case 'K', 'M', 'J':
		return int(int32(n)), true
	case 0x8a: // a long integer of n bytes
		spare := max(0, 64-8*n)
		return u.number(n) << spare >> spare, n <= 8
	case 'G':
		return math.Float64frombits(bits.ReverseBytes64(uint64(u.number(8)))), true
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

// construct stands in for the three calls that a pickle of arrays asks for, and refuses any other.
func (u *unpickler) construct(callable, arguments any) error {
	called, _ := callable.(global)
	name := strings.Replace(string(called), "numpy._core.", "numpy.core.", 1) // as it is named since NumPy 2
	args, _ := arguments.(tuple)
	switch {
	case name == "numpy.core.multiarray._reconstruct":
		u.push(&Array{})
	case name == "numpy.core.multiarray.scalar" && len(args) == 2:
		a := &Array{}
		u.push(a)
		return u.fill(tuple{1, tuple{}, args[0], false, args[1]})
	case name == "numpy.dtype" && len(args) > 0:
		kind, _ := args[0].(string)
		u.push(&typeOf{kind[:min(len(kind), 8)]})
	default:
		return fmt.Errorf("the pickle asks to call %.100q, and nothing in a data file is ever run; save the snapshots as CSV", called)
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
		return u.objects(a, shape, data.items)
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
