package fate_test

import (
	"cmp"
	"flag"
	"fmt"
	"maps"
	"slices"
	"testing"

	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/sb/fate"
)

var repeats = flag.Int("repeats", 0, "measure the coverage of every design over this many simulated studies")

// tally counts, for each kind of result, the intervals that hold the truth.
type tally map[string]*struct{ held, all, width float64 }

func (c tally) add(kind string, interval fate.Interval, truth float64) {
	if c[kind] == nil {
		c[kind] = &struct{ held, all, width float64 }{}
	}
	c[kind].all++
	c[kind].width += interval.High - interval.Low
	if interval.Low <= truth && truth <= interval.High {
		c[kind].held++
	}
}

func (c tally) String() (text string) {
	for _, kind := range slices.Sorted(maps.Keys(c)) {
		text += fmt.Sprintf("%s %.0f%% (%.2f wide)  ", kind, 100*c[kind].held/c[kind].all, c[kind].width/c[kind].all)
	}
	return text
}

// score sets the intervals of the fate "up" in the first condition against the truth.
func (c tally) score(b branching, model *sb.Model, found *fate.Intervals) {
	const up = 1
	truth, first, last := b.population(0), model.Data.Snapshots[0].Condition, branchingTimes[len(branchingTimes)-1]
	sides := map[string]func(float64) float64{"up": step, "down": func(x float64) float64 { return 1 - step(x) }}
	flow := func(from string, time, later float64) float64 {
		return truth.mean(time, func(x float64) float64 { return sides[from](x) * truth.up(x, later-time) })
	}
	for _, s := range found.Shares {
		if s.Fate == "up" && s.Condition == first {
			c.add("share", s.Interval, truth.mean(last, step))
		} else if s.Fate == "up" {
			c.add("difference", s.DifferenceInterval, b.population(1).mean(last, step)-truth.mean(last, step))
		}
	}
	for _, t := range found.Transitions {
		if t.Condition == first {
			c.add("transitions", t.Intervals[up], flow(t.From, t.Time, last)/truth.mean(t.Time, sides[t.From]))
		}
	}
	for k, time := range branchingTimes[:len(branchingTimes)-1] {
		for from, name := range []string{"down", "up"} {
			c.add("flows", fate.Interval{Low: found.Stages[k].Low.At(from, up), High: found.Stages[k].High.At(from, up)}, flow(name, time, branchingTimes[k+1]))
		}
		for i := range b.cells {
			own := truth.up(model.Data.Snapshots[k].Points.At(i, 0), last-time)
			if own > 0.05 && own < 0.95 { // the others are too easy
				c.add("observations", fate.Interval{Low: found.Low[k].At(i, up), High: found.High[k].At(i, up)}, own)
			}
		}
	}
	for _, t := range found.Trends {
		for k := 0; k < len(t.Times) && t.Fate == "up" && t.Condition == first; k++ {
			sum := truth.mean(t.Times[k], func(x float64) float64 { return x * truth.up(x, last-t.Times[k]) })
			c.add("trends", t.Intervals[k], sum/truth.mean(last, step))
		}
	}
}

func intervalsOf(t *testing.T, model *sb.Model, draws int) *fate.Intervals {
	table := testkit.Must(fate.Find(t.Context(), model, fate.Options{Label: "type"}))(t)
	return testkit.Must(table.Intervals(t.Context(), fate.IntervalOptions{Observations: true, Flows: true, Trends: []int{0}, Draws: draws}))(t)
}

var trueLaw = sb.Options{Family: families.Brownian{}, Sigma: branchingSigma}

// Without -repeats it takes two small designs, and pools the kinds of results.
func TestIntervalsHoldTheTruth(t *testing.T) {
	two, reweighting := []float64{0.35, 0.55}, trueLaw
	reweighting.Sampling = sb.Uneven
	for _, c := range []struct {
		name  string
		study branching
		opts  sb.Options
		quick bool
	}{
		{"no replicates", branching{shares: two}, trueLaw, true},
		{"a rare fate", branching{shares: []float64{0.03, 0.06}}, trueLaw, false},
		{"reweighted", branching{shares: two}, reweighting, false},
		{"reweighted 3 dishes", branching{shares: two, replicates: 3, scatter: 0.6, design: dishes}, reweighting, false},
		{"reweighted 1 dish", branching{shares: two, replicates: 1, scatter: 0.6, design: dishes}, reweighting, false},
		{"3 equal donors", branching{shares: two, replicates: 3}, trueLaw, false},
		{"2 donors", branching{shares: two, replicates: 2, scatter: 0.6}, trueLaw, false},
		{"3 donors", branching{shares: two, replicates: 3, scatter: 0.6}, trueLaw, false},
		{"3 cultures", branching{shares: two, replicates: 3, scatter: 0.6, design: cultures}, trueLaw, true},
		{"4 dishes", branching{shares: two, replicates: 4, scatter: 0.6, design: dishes}, trueLaw, false},
		{"3 unnamed cultures", branching{shares: two, replicates: 3, scatter: 0.6, design: cultures}, trueLaw, false},
	} {
		if *repeats == 0 && !c.quick {
			continue
		}
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			counts, draws := tally{}, 0
			unnamed := c.name == "3 unnamed cultures" || c.study.replicates == 1 // replicates differ, and nothing tells them apart
			if c.study.cells = 120; *repeats == 0 {
				c.study.cells, draws = 45, 8
			}
			for seed := range uint64(cmp.Or(*repeats, 12)) {
				data := c.study.simulate(seed)
				for k := 0; k < len(data.Snapshots) && unnamed; k++ {
					data.Snapshots[k].Batches = nil
				}
				c.opts.Seed = seed
				model := testkit.Must(sb.Fit(t.Context(), data, coupling.Solver{}, c.opts))(t)
				counts.score(c.study, model, intervalsOf(t, model, draws))
			}
			t.Log(counts)
			coverage := 0.0
			for _, own := range counts {
				coverage += own.held / own.all / float64(len(counts))
			}
			if len(counts) != 6 || (coverage < 0.82 && !unnamed) {
				t.Errorf("the intervals hold the truth in %.2f", coverage)
			}
		})
	}
}
