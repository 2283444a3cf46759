package explain

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/ode"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// Cycle is a closed orbit of the law.
type Cycle struct {
	Period float64 `json:"period"`
	// Attracting says that the orbits near it draw in: it is a limit cycle. Otherwise they close too, and may have other periods.
	Attracting bool        `json:"attracting"`
	Orbit      [][]float64 `json:"-"` // points along it
	size       float64     // its greatest distance from its mean, in spreads
}

// Cycle follows the law from some observations, and returns the one of middle period among the closed orbits that it reaches near the data,
// or nil. It is nil too if the snapshots do not determine that there is one.
func (l *Law) Cycle(ctx context.Context) (*Cycle, error) {
	c, _, err := l.sharedCycle(ctx)
	return c, err
}

// sharedCycle returns the cycle if the variants have it too, and otherwise counts it.
func (l *Law) sharedCycle(ctx context.Context) (c *Cycle, leftOut int, err error) {
	if c, err = l.ownCycle(ctx); c == nil || err != nil {
		return nil, 0, err
	}
	if shared, err := l.shared(ctx, func(other *Law) (bool, error) { return other.keeps(ctx, c) }); !shared || err != nil {
		return nil, 1, err
	}
	return c, 0, nil
}

// keeps reports whether the law has a cycle like another law's. An orbit that starts on it must keep circling near it. For a limit
// cycle, one that starts inside must also close half of the gap between the two.
func (l *Law) keeps(ctx context.Context, c *Cycle) (bool, error) {
	const turns, samples, tolerance, aside = 3, 32, 1e-3, 0.5
	centre, scales := meanOf(c.Orbit), []float64{1}
	if c.Attracting {
		scales = []float64{1 - aside/2, 1}
	}
	var sizes []float64
	for _, scale := range scales {
		start, point := floats.ScaleTo(make([]float64, l.dim()), scale, c.Orbit[0]), make([]float64, l.dim())
		floats.AddScaled(start, 1-scale, centre)
		pointOf := func(z []float64) []float64 { return floats.AddTo(point, floats.MulTo(point, z, l.spread), l.mean) }
		var last [][]float64 // turn
		err := ode.Solve(ctx, func(dst, z []float64, _ float64) error {
			err := l.at(dst, nil, pointOf(z))
			floats.Div(dst, l.spread)
			return err
		}, l.standardised(start), floats.Span(make([]float64, turns*samples+1), 0, turns*c.Period), tolerance, func(k int, z []float64) {
			if k > (turns-1)*samples {
				last = append(last, slices.Clone(pointOf(z)))
			}
		})
		if errors.Is(err, ode.ErrStuck) {
			return false, nil
		} else if err != nil {
			return false, err
		}
		size := l.reach(last, centre) / c.size
		if sizes = append(sizes, size); !(math.Abs(size-1) < aside) || l.reach(last, meanOf(last)) < aside*c.size {
			return false, nil
		}
	}
	return !c.Attracting || sizes[1]-sizes[0] < (scales[1]-scales[0])/2, nil
}

// reach returns the greatest distance of some points from a centre, in spreads.
func (l *Law) reach(points [][]float64, centre []float64) (greatest float64) {
	for _, point := range points {
		greatest = max(greatest, l.distance(point, centre))
	}
	return greatest
}

func (l *Law) ownCycle(ctx context.Context) (*Cycle, error) {
	const count, inward, same = 7, 0.1, 0.03
	if l.rate == 0 || l.dim() < 2 {
		return nil, nil
	}
	starts := l.starts(count)
	cycles := make([]*Cycle, starts.RawMatrix().Rows)
	err := parallel.For(ctx, len(cycles), func(i int) (err error) {
		cycles[i], err = l.settle(ctx, starts.RawRowView(i))
		return err
	})
	if cycles = slices.DeleteFunc(cycles, func(c *Cycle) bool { return c == nil }); err != nil || len(cycles) == 0 {
		return nil, err
	}
	slices.SortFunc(cycles, func(a, b *Cycle) int { return cmp.Compare(a.Period, b.Period) })
	c := cycles[len(cycles)/2]
	nudged := floats.ScaleTo(make([]float64, l.dim()), 1-inward, c.Orbit[0])
	floats.AddScaled(nudged, inward, meanOf(c.Orbit))
	other, err := l.settle(ctx, nudged)
	c.Attracting = other != nil && math.Abs(other.size-c.size) < same*c.size
	return c, err
}

