package fate

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// Transition is the mean of the probabilities over the particles of one snapshot that have one value of the label.
type Transition struct {
	Time          float64
	From          string    // one of the table's Kinds, at that time
	Count         int       // of the particles that have it
	Probabilities []float64 // for each of the table's Values
	Condition     string
	// Intervals has one for each of the Probabilities. Only Table.Intervals sets them.
	Intervals []Interval
}

// Transitions returns one for each time and value, except at the table's own snapshot.
func (t *Table) Transitions() (all []Transition) {
	kinds := t.Kinds()
	for k, s := range t.data.Snapshots {
		if !t.leads(k) {
			continue
		}
		means, counts := t.meansByKind(k), make([]int, len(kinds))
		for _, kind := range t.kinds[k] {
			counts[kind]++
		}
		for from, count := range counts {
			if row := means.RawRowView(from); vec.Sum(row) > 0 {
				all = append(all, Transition{Time: s.Time, From: kinds[from], Count: count, Probabilities: row, Condition: s.Condition})
			}
		}
	}
	return all
}

// leads reports whether a snapshot has Probabilities that were carried there from another.
func (t *Table) leads(snapshot int) bool {
	return t.Probabilities[snapshot] != nil && !slices.Contains(t.Snapshots, snapshot)
}

// meansByKind returns the mean Probabilities of each kind in a snapshot, or zeros for a kind that it lacks.
func (t *Table) meansByKind(snapshot int) *mat.Dense {
	means := mat.NewDense(len(t.Kinds()), len(t.Values), nil)
	for i, weight := range t.data.Snapshots[snapshot].Shares() {
		row := means.RawRowView(t.kinds[snapshot][i])
		vec.AddScaled(row, row, weight, t.Probabilities[snapshot].RawRowView(i))
	}
	for kind := range t.Kinds() {
		if row := means.RawRowView(kind); vec.Sum(row) > 0 {
			vec.Affine(row, row, 1/vec.Sum(row), 0)
		}
	}
	return means
}

// trackTransitions returns what gives the Transitions with their intervals, once the resampler has run.
func (t *Table) trackTransitions(r *resampler) func() []Transition {
	means := make([]*statistic, len(t.Probabilities))
	for k := range means {
		if t.leads(k) {
			means[k] = r.track(func(draw *Table) ([]float64, error) { return cloud.Flat(draw.meansByKind(k)), nil }, k, t.end(k))
		}
	}
	return func() []Transition {
		all, kinds, reached := t.Transitions(), t.Kinds(), t.Reached()
		for i, own := range all {
			k, kind := t.at(own.Condition, own.Time), slices.Index(kinds, own.From)
			ended := t.absorbed[k] != nil && t.absorbed[k][slices.Index(t.kinds[k], kind)]
			observations := min(float64(own.Count), r.sample.observations(t.end(k)))
			for fate, p := range own.Probabilities {
				interval := Interval{p, p} // certain by the definition of the fates
				if !ended && slices.Contains(reached, fate) {
					interval = means[k].spreads[kind*len(t.Values)+fate].ofShare(p, observations)
				}
				all[i].Intervals = append(all[i].Intervals, interval)
			}
		}
		return all
	}
}
