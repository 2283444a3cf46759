package autodiff

import (
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/sbirr/sbirr/internal/num/vec"
)

// Gradient returns the gradient of the single column e with respect to x, which may be any expression that e was built
// from. Where e has a number for each row of x, as a potential has, each row gets the gradient of its own number.
// The result is an expression like any other: it can be trained, and differentiated again.
func (e Expr) Gradient(x Expr) Expr {
	if e.Cols() != 1 {
		failf("Gradient needs a single column, not a %s matrix; pick one with Col, or add them up with SumCols", e.describe())
	}
	return e.b.gradients(e, e.b.constant(1), x)[0]
}

// Divergence returns the column Σⱼ ∂eⱼ/∂xⱼ. It costs one gradient for each column.
func (e Expr) Divergence(x Expr) Expr {
	if e.Cols() != x.Cols() {
		failf("the divergence of a %s matrix needs as many variables as it has columns, not %s", e.describe(), x.describe())
	}
	total := e.Col(0).Gradient(x).Col(0)
	for j := 1; j < e.Cols(); j++ {
		total = total.Add(e.Col(j).Gradient(x).Col(j))
	}
	return total
}

// StopGradient returns e, as a value that every derivative treats as constant. That includes the Jacobian of a Field.
func (e Expr) StopGradient() Expr {
	return e.unary("stop gradient", kernels{identity[float64], identity[float32], sameElement}, nil)
}

func identity[T vec.Float](dst *matrix[T], in []*matrix[T]) { copy(dst.data, in[0].data) }

// Gradients returns, for each expression in wrt, the gradient of Σ seed ∘ of. They can be differentiated again.
func (g *Graph) Gradients(of, seed Expr, wrt ...Expr) []Expr { return g.gradients(of, seed, wrt...) }

// gradients is reverse-mode differentiation, by each Gorgonia op's own SymDiff. It stands in for gorgonia.Backpropagate,
// which keeps each derivative in its node and so would give the first loss's derivatives for every later one.
func (b *builder) gradients(of, seed Expr, wrt ...Expr) []Expr {
	variables := nodes(wrt)
	sweep := sweep{builder: b, variables: variables, varies: map[*gorgonia.Node]bool{}, scatters: map[*gorgonia.Node][]*op{}}
	sweep.visit(nodes([]Expr{of})[0])
	sweep.grads = map[*gorgonia.Node]*gorgonia.Node{of.node: seed.expand(of.rows(), of.Cols()).node}
	for _, n := range slices.Backward(sweep.order) {
		sweep.pullBack(n)
	}
	out := make([]Expr, len(wrt))
	for i, e := range wrt {
		if grad := sweep.gradientOf(e.node); grad != nil {
			out[i] = Expr{b, grad}
		} else {
			out[i] = b.constant(0).expand(e.rows(), e.Cols())
		}
	}
	return out
}

// sweep is the part of a graph that lies between some variables and one expression.
type sweep struct {
	*builder
	variables gorgonia.Nodes
	varies    map[*gorgonia.Node]bool // for each node seen, whether a variable has an effect on it
	order     gorgonia.Nodes          // those that vary through their inputs, each after its inputs

	grads map[*gorgonia.Node]*gorgonia.Node
	// scatters are the gradients that a node gets from its slices. Added one by one, those of n columns would cost n² operations a row.
	scatters map[*gorgonia.Node][]*op
}

func (s *sweep) visit(n *gorgonia.Node) bool {
	if varies, seen := s.varies[n]; seen {
		return varies
	}
	throughInputs := false
	// Nodes are numbered as they are made, so none depends on a later one.
	if slices.ContainsFunc(s.variables, func(v *gorgonia.Node) bool { return v.ID() < n.ID() }) {
		children := s.children(n)
		for i, child := range children {
			if passesGradient(n, i, len(children)) && s.visit(child) {
				throughInputs = true
			}
		}
	}
	if throughInputs {
		s.order = append(s.order, n)
	}
	s.varies[n] = throughInputs || slices.Contains(s.variables, n)
	return s.varies[n]
}

// passesGradient is false where an op says that its derivative for an input is zero.
func passesGradient(n *gorgonia.Node, input, inputs int) bool {
	symbolic, ok := n.Op().(gorgonia.SDOp)
	return !ok || symbolic.DiffWRT(inputs)[input]
}

// pullBack adds the gradient of a node to those of its inputs.
func (s *sweep) pullBack(n *gorgonia.Node) {
	grad := s.gradientOf(n)
	if grad == nil {
		return
	}
	symbolic, ok := n.Op().(gorgonia.SDOp)
	if !ok {
		failf("Gorgonia has no derivative for the op %v", n.Op())
	}
	children := s.children(n)
	for i, part := range must(symbolic.SymDiff(children, n, grad)) {
		if part == nil || !s.varies[children[i]] || !passesGradient(n, i, len(children)) {
			continue
		}
		if o, fused := part.Op().(*op); fused && o.places != nil {
			s.scatters[children[i]] = append(s.scatters[children[i]], o)
		} else {
			s.add(children[i], part)
		}
	}
}

func (s *sweep) add(n, part *gorgonia.Node) {
	switch sum := s.grads[n]; {
	case sum == nil:
		s.grads[n] = part
	case sum.Dims() == 2 && part.Dims() == 2:
		s.grads[n] = Expr{s.builder, sum}.Add(Expr{s.builder, part}).node
	default:
		s.grads[n] = must(gorgonia.Add(sum, part))
	}
}

// gradientOf returns the whole gradient of a node, or nil. Every node that reads it must have been pulled back.
func (s *sweep) gradientOf(n *gorgonia.Node) *gorgonia.Node {
	var places []int
	var parts []Expr
	for _, o := range s.scatters[n] {
		places, parts = append(places, o.places...), append(parts, o.in...)
	}
	if delete(s.scatters, n); parts != nil {
		s.add(n, scatter(n.Shape()[1], places, parts).node)
	}
	return s.grads[n]
}
