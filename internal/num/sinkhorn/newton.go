package sinkhorn

import (
	"math"
	"slices"

	"github.com/sbirr/sbirr/internal/num/vec"
)

// A sketch keeps about rowEntries entries of a row, and none that holds less than the share faint of it.
const (
	rowEntries = 48
	faint      = 1e-9
)

// sketch is a sparse stand-in for some rows of the plan, from which Newton's method takes its curvature.
type sketch struct {
	ends    []int // of each row in the two lists below
	columns []int32
	shares  []float64
}

// add appends a row. One with too many entries keeps the large ones, and a systematic sample of the
// small ones that carries all their mass.
func (s *sketch) add(weights []float64, total, mass float64, row, most int, kept []int32) {
	count, large, tail := 0, total/float64(most), 0.0
	for j, w := range weights {
		if w > faint {
			kept[count] = int32(j)
			count++
			if w < large {
				tail += w
			}
		}
	}
	quantum := 0.0
	if count > most {
		quantum = tail / float64(most)
	}
	_, phase := math.Modf(float64(row) * math.Phi)
	carried := quantum * phase
	for _, j := range kept[:count] {
		w := weights[j]
		if w < quantum {
			carried += w
			if carried < quantum {
				continue
			}
			carried, w = carried-quantum, quantum
		}
		s.columns, s.shares = append(s.columns, j), append(s.shares, mass*w/total)
	}
	s.ends = append(s.ends, len(s.columns))
}

func (s *sketch) eachRow(visit func(columns []int32, shares []float64)) {
	start := 0
	for _, end := range s.ends {
		visit(s.columns[start:end], s.shares[start:end])
		start = end
	}
}

// hessian is diag(mass) − RᵀR, the negative Hessian of the dual: a graph Laplacian on the columns.
type hessian struct {
	rows       []sketch // R
	mass, self []float64
	entries    int
}

// newHessian consumes the state's sketch. It scales its columns to their true masses and takes the row
// sums from the result, so that sampling leaves the Laplacian's null space as it is.
func newHessian(st *state) *hessian {
	m := len(st.mass)
	h, scale := &hessian{rows: st.sketch, mass: make([]float64, m), self: make([]float64, m)}, make([]float64, m)
	vec.Mul.Apply(h.mass, st.mass, st.columns)
	for _, s := range h.rows {
		h.entries += len(s.columns)
		for k, j := range s.columns {
			scale[j] += s.shares[k]
		}
	}
	vec.Div.Apply(scale, h.mass, scale)
	for _, s := range h.rows {
		s.eachRow(func(columns []int32, shares []float64) {
			for k, j := range columns {
				shares[k] *= scale[j]
			}
			vec.Affine(shares, shares, 1/math.Sqrt((1+st.rowSlack)*vec.Sum(shares)), 0)
			for k, j := range columns {
				h.self[j] += shares[k] * shares[k]
			}
		})
	}
	return h
}

// step returns g after one Newton step, damped as Levenberg and Marquardt do, by conjugate gradients.
func (h *hessian) step(st *state, damping float64) []float64 {
	m := len(st.g)
	vector := func() []float64 { return make([]float64, m) }
	diagonal, inverse, residual, scaled, image := vector(), vector(), vector(), vector(), vector()
	for j, c := range st.mass {
		// A starved column takes Sinkhorn's logarithmic step, where Newton's would overshoot by far.
		diagonal[j] = c
		if c < 0.999 {
			diagonal[j] = (c - 1) / math.Log(c+1e-300)
		}
		wanted := st.columns[j]
		diagonal[j] = wanted * (diagonal[j] + damping + st.columnSlack)
		inverse[j], residual[j] = 1/max(diagonal[j]-h.self[j], wanted*damping), wanted*(1-c)
	}
	g := slices.Clone(st.g)
	vec.Mul.Apply(scaled, inverse, residual)
	direction, size := slices.Clone(scaled), vec.Dot(residual, scaled)
	enough := 1e-3 * vec.Dot(residual, residual)
	// The solve may cost about as much as a few passes.
	for range min(max(60, 4*len(st.f)*m/h.entries), 2*m) {
		h.times(image, direction, diagonal)
		length := size / vec.Dot(direction, image)
		if !(length > 0) || math.IsInf(length, 0) {
			break
		}
		vec.AddScaled(g, g, length, direction)
		vec.AddScaled(residual, residual, -length, image)
		if vec.Dot(residual, residual) <= enough {
			break
		}
		vec.Mul.Apply(scaled, inverse, residual)
		next := vec.Dot(residual, scaled)
		vec.AddScaled(direction, scaled, next/size, direction)
		size = next
	}
	return g
}

func (h *hessian) times(dst, x, diagonal []float64) {
	vec.Mul.Apply(dst, diagonal, x)
	for _, s := range h.rows {
		s.eachRow(func(columns []int32, shares []float64) {
			sum := 0.0
			for k, j := range columns {
				sum += shares[k] * x[j]
			}
			for k, j := range columns {
				dst[j] -= shares[k] * sum
			}
		})
	}
}
