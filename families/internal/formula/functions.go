package formula

import (
	"math"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families/internal/condition"
)

type expr = autodiff.Expr

// function is an operation on numbers, for constants, and on graphs. One of a single argument ignores b.
type function struct {
	arity  int
	number func(a, b float64) float64
	graph  func(a, b expr) expr
}

func unary(number func(float64) float64, graph func(expr) expr) function {
	return function{1, func(a, _ float64) float64 { return number(a) }, func(a, _ expr) expr { return graph(a) }}
}

// positive stands in for a number that must be above zero. Noise takes particles a little below, where that counts as zero.
func positive(a expr) expr { return a.AtLeast(1e-30) }

func logarithm(base float64) function {
	return unary(func(a float64) float64 { return math.Log(a) / base }, func(a expr) expr { return positive(a).Log().Scale(1 / base) })
}

var power = function{2, math.Pow, func(a, b expr) expr { return positive(a).Pow(b) }}

var functions = map[Op]function{
	Add:       {2, func(a, b float64) float64 { return a + b }, expr.Add},
	Subtract:  {2, func(a, b float64) float64 { return a - b }, expr.Sub},
	Multiply:  {2, func(a, b float64) float64 { return a * b }, expr.Mul},
	Divide:    {2, func(a, b float64) float64 { return a / b }, expr.Div},
	Power:     power,
	logNormal: {2, func(a, b float64) float64 { return a * math.Exp(b) }, func(a, b expr) expr { return a.Mul(b.Exp()) }},
	normal:    {2, func(a, b float64) float64 { return a + b }, expr.Add},
	"pow":     power,
	Negate:    unary(func(a float64) float64 { return -a }, func(a expr) expr { return a.Scale(-1) }),
	"min":     {2, math.Min, func(a, b expr) expr { return a.Sub(a.Sub(b).ReLU()) }},
	"max":     {2, math.Max, func(a, b expr) expr { return a.Add(b.Sub(a).ReLU()) }},
	"abs":     unary(math.Abs, func(a expr) expr { return a.ReLU().Scale(2).Sub(a) }),
	"exp":     unary(math.Exp, expr.Exp),
	"log":     logarithm(1),
	"ln":      logarithm(1),
	"log2":    logarithm(math.Ln2),
	"log10":   logarithm(math.Ln10),
	"sqrt":    unary(math.Sqrt, func(a expr) expr { return positive(a).Sqrt() }),
	"sin":     unary(math.Sin, expr.Sin),
	"cos":     unary(math.Cos, expr.Cos),
	"tan":     unary(math.Tan, func(a expr) expr { return a.Sin().Div(a.Cos()) }),
	"sinh":    unary(math.Sinh, func(a expr) expr { return a.Exp().Sub(a.Scale(-1).Exp()).Scale(0.5) }),
	"cosh":    unary(math.Cosh, func(a expr) expr { return a.Exp().Add(a.Scale(-1).Exp()).Scale(0.5) }),
	"tanh":    unary(math.Tanh, expr.Tanh),

	Step:      unary(func(a float64) float64 { return min(max(math.Ceil(a), 0), 1) }, expr.Switch),
	"sigmoid": unary(func(a float64) float64 { return 1 / (1 + math.Exp(-a)) }, expr.Sigmoid),
}

// Graph returns the rates side by side, given the graph of each parameter.
func (m *Model) Graph(g *autodiff.Graph, x, t autodiff.Expr, parameter func(i int) autodiff.Expr) autodiff.Expr {
	return Graph(m.Rates, g, x, t, parameter)
}

// Graph returns any expressions of one model side by side.
func Graph(nodes []*Node, g *autodiff.Graph, x, t autodiff.Expr, parameter func(i int) autodiff.Expr) autodiff.Expr {
	// A step reads the time an instant later. A scheme that looks at the start of a time step then sees what holds during it.
	now, soon := builder{g, x, t, parameter, map[*Node]expr{}, nil}, builder{g, x, t, parameter, map[*Node]expr{}, nil}
	now.forSteps, soon.forSteps = &soon, &soon
	columns := make([]expr, len(nodes))
	for j, n := range nodes {
		columns[j] = g.Batch(now.build(n))
	}
	return autodiff.Concat(columns...)
}

// builder turns nodes into a graph, each once.
type builder struct {
	g         *autodiff.Graph
	x, t      expr
	parameter func(i int) expr
	built     map[*Node]expr
	forSteps  *builder // that of a step's argument
}

func (b *builder) build(n *Node) (e expr) {
	const instant = 1e-15 // of the time, which covers the rounding of a grid
	if e, ok := b.built[n]; ok {
		return e
	}
	switch {
	case n.Op == Number:
		e = b.g.Const(n.Value)
	case n.Op == Column:
		e = b.x.Col(n.Index)
	case n.Op == Time && b == b.forSteps:
		e = b.t.Add(functions["abs"].graph(b.t, b.t).Scale(instant).Shift(1e-100))
	case n.Op == Time:
		e = b.t
	case n.Op == Input:
		e = condition.Input(b.g, n.name)
	case n.Op == Parameter:
		e = b.parameter(n.Index)
	case n.Op == Step:
		e = b.forSteps.build(n.Args[0]).Switch()
	case n.Op == Power && n.Args[1].whole():
		e = wholePower(b.g, b.build(n.Args[0]), int(n.Args[1].Value))
	default:
		e = functions[n.Op].graph(b.build(n.Args[0]), b.build(n.Args[len(n.Args)-1]))
	}
	b.built[n] = e
	return e
}

func (n *Node) whole() bool {
	return n.Op == Number && n.Value == math.Round(n.Value) && math.Abs(n.Value) <= 1024
}

// wholePower multiplies, and so suits a negative base.
func wholePower(g *autodiff.Graph, base expr, n int) expr {
	switch {
	case n < 0:
		return g.Const(1).Div(wholePower(g, base, -n))
	case n == 0:
		return g.Const(1)
	case n == 1:
		return base
	case n%2 == 1:
		return wholePower(g, base, n-1).Mul(base)
	}
	return wholePower(g, base, n/2).Square()
}
