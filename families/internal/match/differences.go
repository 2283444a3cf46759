package match

import (
	"context"
	"math"
	"slices"

	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// nudge is the change of a packed value by which a slope is taken.
const nudge = 1e-6

// differences returns the slopes of a run's residuals for each free value, by finite differences, and if asked those of its halves. Each costs a
// simulation, whereas the adjoint equation costs the square of the dimension for every moment.
func (f Fit) differences(ctx context.Context, base *Run, withHalves bool) (slopes, halves []float64, err error) {
	values := f.values()
	if fewer := base.forSlopes(len(values), f.searched()); fewer != base.Simulator {
		if base, err = fewer.Simulate(ctx, base.Process); err != nil {
			return nil, nil, err
		}
	}
	firsts, baseHalves := base.firsts(), []float64(nil)
	if withHalves {
		baseHalves = base.halves()
	}
	slopes, halves = make([]float64, len(values)*base.Moments), make([]float64, len(values)*len(baseHalves))
	return slopes, halves, parallel.For(ctx, len(values), func(i int) (err error) {
		moved := slices.Clone(values)
		moved[i] += nudge
		r := base.newBriefRun(f.at(moved).process(base.Series))
		defer r.release()
		if copy(r.Residuals, base.Residuals); r.Drift == nil {
			return nil
		}
		for c := 0; c < len(firsts) && r.chained && err == nil; c++ {
			if f.Owners[i] < 0 || f.Owners[i] == c {
				err = r.follow(c, firsts[c], false)
			}
		}
		for k := 0; k < len(r.legs) && !r.chained && err == nil; k++ {
			err = r.carry(k)
		}
		if setSlopes(slopes[i*r.Moments:], r.Residuals, base.Residuals); withHalves && err == nil {
			setSlopes(halves[i*len(baseHalves):], r.halves(), baseHalves)
		}
		return err
	})
}

func setSlopes(dst, moved, base []float64) {
	for m, v := range moved {
		if slope := (v - base[m]) / nudge; !math.IsNaN(slope) {
			dst[m] = slope
		}
	}
}

// forSlopes returns a simulator with as many of the paths as the slopes of so many values can afford. The rough fit of one of a search's
// many laws takes fewer. A named law does not, since the noise of those slopes can stall its only descent.
func (s *Simulator) forSlopes(values int, searched bool) *Simulator {
	paths := max(tuned.SlopePaths, tuned.SlopeWork/max(1, values*s.Dim*len(s.legs)))
	if searched && s.paths < FinePaths {
		paths = min(paths, tuned.RoughSlopePaths)
	}
	if s.chained || !slices.ContainsFunc(s.legs, func(l leg) bool { return len(l.starts.weights) > paths*3/2 }) {
		return s
	}
	series := *s.Series
	series.intervals = slices.Clone(s.intervals)
	for k, in := range series.intervals {
		n := min(paths/16*8, len(in.source.weights))
		weights := slices.Clone(in.source.weights[:n])
		vec.Affine(weights, weights, 1/vec.Sum(weights), 0)
		series.intervals[k].source = sample{in.source.points[:n*s.Dim], weights}
		if in.states != nil {
			series.intervals[k].states = in.states[:n*s.Dim]
		}
	}
	return series.withExactly(s.paths, paths/16*16, s.meshes())
}
