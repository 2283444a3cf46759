package autodiff

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"
)

// Graph is a Gorgonia graph under construction. It is valid only inside the function given to
// [Compile], which returns any mistake in it as an error.
type Graph struct {
	*builder
	prefix string
	bound  *binding // not a map, so that graphs can be compared
}

// binding is an expression that stands for a parameter, and the bindings that were made before it.
type binding struct {
	name    string
	value   Expr
	earlier *binding
}

type builder struct {
	graph     *gorgonia.ExprGraph
	rows      int // in a batch
	params    Params
	inputs    []*gorgonia.Node
	paramOf   map[*gorgonia.Node]int
	constants map[*gorgonia.Node][]float64
	mixing    map[*gorgonia.Node]bool // for each result of Apply, whether it mixes rows
	largest   float64                 // the size of the largest constant
	switches  []Expr                  // see Expr.Switch
}

func newBuilder(rows int, params Params) *builder {
	return &builder{
		graph: gorgonia.NewGraph(), rows: rows, params: params,
		paramOf: map[*gorgonia.Node]int{}, constants: map[*gorgonia.Node][]float64{}, mixing: map[*gorgonia.Node]bool{},
	}
}

// Expr is a matrix-valued node of a graph. It has a fixed shape, or one row for each row of the batch. T and SqDist
// can also give it a column for each, as a loss that compares all pairs of rows needs.
type Expr struct {
	b    *builder
	node *gorgonia.Node
}

// mistake carries an error out of a graph function, so that expressions can be chained.
type mistake struct{ error }

func failf(format string, args ...any) { panic(mistake{fmt.Errorf(format, args...)}) }

func must[T any](v T, err error) T {
	if err != nil {
		panic(mistake{err})
	}
	return v
}

// leaf adds an input node. Gorgonia merges inputs of one name, so each kind has its own prefix.
func (b *builder) leaf(name string, rows, cols int) Expr {
	return Expr{b, gorgonia.NewMatrix(b.graph, tensor.Float64, gorgonia.WithShape(rows, cols), gorgonia.WithName(name))}
}

// Input adds the next input of the program, with one row of cols values for each row of the batch.
func (g *Graph) Input(cols int) Expr {
	if len(g.inputs) == maxInputs {
		failf("a graph takes at most %d inputs", maxInputs)
	}
	e := g.leaf(fmt.Sprint("input ", len(g.inputs)), g.rows, cols)
	g.inputs = append(g.inputs, e.node)
	return e
}

// Param returns the named parameter.
func (g *Graph) Param(name string) Expr {
	for b := g.bound; b != nil; b = b.earlier {
		if b.name == name {
			return b.value
		}
	}
	name = g.prefix + name
	i := g.params.index(name)
	if i < 0 {
		failf("the graph reads the parameter %q, which was not declared", name)
	}
	e := g.leaf("param "+name, g.params[i].Rows, g.params[i].Cols)
	g.paramOf[e.node] = i
	return e
}

// HasParam reports whether Param would find the name.
func (g *Graph) HasParam(name string) bool { return g.params.index(g.prefix+name) >= 0 }

// Fail ends the graph function, and makes Compile return the error.
func (*Graph) Fail(err error) { panic(mistake{err}) }

// Scope returns a view of the graph in which Param puts prefix before every name.
func (g *Graph) Scope(prefix string) *Graph { return &Graph{g.builder, g.prefix + prefix, g.bound} }

// Bind returns a view of the graph in which Param gives e for the name, in every scope. A parameter can so have a value for each row.
func (g *Graph) Bind(name string, e Expr) *Graph {
	return &Graph{g.builder, g.prefix, &binding{name, e, g.bound}}
}

// Const returns a constant row.
func (g *Graph) Const(values ...float64) Expr { return g.constant(values...) }

// constant is a named input, because Gorgonia merges its own constants when they print alike.
func (b *builder) constant(values ...float64) Expr {
	e := b.leaf(fmt.Sprintf("const %x", values), 1, len(values))
	b.note(values...)
	b.constants[e.node] = slices.Clone(values)
	return e
}

// Batch repeats a single row for each row of the batch. Anything else is returned as it is.
func (g *Graph) Batch(e Expr) Expr {
	if e.rows() != 1 {
		return e
	}
	return e.expand(g.rows, e.Cols())
}

func (b *builder) children(n *gorgonia.Node) (children []*gorgonia.Node) {
	for from := b.graph.From(n.ID()); from.Next(); {
		child, _ := from.Node().(*gorgonia.Node)
		children = append(children, child)
	}
	return children
}

type nativeOps = func(args ...*gorgonia.Node) (*gorgonia.Node, error)

// Apply adds Gorgonia's own ops to the graph: build receives the nodes of args and returns a matrix. It is called
// several times, for batches of several sizes.
func Apply(build func(args ...*gorgonia.Node) (*gorgonia.Node, error), args ...Expr) Expr {
	n := must(build(nodes(args)...))
	if n.Dims() != 2 {
		failf("the Gorgonia ops given to Apply must end in a matrix, not shape %v; reshape it", n.Shape())
	}
	result := Expr{args[0].b, n}
	result.b.mixing[n] = nativeMixesRows(build, args, result)
	return result
}

func nodes(exprs []Expr) gorgonia.Nodes {
	out := make(gorgonia.Nodes, len(exprs))
	for i, e := range exprs {
		if e.node == nil {
			failf("an expression was used before it was given a value")
		}
		out[i] = e.node
	}
	return out
}

// Cols returns the number of columns. With one for each row of the batch, that number means nothing.
func (e Expr) Cols() int { return e.node.Shape()[1] }

// SingleRow reports whether the expression has one row for the whole batch, as one of parameters alone may have.
func (e Expr) SingleRow() bool { return e.rows() == 1 }

func (e Expr) rows() int { return e.node.Shape()[0] }

// describe names a shape for an error message.
func (e Expr) describe() string {
	return strings.ReplaceAll(fmt.Sprintf("%d × %d", e.rows(), e.Cols()), strconv.Itoa(anyRows), "batch")
}

// mustHaveFixedColumns refuses a matrix with a column for each row of the batch.
func (e Expr) mustHaveFixedColumns(user string) {
	if e.Cols() == anyRows {
		failf("%s needs a fixed number of columns, not a %s matrix", user, e.describe())
	}
}
