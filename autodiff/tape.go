package autodiff

import (
	"fmt"
	"slices"

	"gorgonia.org/gorgonia"
)

// tape is a graph on Gorgonia's own machine, for one batch size.
type tape struct {
	*builder
	vm      gorgonia.VM
	outputs []gorgonia.Value
}

func (m *Machine) getFromTape(output int) ([]float64, error) {
	if m.onTape == nil {
		t, err := m.tapeForBatch()
		if err != nil {
			return nil, err
		}
		if err := t.run(m); err != nil {
			return nil, fmt.Errorf("running the graph on Gorgonia's machine: %w", err)
		}
		m.onTape = t
	}
	return elements(m.onTape.outputs[output])
}

func (m *Machine) tapeForBatch() (*tape, error) {
	if t, ok := m.tapes[m.rows]; ok {
		return t, nil
	}
	t := &tape{}
	err := m.program.construct(m.rows, func(b *builder, outputs []Expr) {
		t.builder, t.outputs = b, make([]gorgonia.Value, len(outputs))
		for i, e := range outputs {
			// A copy, because the machine may overwrite a node that later ops read.
			gorgonia.Read(e.unary(fmt.Sprint("output ", i), func(dst, x []float64) { copy(dst, x) }, nil).node, &t.outputs[i])
		}
		t.vm = gorgonia.NewTapeMachine(b.graph)
	})
	if err != nil {
		return nil, err
	}
	m.tapes[m.rows] = t
	return t, nil
}

func (t *tape) run(m *Machine) error {
	leaves := map[*gorgonia.Node][]float64{}
	for i, n := range t.inputs {
		leaves[n] = m.values[m.program.inputs[i]].data
	}
	for n, i := range t.paramOf {
		leaves[n] = m.params[i].Value
	}
	for n, values := range t.constants {
		leaves[n] = values
	}
	for n, data := range leaves {
		if err := gorgonia.Let(n, dense(n.Shape()[0], n.Shape()[1], slices.Clone(data))); err != nil {
			return err
		}
	}
	t.vm.Reset() // without it, a second run does nothing
	return t.vm.RunAll()
}