func meanOf(points [][]float64) []float64 {
	return cloud.Mean(mat.NewDense(len(points), len(points[0]), slices.Concat(points...)))
}

// The walk along an orbit is measured in spreads and in spans of time together, so that neither a fast stretch nor a slow one takes long.
const (
	stride      = 0.02
	strides     = 64  // in one call of the integrator
	longestTurn = 60  // after which it starts to count anew, from nearer the attractor
	longestWalk = 600 // in all
)

// settle follows the law turn after turn, until two in a row close. It returns nil if the orbit comes to rest, leaves the data or never closes.
func (l *Law) settle(ctx context.Context, start []float64) (*Cycle, error) {
	const closes, smallest = 1e-3, 0.05
	at, closed := start, 0
	for walked := 0.0; walked < longestWalk; {
		orbit, period, err := l.turn(ctx, at)
		if orbit == nil {
			return nil, err
		}
		c := &Cycle{Period: period, Orbit: orbit, size: l.reach(orbit, meanOf(orbit))}
		if c.size < smallest {
			return nil, nil
		}
		end := orbit[len(orbit)-1]
		if closed++; period == 0 || l.distance(at, end) > closes*c.size {
			closed = 0
		} else if closed == 2 {
			return c, nil
		}
		at, walked = end, walked+stride*float64(len(orbit))
	}
	return nil, nil
}

// turn follows the law until it comes back through the plane across the flow at the start: Poincaré's section. The period is zero if
// it does not, and the orbit nil if it comes to rest or leaves the data.
func (l *Law) turn(ctx context.Context, start []float64) (orbit [][]float64, period float64, err error) {
	const margin, near, tolerance = 1, 0.5, 1e-7
	dim, normal := l.dim(), make([]float64, l.dim())
	if err := l.at(normal, nil, start); err != nil || !(l.length(normal) > 1e-6*l.rate) {
		return nil, 0, err
	}
	vec.Div.Apply(normal, normal, l.spread)
	state, point := make([]float64, dim+1), make([]float64, dim) // the move from the start in spreads, and the time in spans
	pointOf := func(dst, state []float64) []float64 {
		vec.Mul.Apply(dst, state[:dim], l.spread)
		vec.Add.Apply(dst, dst, start)
		return dst
	}
	flow := func(dst, state []float64, _ float64) error {
		err := l.at(dst[:dim], nil, pointOf(point, state))
		vec.Div.Apply(dst[:dim], dst[:dim], l.spread)
		dst[dim] = 1 / l.span
		floats.Scale(1/floats.Norm(dst, 2), dst)
		return err
	}
	orbit = [][]float64{start}
	previous, furthest, grid := slices.Clone(state), 0.0, floats.Span(make([]float64, strides+1), 0, strides*stride)
	visit := func(_ int, now []float64) {
		if period > 0 {
			return
		}
		before, after, away := vec.Dot(normal, previous), vec.Dot(normal, now), floats.Norm(now[:dim], 2)
		if furthest = max(furthest, away); before < 0 && after >= 0 && away < near*furthest {
			share := before / (before - after)
			floats.AddScaledTo(previous, floats.ScaleTo(previous, 1-share, previous), share, now)
			period = previous[dim] * l.span
		} else {
			copy(previous, now)
		}
		orbit = append(orbit, pointOf(make([]float64, dim), previous))
	}
	for period == 0 && stride*float64(len(orbit)) < longestTurn {
		from := orbit[len(orbit)-1]
		switch err := ode.Solve(ctx, flow, state, grid, tolerance, visit); {
		case errors.Is(err, ode.ErrStuck):
			return nil, 0, nil
		case err != nil:
			return nil, 0, err
		}
		if last := orbit[len(orbit)-1]; !l.within(last, margin) || (period == 0 && l.distance(from, last) < 1e-4) {
			return nil, 0, nil
		}
	}
	return orbit, period, nil
}
