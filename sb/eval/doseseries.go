package eval

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/sbirr/sbirr/internal/format/timeword"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/dosage"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/dose"
)

// The size of a response.
const (
	responseFeatures = 6
	responseTimes    = 24
	responseSteps    = 16 // from the least dose to the greatest, besides the measured ones
)

// doseSeries is the snapshots of one group that differ in only one input.
type doseSeries struct {
	model           *sb.Model
	input           string
	treatment       dose.Treatment // of any of them
	fitted, heldOut []SnapshotMean
	times           []float64 // at which the response can be predicted
	scale           dosage.Scale
	features        []int
}

// doseSeriesOf returns one for each group and input. Any other inputs are at the measured values under which the input has the most doses
// and, among such, the greatest effect. Knock-outs have none.
func doseSeriesOf(m *sb.Model, heldOut []SnapshotMean) (all []*doseSeries) {
	var fitted []SnapshotMean
	var groups []string
	for _, s := range m.Data.Snapshots {
		if len(s.Knockouts) > 0 {
			continue
		}
		if fitted = append(fitted, MeanOf(s)); s.Group != "" && !slices.Contains(groups, s.Group) {
			groups = append(groups, s.Group)
		}
	}
	if groups == nil {
		groups = []string{""}
	}
	heldOut = slices.DeleteFunc(slices.Clone(heldOut), func(s SnapshotMean) bool { return len(s.Knockouts) > 0 })
	for i, s := range heldOut {
		heldOut[i].Time = snap(m.Data, s.Time)
	}
	for _, group := range groups {
		for _, input := range m.Data.InputNames() {
			var candidates []*doseSeries
			for _, s := range fitted {
				if s.Group == group && !slices.ContainsFunc(candidates, func(c *doseSeries) bool { return c.includes(s) }) {
					candidates = append(candidates, newDoseSeries(m, input, dose.Treatment{Inputs: s.Inputs, Group: group}, fitted, heldOut))
				}
			}
			candidates = slices.DeleteFunc(candidates, func(c *doseSeries) bool { return len(c.doses(c.fitted)) < 2 || len(c.times) == 0 })
			if len(candidates) > 0 {
				all = append(all, slices.MaxFunc(candidates, func(a, b *doseSeries) int { return a.compare(a.fitted, b.fitted) }))
			}
		}
	}
	return all
}

func newDoseSeries(m *sb.Model, input string, treatment dose.Treatment, fitted, heldOut []SnapshotMean) *doseSeries {
	s := &doseSeries{model: m, input: input, treatment: treatment}
	foreign := func(own SnapshotMean) bool { return !s.includes(own) }
	s.fitted, s.heldOut = slices.DeleteFunc(slices.Clone(fitted), foreign), slices.DeleteFunc(slices.Clone(heldOut), foreign)
	seen, start := slices.Concat(s.fitted, s.heldOut), s.latestStart()
	s.scale = dosage.NewScale(s.doses(seen))
	for _, own := range seen {
		if own.Time > start && !slices.Contains(s.times, own.Time) && (dose.ByLaw(m) || len(s.doses(meansAt(s.fitted, own.Time))) > 1) {
			s.times = append(s.times, own.Time)
		}
	}
	slices.Sort(s.times)
	return s
}

// includes reports a snapshot that differs from the series' treatment only in the input. One without a group belongs to every group.
func (s *doseSeries) includes(own SnapshotMean) bool {
	for name, value := range s.others() {
		if own.Inputs[name] != value {
			return false
		}
	}
	return own.Group == s.treatment.Group || own.Group == ""
}

func (s *doseSeries) others() map[string]float64 {
	others := maps.Clone(s.treatment.Inputs)
	delete(others, s.input)
	return others
}

// at returns the treatment with a dose.
func (s *doseSeries) at(value float64) dose.Treatment {
	return s.treatment.With(map[string]float64{s.input: value})
}

