package sde

import (
	"math"
	"slices"

	"github.com/sbirr/sbirr/internal/num/vec"
)

// Switching is a drift that jumps when one of its switches changes with time, as at the start of a stimulus.
type Switching interface {
	Field
	// Switches returns their number, and whether they differ between points.
	Switches() (count int, readPoint bool)
	// Switched sets each row of dst to their states at that row of x and that element of t.
	Switched(dst, x, t []float64) error
}

// stretch is the part of a step in which no switch changes. Each point may have its own, and so a stepper goes on seeing the whole step: its
// times are mapped onto each point's stretch, and the drift is scaled by the stretch's share of the step.
type stretch struct {
	start, length float64   // of the step
	margin        float64   // by which the drift is read inside a stretch, since at an edge it has two values
	from, to      []float64 // for each point, or one for all
}

// times sets dst to each point's own time, for a time of the step.
func (p *stretch) times(dst []float64, t float64) {
	for i := range dst {
		from, to := p.from[i%len(p.from)], p.to[i%len(p.to)]
		dst[i] = min(max(from+(t-p.start)/p.length*(to-from), from+p.margin), to-p.margin)
	}
}

// scale multiplies the values of each of so many points by its share. A nil stretch is the whole step.
func (p *stretch) scale(values []float64, points int) {
	if p == nil {
		return
	}
	each := len(values) / min(points, len(p.from))
	for i, from := range p.from {
		own := values[i*each:][:each]
		vec.Affine(own, own, (p.to[i]-from)/p.length, 0)
	}
}

// eachStretch calls move for each stretch of the step from one time to another. Move must take the points over the whole step.
func (b *Batch) eachStretch(from, to float64, move func() error) error {
	const mostStretches = 64
	drift, ok := b.Drift.(Switching)
	if !ok || to <= from {
		return move()
	}
	count, readPoint := drift.Switches()
	if count == 0 {
		return move()
	}
	rows, size := 1, max(math.Abs(from), math.Abs(to))
	if readPoint {
		rows = len(b.times)
	}
	p := &stretch{start: from, length: to - from, margin: max(1e-10*(to-from), 1e-14*size), to: slices.Repeat([]float64{from}, rows)}
	defer func() { b.stretch = nil }()
	for turn := 1; slices.Min(p.to) < to; turn++ {
		p.from, p.to, b.stretch = p.to, slices.Repeat([]float64{to}, rows), p
		if turn < mostStretches {
			if err := p.endAtEdges(drift, count, b.X[:rows*len(b.Sigma)]); err != nil {
				return err
			}
		}
		if err := move(); err != nil {
			return err
		}
	}
	return nil
}

// endAtEdges moves the end of each point's stretch back to the first time at which a switch changes, with the point held where it is. It
// looks at a few times, and then bisects.
func (p *stretch) endAtEdges(drift Switching, count int, x []float64) error {
	const looks = 4
	n := len(p.from)
	dim, before, after, first := len(x)/n, make([]float64, n), slices.Clone(p.to), make([]float64, n*count)
	p.times(before, p.start)
	if err := drift.Switched(first, x, before); err != nil {
		return err
	}
	// narrow reads the switches of some points. Each time then becomes the last before an edge, or the first after it.
	narrow := func(rows []int, time func(i int) float64) error {
		var points, times []float64
		for _, i := range rows {
			points, times = append(points, x[i*dim:][:dim]...), append(times, time(i))
		}
		now := make([]float64, len(rows)*count)
		err := drift.Switched(now, points, times)
		for k, i := range rows {
			if slices.Equal(now[k*count:][:count], first[i*count:][:count]) {
				before[i] = times[k]
			} else {
				after[i] = times[k]
			}
		}
		return err
	}
	those := func(test func(i int) bool) (rows []int) {
		for i := range n {
			if test(i) {
				rows = append(rows, i)
			}
		}
		return rows
	}
	for look := 1.0; look <= looks; look++ {
		unchanged := those(func(i int) bool { return after[i] == p.to[i] && p.to[i]-p.from[i] > 2*looks*p.margin })
		if err := narrow(unchanged, func(i int) float64 { return p.from[i] + (p.to[i]-p.from[i])*look/looks - p.margin }); err != nil {
			return err
		}
	}
	for {
		open := those(func(i int) bool { return after[i] < p.to[i] && after[i]-before[i] > p.margin })
		if open == nil {
			p.to = after
			return nil
		}
		if err := narrow(open, func(i int) float64 { return (before[i] + after[i]) / 2 }); err != nil {
			return err
		}
	}
}
