package autodiff

import (
	"fmt"
	"math"
)

// Precision is the floating-point type in which a graph computes. The zero value makes no choice: a graph then computes
// in float64, and the families and solvers train their networks in float32.
type Precision string

// The precisions. Inputs, parameters and outputs are float64 in both.
const (
	Float64 Precision = "float64"
	// Float32 is about twice as fast, and keeps seven digits. These parts of a graph stay in float64:
	//   - arithmetic on inputs, constants and fixed parameters alone, so that standardising loses nothing to a large offset;
	//   - Map, Solve and the plan of Transport;
	//   - the whole graph, if it holds one of Gorgonia's own ops, or starts with a constant or a parameter above 10¹².
	Float32 Precision = "float32"
)

// Check reports an unknown precision.
func (p Precision) Check() error {
	if p != "" && p != Float64 && p != Float32 {
		return fmt.Errorf("no precision is named %q; choose float32 or float64", string(p))
	}
	return nil
}

// Precision returns Float32 if any step of the program computes in it, and otherwise Float64.
func (p *Program) Precision() Precision {
	for _, s := range p.steps {
		if s.single {
			return Float32
		}
	}
	return Float64
}

// largestSingle bounds the numbers of a graph in float32, which ends at 10³⁸. It leaves room for a product of three.
// Data in tiny units is caught too, by the factor that standardises it.
const largestSingle = 1e12

// fitsSingle reports whether the graph can run in float32.
func (p *Program) fitsSingle(b *builder) bool {
	for _, param := range p.params {
		b.note(param.Value...)
	}
	return !p.native && b.largest <= largestSingle
}

// note records the size of numbers that the graph holds.
func (b *builder) note(values ...float64) {
	for _, v := range values {
		b.largest = max(b.largest, math.Abs(v))
	}
}

// lower moves to float32 each step that may go, and adds a conversion wherever a value passes between the precisions.
func (p *Program) lower() {
	steps := p.steps
	p.steps = nil
	place, converted, isData := make([]int, len(steps)), map[int]int{}, make([]bool, len(steps))
	as := func(single bool, old int) int {
		i := place[old]
		if p.steps[i].single == single {
			return i
		}
		if _, ok := converted[i]; !ok {
			s := p.steps[i]
			converted[i] = p.add(step{
				rows: s.rows, cols: s.cols, mostRows: s.mostRows, in: []int{i}, depends: s.depends, mixes: s.mixes, param: -1, single: single, converts: true,
			})
		}
		return converted[i]
	}
	for i, s := range steps {
		isData[i] = s.arithmetic || s.isLeaf() && (s.param < 0 || p.params[s.param].Fixed)
		for _, j := range s.in {
			isData[i] = isData[i] && isData[j]
		}
		s.single = s.run.single != nil && !isData[i]
		for k, j := range s.in {
			s.in[k] = as(s.single, j)
		}
		place[i] = p.add(s)
	}
	for k, i := range p.inputs {
		p.inputs[k] = place[i]
	}
	for k, out := range p.outputs {
		p.outputs[k].step = as(false, out.step)
	}
}
