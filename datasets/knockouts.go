package datasets

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// HasKnockouts reports whether any condition lacks a feature.
func (d *Data) HasKnockouts() bool {
	return slices.ContainsFunc(d.Snapshots, func(s Snapshot) bool { return len(s.Knockouts) > 0 })
}

// checkKnockouts makes sure that each knock-out is a feature, named once, and holds throughout its condition.
func (d *Data) checkKnockouts() error {
	for k, s := range d.Snapshots {
		if d.HasNext(k-1) && !slices.Equal(s.Knockouts, d.Snapshots[k-1].Knockouts) {
			return fmt.Errorf("the knock-outs change from %q to %q at time %g; give each set of them a condition of its own",
				d.Snapshots[k-1].Knockouts, s.Knockouts, s.Time)
		}
		if levels := s.KnockoutLevels; (levels != nil && len(levels) != len(s.Knockouts)) ||
			slices.ContainsFunc(levels, func(v float64) bool { return !(math.Abs(v) < largest) }) {
			return fmt.Errorf("the snapshot at time %g needs one finite level for each of its %d knock-outs, or none", s.Time, len(s.Knockouts))
		}
		for i, name := range s.Knockouts {
			switch {
			case !slices.Contains(d.Names(), name):
				return fmt.Errorf("the snapshot at time %g has %q knocked out, which is not a feature; choose among %s", s.Time, name, list(d.Names()))
			case slices.Contains(s.Knockouts[:i], name):
				return fmt.Errorf("the snapshot at time %g has %q knocked out twice; name it once", s.Time, name)
			}
		}
		if len(s.Knockouts) == d.Dim() {
			return fmt.Errorf("the condition %q lacks every feature, so nothing is left to follow; add a feature, or leave its rows out", s.Condition)
		}
	}
	return nil
}

// Absent is the features that a condition lacks, as a computation needs them. The zero value has none.
type Absent struct {
	Places []int     // among the features
	Levels []float64 // at which each stands
}

// AbsentIn returns the Knockouts of a snapshot that has the data's features. It passes over any that Check would refuse.
func (d *Data) AbsentIn(s Snapshot) (a Absent) {
	for i, name := range s.Knockouts {
		if j := slices.Index(d.Names(), name); j >= 0 {
			if a.Places, a.Levels = append(a.Places, j), append(a.Levels, 0); i < len(s.KnockoutLevels) {
				a.Levels[len(a.Levels)-1] = s.KnockoutLevels[i]
			}
		}
	}
	return a
}

// Has reports whether the feature at a place is absent.
func (a Absent) Has(place int) bool { return slices.Contains(a.Places, place) }

// Hold sets the absent features to their levels, in points of so many variables that lie one after another.
func (a Absent) Hold(points []float64, variables int) {
	for k, j := range a.Places {
		for i := j; i < len(points); i += variables {
			points[i] = a.Levels[k]
		}
	}
}

// Still returns a copy of some values for each variable, such as σ, with zero for the absent ones. Without any, it returns the values.
func (a Absent) Still(values []float64) []float64 {
	if len(a.Places) > 0 {
		values = slices.Clone(values)
	}
	for _, j := range a.Places {
		values[j] = 0
	}
	return values
}

// Held returns the points with the absent features at their levels. It copies them only if that changes any.
func (a Absent) Held(points *mat.Dense) *mat.Dense {
	for k := 0; k < len(a.Places) && points != nil; k++ {
		for i := range points.RawMatrix().Rows {
			if points.At(i, a.Places[k]) != a.Levels[k] {
				held := mat.DenseCopyOf(points)
				a.Hold(held.RawMatrix().Data, held.RawMatrix().Cols)
				return held
			}
		}
	}
	return points
}

// KnockedOut returns checked data with every knocked-out feature at zero, whatever was measured of it. That is d itself if it changes
// nothing, as for data that was read from a file.
func (d *Data) KnockedOut() *Data {
	out := d
	for k, s := range d.Snapshots {
		if held := d.AbsentIn(s).Held(s.Points); held != s.Points {
			if out == d {
				out = &Data{Features: d.Features, Snapshots: slices.Clone(d.Snapshots), Notes: d.Notes, Origin: d.Origin}
			}
			out.Snapshots[k].Points = held
		}
	}
	return out
}

// IsLike reports whether the conditions of two snapshots differ in nothing but their names and their Knockouts.
func (s Snapshot) IsLike(other Snapshot) bool {
	return s.Group == other.Group && maps.Equal(s.Inputs, other.Inputs)
}

// ControlOf returns the first condition without knock-outs that IsLike a snapshot, or "" if there is none. One with several snapshots goes
// before any other.
func (d *Data) ControlOf(s Snapshot) (condition string) {
	for _, series := range d.Series() {
		if first := series.Snapshots[0]; len(first.Knockouts) == 0 && first.IsLike(s) {
			if len(series.Snapshots) > 1 {
				return first.Condition
			}
			condition = cmp.Or(condition, first.Condition)
		}
	}
	return condition
}
