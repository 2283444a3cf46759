package autodiff

import (
	"slices"

	"github.com/sbirr/sbirr/internal/num/vec"
)

// hold is the columns of a field that stand still. A nil one has none.
type hold struct {
	inputs  []int
	levels  []float64
	outputs []int
}

// Holding returns the function that reads the given levels in some columns of x, whatever a point has there, and is zero in some of its
// own columns. Its derivatives are those of that function. This takes the place of any earlier hold, and With keeps it. Columns that the field
// does not have are passed over. A nil field stays nil.
func (f *Field) Holding(inputs []int, levels []float64, outputs []int) *Field {
	if f == nil || (f.hold == nil && len(inputs)+len(outputs) == 0) {
		return f
	}
	own, h := *f, &hold{}
	for k, j := range inputs[:min(len(inputs), len(levels))] {
		if j >= 0 && j < f.dim {
			h.inputs, h.levels = append(h.inputs, j), append(h.levels, levels[k])
		}
	}
	h.outputs = slices.DeleteFunc(slices.Clone(outputs), func(j int) bool { return j < 0 || j >= f.Cols() })
	own.hold = h
	return &own
}

// points returns x with the inputs at their levels. It copies x into the room, which it grows.
func (h *hold) points(room *[]float64, x []float64, dim int) []float64 {
	if h == nil {
		return x
	}
	*room = append((*room)[:0], x...)
	for k, j := range h.inputs {
		for i := j; i < len(x); i += dim {
			(*room)[i] = h.levels[k]
		}
	}
	return *room
}

// values is points for the outputs. The machine's own values must stay as they are, for its backward pass.
func (h *hold) values(room *[]float64, values []float64, cols int) []float64 {
	if h == nil {
		return values
	}
	*room = append((*room)[:0], values...)
	clearColumns(*room, cols, h.outputs)
	return *room
}

// still clears the held outputs, and the derivatives of those and by the held inputs. The Jacobians may be nil.
func (h *hold) still(values, jacobians []float64, cols, dim int) {
	if h == nil {
		return
	}
	clearColumns(values, cols, h.outputs)
	clearColumns(jacobians, dim, h.inputs)
	for _, i := range h.outputs {
		for at := i * dim; at < len(jacobians); at += cols * dim {
			clear(jacobians[at:][:dim])
		}
	}
}

// pullback sets dst, whose rows are a stride apart, to seed · ∂f/∂x at the points that are loaded. It may change the seed.
func (m *fieldMachine) pullback(dst []float64, stride int, seed []float64) error {
	f := m.owner
	if f.hold != nil {
		clearColumns(seed, f.Cols(), f.hold.outputs)
	}
	m.Set(inSeed, seed)
	gradient, err := m.Get(outPullback)
	if err != nil {
		return err
	}
	rows := len(seed) / f.Cols()
	if stride == f.dim {
		copy(dst, gradient)
	} else {
		vec.Copy(rows, f.dim, vec.Rows(dst, stride), vec.Rows(gradient, f.dim))
	}
	if f.hold != nil {
		clearColumns(dst[:(rows-1)*stride+f.dim], stride, f.hold.inputs)
	}
	return nil
}

func clearColumns(rows []float64, stride int, columns []int) {
	for _, j := range columns {
		for i := j; i < len(rows); i += stride {
			rows[i] = 0
		}
	}
}
