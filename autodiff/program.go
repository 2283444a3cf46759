package autodiff

import (
	"cmp"
	"fmt"
	"slices"
	"sync"

	"gorgonia.org/gorgonia"
)

// anyRows stands for the size of the batch while a graph is built. No parameter is this long.
const anyRows = 1_000_000_007

// A step records, as a set of bits, the inputs that it depends on, and these two.
const (
	maxInputs = 62
	onParams  = 1 << maxInputs
	onRows    = 1 << (maxInputs + 1)
)

// building guards Gorgonia's pools of nodes, types and shapes, which all graphs share.
var building sync.Mutex

// Program is a compiled graph. It holds no values, so any number of goroutines may share it.
type Program struct {
	build   func(*Graph) []Expr
	params  Params
	steps   []step // in the order of execution
	inputs  []int  // for each input, its step
	outputs []output
	native  bool // some op is Gorgonia's own, so the graph runs as a nativeGraph
}

type step struct {
	rows, cols int
	mostRows   int     // a bound on rows, where that is anyRows
	run        kernels // none for a leaf or a conversion
	arithmetic bool    // as in op
	pointwise  bool    // as in op
	over       *int    // the input whose buffer it takes over, if any
	single     bool    // its value is float32
	converts   bool    // its value is that of its input, in the other precision
	in         []int
	depends    uint64
	mixes      bool // it, or a step that leads to it, mixes rows
	param      int  // or −1
	constant   []float64
}

func (s *step) isLeaf() bool { return s.run.double == nil && !s.converts }

type output struct {
	step  int
	needs []int // the steps that lead to it, without the leaves
}

// Compile builds the graph whose outputs build returns, for batches of any size. Of params, only
// the names and shapes are fixed now. It may call build more than once.
func Compile(params Params, build func(g *Graph) []Expr) (*Program, error) {
	return CompileIn(Float64, params, build)
}

// CompileIn is Compile for a program that computes in the given precision.
func CompileIn(precision Precision, params Params, build func(g *Graph) []Expr) (*Program, error) {
	if err := cmp.Or(precision.Check(), params.check()); err != nil {
		return nil, err
	}
	p := &Program{build: build, params: params}
	return p, p.construct(anyRows, func(b *builder, outputs []Expr) {
		index := map[*gorgonia.Node]int{}
		for _, n := range b.inputs {
			p.inputs = append(p.inputs, p.schedule(b, n, index))
		}
		for _, n := range nodes(outputs) {
			p.outputs = append(p.outputs, output{step: p.schedule(b, n, index)})
		}
		if precision == Float32 && p.fitsSingle(b) {
			p.lower()
		}
		p.shareBuffers()
		for k, out := range p.outputs {
			p.outputs[k].needs = p.ancestry(out.step)
		}
	})
}

// construct builds the graph for a batch of the given size and hands it to use.
func (p *Program) construct(rows int, use func(b *builder, outputs []Expr)) (err error) {
	building.Lock()
	defer building.Unlock()
	defer func() {
		switch r := recover().(type) {
		case nil:
		case mistake:
			err = fmt.Errorf("building the graph: %w", r.error)
		default:
			err = fmt.Errorf("building the graph: %v", r)
		}
	}()
	b := newBuilder(rows, p.params)
	use(b, p.build(&Graph{builder: b}))
	return nil
}

func (p *Program) schedule(b *builder, n *gorgonia.Node, index map[*gorgonia.Node]int) int {
	if i, ok := index[n]; ok {
		return i
	}
	s := step{mostRows: anyRows, param: -1, constant: b.constants[n], mixes: b.mixing[n]}
	if shape := n.Shape(); len(shape) == 2 {
		s.rows, s.cols = shape[0], shape[1]
	}
	if s.rows == anyRows || s.cols == anyRows {
		s.depends = onRows
	}
	for _, child := range b.children(n) {
		i := p.schedule(b, child, index)
		s.in, s.depends = append(s.in, i), s.depends|p.steps[i].depends
		s.mixes = s.mixes || p.steps[i].mixes
	}
	param, isParam := b.paramOf[n]
	fused, isFused := n.Op().(*op)
	switch input := slices.Index(b.inputs, n); {
	case input >= 0:
		s.depends |= 1 << input
	case isParam:
		s.param, s.depends = param, onParams
	case s.constant != nil:
	case isFused:
		s.run, s.arithmetic, s.pointwise = fused.run, fused.arithmetic, fused.pointwise
		s.mixes = s.mixes || fused.mixesRows()
	default:
		p.native = true
	}
	index[n] = p.add(s)
	return index[n]
}

func (p *Program) add(s step) int {
	p.steps = append(p.steps, s)
	return len(p.steps) - 1
}

// shareBuffers lets a pointwise step write over an input that nothing else reads, so that more of a graph stays in cache.
// The two must go stale together, or the step could run again on its own result.
func (p *Program) shareBuffers() {
	readers := make([]int, len(p.steps))
	for _, s := range p.steps {
		for _, j := range s.in {
			readers[j]++
		}
	}
	for _, out := range p.outputs {
		readers[out.step]++
	}
	for i, s := range p.steps {
		for _, j := range s.in {
			if in := &p.steps[j]; s.pointwise && readers[j] == 1 && !in.isLeaf() && in.depends == s.depends {
				p.steps[i].over = &j
			}
		}
	}
}

func (p *Program) ancestry(last int) (needs []int) {
	needed := make([]bool, last+1)
	needed[last] = true
	for i := last; i >= 0; i-- {
		if needed[i] && !p.steps[i].isLeaf() {
			needs = append(needs, i)
			for _, j := range p.steps[i].in {
				needed[j] = true
			}
		}
	}
	slices.Reverse(needs)
	return needs
}

// Cols returns the number of columns of an output.
func (p *Program) Cols(output int) int { return p.steps[p.outputs[output].step].cols }
