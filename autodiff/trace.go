package autodiff

import "github.com/sbirr/sbirr/internal/num/vec"

// A narrow graph, such as that of a few equations, spends its time on moving columns and repeating parameters. Tracing writes it out
// element by element. Those moves then vanish, and so do the zeros of its Jacobian.

// element is the place of a definition in a tracer. It stands for one element of a matrix, or for one column if that has a row for each point.
type element int

// Every tracer begins with these constants.
const (
	zero element = iota
	one
)

// definition says what an element is: a leaf, or an instruction whose operands are earlier elements.
type definition struct {
	kind       definitionKind
	varies     bool // from point to point
	in         vec.Instruction
	constant   float64
	leaf, item int // which input or parameter, and which of its elements
}

type definitionKind uint8

const (
	ofConstant definitionKind = iota
	ofParam
	ofInput
	ofInstruction
)

// operands lists the elements that an instruction reads.
func (d *definition) operands() []element {
	if d.kind != ofInstruction {
		return nil
	}
	return []element{element(d.in.X), element(d.in.Y), element(d.in.A), element(d.in.B)}
}

// traced is the value of a step, as elements. A matrix with a row for each point has only one.
type traced struct {
	rows, cols int
	data       []element
}

func (m *traced) at(i, j int) element { return m.data[min(i, m.rows-1)*m.cols+min(j, m.cols-1)] }

// rule is the counterpart of a kernel: it returns element (i, j) of an op's result.
type rule func(t *tracer, in []*traced, i, j int) element

// tracer collects definitions, each only once. Its methods leave out what adds zero or multiplies by one.
type tracer struct {
	definitions []definition
	known       map[definition]element
}

func newTracer() *tracer {
	t := &tracer{known: map[definition]element{}}
	t.constant(0)
	t.constant(1)
	return t
}

func (t *tracer) define(d definition) element {
	e, ok := t.known[d]
	if !ok {
		e = element(len(t.definitions))
		t.definitions, t.known[d] = append(t.definitions, d), e
	}
	return e
}

func (t *tracer) constant(value float64) element { return t.define(definition{constant: value}) }

func (t *tracer) varies(e element) bool { return t.definitions[e].varies }

func (t *tracer) instruct(in vec.Instruction) element {
	return t.define(definition{kind: ofInstruction, in: in, varies: t.varies(element(in.X)) || t.varies(element(in.Y))})
}

// column returns an element as one that varies, since a kernel cannot take a number in the place of a column.
func (t *tracer) column(e element) element {
	if t.varies(e) {
		return e
	}
	zeros := t.define(definition{kind: ofConstant, varies: true})
	return t.instruct(vec.Instruction{Opcode: vec.OpAffine, X: int(zeros), B: int(e)})
}

func (t *tracer) apply(f vec.Func, x element) element {
	return t.instruct(vec.Instruction{Opcode: vec.OpMap, Func: f, X: int(x)})
}

// affine returns a·x + b, where a and b do not vary.
func (t *tracer) affine(x, a, b element) element {
	switch {
	case x == zero || a == zero:
		return b
	case a == one && b == zero:
		return x
	}
	return t.instruct(vec.Instruction{Opcode: vec.OpAffine, X: int(x), A: int(a), B: int(b)})
}

func (t *tracer) combine(o vec.Operator, x, y element) element {
	switch {
	case o == vec.Add:
		return t.add(x, y)
	case o == vec.Sub:
		return t.add(x, t.affine(y, t.constant(-1), zero))
	case o == vec.Mul:
		return t.multiply(x, y)
	case (o == vec.Div && x == zero) || (o == vec.Gate && y == zero):
		return zero
	case o == vec.Div && t.varies(x) && !t.varies(y):
		return t.multiply(x, t.combine(vec.Div, one, y))
	}
	return t.plainly(o, x, y)
}

