package autodiff

import "fmt"

// Machine runs a program for one goroutine. It computes only what an output needs and what has
// changed, and once its buffers have grown it allocates nothing.
type Machine struct {
	program *Program
	params  Params
	values  []matrix
	in      [][]*matrix
	fresh   []bool
	changed uint64
	rows    int
	natives map[int]*nativeGraph // by batch size, for a graph with Gorgonia's own ops
	current *nativeGraph         // the one that holds the current outputs
}

// NewMachine returns a machine that reads params, which must match those given to Compile. It does
// not copy their values: call ParamsChanged after changing any.
func (p *Program) NewMachine(params Params) (*Machine, error) {
	n := len(p.steps)
	m := &Machine{program: p, values: make([]matrix, n), in: make([][]*matrix, n), fresh: make([]bool, n)}
	m.natives = map[int]*nativeGraph{}
	for i, s := range p.steps {
		m.values[i] = matrix{s.rows, s.cols, s.constant}
		for _, j := range s.in {
			m.in[i] = append(m.in[i], &m.values[j])
		}
	}
	if err := params.fits(p.params); err != nil {
		return nil, err
	}
	m.bind(params)
	return m, nil
}

func (m *Machine) bind(params Params) {
	m.params = params
	for i, s := range m.program.steps {
		if s.param >= 0 {
			m.values[i].data = params[s.param].Value
		}
	}
	m.ParamsChanged()
}

// ParamsChanged tells the machine that a parameter has a new value.
func (m *Machine) ParamsChanged() { m.changed |= onParams }

// Set gives an input its rows, without copying them. All inputs must have as many.
func (m *Machine) Set(input int, data []float64) {
	v := &m.values[m.program.inputs[input]]
	v.data, v.rows = data, len(data)/v.cols
	m.changed |= 1 << input
	if v.rows != m.rows {
		m.rows = v.rows
		m.changed |= onRows
	}
}

// Get returns an output, row by row. The slice is the machine's own, and holds until the next change.
func (m *Machine) Get(output int) ([]float64, error) {
	p := m.program
	if m.changed != 0 {
		for input, i := range p.inputs {
			if v := m.values[i]; m.rows == 0 || len(v.data) != m.rows*v.cols {
				return nil, fmt.Errorf("input %d has %d values, for %d rows of %d; set every input, with at least one row",
					input, len(v.data), m.rows, v.cols)
			}
		}
		for i := range p.steps {
			m.fresh[i] = m.fresh[i] && p.steps[i].depends&m.changed == 0
		}
		m.changed, m.current = 0, nil
	}
	if p.native {
		return m.getNative(output)
	}
	for _, i := range p.outputs[output].needs {
		if m.fresh[i] {
			continue
		}
		s, v := &p.steps[i], &m.values[i]
		if s.rows == anyRows {
			v.rows = m.rows
		}
		if s.cols == anyRows {
			v.cols = m.rows
		}
		if size := v.rows * v.cols; cap(v.data) < size {
			v.data = make([]float64, size)
		} else {
			v.data = v.data[:size]
		}
		s.run(v, m.in[i])
		m.fresh[i] = true
	}
	return m.values[p.outputs[output].step].data, nil
}
