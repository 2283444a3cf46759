package autodiff

import (
	"fmt"
	"slices"

	"gorgonia.org/gorgonia"
)

// nativeGraph is a graph with Gorgonia's own ops, which fix their shapes, and so is built for one batch size.
//
// Each op that an output needs runs by its Do method, which leaves its inputs alone. Gorgonia's tape machine will not
// serve: it runs every node, and one of them may overwrite a value that a reshaped node still shares.
type nativeGraph struct {
	*builder
	outputs []Expr
	values  map[*gorgonia.Node]gorgonia.Value // of the nodes that have run since the last change
}

func (m *Machine) getNative(output int) ([]float64, error) {
	if m.current == nil {
		graph, err := m.nativeForBatch()
		if err != nil {
			return nil, err
		}
		graph.bind(m)
		m.current = graph
	}
	return m.current.get(m.current.outputs[output])
}

func (m *Machine) nativeForBatch() (*nativeGraph, error) {
	if graph, ok := m.natives[m.rows]; ok {
		return graph, nil
	}
	graph := &nativeGraph{}
	err := m.program.construct(m.rows, func(b *builder, outputs []Expr) { graph.builder, graph.outputs = b, outputs })
	if err != nil {
		return nil, err
	}
	m.natives[m.rows] = graph
	return graph, nil
}

// bind forgets all values, and gives the leaves those that the machine holds.
func (n *nativeGraph) bind(m *Machine) {
	n.values = map[*gorgonia.Node]gorgonia.Value{}
	for i, node := range n.inputs {
		n.set(node, m.doubles.values[m.program.inputs[i]].data)
	}
	for node, i := range n.paramOf {
		n.set(node, m.params[i].Value)
	}
	for node, values := range n.constants {
		n.set(node, values)
	}
}

func (n *nativeGraph) set(leaf *gorgonia.Node, data []float64) {
	n.values[leaf] = dense(leaf.Shape()[0], leaf.Shape()[1], slices.Clone(data))
}

func (n *nativeGraph) get(e Expr) (data []float64, err error) {
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("one of Gorgonia's ops failed: %v", r)
		}
	}()
	value, err := n.value(e.node)
	if err != nil {
		return nil, err
	}
	return elements(value)
}

func (n *nativeGraph) value(node *gorgonia.Node) (value gorgonia.Value, err error) {
	if known, ok := n.values[node]; ok {
		return known, nil
	}
	if node.Op() == nil { // a leaf that was made inside Apply
		if node.Value() == nil {
			return nil, fmt.Errorf("the Gorgonia node %q has no value; pass it to Apply as a parameter or a constant", node.Name())
		}
		return node.Value(), nil
	}
	children := n.children(node)
	in := make([]gorgonia.Value, len(children))
	for i, child := range children {
		if in[i], err = n.value(child); err != nil {
			return nil, err
		}
	}
	if value, err = node.Op().Do(in...); err != nil {
		return nil, fmt.Errorf("running Gorgonia's op %v: %w", node.Op(), err)
	}
	n.values[node] = value
	return value, nil
}
