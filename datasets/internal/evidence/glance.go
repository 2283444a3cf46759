package evidence

import (
	"math"
	"slices"
)

// Glance is what one pass shows of the columns of a long table: their ranges, and the rows that thin takes. For a column that is plainly
// a measurement that settles everything, so the column need not be held.
type Glance struct {
	count   int
	ranges  []extent
	sampled []int       // the rows of the sample, in order
	taken   int         // how many of those have been passed
	sample  [][]float64 // for each column
	rows    Rows        // of the sample
}

type extent struct {
	low, high float64 // NaN if any value is
	zeros     int
}

// NewGlance returns nil for a table that has no columns, or is so short that a glance saves nothing.
func NewGlance(rows Rows, columns int) *Glance {
	if len(rows.Times) < 4*thinned || columns == 0 {
		return nil
	}
	g := &Glance{ranges: slices.Repeat([]extent{{low: math.Inf(1), high: math.Inf(-1)}}, columns)}
	for k := range thinned {
		g.sampled = append(g.sampled, thinRow(k, len(rows.Times)))
	}
	slices.Sort(g.sampled)
	for range columns {
		g.sample = append(g.sample, slices.Repeat([]float64{math.NaN()}, thinned))
	}
	for _, row := range g.sampled {
		g.rows.Times = append(g.rows.Times, rows.Times[row])
	}
	for _, own := range rows.Snapshots {
		var places []int
		for _, row := range own {
			if place, ok := slices.BinarySearch(g.sampled, row); ok {
				places = append(places, place)
			}
		}
		g.rows.Snapshots = append(g.rows.Snapshots, places)
	}
	return g
}

// Add takes the values of a row. The rows come in order, and some may be left out.
func (g *Glance) Add(row int, values []float64) {
	g.count++
	for j, v := range values {
		if e := &g.ranges[j]; !(v >= e.low && v <= e.high) || v == 0 {
			e.low, e.high = min(e.low, v), max(e.high, v)
			if v == 0 {
				e.zeros++
			}
		}
	}
	for ; g.taken < thinned && g.sampled[g.taken] <= row; g.taken++ {
		for j := 0; j < len(values) && g.sampled[g.taken] == row; j++ {
			g.sample[j][g.taken] = values[j]
		}
	}
}

// Plain reports a column of many different fractions that follow no order, of which none is missing, a fill value or an outlier, and that are
// no angles. For such a one it returns what Describe would.
func (g *Glance) Plain(column int) (Column, bool) {
	e, sample := g.ranges[column], g.sample[column]
	if math.IsNaN(e.low) || isSentinel(e.low) || isSentinel(e.high) || mayBeAngles(e.low, e.high) {
		return Column{}, false
	}
	// A pattern that the sample breaks is broken in the whole column too. Any that it cannot judge, it is taken to have.
	c, snapshots := Describe(sample, g.rows), g.rows.Snapshots
	isSorted := !slices.ContainsFunc(snapshots, func(own []int) bool { return !slices.IsSorted(within(sample, own)) })
	low, high, quartiles := middleOf(sample)
	reach := reachOf(high-low, quartiles)
	if c.Whole || c.Distinct < MostDistinct || c.TellsTime || isSorted || e.low < low-reach || e.high > high+reach {
		return Column{}, false
	}
	return Column{Count: g.count, Min: e.low, Max: e.high, Zeros: e.zeros, Distinct: MostDistinct, Spread: c.Spread}, true
}
