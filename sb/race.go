package sb

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families"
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
	cutEvery  = 4    // rounds
	finalists = 3    // starts that are never dropped, unless they meet
	sameDrift = 0.08 // the relative distance under which two starts have met
)

// race refines from several starts at once, by successive halving: every few rounds it merges the starts that
// have met, and drops the worse half.
type race struct {
	*setup
	phase           phase
	active, dropped []*contender // the active ones from the best
	nextCut         int          // the round after which it comes
}

// contender is one start's own loop.
type contender struct {
	*refinement
	starts    int       // how many have merged into it
	drift     []float64 // the driftSample of its best round, or nil if it has none
	unsettled bool      // it was dropped before it stopped
	stop      Stop
	err       error
}

func newRace(s *setup, p phase) *race { return &race{setup: s, phase: p, nextCut: cutEvery} }

// errCut pauses a contender's loop until the others have come as far.
var errCut = errors.New("the race has come to a cut")

func (r *race) newContender(params autodiff.Params) *contender {
	c := &contender{refinement: newRefinement(r.setup, r.phase, params), starts: 1}
	c.onSolved = func() error {
		if len(c.history.objective) >= r.nextCut {
			return errCut
		}
		return nil
	}
	return c
}

// run goes on until every active start has stopped, and returns the best. It calls onCut after each cut.
func (r *race) run(ctx context.Context, onCut func() error) (winner *contender, err error) {
	if r.active == nil {
		starts, err := r.pickStarts(ctx)
		if err != nil {
			return nil, err
		}
		for _, params := range starts {
			r.active = append(r.active, r.newContender(params))
		}
	}
	for slices.ContainsFunc(r.active, func(c *contender) bool { return c.stop == "" }) {
		if err := parallel.For(ctx, len(r.active), func(i int) error { return r.active[i].runToCut(ctx) }); err != nil {
			return nil, err
		}
		first := r.active[0]
		r.active = slices.DeleteFunc(r.active, func(c *contender) bool { return c.drift == nil })
		if len(r.active) == 0 {
			return first, nil // every start has failed, and this one's error says why
		}
		r.cut()
		if err := onCut(); err != nil {
			return nil, err
		}
		r.reportLeader()
	}
	return r.active[0], nil
}

// runToCut keeps a failure of the loop in the contender, because the other starts go on without it.
func (c *contender) runToCut(ctx context.Context) (err error) {
	if c.stop == "" {
		if stop, err := c.refine(ctx); !errors.Is(err, errCut) {
			c.stop, c.err = stop, err
		}
	}
	if best := c.history.best; best != nil && best.params != nil {
		c.drift, err = c.law.driftSample(best.params)
	}
	return err
}

func (r *race) cut() {
	ranked := merge(r.active)
	keep := min(len(ranked), max(finalists, (len(ranked)+1)/2))
	for _, loser := range ranked[keep:] {
		loser.unsettled = loser.stop == ""
	}
	r.active = ranked[:keep]
	r.dropped = append(r.dropped, ranked[keep:]...)
	r.nextCut += cutEvery
}

func (r *race) reportLeader() {
	if r.Hooks.Round == nil {
		return
	}
	leader := r.active[0].history
	r.Hooks.Round(Round{
		Round: len(leader.objective), Rounds: r.Rounds, Solver: leader.best.solver.Name(),
		Objective: leader.best.objective, Sigma: leader.best.reference.Sigma, Left: leader.left(), Starts: len(r.active),
	})
}

// optima returns the distinct places at which the starts ended, from the best.
func (r *race) optima() (optima []Optimum) {
	for _, c := range merge(slices.Concat(r.active, r.dropped)) {
		optimum := Optimum{
			Objective: c.history.best.objective, Parameters: map[string]float64{},
			Starts: c.starts, Rounds: len(c.history.objective), Dropped: c.unsettled,
		}
		for _, v := range families.Describe(r.Family, c.history.best.params, r.series.data.Names()) {
			optimum.Parameters[v.Name] = v.Value
		}
		optima = append(optima, optimum)
	}
	return optima
}

// merge sorts contenders from the best, and merges each into the first that has the same drift.
func merge(contenders []*contender) (distinct []*contender) {
	byObjective := func(a, b *contender) int { return cmp.Compare(a.history.best.objective, b.history.best.objective) }
	for _, c := range slices.SortedStableFunc(slices.Values(contenders), byObjective) {
		same := func(better *contender) bool { return relativeDistance(better.drift, c.drift) < sameDrift }
		if i := slices.IndexFunc(distinct, same); i >= 0 {
			distinct[i].starts += c.starts
		} else {
			distinct = append(distinct, c)
		}
	}
	return distinct
}

// relativeDistance returns the distance between two drifts, as a share of the larger.
func relativeDistance(a, b []float64) float64 {
	aa, bb := vec.Dot(a, a), vec.Dot(b, b)
	return math.Sqrt(max(0, aa+bb-2*vec.Dot(a, b)) / max(aa, bb, 1e-4*float64(len(a))))
}
