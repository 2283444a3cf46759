package laws

import (
	"go/ast"
	"go/parser"
	"go/token"
	"math"
	"strconv"
)

// column computes an expression for a block of particles. The result is its own, and holds until the next call.
type column func() []float64

// scope gives names their columns, all of one length.
type scope struct {
	values map[string][]float64
	length int
}

func (s scope) constant(value float64) []float64 {
	values := make([]float64, s.length)
	for i := range values {
		values[i] = value
	}
	return values
}

// compile reads an expression in the syntax that Go and the equations share. It panics on a mistake in the catalog.
func (s scope) compile(text string) column {
	tree, err := parser.ParseExpr(text)
	if err != nil {
		panic(err)
	}
	return s.node(tree)
}

// As in the equations, a logarithm or a power takes a negative number for zero.
var functions = map[string]func(a, b float64) float64{
	"sin": func(a, _ float64) float64 { return math.Sin(a) },
	"cos": func(a, _ float64) float64 { return math.Cos(a) },
	"exp": func(a, _ float64) float64 { return math.Exp(a) },
	"log": func(a, _ float64) float64 { return math.Log(max(a, 1e-30)) },
	"pow": func(a, b float64) float64 { return math.Pow(max(a, 0), b) },
}

func (s scope) node(n ast.Expr) column {
	out := s.constant(0)
	switch n := n.(type) {
	case *ast.ParenExpr:
		return s.node(n.X)
	case *ast.Ident:
		out = s.values[n.Name][:s.length]
	case *ast.BasicLit:
		value, _ := strconv.ParseFloat(n.Value, 64)
		out = s.constant(value)
	case *ast.UnaryExpr:
		return s.node(&ast.BinaryExpr{X: &ast.BasicLit{Value: "0"}, Op: n.Op, Y: n.X})
	case *ast.BinaryExpr:
		left, right := s.node(n.X), s.node(n.Y)
		return func() []float64 { return operate(out, left(), n.Op, right()) }
	case *ast.CallExpr:
		f, first, last := functions[n.Fun.(*ast.Ident).Name], s.node(n.Args[0]), s.node(n.Args[len(n.Args)-1])
		return func() []float64 {
			a, b := first(), last()
			for i := range out {
				out[i] = f(a[i], b[i])
			}
			return out
		}
	}
	return func() []float64 { return out }
}

func operate(out, a []float64, op token.Token, b []float64) []float64 {
	a, b = a[:len(out)], b[:len(out)]
	switch op {
	case token.ADD:
		for i := range out {
			out[i] = a[i] + b[i]
		}
	case token.SUB:
		for i := range out {
			out[i] = a[i] - b[i]
		}
	case token.MUL:
		for i := range out {
			out[i] = a[i] * b[i]
		}
	default:
		for i := range out {
			out[i] = a[i] / b[i]
		}
	}
	return out
}
