package whatif

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/internal/dynamics"
)

const (
	chunkPaths = 64 // that one goroutine takes at a time
	mostSteps  = 1 << 21
)

// Sample draws a pair of trajectories for each point of the snapshots, as sb.Model.Sample draws one. Until the intervention, both are the
// point's trajectory on the bridges. From then on they follow the law alone, and so pass through no later observation. At its very time,
// the perturbed one has already been clamped and shifted. Past the last snapshot, both stand still if the model's forecast does.
// For a new dose, see also Interpolates.
func (e *Experiment) Sample(ctx context.Context, through []datasets.Snapshot, times []float64, seed uint64) (control, perturbed *sb.Paths, err error) {
	control, perturbed = sb.NewPaths(0, len(e.model.Variables()), times), sb.NewPaths(0, len(e.model.Variables()), times)
	err = e.Stream(ctx, through, times, seed, func(a, b *sb.Paths) error {
		control.Values, perturbed.Values = append(control.Values, a.Values...), append(perturbed.Values, b.Values...)
		return nil
	})
	return control, perturbed, err
}

// Stream is Sample for any number of points: it hands the trajectories to emit in batches.
func (e *Experiment) Stream(
	ctx context.Context, through []datasets.Snapshot, times []float64, seed uint64, emit func(control, perturbed *sb.Paths) error,
) error {
	for k, t := range times {
		if math.IsNaN(t) || (k > 0 && t <= times[k-1]) {
			return fmt.Errorf("the times to sample at must be numbers that increase, but number %d is %g", k+1, t)
		}
	}
	if len(times) == 0 || len(through) == 0 {
		return errors.New("trajectories need points to pass through, and times to be sampled at")
	}
	for _, series := range (&datasets.Data{Snapshots: through}).Series() {
		condition := series.Snapshots[0].Condition
		start, batches := e.Start(condition), 0
		if math.IsInf(start, 0) {
			return fmt.Errorf("a starting point has the condition %q; give it one of the model's, which are %.200q", condition, e.model.Data.Conditions())
		}
		if e.Interpolates() {
			if err := e.streamInterpolated(ctx, series.Snapshots, times, seed, emit); err != nil {
				return err
			}
			continue
		}
		arms, err := e.arms(condition, start, times[len(times)-1])
		if err != nil {
			return err
		}
		earlier, _ := slices.BinarySearch(times, start)
		err = e.model.Stream(ctx, series.Snapshots, append(times[:earlier:earlier], start), seed, func(before *sb.Paths) error {
			batches++
			noise := sb.Noise{Seed: seed}.Split(-8).Split(batches)
			rate, err := fastestRate(arms, before)
			if err != nil {
				return err
			}
			control, err := arms[0].run(ctx, before, times, rate, noise)
			if err != nil {
				return fmt.Errorf("run alone, %w", err)
			}
			perturbed, err := arms[1].run(ctx, before, times, rate, noise)
			if err != nil {
				return fmt.Errorf("under the intervention, %w", err)
			}
			return emit(control, perturbed)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// arm is the control or the perturbed process, for one condition.
type arm struct {
	law          sb.Reference
	begin, clamp *lever
	// replaces is set if the arm begins at the first snapshot, where its law may start the hidden variables otherwise than this.
	replaces *families.Observation
	grid     []float64
	until    float64 // the time after which the particles stand still
	accurate bool    // the law is integrated to a tolerance, and not by Euler steps
}

func (e *Experiment) arms(condition string, start, end float64) (arms [2]arm, err error) {
	m := e.model
	control := m.ReferenceUnder(condition)
	perturbed, err := m.ReferenceWith(condition, e.Set)
	if err != nil {
		return arms, err
	}
	perturbed = perturbed.Lacking(e.clamp.knockouts(m, perturbed.Absent))
	if m.StandsStill {
		end = min(end, slices.Max(m.Data.Times()))
	}
	step := m.Dt
	if genes, ok := m.Family.(families.Regulatory); ok && len(e.Set) > 0 { // a shorter lag needs shorter steps
		step = min(step, families.FittedNetwork{Family: genes, Params: perturbed.Drift.Params()}.LongestStep())
	}
	if !((end-start)/step < mostSteps) {
		return arms, fmt.Errorf("time %g is too far past the intervention; the trajectories can reach time %.6g", end, start+step*mostSteps)
	}
	grid := []float64{start}
	for k := 1; grid[k-1] < end; k++ {
		grid = append(grid, start+float64(k)*step)
	}
	end, accurate := max(start, end), m.Mechanistic()
	arms = [2]arm{{control, &lever{}, &lever{}, nil, grid, end, accurate}, {perturbed, e.begin, e.clamp, nil, grid, end, accurate}}
	if start == m.Data.Under(condition).Snapshots[0].Time {
		arms[1].replaces = control.Observation
	}
	return arms, nil
}

// fastestRate returns that of either arm's law, where the paths begin. Both arms take it, so that they share their noise.
func fastestRate(arms [2]arm, before *sb.Paths) (fastest float64, err error) {
	for _, a := range arms {
		if !a.accurate {
			break
		}
		x := cloud.Flat(before.Last())
		a.begin.apply(x)
		rate, err := dynamics.SDE(a.law).FastestRate(x, a.grid[0])
		if err != nil {
			return 0, err
		}
		fastest = max(fastest, rate)
	}
	return fastest, nil
}

// run continues paths whose last time is the start of the grid. Between two steps a path is read as straight.
func (a arm) run(ctx context.Context, before *sb.Paths, times []float64, rate float64, noise sb.Noise) (*sb.Paths, error) {
	a.grid = dynamics.WithStops(a.grid, times, rate)
	out, earlier := sb.NewPaths(before.Len(), before.Dim, times), len(before.Times)-1
	for i := range before.Len() {
		copy(out.Path(i), before.Path(i)[:earlier*before.Dim])
	}
	starts := cloud.Flat(before.Last())
	if a.replaces != nil {
		if err := a.law.Observation.Restart(starts, a.replaces, before.Dim, a.grid[0]); err != nil {
			return nil, err
		}
	}
	err := parallel.Chunks(ctx, before.Len(), chunkPaths, func(lo, hi int) error {
		x := starts[lo*before.Dim : hi*before.Dim]
		a.begin.apply(x)
		a.law.Diffusion.Stop(x, before.Dim)
		previous, between, k := slices.Clone(x), make([]float64, len(x)), earlier
		for ; k < len(times) && min(times[k], a.until) <= a.grid[0]; k++ {
			out.SetCloud(k, lo, x)
		}
		after := func(step int, h float64) error {
			a.clamp.apply(x)
			for ; k < len(times) && min(times[k], a.until) <= a.grid[step+1]; k++ {
				vec.Sub.Apply(between, x, previous)
				vec.AddScaled(between, previous, (min(times[k], a.until)-a.grid[step])/h, between)
				a.law.Diffusion.Stop(between, before.Dim)
				out.SetCloud(k, lo, between)
			}
			copy(previous, x)
			if !dynamics.Bounded(x) {
				return dynamics.BlowUp(a.grid[:step+2])
			}
			return ctx.Err()
		}
		switch law, rng := dynamics.SDE(a.law), noise.Split(lo).Rand(); {
		case !a.accurate:
			return law.Walk(x, a.grid, rng, after)
		case a.clamp.targets == nil:
			return law.Follow(x, a.grid, rate, nil, rng, after)
		default:
			return law.Follow(x, a.grid, rate, a.clamp.hold, rng, after)
		}
	})
	for i := 0; i < out.Len() && err == nil; i++ {
		err = a.law.Observation.Derive(out.Path(i)[earlier*out.Dim:], times[earlier:])
	}
	return out, err
}
