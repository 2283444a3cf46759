package sinkhorn

import (
	"context"
	"math"

	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// A sketch keeps about rowEntries entries of a row, and none that holds less than the share faint of it.
const (
	rowEntries = 48
	faint      = 1e-9
)

// sketch is a sparse stand-in for some rows of a large plan, from which Newton's method takes its curvature.
type sketch struct {
	ends    []int // of each row in the two lists below
	columns []int32
	shares  []float64
}

// add appends a row, whose shares add up to one. One with too many entries keeps the large ones, and a systematic sample of the
// small ones that carries all their mass.
func (s *sketch) add(shares []float64, mass float64, row, most int, kept []int32) {
	count := 0
	for j, w := range shares { // without a branch, which no processor could predict
		kept[count] = int32(j)
		count += int(math.Float64bits(faint-w) >> 63)
	}
	quantum := 0.0
	if count > most {
		quantum = 1
		for _, j := range kept[:count] {
			if w := shares[j]; w*float64(most) >= 1 {
				quantum -= w
			}
		}
		quantum /= float64(most)
	}
	_, phase := math.Modf(float64(row) * math.Phi)
	carried := quantum * phase
	for _, j := range kept[:count] {
		w := shares[j]
		if w < quantum {
			carried += w
			if carried < quantum {
				continue
			}
			carried, w = carried-quantum, quantum
		}
		s.columns, s.shares = append(s.columns, j), append(s.shares, mass*w)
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

// sketchedHessian scales the columns of a sketch to their true masses and takes the row sums from the result, so that sampling leaves the
// Laplacian's null space as it is.
func (s *solver[T]) sketchedHessian(ctx context.Context, st *state) (*hessian, error) {
	n, m, size := len(st.f), len(st.g), s.shardRows()
	rows := make([]sketch, parallel.Count(n, size))
	_, err := s.sweep(ctx, func(lo, hi int, tile []T, shares []float64) {
		kept := make([]int32, s.width)
		for i := lo; i < hi; i++ {
			clear(shares)
			vec.AddRows(shares, tile[(i-lo)*s.width:], []float64{1 / st.totals[i]})
			vec.Mul.Apply(shares, shares, st.scaling)
			rows[lo/size].add(shares, st.rows[i], i, max(rowEntries, rowEntries*m/n), kept)
		}
	})
	h, scale, entries := &hessian{own: make([]float64, m)}, make([]float64, m), 1
	for _, part := range rows {
		entries += len(part.columns)
		for k, j := range part.columns {
			scale[j] += part.shares[k]
		}
	}
	vec.Div.Apply(scale, st.mass, scale)
	vec.Mul.Apply(scale, scale, st.columns)
	for _, part := range rows {
		part.eachRow(func(columns []int32, shares []float64) {
			for k, j := range columns {
				shares[k] *= scale[j]
			}
			vec.Affine(shares, shares, 1/math.Sqrt((1+st.rowSlack)*vec.Sum(shares)), 0)
			for k, j := range columns {
				h.own[j] += shares[k] * shares[k]
			}
		})
	}
	h.steps = max(leastSteps, 4*n*m/entries) // as much work as a few passes
	h.through = func(x []float64) ([]float64, error) {
		image := make([]float64, m)
		for _, part := range rows {
			part.addThrough(image, x)
		}
		return image, nil
	}
	return h, err
}

// addThrough adds RᵀRx to dst, where R is the sketch.
func (s *sketch) addThrough(dst, x []float64) {
	s.eachRow(func(columns []int32, shares []float64) {
		sum := 0.0
		for k, j := range columns {
			sum += shares[k] * x[j]
		}
		for k, j := range columns {
			dst[j] += shares[k] * sum
		}
	})
}
