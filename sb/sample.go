package sb

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/cloud"
)

// Sample draws one trajectory through each point of the given snapshots, and returns them in that
// order at the given times. The points may be the model's own, m.Data.Snapshots, or new ones at any
// time from its first snapshot to its last. Past the last, trajectories follow the fitted reference, unless StandsStill is set.
// They have all Variables: an observation stands for its one of the States, and a new point is taken as exact.
// A point stays within the condition of its snapshot, whose first and last times are those meant here.
// One seed gives the same trajectories on the model's grid, whatever times are asked for.
func (m *Model) Sample(ctx context.Context, through []datasets.Snapshot, times []float64, seed uint64) (*Paths, error) {
	all, count := NewPaths(0, m.states.Dim(), times), (&datasets.Data{Snapshots: through}).Len()
	err := m.Stream(ctx, through, times, seed, func(batch *Paths) error {
		all.Values = slices.Grow(all.Values, count*len(times)*all.Dim-len(all.Values))
		all.Values = append(all.Values, batch.Values...)
		return nil
	})
	if err != nil {
		return nil, err
	}
	return all, nil
}

const (
	batchPaths    = 1024
	forecastSteps = 128     // in one leg of a forecast
	mostForecast  = 1 << 20 // steps
)

// Stream is Sample for any number of points: it hands the trajectories to emit in batches.
func (m *Model) Stream(ctx context.Context, through []datasets.Snapshot, times []float64, seed uint64, emit func(*Paths) error) error {
	routes, err := m.routes(through, times)
	if err != nil {
		return err
	}
	for group, s := range through {
		route := routes[s.Condition]
		s.Points = route.law.Absent.Held(s.Points)
		if s.Points, err = m.statesOf(ctx, s, route.snap(s.Time), Noise{Seed: seed}.Split(-4).Split(group)); err != nil {
			return err
		}
		for lo := 0; lo < s.Len(); lo += batchPaths {
			points := mat.DenseCopyOf(s.Points.Slice(lo, min(s.Len(), lo+batchPaths), 0, m.states.Dim()))
			w := walk{m, route, points, NewPaths(points.RawMatrix().Rows, m.states.Dim(), route.snapped), Noise{Seed: seed}.Split(-3).Split(group).Split(lo)}
			if err := w.run(ctx, route.snap(s.Time)); err != nil {
				return err
			}
			if err := w.show(); err != nil {
				return err
			}
			w.out.Times = times
			if err := emit(w.out); err != nil {
				return err
			}
		}
	}
	return nil
}

// walk takes a batch of points outward from their time, leg by leg, and reads the wanted times off each leg.
type walk struct {
	*Model
	*route
	points *mat.Dense
	out    *Paths
	noise  Noise
}

// show gives each trajectory the constant traits of its own point, which the bridges let vary, and brings its derived variables up to date.
// A knocked-out feature is at zero, whatever the solver has drawn.
func (w walk) show() error {
	seen := w.law.Observation
	w.law.Absent.Hold(w.out.Values, w.out.Dim)
	for i := 0; i < w.out.Len() && seen.Derives(); i++ {
		seen.Hold(w.out.Path(i), slices.Repeat(w.points.RawRowView(i), len(w.out.Times)), w.out.Dim)
	}
	return seen.Derive(w.out.Values, slices.Repeat(w.out.Times, w.out.Len()))
}

func (w walk) run(ctx context.Context, from float64) error {
	points := w.points
	earliest, latest := w.out.Times[0], w.out.Times[len(w.out.Times)-1]
	for k, t := range w.out.Times {
		for i := 0; i < w.out.Len() && t == from; i++ {
			copy(w.out.At(i, k), points.RawRowView(i))
		}
	}
	if tracer, ok := w.tracer(w.intervals); ok {
		return w.trace(ctx, tracer, points, from)
	}
	at, t := points, from
	for _, i := range slices.Backward(w.intervals) {
		if p := w.problems[i]; p.From.Time < t && earliest < t {
			leg, err := w.bridge(ctx, i, at, t, true)
			if err != nil {
				return err
			}
			at, t = leg.First(), p.From.Time
		}
	}
	at, t = points, from
	for _, i := range w.intervals {
		if p := w.problems[i]; t < p.To.Time && t < latest {
			leg, err := w.bridge(ctx, i, at, t, false)
			if err != nil {
				return err
			}
			at, t = leg.Last(), p.To.Time
		}
	}
	return w.forecast(ctx, at, t)
}

// trace is run for trajectories that are drawn whole.
func (w walk) trace(ctx context.Context, tracer Tracer, points *mat.Dense, from float64) error {
	last := w.fitted[len(w.fitted)-1]
	earlier, _ := slices.BinarySearch(w.out.Times, last)
	paths, err := traceChecked(ctx, tracer, points, from, append(slices.Clone(w.out.Times[:earlier]), last), w.noise.Split(0))
	if err == nil {
		err = w.read(paths, w.noise, nil)
	}
	if err != nil {
		return err
	}
	return w.forecast(ctx, paths.Last(), last)
}

func (w walk) bridge(ctx context.Context, interval int, points *mat.Dense, t float64, backward bool) (*Paths, error) {
	noise := w.noise.Split(2 * interval)
	if backward {
		noise = w.noise.Split(2*interval + 1)
	}
	request := w.problems[interval].Request(points, t, backward, noise)
	request.EndsOnly = !slices.ContainsFunc(w.out.Times, func(t float64) bool {
		return t > request.Times[0] && t < request.Times[len(request.Times)-1]
	})
	leg, err := drawChecked(ctx, w.bridges[interval], request)
	if err == nil {
		err = w.followClones(ctx, interval, request, leg)
	}
	if err != nil {
		return nil, err
	} else if isSmooth(w.bridges[interval]) {
		return leg, w.read(leg, noise, nil)
	}
	return leg, w.read(leg, noise, w.problems[interval].Reference.Sigma)
}

// read copies the wanted times that lie within a leg. Between two of its steps, a path is a Brownian bridge with the given σ, and
// straight without one.
func (w walk) read(leg *Paths, noise Noise, sigma []float64) error {
	rng, sigmas := noise.Rand(), make([]float64, leg.Len()*leg.Dim)
	copy(sigmas, slices.Repeat(sigma, leg.Len()))
	for k, t := range w.out.Times {
		next, exact := slices.BinarySearch(leg.Times, t)
		if !exact && (next == 0 || next == len(leg.Times)) {
			continue
		}
		if exact {
			for i := range leg.Len() {
				copy(w.out.At(i, k), leg.At(i, next))
			}
			continue
		}
		before, at := leg, next-1
		if k > 0 && w.out.Times[k-1] > leg.Times[at] {
			before, at = w.out, k-1
		}
		since, until := t-before.Times[at], leg.Times[next]-t
		share, spread := since/(since+until), math.Sqrt(since*until/(since+until))
		if d := w.law.Diffusion; d != nil {
			if err := d.At(sigmas, w.law.Sigma, cloud.Flat(before.Cloud(at)), slices.Repeat([]float64{t}, leg.Len())); err != nil {
				return err
			}
		}
		for i := range leg.Len() {
			left, right := before.At(i, at), leg.At(i, next)
			for j, sigma := range sigmas[i*leg.Dim:][:leg.Dim] {
				w.out.At(i, k)[j] = left[j] + share*(right[j]-left[j]) + sigma*spread*rng.NormFloat64()
			}
			w.law.Diffusion.Stop(w.out.At(i, k), leg.Dim)
		}
	}
	return nil
}
