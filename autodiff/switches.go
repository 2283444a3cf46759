package autodiff

import (
	"fmt"
	"slices"

	"github.com/sbirr/sbirr/internal/num/vec"
)

// Switch is Step for a jump that belongs to the law, such as the start of a stimulus. A Field keeps track of those that move with time,
// so that an integrator can stop at them.
func (e Expr) Switch() Expr {
	on := e.Step()
	if !slices.Contains(e.b.switches, on) {
		e.b.switches = append(e.b.switches, on)
	}
	return on
}

// timedSwitches returns the outputs of a field's program that are switches and read the time, and whether any of those reads the point too.
func timedSwitches(p *Program) (outputs []int, readPoint bool) {
	for out := firstSwitch; out < len(p.outputs); out++ {
		if depends := p.steps[p.outputs[out].step].depends; depends&(1<<inT) != 0 {
			outputs, readPoint = append(outputs, out), readPoint || depends&(1<<inX) != 0
		}
	}
	return outputs, readPoint
}

// Switches returns how many columns of f's switches read the time, and whether those also differ between points.
func (f *Field) Switches() (count int, readPoint bool) {
	outputs, readPoint := timedSwitches(f.program)
	for _, out := range outputs {
		count += f.program.Cols(out)
	}
	return count, readPoint
}

// Switched sets each row of dst to the state of those switches, 0 or 1, at that row of x and that element of t.
func (f *Field) Switched(dst, x, t []float64) error {
	count, _ := f.Switches()
	if len(x) != len(t)*f.dim || len(dst) != len(t)*count {
		return fmt.Errorf("%d times need %d coordinates, and room for %d switches", len(t), len(t)*f.dim, len(t)*count)
	}
	m, err := f.borrow()
	if err != nil {
		return err
	}
	defer f.idle.Put(m)
	outputs, _ := timedSwitches(f.program)
	for lo := 0; lo < len(t); lo += fieldRows {
		rows, column := min(fieldRows, len(t)-lo), 0
		m.load(f, x[lo*f.dim:][:rows*f.dim], t[lo:][:rows])
		for _, out := range outputs {
			states, err := m.Get(out)
			if err != nil {
				return err
			}
			cols := f.program.Cols(out)
			vec.Copy(rows, cols, vec.Rows(dst[lo*count+column:], count), vec.Rows(states, cols))
			column += cols
		}
	}
	return nil
}
