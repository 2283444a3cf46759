package autodiff

import (
	"errors"
	"fmt"
	"slices"
	"sync"
)

// fieldRows bounds a batch, so that a field's intermediate values stay in cache.
const fieldRows = 128

// The inputs and outputs of a field's program.
const (
	inX, inT, inSeed      = 0, 1, 2
	outValue, outPullback = 0, 1
	firstSwitch           = 2
)

// Field is a compiled function f(x, t) with values for its parameters. It is immutable, and safe
// for concurrent use.
type Field struct {
	program *Program
	params  Params
	dim     int
	idle    *sync.Pool // of *fieldMachine, shared by the fields of one program
	tapes   *tapes     // nil unless the program is narrow
	hold    *hold
}

type fieldMachine struct {
	*Machine
	owner          *Field
	seed           []float64 // of length zero: only its room is used
	points, values []float64 // room for a hold
}

// NewField compiles f, which receives a batch of points with dim columns and a column of times.
func NewField(dim int, params Params, f func(g *Graph, x, t Expr) Expr) (*Field, error) {
	program, err := Compile(params, func(g *Graph) []Expr {
		x := g.Input(dim)
		value := g.Batch(f(g, x, g.Input(1)))
		if value.rows() != g.rows {
			failf("a field must have one row for each point, not be %s", value.describe())
		}
		value.mustHaveFixedColumns("a field")
		outputs := []Expr{value, g.Gradients(value, g.Input(value.Cols()), x)[0]}
		for _, on := range g.switches {
			outputs = append(outputs, g.Batch(on))
		}
		return outputs
	})
	if err != nil {
		return nil, err
	}
	return &Field{program: program, params: params.Clone(), dim: dim, idle: &sync.Pool{}, tapes: tapesOf(program)}, nil
}

// With returns the same function with other values for its parameters.
func (f *Field) With(params Params) (*Field, error) {
	if err := params.fits(f.params); err != nil {
		return nil, err
	}
	if err := params.checkValues(); err != nil {
		return nil, err
	}
	own := *f
	own.params = params.Clone()
	return &own, nil
}

// Setting returns the same function with a finite value in each single number that chosen picks among its parameters. It is quicker than With.
func (f *Field) Setting(chosen func(Param) bool, value float64) *Field {
	own := *f
	own.params = slices.Clone(f.params)
	for i, p := range own.params {
		if len(p.Value) == 1 && chosen(p) {
			own.params[i].Value = []float64{value}
		}
	}
	return &own
}

// In returns the same function, computed in another precision. A narrow one stays in float64, where it is quicker.
func (f *Field) In(precision Precision) (*Field, error) {
	if f.tapes != nil {
		return f, precision.Check()
	}
	own := *f
	program, err := CompileIn(precision, f.params, f.program.build)
	own.program, own.idle = program, &sync.Pool{}
	return &own, err
}

// Params returns a copy of the parameters.
func (f *Field) Params() Params { return f.params.Clone() }

// Cols returns the number of values that the field gives at a point.
func (f *Field) Cols() int { return f.program.Cols(outValue) }

// UniformJacobian reports whether ∂f/∂x is the same at every point and time.
func (f *Field) UniformJacobian() bool {
	return f.program.steps[f.program.outputs[outPullback].step].depends&(1<<inX|1<<inT) == 0
}

// ReadsTime reports whether the graph of f reads t.
func (f *Field) ReadsTime() bool {
	return f.program.steps[f.program.outputs[outValue].step].depends&(1<<inT) != 0
}

// MixesRows reports whether f at one point depends on the other points of a call, as a mean field does.
func (f *Field) MixesRows() bool { return f.program.MixesRows(outValue) }

// Eval sets each row of dst to f at that row of x and that element of t.
func (f *Field) Eval(dst, x, t []float64) error { return f.Jacobian(dst, nil, x, t) }

