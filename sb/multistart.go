package sb

import (
	"cmp"
	"context"
	"slices"

	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/sb/internal/law"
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

// multiStart runs an estimator from Options.Starts starts, and keeps the one whose bridges cost least.
func multiStart(each step) step {
	return func(ctx context.Context, t Task) (Estimate, error) {
		s, err := newSetup(t, false)
		if err != nil {
			return Estimate{}, err
		}
		if !s.law.HasFreeParams() {
			return each(ctx, t)
		}
		starts, err := s.pickStarts(ctx)
		if err != nil {
			return Estimate{}, err
		}
		r := &race{setup: s, nextCut: tuned.CutEvery}
		for _, params := range starts {
			r.active = append(r.active, &contender{starts: 1, advance: func(ctx context.Context, t Task) (Estimate, error) {
				t.Start.Params = params
				return withBridges(each)(ctx, t)
			}})
		}
		return r.run(ctx, t)
	}
}

// race compares starts by successive halving: every few rounds it merges the starts that have met, and drops the worse half.
type race struct {
	*setup
	active, dropped []*contender // the active ones from the best
	nextCut         int          // the round after which it comes
}

// contender is one start.
type contender struct {
	Estimate            // with its paused rounds
	advance   step      // takes it to the next pause
	err       error     // that kept it from having rounds
	starts    int       // how many have merged into it
	drift     []float64 // the law.DriftSample of its best round, or nil if it has none
	unsettled bool      // it was dropped before it stopped
}

func (c *contender) running() bool { return c.rounds == nil || c.rounds.stop == "" }
func (c *contender) best() *round  { return c.rounds.history.best }

// run goes on until every active start has stopped, and then lets the best finish under the task's own hooks.
func (r *race) run(ctx context.Context, t Task) (Estimate, error) {
	for slices.ContainsFunc(r.active, (*contender).running) {
		heat := t
		heat.Hooks, heat.pauseAt = Hooks{Loss: t.Hooks.Loss}, r.nextCut
		if err := parallel.For(ctx, len(r.active), func(i int) error { return r.runToCut(ctx, r.active[i], heat) }); err != nil {
			return Estimate{}, err
		}
		first := r.active[0]
		r.active = slices.DeleteFunc(r.active, func(c *contender) bool { return c.drift == nil })
		if len(r.active) == 0 { // every start has failed, and this one's error says why
			return r.finish(ctx, first, t)
		}
		r.cut()
		if err := t.checkpointRace(r); err != nil {
			return Estimate{}, err
		}
		r.reportLeader(t.Hooks.Round)
	}
	return r.finish(ctx, r.active[0], t)
}

// runToCut keeps a failure in the contender, because the other starts go on without it.
func (r *race) runToCut(ctx context.Context, c *contender, heat Task) (err error) {
	found, failure := c.advance(ctx, heat)
	if c.Estimate, c.err = found.after(c.Estimate), failure; failure != nil {
		return nil //nolint:nilerr // it is kept in the contender
	}
	c.advance = c.rounds.run
	if best := c.best(); best != nil && best.params != nil {
		c.drift, err = r.law.DriftSample(best.params)
	}
	return err
}

func (r *race) finish(ctx context.Context, winner *contender, t Task) (Estimate, error) {
	if winner.err != nil {
		return Estimate{}, winner.err
	}
	winner.rounds.optima = r.optima()
	found, err := winner.advance(ctx, t.from(winner.Estimate))
	return found.after(winner.Estimate), err
}

func (r *race) cut() {
	ranked := merge(r.active)
	keep := min(len(ranked), max(tuned.Finalists, (len(ranked)+1)/2))
	for _, loser := range ranked[keep:] {
		loser.unsettled = loser.running()
	}
	r.active = ranked[:keep]
	r.dropped = append(r.dropped, ranked[keep:]...)
	r.nextCut += tuned.CutEvery
}

func (r *race) reportLeader(hook func(Round)) {
	if leader := r.active[0].rounds.history; hook != nil {
		hook(Round{
			Round: len(leader.objective), Rounds: r.Rounds, Solver: leader.best.solver.Name(),
			Objective: leader.best.objective, Sigma: leader.best.reference.Sigma, Left: leader.left(), Starts: len(r.active),
		})
	}
}

// optima returns the distinct places at which the starts ended, from the best.
func (r *race) optima() (optima []Optimum) {
	for _, c := range merge(slices.Concat(r.active, r.dropped)) {
		optimum := Optimum{
			Objective: c.best().objective, Parameters: map[string]float64{},
			Starts: c.starts, Rounds: len(c.rounds.history.objective), Dropped: c.unsettled,
		}
		for _, v := range families.Describe(r.Family, c.best().params, r.Data.Names()) {
			optimum.Parameters[v.Name] = v.Value
		}
		optima = append(optima, optimum)
	}
	return optima
}

// merge sorts contenders from the best, and merges each into the first that has the same drift.
func merge(contenders []*contender) (distinct []*contender) {
	byObjective := func(a, b *contender) int { return cmp.Compare(a.best().objective, b.best().objective) }
	for _, c := range slices.SortedStableFunc(slices.Values(contenders), byObjective) {
		same := func(better *contender) bool { return law.Distance(better.drift, c.drift) < tuned.SameDrift }
		if i := slices.IndexFunc(distinct, same); i >= 0 {
			distinct[i].starts += c.starts
		} else {
			distinct = append(distinct, c)
		}
	}
	return distinct
}
