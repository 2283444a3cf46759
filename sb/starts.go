package sb

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// Optimum is where some of a fit's starts ended.
type Optimum struct {
	Objective  float64            `json:"objective"`
	Parameters map[string]float64 `json:"parameters"`
	Starts     int                `json:"starts"` // how many came here
	Rounds     int                `json:"rounds"`
	// Dropped says that it was given up as a loser, and so had not yet settled.
	Dropped bool `json:"dropped"`
}

const (
	heat      = 4    // rounds between two cuts
	finalists = 3    // starts that are never dropped, unless they meet
	sameDrift = 0.08 // the relative distance under which two starts have met
)

// runner is one start of a race.
type runner struct {
	*fit
	starts  int
	drift   []float64 // of its best round, at the domain's points
	dropped bool
	stop    Stop
	err     error
}

// race is several starts under way.
type race struct {
	field, ended []*runner
	until        int // the round at which the next heat ends
}

// race refines from several starts at once, or goes on with a race from a checkpoint. After every few rounds it merges those that
// have met, and drops the worse half. It returns the winner, which has either stopped or is to go on with another solver.
func (f *fit) race(ctx context.Context, r *race) (winner *runner, err error) {
	if r == nil {
		r = &race{until: heat}
		if r.field, err = f.runners(ctx); err != nil {
			return nil, err
		}
	}
	for slices.ContainsFunc(r.field, func(one *runner) bool { return one.stop == "" }) {
		if err := parallel.For(ctx, len(r.field), func(i int) error { return r.field[i].runUntil(ctx, r.until) }); err != nil {
			return nil, err
		}
		usual := r.field[0]
		field := merge(slices.DeleteFunc(r.field, func(one *runner) bool { return one.drift == nil }))
		if len(field) == 0 {
			return usual, nil // no start has a round to show, so it is that one's failure to report
		}
		keep := min(len(field), max(finalists, (len(field)+1)/2))
		for _, loser := range field[keep:] {
			loser.dropped = loser.stop == ""
		}
		r.field, r.ended, r.until = field[:keep], append(r.ended, field[keep:]...), r.until+heat
		if err := f.checkpointRace(r); err != nil {
			return nil, err
		}
		f.report(r.field[0], keep)
	}
	for _, one := range merge(slices.Concat(r.field, r.ended)) {
		optimum := Optimum{Objective: one.history.best.objective, Parameters: map[string]float64{}, Starts: one.starts, Rounds: len(one.history.objective), Dropped: one.dropped}
		for _, v := range families.Describe(f.Family, one.history.best.params, f.data.Names()) {
			optimum.Parameters[v.Name] = v.Value
		}
		f.optima = append(f.optima, optimum)
	}
	return r.field[0], nil
}

func (r *runner) runUntil(ctx context.Context, round int) (err error) {
	if r.stop == "" {
		r.stop, r.err = r.refine(ctx, round)
	}
	if best := r.history.best; best != nil && best.params != nil {
		r.drift, err = r.driftOf(best.params)
	}
	return err
}

func (f *fit) report(leader *runner, left int) {
	if best := leader.history.best; f.Hooks.Round != nil {
		f.Hooks.Round(Round{Round: len(leader.history.objective), Rounds: f.Rounds, Solver: best.solver.Name(), Objective: best.objective, Sigma: best.reference.Sigma, Left: leader.history.left(), Starts: left})
	}
}

// merge sorts runners from the best, and lets each stand for the worse ones that have the same drift.
func merge(field []*runner) (distinct []*runner) {
	field = slices.SortedStableFunc(slices.Values(field), func(a, b *runner) int { return cmp.Compare(a.history.best.objective, b.history.best.objective) })
	for _, r := range field {
		if i := slices.IndexFunc(distinct, func(better *runner) bool { return apart(better.drift, r.drift) < sameDrift }); i >= 0 {
			distinct[i].starts += r.starts
		} else {
			distinct = append(distinct, r)
		}
	}
	return distinct
}

