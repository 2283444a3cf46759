package weak

import (
	"errors"
	"math"
	"slices"

	"github.com/sbirr/sbirr/internal/num/linalg"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// Form is the weak form's residuals, in units of their noise: Change − Apply(f) − σ²·Diffusion, where σ is that of the row's Feature.
type Form struct {
	*Tests
	Change, Diffusion []float64
	Feature           []int     // or −1 for the row of a pair, on which σ has no effect
	Misfits           []float64 // that the weights allow for, in each group of test functions
	blocks            []block
}

// block is the residuals of one group over one run of snapshots.
type block struct {
	group, row int
	run        [2]int
	matrix     []float64 // from the group's rates at each snapshot to the residuals
}

// Form returns the one whose weights allow for sampling, and for an error of so many spreads in a typical gap.
// That error is the law's or the integral's, and grows with the square of the gap.
func (t *Tests) Form(misfit float64) (*Form, error) {
	return t.FormWith(slices.Repeat([]float64{misfit}, t.Dim+len(t.pairs)))
}

// FormWith is Form with a misfit for each group.
func (t *Tests) FormWith(misfits []float64) (*Form, error) {
	f := &Form{Tests: t, Misfits: misfits}
	for _, run := range t.runs {
		integrals := quadrature(t.snapshots[run[0]:run[1]])
		for group, misfit := range misfits {
			if !t.lacks(t.snapshots[run[0]], group) && !f.add(group, run, integrals, misfit) {
				return nil, errors.New("the snapshots are too large or too small to compute with; rescale the features")
			}
		}
	}
	return f, nil
}

// quadrature returns the weight of each snapshot in the integral over each interval: that of the cubic through the four nearest.
// Two-point Gauss quadrature is exact for it.
func quadrature(snapshots []*snapshot) []float64 {
	n := len(snapshots)
	weights := make([]float64, (n-1)*n)
	for k := range n - 1 {
		lo, from, gap := max(0, min(k-1, n-4)), snapshots[k].time, snapshots[k+1].time-snapshots[k].time
		nearest := snapshots[lo:min(lo+4, n)]
		for _, share := range []float64{0.5 - math.Sqrt(3)/6, 0.5 + math.Sqrt(3)/6} {
			for i, own := range nearest {
				lagrange := 1.0
				for _, other := range nearest {
					if other != own {
						lagrange *= (from + share*gap - other.time) / (own.time - other.time)
					}
				}
				weights[k*n+lo+i] += lagrange * gap / 2
			}
		}
	}
	return weights
}

// add appends a block, and reports whether its weights are finite.
func (f *Form) add(group int, run [2]int, integrals []float64, misfit float64) bool {
	snapshots := f.snapshots[run[0]:run[1]]
	_, c := f.place(group)
	n := len(snapshots)
	rows, cols, factor := (n-1)*c, n*c, covariance(snapshots, group, misfit, f.gap)
	if !linalg.Cholesky(factor, rows) {
		return false
	}
	// The last two columns are for the change and the diffusion.
	raw, white := make([]float64, rows*(cols+2)), make([]float64, rows*(cols+2))
	for row := range rows {
		k, i, own := row/c, row%c, raw[row*(cols+2):]
		for l, s := range snapshots {
			own[l*c+i] = integrals[k*n+l]
			own[cols+1] += integrals[k*n+l] * s.groups[group].curvatures[i]
		}
		own[cols] = snapshots[k+1].groups[group].means[i] - snapshots[k].groups[group].means[i]
	}
	vec.Product(rows, cols+2, rows, vec.Rows(linalg.Whitener(factor, rows), rows).T(), vec.Rows(raw, cols+2), vec.Rows(white, cols+2), vec.View{})
	b, feature := block{group: group, row: len(f.Change), run: run}, -1
	if group < f.Dim {
		feature = group
	}
	for row := range slices.Chunk(white, cols+2) {
		b.matrix = append(b.matrix, row[:cols]...)
		f.Change, f.Diffusion, f.Feature = append(f.Change, row[cols]), append(f.Diffusion, row[cols+1]), append(f.Feature, feature)
	}
	f.blocks = append(f.blocks, b)
	return vec.Finite(white)
}

// covariance returns the lower triangle of that of a group's changes from each snapshot to the next. A snapshot's own covariance would
// trust it more where it is narrow by chance, and so make σ too small. It takes that of its neighbours, and some particles' worth of the mean of all.
func covariance(snapshots []*snapshot, group int, misfit, typicalGap float64) []float64 {
	const floor = 1e-8
	c := len(snapshots[0].groups[group].means)
	rows, pooled, misplaced := (len(snapshots)-1)*c, make([]float64, c*c), make([]float64, c*c)
	for _, s := range snapshots {
		vec.AddScaled(pooled, pooled, 1/float64(len(snapshots)), s.groups[group].covariance)
		vec.AddScaled(misplaced, misplaced, 1/float64(len(snapshots)), s.groups[group].misplaced)
	}
	whole := make([]float64, rows*rows)
	add := func(k, l int, scale float64, matrix []float64) {
		for i := 0; i < c && k*c < rows && l >= 0; i++ {
			row := whole[(k*c+i)*rows+l*c:][:c]
			vec.AddScaled(row, row, scale, matrix[i*c:])
		}
	}
	for k, s := range snapshots {
		own := make([]float64, c*c)
		vec.Affine(own, pooled, tuned.BorrowedParticles/s.size, 0)
		for _, neighbour := range []int{max(k-1, 1-k), min(k+1, 2*len(snapshots)-3-k)} { // an end has its only one twice
			vec.AddScaled(own, own, 0.5, snapshots[neighbour].groups[group].covariance)
		}
		for i := range c {
			own[i*c+i] += floor
		}
		share := 1 / (s.size + tuned.BorrowedParticles)
		add(k, k, share, own)
		add(k-1, k-1, share, own)
		add(k, k-1, -share, own)
		if k > 0 {
			add(k-1, k-1, misfit*misfit*math.Pow((s.time-snapshots[k-1].time)/typicalGap, 4), misplaced)
		}
	}
	return whole
}

// Size returns the number of residuals.
func (f *Form) Size() int { return len(f.Change) }

// Apply sets dst to what a drift, given at each of the Points, explains of the Change.
func (f *Form) Apply(dst, drift []float64) {
	rates, own := f.rates(drift), []float64{}
	for _, b := range f.blocks {
		at, c := f.place(b.group)
		own = own[:0]
		for k := b.run[0]; k < b.run[1]; k++ {
			own = append(own, rates[k*f.length()+at:][:c]...)
		}
		for i := range len(b.matrix) / len(own) {
			dst[b.row+i] = vec.Dot(own, b.matrix[i*len(own):])
		}
	}
}

// Transpose is that of Apply.
func (f *Form) Transpose(drift, residuals []float64) {
	rates := make([]float64, len(f.snapshots)*f.length())
	for _, b := range f.blocks {
		at, c := f.place(b.group)
		own := make([]float64, (b.run[1]-b.run[0])*c)
		for i := range len(b.matrix) / len(own) {
			vec.AddScaled(own, own, residuals[b.row+i], b.matrix[i*len(own):])
		}
		for i, v := range own {
			rates[(b.run[0]+i/c)*f.length()+at+i%c] += v
		}
	}
	f.pullBack(drift, rates)
}
