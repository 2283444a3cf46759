package whatif

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/sb"
)

// target is one variable that is clamped or shifted.
type target struct {
	datasets.Column
	transform *datasets.Transform // that compresses its values; nil for a variable of the model itself
	value     float64
	held      bool // it is clamped at the value, and not shifted by it
}

// lever moves points so that some targets, which are linear in them, change by just the wanted amounts.
type lever struct {
	targets []target
	moves   [][]float64 // for each target, the move that raises it by one and leaves the others
}

func newLever(m *sb.Model, clamps, shifts []families.Value) (*lever, error) {
	l, dim := &lever{}, len(m.Variables())
	var names []string
	for i, v := range slices.Concat(clamps, shifts) {
		t, err := findTarget(m, v)
		if err != nil {
			return nil, err
		}
		if slices.ContainsFunc(families.DerivedOf(m.Family), func(j int) bool { return j < len(t.Weights) && t.Weights[j] != 0 }) {
			return nil, fmt.Errorf("%s follows from the states and the parameters, so it cannot be clamped or shifted; change one of those", t.Name)
		}
		t.held = i < len(clamps)
		if counts := t.transform != nil && t.transform.LibrarySize > 0; counts && t.held && !(v.Value >= 0 && v.Value <= t.transform.LibrarySize) {
			return nil, fmt.Errorf("%s is a count at the library size of %g, so it cannot be held at %g; give a value from 0 to that size",
				t.Name, t.transform.LibrarySize, v.Value)
		}
		l.targets, names = append(l.targets, t), append(names, t.Name)
	}
	if err := checkOnce(names); err != nil || names == nil {
		return l, err
	}
	// Entry (i, j) is how far target j follows a move in the direction of target i.
	reach, directions := mat.NewDense(len(names), len(names), nil), mat.NewDense(len(names), dim, nil)
	for i, t := range l.targets {
		copy(directions.RawRowView(i), t.Direction)
		for j, other := range l.targets {
			reach.Set(i, j, vec.Dot(other.Weights, directions.RawRowView(i)))
		}
	}
	var moves mat.Dense
	if math.Abs(mat.Det(reach)) == 0 || mat.Cond(reach, 2) > 1e8 || mat.Trace(reach) < 1e-10 || moves.Solve(reach, directions) != nil {
		return nil, fmt.Errorf("the %d fitted features cannot move %.200s at will; change fewer or other genes, or fit with more components",
			m.Data.Dim(), strings.Join(names, ", "))
	}
	for i := range names {
		l.moves = append(l.moves, moves.RawRowView(i))
	}
	return l, nil
}

// findTarget looks among the file's columns, and then among the model's variables. Letter case counts only where it tells two apart.
func findTarget(m *sb.Model, v families.Value) (target, error) {
	columns, variables := m.Data.ColumnNames(), m.Variables()
	all := slices.Concat(columns, variables)
	j := slices.Index(all, v.Name)
	if j < 0 {
		j = slices.IndexFunc(all, func(name string) bool { return strings.EqualFold(name, v.Name) })
	}
	switch {
	case !(math.Abs(v.Value) < 1e100):
		return target{}, fmt.Errorf("%s is %g; give a finite number of ordinary size", v.Name, v.Value)
	case j < 0:
		if !m.Data.Transform().HasComponents() {
			all = variables
		}
		return target{}, fmt.Errorf("the run has no feature %q; choose among its %d, which begin with %q", v.Name, len(all), all[:min(len(all), 8)])
	case j < len(columns):
		return target{Column: m.Data.Column(j), transform: m.Data.Transform(), value: v.Value}, nil
	}
	unit := make([]float64, len(variables))
	unit[j-len(columns)] = 1
	return target{Column: datasets.Column{Name: all[j], Weights: unit, Direction: unit}, value: v.Value}, nil
}

// apply moves points that lie one after another.
func (l *lever) apply(points []float64) {
	if l.targets == nil {
		return
	}
	for point := range slices.Chunk(points, len(l.moves[0])) {
		for i, t := range l.targets { // no move changes another target
			now := t.At(point)
			if !t.held {
				value := t.transform.Expand(now)
				vec.AddScaled(point, point, t.transform.Compress(value+t.value)-t.transform.Compress(value), l.moves[i])
				continue
			}
			vec.AddScaled(point, point, t.transform.Compress(t.value)-now, l.moves[i])
			vec.AddScaled(point, point, t.transform.Compress(t.value)-t.At(point), l.moves[i]) // what rounding has left
		}
	}
}

// knockouts returns the features that are absent under the clamps, given those that were before. A clamp at zero is a knock-out, which the
// first values of hidden variables then see too. A clamp at another value rescues one.
func (l *lever) knockouts(m *sb.Model, before datasets.Absent) (absent datasets.Absent) {
	for j, name := range m.Data.Names() {
		i := slices.IndexFunc(l.targets, func(t target) bool { return t.Name == name })
		switch k := slices.Index(before.Places, j); {
		case i < 0 && k >= 0:
			absent.Places, absent.Levels = append(absent.Places, j), append(absent.Levels, before.Levels[k])
		case i >= 0 && l.targets[i].value == 0:
			absent.Places, absent.Levels = append(absent.Places, j), append(absent.Levels, (0-l.targets[i].Offset)/l.targets[i].Weights[j])
		}
	}
	return absent
}

// hold takes from each of some changes of a point, which lie one after another, the part that would move a target.
func (l *lever) hold(changes []float64) {
	for i, t := range l.targets {
		for change := range slices.Chunk(changes, len(l.moves[i])) {
			vec.AddScaled(change, change, -vec.Dot(t.Weights, change), l.moves[i])
		}
	}
}
