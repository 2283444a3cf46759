package autodiff

import (
	"slices"
	"sync"

	"github.com/sbirr/sbirr/internal/num/vec"
)

// tapeRows bounds a batch, so that a tape's registers stay in cache.
const tapeRows = 256

// tape is a traced field. Each element that varies has a register, with a value for each point, and each other one is a number.
type tape struct {
	constants []float64 // the numbers, before the parameters are read
	params    []source  // of some numbers
	onNumbers []vec.Instruction
	inputs    []source // of some registers
	zeros     []int    // registers that begin as zeros
	onColumns []vec.Instruction
	registers int

	value, jacobian []result
	idle            sync.Pool // of *tapeRoom
}

// source puts an element of an input or a parameter in its place.
type source struct{ place, leaf, item int }

// result is the place of one column of an output.
type result struct {
	column, place int
	varies        bool
}

// tapes are those of a narrow field. Each is traced when it is first needed.
type tapes struct{ value, withJacobian func() *tape }

// tapesOf returns nil unless the field's program is narrow.
func tapesOf(p *Program) *tapes {
	if !p.narrow() {
		return nil
	}
	return &tapes{sync.OnceValue(func() *tape { return record(p, false) }), sync.OnceValue(func() *tape { return record(p, true) })}
}

// record traces a field. Each row of its Jacobian is the pullback of a constant seed.
func record(p *Program, withJacobian bool) *tape {
	t := newTracer()
	values := t.leaves(p)
	value, jacobian := t.trace(p, outValue, values, 0).data, []element(nil)
	for i := 0; i < len(value) && withJacobian; i++ {
		seed := values[p.inputs[inSeed]].data
		clear(seed)
		seed[i] = one
		jacobian = append(jacobian, t.trace(p, outPullback, values, 1<<inSeed).data...)
	}
	tp := &tape{}
	places := tp.assemble(t.definitions, slices.Concat(value, jacobian))
	for column, e := range value {
		tp.value = append(tp.value, result{column, places[e], t.varies(e)})
	}
	for column, e := range jacobian {
		if e != zero {
			tp.jacobian = append(tp.jacobian, result{column, places[e], t.varies(e)})
		}
	}
	return tp
}

// lastReaders returns, for each element, the last one that the outputs need and that reads it. That is zero for none, and past the end for an output.
func lastReaders(definitions []definition, outputs []element) []int {
	last := make([]int, len(definitions))
	for _, e := range outputs {
		last[e] = len(definitions)
	}
	for e, d := range slices.Backward(definitions) {
		for _, operand := range d.operands() {
			if last[e] > 0 {
				last[operand] = max(last[operand], e)
			}
		}
	}
	return last
}

// assemble writes the instructions that the outputs need, and returns the place of each element. A register is used again after its last reader.
func (tp *tape) assemble(definitions []definition, outputs []element) (places []int) {
	last, places := lastReaders(definitions, outputs), make([]int, len(definitions))
	var free []int
	for e, d := range definitions {
		if last[e] == 0 {
			continue
		}
		for _, operand := range d.operands() { // Y is freed after X and so taken first, which lets a sum grow in place
			if last[operand] == e && definitions[operand].varies && !slices.Contains(free, places[operand]) {
				free = append(free, places[operand])
			}
		}
		switch {
		case !d.varies:
			places[e], tp.constants = len(tp.constants), append(tp.constants, d.constant)
		case d.kind == ofInstruction && len(free) > 0: // a leaf is set before the tape runs, and needs a register of its own
			places[e], free = free[len(free)-1], free[:len(free)-1]
		default:
			places[e], tp.registers = tp.registers, tp.registers+1
		}
		tp.add(d, places[e], places)
	}
	return places
}

func (tp *tape) add(d definition, place int, places []int) {
	in := d.in
	in.Dst, in.X, in.Y, in.A, in.B = place, places[in.X], places[in.Y], places[in.A], places[in.B]
	switch {
	case d.kind == ofParam:
		tp.params = append(tp.params, source{place, d.leaf, d.item})
	case d.kind == ofInput:
		tp.inputs = append(tp.inputs, source{place, d.leaf, d.item})
	case d.kind == ofConstant && d.varies:
		tp.zeros = append(tp.zeros, place)
	case d.kind == ofInstruction && d.varies:
		tp.onColumns = append(tp.onColumns, in)
	case d.kind == ofInstruction:
		tp.onNumbers = append(tp.onNumbers, in)
	}
}

// tapeRoom is what one goroutine needs to run a tape.
type tapeRoom struct {
	owner                      *Field // whose parameters gave the numbers
	numbers, registers, points []float64
	width                      int
}

func (r *tapeRoom) register(place int) []float64 { return r.registers[place*r.width:][:r.width] }

func (tp *tape) borrow(f *Field) *tapeRoom {
	r, ok := tp.idle.Get().(*tapeRoom)
	if !ok {
		r = &tapeRoom{numbers: slices.Clone(tp.constants)}
	}
	if r.owner != f {
		r.owner = f
		for _, p := range tp.params {
			r.numbers[p.place] = f.params[p.leaf].Value[p.item]
		}
		vec.RunOnNumbers(tp.onNumbers, r.numbers)
	}
	return r
}

// run is Field.Jacobian.
func (tp *tape) run(f *Field, dst, jacobian, x, t []float64) {
	r := tp.borrow(f)
	defer tp.idle.Put(r)
	cols := len(tp.value)
	if len(tp.jacobian) < cols*f.dim {
		clear(jacobian)
	}
	for lo := 0; lo < len(t); lo += tapeRows {
		rows := min(tapeRows, len(t)-lo)
		tp.load(r, f.hold.points(&r.points, x[lo*f.dim:][:rows*f.dim], f.dim), t[lo:][:rows])
		vec.Run(tp.onColumns, r.registers, r.width, r.numbers)
		r.store(dst[lo*cols:], rows, cols, tp.value)
		if jacobian != nil {
			r.store(jacobian[lo*cols*f.dim:], rows, cols*f.dim, tp.jacobian)
		}
	}
	f.hold.still(dst, jacobian, cols, f.dim)
}

// load gives each input column its register. The last point fills the rest of that, since stale numbers could be slow ones.
func (tp *tape) load(r *tapeRoom, x, t []float64) {
	rows := len(t)
	r.width = vec.Padded(rows)
	r.registers = slices.Grow(r.registers[:0], tp.registers*r.width)[:tp.registers*r.width]
	for _, in := range tp.inputs {
		register := r.register(in.place)
		if in.leaf == inT {
			copy(register, t)
		} else {
			vec.CopyColumn(rows, register, 1, x[in.item:], len(x)/rows)
		}
		for i := rows; i < r.width; i++ {
			register[i] = register[rows-1]
		}
	}
	for _, place := range tp.zeros {
		clear(r.register(place))
	}
}

func (r *tapeRoom) store(dst []float64, rows, cols int, results []result) {
	for _, out := range results {
		if out.varies {
			vec.CopyColumn(rows, dst[out.column:], cols, r.register(out.place), 1)
		} else {
			vec.CopyColumn(rows, dst[out.column:], cols, r.numbers[out.place:], 0)
		}
	}
}
