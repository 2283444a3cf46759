package dose

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/dosage"
)

// Treatment is an experimental condition, which need not have been run.
type Treatment struct {
	Inputs    map[string]float64 // a value for each of the data's
	Group     string             // see datasets.Snapshot
	Knockouts []string           // likewise
}

// Of returns the treatment of a snapshot.
func Of(s datasets.Snapshot) Treatment { return Treatment{s.Inputs, s.Group, s.Knockouts} }

// With returns the treatment with other values for some inputs.
func (t Treatment) With(inputs map[string]float64) Treatment {
	all := map[string]float64{}
	maps.Copy(all, t.Inputs)
	maps.Copy(all, inputs)
	return Treatment{all, t.Group, t.Knockouts}
}

// includes reports whether a snapshot differs from the treatment only in its inputs. One without a group, such as an untreated control,
// belongs to every group.
func (t Treatment) includes(s datasets.Snapshot) bool {
	return (s.Group == t.Group || s.Group == "" || t.Group == "") && slices.Equal(s.Knockouts, t.Knockouts)
}

// Check reports why some data can say nothing of the treatment.
func (t Treatment) Check(data *datasets.Data) error {
	names := data.InputNames()
	if names == nil {
		return errors.New("the conditions have no known input, such as a dose, so they say nothing of one that was not run")
	}
	for _, name := range names {
		if value, ok := t.Inputs[name]; !ok || !(math.Abs(value) < 1e100) {
			return fmt.Errorf("the input %q needs a finite value of ordinary size", name)
		}
	}
	if !slices.ContainsFunc(data.Snapshots, func(s datasets.Snapshot) bool { return s.Group == t.Group || t.Group == "" }) {
		return fmt.Errorf("no fitted condition is of %q, so none of its doses can be predicted", t.Group)
	}
	if !slices.ContainsFunc(data.Snapshots, t.includes) {
		return fmt.Errorf("no fitted condition has just the knock-outs %q, so none of their doses can be predicted", t.Knockouts)
	}
	return nil
}

// measured returns the values that an input has in the treatment's group.
func (t Treatment) measured(data *datasets.Data, name string) (values []float64) {
	for _, s := range data.Snapshots {
		if t.includes(s) {
			values = append(values, s.Inputs[name])
		}
	}
	return values
}

// Extrapolates returns a clause for each input that lies outside the range that was measured. The treatment must pass Check.
func (t Treatment) Extrapolates(data *datasets.Data) (clauses []string) {
	for _, name := range data.InputNames() {
		values := t.measured(data, name)
		if value, low, high := t.Inputs[name], slices.Min(values), slices.Max(values); value < low || value > high {
			clauses = append(clauses, fmt.Sprintf("%s = %g is outside the measured range, %g to %g", name, value, low, high))
		}
	}
	return clauses
}

// chart gives the inputs of a treatment's group their coordinates; see dosage.Scale.
type chart struct {
	names  []string
	scales []dosage.Scale
}

func (t Treatment) chart(data *datasets.Data) chart {
	c := chart{names: data.InputNames()}
	for _, name := range c.names {
		c.scales = append(c.scales, dosage.NewScale(t.measured(data, name)))
	}
	return c
}

func (c chart) at(inputs map[string]float64) (point []float64) {
	for i, name := range c.names {
		point = append(point, c.scales[i].At(inputs[name]))
	}
	return point
}

// Neighbour is a snapshot of a measured condition, and its share in an interpolation.
type Neighbour struct {
	Snapshot int
	Weight   float64
	Distance float64 // from the treatment, where each input's measured range counts one
}

// Neighbours returns the snapshots at one time whose inputs lie closest around those of the treatment, from the nearest. The weights are
// those of linear interpolation, on a log scale where the doses are spaced so. It returns nil if the group has no snapshot at that time.
func (t Treatment) Neighbours(data *datasets.Data, time float64) ([]Neighbour, error) {
	if err := t.Check(data); err != nil {
		return nil, err
	}
	all, _, err := t.weigh(data, time)
	all = slices.DeleteFunc(all, func(n Neighbour) bool { return n.Weight == 0 })
	slices.SortStableFunc(all, func(a, b Neighbour) int { return cmp.Compare(a.Distance, b.Distance) })
	return all, err
}

// weigh returns all snapshots of the group at one time, and how far the weighted mean of their inputs is from the treatment's.
func (t Treatment) weigh(data *datasets.Data, time float64) (all []Neighbour, miss float64, err error) {
	c := t.chart(data)
	target := c.at(t.Inputs)
	var points [][]float64
	for k, s := range data.Snapshots {
		if t.includes(s) && s.Time == time {
			points = append(points, c.at(s.Inputs))
			all = append(all, Neighbour{Snapshot: k, Distance: floats.Distance(points[len(points)-1], target, 2)})
		}
	}
	if all == nil {
		return nil, math.Inf(1), nil
	}
	weights, miss, err := dosage.Weights(points, target)
	for i, w := range weights {
		all[i].Weight = w
	}
	return all, miss, err
}

// nearest returns the condition of the treatment's own group with the nearest inputs, among those that have several snapshots if any do.
func (t Treatment) nearest(data *datasets.Data) string {
	c := t.chart(data)
	rank := func(series *datasets.Data) float64 {
		first := series.Snapshots[0]
		rank, far := floats.Distance(c.at(first.Inputs), c.at(t.Inputs), 2), float64(len(c.names)+1)
		if first.Group != t.Group {
			rank += 2 * far
		}
		if !slices.Equal(first.Knockouts, t.Knockouts) {
			rank += 4 * far
		}
		if len(series.Snapshots) == 1 {
			rank += far
		}
		return rank
	}
	return slices.MinFunc(data.Series(), func(a, b *datasets.Data) int { return cmp.Compare(rank(a), rank(b)) }).Snapshots[0].Condition
}
