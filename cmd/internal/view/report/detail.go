package report

import (
	"slices"

	"github.com/sbirr/sbirr/cmd/internal/view/scene"
	"github.com/sbirr/sbirr/internal/num/cloud"
)

// detail is how much of a gene the page holds.
type detail struct {
	Points []int `json:"points"` // of the library's courses, counted through all of them, at which it has the trends
	Groups int   `json:"groups"` // the neighbourhoods whose means the map shows, or zero for the dots' own values

	number        int     // among the library's details
	steps, shades float64 // the most in which the range of the trends, and that of the map, are written
	groupOf       []int   // each dot
	groupSizes    []float64
}

// mostGroups is the finest division of the map into neighbourhoods.
const mostGroups = 512

// detailsFor lists them from the fullest to the barest. The rounding grows coarser first, and then the map. Trends come last: they lose
// times, fates and conditions, but each mean that stays is still that of all measured cells.
func detailsFor(courses []trendCourse, dots int) (all []*detail) {
	extent := extentOf(courses)
	add := func(steps, shades float64, groups int) {
		all = append(all, &detail{Points: extent.points(courses), Groups: min(groups, dots), steps: steps, shades: shades})
	}
	add(20_000, 2000, 0)
	add(1000, 100, 0)
	add(250, 30, 0)
	add(100, 20, 0)
	for groups := mostGroups; groups > 32; groups /= 2 {
		add(100, 30, groups)
	}
	add(60, 20, 32)
	for more := true; more; more = extent.shrink() {
		add(30, 15, 24)
	}
	return all
}

// barestWhole returns the last of some details that has all the points of the first.
func barestWhole(ladder []*detail) (whole *detail) {
	for _, d := range ladder {
		if len(d.Points) == len(ladder[0].Points) {
			whole = d
		}
	}
	return whole
}

// divide finds the neighbourhoods of a detail that has any.
func (d *detail) divide(all *scene.Neighbourhoods) {
	d.Groups = min(d.Groups, len(all.Parents))
	d.groupOf, d.groupSizes = all.Coarsened(d.Groups), make([]float64, d.Groups)
	for _, group := range d.groupOf {
		d.groupSizes[group]++
	}
}

// extent is how many times of each condition, fates and conditions the trends have.
type extent struct{ times, fates, conditions int }

func extentOf(courses []trendCourse) (e extent) {
	for _, c := range courses {
		e = extent{max(e.times, len(timesUnder(courses, c.Condition))), max(e.fates, c.Fate+1), max(e.conditions, c.Condition+1)}
	}
	return e
}

func timesUnder(courses []trendCourse, condition int) (times []float64) {
	for _, c := range courses {
		if c.Condition == condition {
			times = append(times, c.Times...)
		}
	}
	slices.Sort(times)
	return slices.Compact(times)
}

// shrink takes about a fifth from the one of the three that is the greatest for its kind. It reports false if none can lose more.
func (e *extent) shrink() bool {
	var chosen *int
	greatest := 0.0
	for _, part := range []struct {
		count        *int
		fewest, fair float64
	}{{&e.times, 3, 3}, {&e.fates, 2, 3}, {&e.conditions, 1, 1.8}} {
		if count := float64(*part.count); count > part.fewest && count/part.fair > greatest {
			chosen, greatest = part.count, count/part.fair
		}
	}
	if chosen != nil {
		*chosen -= max(1, *chosen/5)
	}
	return chosen != nil
}

// points returns those of the commonest fates and the first conditions, at evenly spaced snapshots from the first to the last.
func (e extent) points(courses []trendCourse) (points []int) {
	times := make([][]float64, e.conditions)
	for condition := range times {
		times[condition] = cloud.SpreadOut(timesUnder(courses, condition), e.times)
	}
	point := 0
	for _, c := range courses {
		for _, time := range c.Times {
			if c.Fate < e.fates && c.Condition < e.conditions && slices.Contains(times[c.Condition], time) {
				points = append(points, point)
			}
			point++
		}
	}
	if points == nil { // the commonest fates lie under the later conditions alone
		return cloud.InOrder(len(courses[0].Times))
	}
	return points
}