// apart returns the distance between two drifts, as a share of the larger.
func apart(a, b []float64) float64 {
	aa, bb := vec.Dot(a, a), vec.Dot(b, b)
	return math.Sqrt(max(0, aa+bb-2*vec.Dot(a, b)) / max(aa, bb, 1e-4*float64(len(a))))
}

// driftOf returns a drift at the domain's points, in its units.
func (f *fit) driftOf(params autodiff.Params) ([]float64, error) {
	field, err := f.field.With(params)
	if err != nil {
		return nil, err
	}
	points := cloud.Flat(f.domain.Points)
	drift, times := make([]float64, len(points)), make([]float64, len(points)/f.data.Dim())
	for i := range times {
		times[i] = f.domain.Start + f.domain.Span*float64(i)/float64(len(times))
	}
	err = field.Eval(drift, points, times)
	vec.Div.Apply(drift, drift, slices.Repeat(f.domain.Speed, len(times)))
	return drift, err
}

// runners returns the usual start, and then the most promising of many scattered ones, unlike each other.
func (f *fit) runners(ctx context.Context) ([]*runner, error) {
	const drawsForEach, unlike = 24, 0.3
	type draw struct {
		params autodiff.Params
		drift  []float64
		miss   float64
	}
	draws := make([]draw, drawsForEach*f.Starts)
	err := parallel.For(ctx, len(draws), func(i int) (err error) {
		d := &draws[i]
		if d.params, err = families.Scatter(f.Family, f.domain, f.noise(forStarts).Split(i).Rand()); err != nil {
			return err
		}
		if d.miss, err = f.miss(ctx, d.params); err == nil {
			d.drift, err = f.driftOf(d.params)
		}
		if errors.Is(err, ErrBlowUp) || !vec.Finite(d.drift) {
			d.miss, err = math.Inf(1), nil
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	slices.SortStableFunc(draws, func(a, b draw) int { return cmp.Compare(a.miss, b.miss) })
	field := []*runner{{fit: f.fork(f.first), starts: 1}}
	var taken [][]float64
	for _, least := range []float64{unlike, 1e-9} {
		for _, d := range draws {
			if len(field) < f.Starts && d.miss < math.Inf(1) && !slices.ContainsFunc(taken, func(other []float64) bool { return apart(other, d.drift) < least }) {
				field, taken = append(field, &runner{fit: f.fork(d.params), starts: 1}), append(taken, d.drift)
			}
		}
	}
	return field, nil
}

// fork returns a silent copy of a fit that has not begun, which starts from the given reference and keeps its first solver.
func (f *fit) fork(first autodiff.Params) *fit {
	g := *f
	g.first, g.next, g.Hooks, g.meter = first, nil, Hooks{}, &meter{}
	if f.next != nil {
		g.Rounds--
	}
	if f.leaps != nil {
		g.leaps = &extrapolator{}
	}
	return &g
}

// miss is a quick guide to a drift: how far, in spreads, it carries the mean of each snapshot from that of the next.
func (f *fit) miss(ctx context.Context, params autodiff.Params) (total float64, err error) {
	const few = 12 // particles
	reference := Reference{Sigma: f.sigma}
	if reference.Drift, err = f.field.With(params); err != nil {
		return 0, err
	}
	for _, p := range problems(f.data.Snapshots, reference, f.steps, f.Seed, 0) {
		noise := f.noise(forStarts)
		starts := cloud.Rows(p.From.Points, cloud.Even(p.From.Points, few, noise.Rand()))
		paths, err := reference.Simulate(ctx, starts, p.Grid(), noise)
		if err != nil {
			return 0, err
		}
		got, want := cloud.Mean(paths.Last()), cloud.Mean(p.To.Points)
		vec.Sub.Apply(got, got, want)
		vec.Div.Apply(got, got, f.domain.Spread)
		total += math.Sqrt(vec.Dot(got, got))
	}
	return total, nil
}