func (t *tracer) plainly(o vec.Operator, x, y element) element {
	if t.varies(x) || t.varies(y) {
		x, y = t.column(x), t.column(y)
	}
	return t.instruct(vec.Instruction{Opcode: vec.OpCombine, Operator: o, X: int(x), Y: int(y)})
}

func (t *tracer) multiply(x, y element) element {
	switch {
	case x == one:
		return y
	case !t.varies(y):
		return t.affine(x, y, zero)
	case !t.varies(x):
		return t.affine(y, x, zero)
	}
	return t.plainly(vec.Mul, x, y)
}

// add joins the sum with a product by a number, where either term is one.
func (t *tracer) add(x, y element) element {
	if x == zero || y == zero {
		return max(x, y)
	}
	for _, terms := range [][2]element{{x, y}, {y, x}} {
		other, d := terms[0], t.definitions[terms[1]]
		switch scaled := d.kind == ofInstruction && d.varies && d.in.Opcode == vec.OpAffine && element(d.in.B) == zero; {
		case scaled && t.varies(other):
			return t.instruct(vec.Instruction{Opcode: vec.OpAddScaled, X: d.in.X, Y: int(other), A: d.in.A})
		case scaled:
			return t.affine(element(d.in.X), element(d.in.A), other)
		}
	}
	switch {
	case !t.varies(y):
		return t.affine(x, one, y)
	case !t.varies(x):
		return t.affine(y, one, x)
	}
	return t.plainly(vec.Add, x, y)
}

// sum adds so many terms to a first one.
func (t *tracer) sum(total element, count int, term func(k int) element) element {
	for k := range count {
		total = t.add(total, term(k))
	}
	return total
}

// trace sets the values of the steps that an output needs. It keeps those that are set, unless they depend on one of the stale inputs.
func (t *tracer) trace(p *Program, output int, values []*traced, stale uint64) *traced {
	for _, i := range p.outputs[output].needs {
		s := &p.steps[i]
		if values[i] != nil && s.depends&stale == 0 {
			continue
		}
		in := make([]*traced, len(s.in))
		for k, j := range s.in {
			in[k] = values[j]
		}
		values[i] = s.traced(func(row, col int) element { return s.run.element(t, in, row, col) })
	}
	return values[p.outputs[output].step]
}

// leaves returns room for the value of each step, with those of the inputs, the parameters and the constants set.
func (t *tracer) leaves(p *Program) []*traced {
	values := make([]*traced, len(p.steps))
	for i, s := range p.steps {
		if s.param >= 0 {
			values[i] = s.traced(func(row, col int) element {
				return t.define(definition{kind: ofParam, leaf: s.param, item: row*s.cols + col})
			})
		} else if s.constant != nil {
			values[i] = s.traced(func(_, col int) element { return t.constant(s.constant[col]) })
		}
	}
	for input, i := range p.inputs {
		values[i] = p.steps[i].traced(func(_, col int) element {
			return t.define(definition{kind: ofInput, varies: true, leaf: input, item: col})
		})
	}
	return values
}

func (s *step) tracedRows() int {
	if s.rows == anyRows {
		return 1
	}
	return s.rows
}

func (s *step) traced(at func(row, col int) element) *traced {
	m := &traced{rows: s.tracedRows(), cols: s.cols}
	for i := range m.rows * m.cols {
		m.data = append(m.data, at(i/m.cols, i%m.cols))
	}
	return m
}

// narrowStep is the mean number of elements in a step up to which a graph is traced. A step costs about as much as so many instructions.
const narrowStep = 8

// narrow reports whether a program can be traced, and is then faster.
func (p *Program) narrow() bool {
	elements := 0
	for _, s := range p.steps {
		if p.native || s.mixes || s.cols == anyRows || (!s.isLeaf() && s.run.element == nil) {
			return false
		}
		elements += s.tracedRows() * s.cols
	}
	return elements <= narrowStep*len(p.steps)
}
