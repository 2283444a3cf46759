package autodiff

import (
	"fmt"
	"hash"
	"hash/fnv"
	"strconv"

	"github.com/chewxy/hm"
	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/sbirr/sbirr/internal/num/vec"
)

// matrix is the value of a node while a graph runs.
type matrix[T vec.Float] struct {
	rows, cols int
	data       []T
}

func (m *matrix[T]) view() vec.Strided[T] { return vec.Rows(m.data, m.cols) }

func (m *matrix[T]) row(i int) []T { return m.data[i*m.cols:][:m.cols] }

// kernel writes an op's result into dst, whose shape is already set.
type kernel[T vec.Float] func(dst *matrix[T], in []*matrix[T])

// kernels is an op's kernel in each precision, and its rule for a tracer.
type kernels struct {
	double  kernel[float64]
	single  kernel[float32] // nil if the op needs float64
	element rule            // nil if it cannot be traced
}

// wide is the value of a node in float64.
type wide = matrix[float64]

func inFloat64(run kernel[float64]) kernels { return kernels{double: run} }

// pullback returns the gradient of each input, given that of the output. The zero Expr stands for zeros.
type pullback func(out, grad Expr) []Expr

// op is a Gorgonia op with a kernel that writes in place and a symbolic derivative.
type op struct {
	name       string // with its attributes: ops of one name, shape and inputs become one node
	in         []Expr
	rows, cols int
	run        kernels
	arithmetic bool     // it only moves, adds, subtracts, multiplies or divides elements
	pointwise  bool     // its inputs have its shape, and its kernel can write over any of them
	back       pullback // nil where the derivative is zero
	places     []int    // of the inputs, if it is a scatter
}

var _ gorgonia.SDOp = (*op)(nil)

func apply(name string, rows, cols int, run kernels, back pullback, in ...Expr) Expr {
	return (&op{name: name, in: in, rows: rows, cols: cols, run: run, back: back}).expr()
}

// arithmetic is apply for an op of that kind.
func arithmetic(name string, rows, cols int, run kernels, back pullback, in ...Expr) Expr {
	return (&op{name: name, in: in, rows: rows, cols: cols, run: run, back: back}).asArithmetic()
}

func pointwise(name string, run kernels, back pullback, in ...Expr) *op {
	return &op{name: name, in: in, rows: in[0].rows(), cols: in[0].Cols(), run: run, back: back, pointwise: true}
}

func (o *op) asArithmetic() Expr {
	o.arithmetic = true
	return o.expr()
}

// expr adds the op to the graph of its inputs.
func (o *op) expr() Expr { return Expr{o.in[0].b, must(gorgonia.ApplyOp(o, nodes(o.in)...))} }

func (o *op) Arity() int { return len(o.in) }

func (o *op) Type() hm.Type {
	types := make([]hm.Type, len(o.in)+1)
	for i := range types {
		types[i] = gorgonia.TensorType{Dims: 2, Of: tensor.Float64}
	}
	return hm.NewFnType(types...)
}

func (o *op) InferShape(...gorgonia.DimSizer) (tensor.Shape, error) {
	return tensor.Shape{o.rows, o.cols}, nil
}

// Do serves a graph that also holds Gorgonia's own ops.
func (o *op) Do(values ...gorgonia.Value) (gorgonia.Value, error) {
	in := make([]*wide, len(values))
	for i, v := range values {
		data, err := elements(v)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", o.name, err)
		}
		in[i] = &wide{o.in[i].rows(), o.in[i].Cols(), data}
	}
	dst := &wide{o.rows, o.cols, make([]float64, o.rows*o.cols)}
	o.run.double(dst, in)
	return dense(dst.rows, dst.cols, dst.data), nil
}

func (o *op) ReturnsPtr() bool     { return false }
func (o *op) CallsExtern() bool    { return false }
func (o *op) OverwritesInput() int { return -1 }
func (o *op) String() string       { return o.name }

// WriteHash includes the inputs. Where the 32-bit hashes of two nodes collide, Gorgonia merges them if their ops hash
// alike, whatever their inputs; in a graph as long as a rollout, that happens.
func (o *op) WriteHash(h hash.Hash) {
	key := []byte(o.name)
	for _, e := range o.in {
		key = strconv.AppendInt(append(key, ' '), e.node.ID(), 10)
	}
	_, _ = h.Write(key)
}

func (o *op) Hashcode() uint32 {
	h := fnv.New32a()
	o.WriteHash(h)
	return h.Sum32()
}

func (o *op) DiffWRT(inputs int) []bool {
	out := make([]bool, inputs)
	for i := range out {
		out[i] = o.back != nil
	}
	return out
}

func (o *op) SymDiff(_ gorgonia.Nodes, output, grad *gorgonia.Node) (gorgonia.Nodes, error) {
	var grads gorgonia.Nodes
	for _, e := range o.back(Expr{o.in[0].b, output}, Expr{o.in[0].b, grad}) {
		grads = append(grads, e.node)
	}
	return grads, nil
}

func dense(rows, cols int, data []float64) *tensor.Dense {
	return tensor.New(tensor.WithShape(rows, cols), tensor.WithBacking(data))
}

// elements returns a Gorgonia value in row-major order.
func elements(v gorgonia.Value) ([]float64, error) {
	if t, ok := v.(*tensor.Dense); ok && t.IsMaterializable() {
		v = t.Materialize()
	}
	switch data := v.Data().(type) {
	case []float64:
		return data, nil
	case float64:
		return []float64{data}, nil
	}
	return nil, fmt.Errorf("got a value of type %v; Gorgonia's ops must work in float64", v.Dtype())
}