// Jacobian is Eval, and also sets jacobian[n][i][j], laid out flat, to ∂fᵢ/∂xⱼ at point n. It refuses a
// field that mixes rows, whose points have no Jacobians of their own.
func (f *Field) Jacobian(dst, jacobian, x, t []float64) error {
	n, dim, cols := len(t), f.dim, f.Cols()
	if len(x) != n*dim || len(dst) != n*cols || (jacobian != nil && len(jacobian) != n*cols*dim) {
		return fmt.Errorf("%d times need %d coordinates, room for %d values and for %d derivatives", n, n*dim, n*cols, n*cols*dim)
	}
	switch {
	case f.tapes != nil && jacobian == nil:
		f.tapes.value().run(f, dst, nil, x, t)
		return nil
	case f.tapes != nil:
		f.tapes.withJacobian().run(f, dst, jacobian, x, t)
		return nil
	case jacobian != nil && f.MixesRows():
		return errors.New("the field at one point depends on the other points, so it has no Jacobian for each; use Pullback")
	case jacobian != nil && n == 1 && cols > fewOutputs:
		return f.jacobianOfCopies(dst, jacobian, x, t)
	}
	return f.batches(x, t, func(m *fieldMachine, value, seed []float64, lo int) error {
		rows := len(value) / cols
		copy(dst[lo*cols:], value)
		for i := 0; i < cols && jacobian != nil; i++ {
			clear(seed)
			for r := range rows {
				seed[r*cols+i] = 1
			}
			if err := m.pullback(jacobian[(lo*cols+i)*dim:], cols*dim, seed); err != nil {
				return err
			}
		}
		return nil
	})
}

// fewOutputs is the number up to which a backward pass for each costs less than copies of the point.
const fewOutputs = 6

// jacobianOfCopies gives one point a copy for each output. One backward pass then finds all rows of its Jacobian, which spares the overhead of the others.
func (f *Field) jacobianOfCopies(dst, jacobian, x, t []float64) error {
	cols := len(dst)
	return f.Pullback(jacobian, slices.Repeat(x, cols), slices.Repeat(t, cols), func(seed, value []float64, first int) {
		copy(dst, value)
		clear(seed)
		for row := range len(seed) / cols {
			seed[row*cols+first+row] = 1
		}
	})
}

// Pullback sets each row of dst to seed · ∂f/∂x, at the cost of about two evaluations in any dimension. The seed may depend
// on f: choose receives its values for a run of points that begins at row first, and fills in theirs. With a nil dst,
// choose only sees the values.
func (f *Field) Pullback(dst, x, t []float64, choose func(seed, value []float64, first int)) error {
	if len(x) != len(t)*f.dim || (dst != nil && len(dst) != len(x)) {
		return fmt.Errorf("%d times need %d coordinates, and room for as many derivatives", len(t), len(t)*f.dim)
	}
	return f.batches(x, t, func(m *fieldMachine, value, seed []float64, lo int) error {
		choose(seed, value, lo)
		if dst == nil {
			return nil
		}
		return m.pullback(dst[lo*f.dim:], f.dim, seed)
	})
}

// batches evaluates the field for a run of points at a time, and hands use the values and room for a seed.
func (f *Field) batches(x, t []float64, use func(m *fieldMachine, value, seed []float64, lo int) error) error {
	m, err := f.borrow()
	if err != nil {
		return err
	}
	defer f.idle.Put(m)
	length := fieldRows
	if f.MixesRows() {
		length = len(t)
	}
	for lo := 0; lo < len(t); lo += length {
		rows := min(length, len(t)-lo)
		seed := m.load(f, x[lo*f.dim:][:rows*f.dim], t[lo:][:rows])
		value, err := m.Get(outValue)
		if err == nil {
			err = use(m, f.hold.values(&m.values, value, f.Cols()), seed, lo)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// load sets the inputs, and returns the room for the seed.
func (m *fieldMachine) load(f *Field, x, t []float64) (seed []float64) {
	m.seed = slices.Grow(m.seed, max(len(t), fieldRows)*f.Cols())
	seed = m.seed[:len(t)*f.Cols()]
	m.Set(inX, f.hold.points(&m.points, x, f.dim))
	m.Set(inT, t)
	m.Set(inSeed, seed)
	return seed
}

func (f *Field) borrow() (*fieldMachine, error) {
	m, ok := f.idle.Get().(*fieldMachine)
	if !ok {
		machine, err := f.program.NewMachine(f.params)
		return &fieldMachine{Machine: machine, owner: f}, err
	}
	if m.owner != f {
		m.owner = f
		m.bind(f.params)
	}
	return m, nil
}
