package autodiff

import (
	"fmt"
	"math"
	"slices"

	"github.com/sbirr/sbirr/internal/num/vec"
)

// Machine runs a program for one goroutine. It computes only what an output needs and what has
// changed, and once its buffers have grown it allocates nothing.
type Machine struct {
	program  *Program
	params   Params
	doubles  store[float64]
	singles  store[float32] // empty for a program in float64
	narrowed []float32      // what Get32 last returned for an output in float64
	fresh    []uint64       // for each step, what its value depends on, or stale
	changed  uint64
	rows     int
	natives  map[int]*nativeGraph // by batch size, for a graph with Gorgonia's own ops
	current  *nativeGraph         // the one that holds the current outputs
}

// stale marks a value that must be computed.
const stale = math.MaxUint64

// store holds, for each step, its value and its inputs in one precision.
type store[T vec.Float] struct {
	values []matrix[T]
	in     [][]*matrix[T]
}

func newStore[T vec.Float](steps []step) store[T] {
	s := store[T]{make([]matrix[T], len(steps)), make([][]*matrix[T], len(steps))}
	for i, step := range steps {
		s.values[i] = matrix[T]{rows: step.rows, cols: step.cols}
		for _, j := range step.in {
			s.in[i] = append(s.in[i], &s.values[j])
		}
	}
	return s
}

// result returns the matrix that step i writes, shaped for a batch of so many rows.
func (s *store[T]) result(i int, of *step, rows int) *matrix[T] {
	v := &s.values[i]
	if of.over != nil {
		v.data = s.values[*of.over].data
	}
	if of.rows == anyRows {
		v.rows = min(rows, of.mostRows)
	}
	if of.cols == anyRows {
		v.cols = rows
	}
	if size := v.rows * v.cols; cap(v.data) < size {
		v.data = make([]T, size)
	} else {
		v.data = v.data[:size]
	}
	return v
}

// NewMachine returns a machine that reads params, which must match those given to Compile. It does
// not copy their values: call ParamsChanged after changing any.
func (p *Program) NewMachine(params Params) (*Machine, error) {
	m := &Machine{program: p, doubles: newStore[float64](p.steps), fresh: slices.Repeat([]uint64{stale}, len(p.steps)), natives: map[int]*nativeGraph{}}
	if p.Precision() == Float32 {
		m.singles = newStore[float32](p.steps)
	}
	for i, s := range p.steps {
		m.doubles.values[i].data = s.constant
	}
	if err := params.fits(p.params); err != nil {
		return nil, err
	}
	m.bind(params)
	return m, nil
}

func (m *Machine) bind(params Params) {
	m.params = params
	for i := range m.program.steps {
		if param := m.program.steps[i].param; param >= 0 {
			m.doubles.values[i].data = params[param].Value
		}
	}
	m.ParamsChanged()
}

// ParamsChanged tells the machine that a parameter has a new value.
func (m *Machine) ParamsChanged() { m.changed |= onParams }

// Set gives an input its rows, without copying them. All inputs must have as many.
func (m *Machine) Set(input int, data []float64) {
	v := &m.doubles.values[m.program.inputs[input]]
	v.data, v.rows = data, len(data)/v.cols
	m.changed |= 1 << input
	if v.rows != m.rows {
		m.rows = v.rows
		m.changed |= onRows
	}
}

// Get returns an output, row by row. The slice is the machine's own, and holds until the next change.
func (m *Machine) Get(output int) ([]float64, error) {
	if err := m.forgetStale(); err != nil {
		return nil, err
	}
	if m.program.native {
		return m.getNative(output)
	}
	out := &m.program.outputs[output]
	m.compute(out.needs)
	return m.doubles.values[out.step].data, nil
}

// Get32 is Get in float32, whose result holds until the next call. It spares a program in that precision the conversion of its output.
func (m *Machine) Get32(output int) ([]float32, error) {
	out := &m.program.outputs[output]
	last := &m.program.steps[out.step]
	if !last.converts {
		values, err := m.Get(output)
		m.narrowed = slices.Grow(m.narrowed[:0], len(values))[:len(values)]
		vec.Narrow(m.narrowed, values)
		return m.narrowed, err
	}
	if err := m.forgetStale(); err != nil {
		return nil, err
	}
	m.compute(out.needs[:len(out.needs)-1])
	return m.singles.values[last.in[0]].data, nil
}

// forgetStale marks the values that a change has reached.
func (m *Machine) forgetStale() error {
	p := m.program
	if m.changed != 0 {
		for input, i := range p.inputs {
			if v := m.doubles.values[i]; m.rows == 0 || len(v.data) != m.rows*v.cols {
				return fmt.Errorf("input %d has %d values, for %d rows of %d; set every input, with at least one row",
					input, len(v.data), m.rows, v.cols)
			}
		}
		for i, depends := range m.fresh {
			if depends&m.changed != 0 {
				m.fresh[i] = stale
			}
		}
		m.changed, m.current = 0, nil
	}
	return nil
}

func (m *Machine) compute(steps []int) {
	for _, i := range steps {
		if m.fresh[i] == stale {
			m.run(i)
			m.fresh[i] = m.program.steps[i].depends
		}
	}
}

func (m *Machine) run(i int) {
	switch s := &m.program.steps[i]; {
	case s.converts && s.single:
		vec.Narrow(m.singles.result(i, s, m.rows).data, m.doubles.values[s.in[0]].data)
	case s.converts:
		vec.Widen(m.doubles.result(i, s, m.rows).data, m.singles.values[s.in[0]].data)
	case s.single:
		s.run.single(m.singles.result(i, s, m.rows), m.singles.in[i])
	default:
		s.run.double(m.doubles.result(i, s, m.rows), m.doubles.in[i])
	}
}