// latestStart returns the time by which the prediction of every dose has begun. A dose starts as the nearest condition of its group does,
// among those that have several snapshots if any do.
func (s *doseSeries) latestStart() float64 {
	var long, single []float64
	for _, series := range s.model.Data.Series() {
		switch first := series.Snapshots[0]; {
		case first.Group != s.treatment.Group || len(first.Knockouts) > 0:
		case len(series.Snapshots) > 1:
			long = append(long, first.Time)
		default:
			single = append(single, first.Time)
		}
	}
	if long == nil {
		return slices.Max(single)
	}
	return slices.Max(long)
}

// doses returns the distinct ones of some snapshots, in increasing order.
func (s *doseSeries) doses(seen []SnapshotMean) (doses []float64) {
	for _, own := range seen {
		doses = append(doses, own.Inputs[s.input])
	}
	slices.Sort(doses)
	return slices.Compact(doses)
}

func meansAt(seen []SnapshotMean, t float64) []SnapshotMean {
	return slices.DeleteFunc(slices.Clone(seen), func(own SnapshotMean) bool { return own.Time != t })
}

// grid returns the doses at which the curve is worked out: the measured ones, unless they are very many, and others between them.
func (s *doseSeries) grid() []float64 {
	measured := cloud.SpreadOut(s.doses(slices.Concat(s.fitted, s.heldOut)), 2*responseSteps)
	grid := measured[:1:1]
	for _, next := range measured[1:] {
		from, to := s.scale.At(grid[len(grid)-1]), s.scale.At(next)
		for step, steps := 1.0, math.Round((to-from)*responseSteps); step < steps; step++ {
			grid = append(grid, s.scale.Value(from+(to-from)*step/steps))
		}
		grid = append(grid, next)
	}
	return grid
}

// effects returns how far the snapshots of one time differ in each feature, summed over the times: the variance between their means, as a
// share of that within them.
func (s *doseSeries) effects(seen []SnapshotMean) []float64 {
	effects := make([]float64, s.model.Data.Dim())
	byTime := map[float64][]SnapshotMean{}
	for _, own := range seen {
		byTime[own.Time] = append(byTime[own.Time], own)
	}
	times := slices.Sorted(maps.Keys(byTime))
	for j := range effects {
		within := square(s.typicalSpread(j))
		for _, t := range times {
			centre := 0.0
			for _, own := range byTime[t] {
				centre += own.Mean[j] / float64(len(byTime[t]))
			}
			for _, own := range byTime[t] {
				effects[j] += square(own.Mean[j]-centre) / cmp.Or(within, 1)
			}
		}
	}
	return effects
}

// typicalSpread returns the root mean square of the fitted snapshots' in a feature.
func (s *doseSeries) typicalSpread(j int) float64 {
	sum := 0.0
	for _, own := range s.fitted {
		sum += square(own.Spread[j])
	}
	return math.Sqrt(sum / float64(len(s.fitted)))
}

// compare orders two sets of snapshots by their number of doses, and then by the greatest effect of those on any feature.
func (s *doseSeries) compare(a, b []SnapshotMean) int {
	return cmp.Or(cmp.Compare(len(s.doses(a)), len(s.doses(b))), cmp.Compare(slices.Max(s.effects(a)), slices.Max(s.effects(b))))
}

// mostResponsive returns the columns of the features on which the input has the greatest effect, in order.
func (s *doseSeries) mostResponsive() []int {
	order := cloud.Order(s.effects(s.fitted))
	return slices.Sorted(slices.Values(order[max(0, len(order)-responseFeatures):]))
}

func (s *doseSeries) clearest(times []float64) float64 {
	seen := slices.Concat(s.fitted, s.heldOut)
	return slices.MaxFunc(times, func(a, b float64) int { return s.compare(meansAt(seen, a), meansAt(seen, b)) })
}

// pickTimes returns the series' own times that are asked for or, by default, a few of them with the clearest.
func (s *doseSeries) pickTimes(asked []float64) (times []float64, err error) {
	for _, t := range asked {
		i := timeword.Nearest(s.times, t)
		if i < 0 {
			return nil, fmt.Errorf("it is not known at time %g; choose among %.200s", t, fmt.Sprint(s.times))
		}
		times = append(times, s.times[i])
	}
	if times == nil {
		times = slices.Concat(cloud.SpreadOut(s.times, responseTimes), []float64{s.clearest(s.times)})
	}
	slices.Sort(times)
	return slices.Compact(times), nil
}
