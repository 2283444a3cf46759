package scene

import (
	"maps"
	"math"
	"slices"

	"github.com/sbirr/sbirr/sb/explain"
)

// Line is points that are joined in order.
type Line [][2]float64

// grid is values at the crossings of two axes, row after row. NaN marks a gap.
type grid struct{ x, y explain.Axis }

func (g grid) point(column, row float64) [2]float64 { return [2]float64{g.x.At(column), g.y.At(row)} }

// contour returns short lines along which the values have a level, by marching squares.
func (g grid) contour(values []float64, level float64) (lines []Line) {
	corners := [][2]int{{0, 0}, {1, 0}, {1, 1}, {0, 1}, {0, 0}}
	for row := range g.y.Count - 1 {
		for column := range g.x.Count - 1 {
			var crossings Line
			for side, from := range corners[:4] {
				to := corners[side+1]
				a, b := values[(row+from[1])*g.x.Count+column+from[0]]-level, values[(row+to[1])*g.x.Count+column+to[0]]-level
				if (a < 0 && b >= 0) || (a >= 0 && b < 0) {
					share := a / (a - b)
					crossings = append(crossings,
						g.point(float64(column+from[0])+share*float64(to[0]-from[0]), float64(row+from[1])+share*float64(to[1]-from[1])))
				}
			}
			for ; len(crossings) >= 2; crossings = crossings[2:] {
				lines = append(lines, crossings[:2])
			}
		}
	}
	return lines
}

// between interpolates the values at a place on the grid. It is NaN outside.
func (g grid) between(values []float64, column, row float64) float64 {
	if !(min(column, row) >= 0 && column < float64(g.x.Count-1) && row < float64(g.y.Count-1)) {
		return math.NaN()
	}
	at, u, v := int(row)*g.x.Count+int(column), column-math.Floor(column), row-math.Floor(row)
	return (1-v)*((1-u)*values[at]+u*values[at+1]) + v*((1-u)*values[at+g.x.Count]+u*values[at+g.x.Count+1])
}

// streamlines follows a field from all over the grid. A line ends where it comes to a cell that another has crossed.
func (g grid) streamlines(rates [2][]float64) (lines []Line) {
	const cell, step, shortest, longest = 4.0, 0.5, 24, 1500 // in places on the grid; in steps
	heading := func(at [2]float64) (unit [2]float64, ok bool) {
		u := g.between(rates[0], at[0], at[1]) / (g.x.Max - g.x.Min) * float64(g.x.Count)
		v := g.between(rates[1], at[0], at[1]) / (g.y.Max - g.y.Min) * float64(g.y.Count)
		length := math.Hypot(u, v)
		return [2]float64{u / length, v / length}, length > 0 && !math.IsInf(length, 0)
	}
	cellOf := func(at [2]float64) [2]int { return [2]int{int(at[0] / cell), int(at[1] / cell)} }
	taken := map[[2]int]bool{}
	follow := func(at [2]float64, direction float64, own map[[2]int]bool) (line Line) {
		for range longest {
			first, ok := heading(at)
			second, also := heading([2]float64{at[0] + direction*step/2*first[0], at[1] + direction*step/2*first[1]})
			next := [2]float64{at[0] + direction*step*second[0], at[1] + direction*step*second[1]}
			entered := cellOf(next) != cellOf(at)
			if !ok || !also || first[0]*second[0]+first[1]*second[1] < 0.5 || (entered && (taken[cellOf(next)] || own[cellOf(next)])) {
				break
			}
			at, own[cellOf(next)], line = next, true, append(line, g.point(next[0], next[1]))
		}
		return line
	}
	for row := cell / 2; row < float64(g.y.Count); row += cell {
		for column := cell / 2; column < float64(g.x.Count); column += cell {
			start, own := [2]float64{column, row}, map[[2]int]bool{}
			if taken[cellOf(start)] {
				continue
			}
			line := follow(start, -1, own)
			slices.Reverse(line)
			if line = append(line, follow(start, 1, own)...); len(line) >= shortest {
				lines = append(lines, line)
				maps.Copy(taken, own)
			}
		}
	}
	return lines
}
