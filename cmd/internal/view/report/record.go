package report

import (
	"math"

	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/sb/fate"
)

// gene is all that the page could show of one column of the data.
type gene struct {
	source    source
	means     []float64 // at each point of the library's courses
	intervals []fate.Interval
	values    []float64 // at each dot of the map
	detected  []int     // the dots at which those are not zero
}

// source says where a gene's numbers come from. page/library.js has the same list.
type source int

const (
	measured      source = iota
	reconstructed        // from the components, since the run is of an earlier release and did not keep the gene
	allZero              // in every observation whose genes the run keeps
)

// record returns the gene in some detail, as page/library.js reads it.
func (g gene) record(d *detail) []byte {
	var w bitWriter
	w.number(int(g.source))
	if g.source != allZero {
		w.number(d.number)
		g.writeTrends(&w, d)
		g.writeMap(&w, d)
	}
	return w.finish()
}

// writeTrends writes each mean as the change from the one before, and then how far its interval reaches up. The reach downwards is mostly
// the same or ends at the floor, so only the exceptions are written.
func (g gene) writeTrends(w *bitWriter, d *detail) {
	n := len(d.Points)
	lowest, highest, floor, ceiling, narrowest := math.Inf(1), math.Inf(-1), math.Inf(1), math.Inf(-1), math.Inf(1)
	for _, p := range d.Points {
		own := g.intervals[p]
		lowest, highest = min(lowest, g.means[p]), max(highest, g.means[p])
		floor, ceiling, narrowest = min(floor, own.Low), max(ceiling, own.High), min(narrowest, own.High-own.Low)
	}
	step := writeStep(w, max(highest-lowest, narrowest)/d.steps, max(ceiling, -floor))
	steps := func(length float64) int { // an interval never shrinks to nothing
		if length <= 0 {
			return 0
		}
		return max(1, int(math.Round(length/step)))
	}
	base := int(math.Round(floor / step))
	changes, above, last := make([]int, n), make([]int, n), 0
	var uneven, below []int
	for i, p := range d.Points {
		height := int(math.Round(g.means[p]/step)) - base
		changes[i], above[i], last = folded(height-last), steps(g.intervals[p].High-g.means[p]), height
		if further := min(steps(g.means[p]-g.intervals[p].Low), height) - min(above[i], height); further != 0 {
			uneven, below = append(uneven, i), append(below, folded(further))
		}
	}
	w.number(folded(base))
	w.list(changes)
	w.list(above)
	w.sparse(uneven, below)
}

// writeMap writes the value of each dot or, where the detail has no room for those, the mean of each neighbourhood. A rare gene has so few
// values that it keeps them anyway.
func (g gene) writeMap(w *bitWriter, d *detail) {
	values, low, high := g.values, vec.Min(g.values), vec.Max(g.values)
	pooled := d.Groups > 0 && len(g.detected) > d.Groups/2
	if pooled {
		values = make([]float64, d.Groups)
		for _, dot := range g.detected {
			values[d.groupOf[dot]] += g.values[dot]
		}
		vec.Div.Apply(values, values, d.groupSizes)
		low, high = vec.Min(values), vec.Max(values)
	}
	step := writeStep(w, (high-low)/d.shades, max(high, -low))
	base := int(math.Round(low / step))
	heightsOf := func(values []float64) []int {
		heights := make([]int, len(values))
		for i, v := range values {
			heights[i] = int(math.Round(v/step)) - base
		}
		return heights
	}
	w.number(folded(base))
	switch {
	case pooled:
		w.number(ofNeighbourhoods)
		w.list(heightsOf(values))
	case low == 0:
		heights := make([]int, len(g.detected))
		for i, dot := range g.detected {
			heights[i] = max(1, int(math.Round(values[dot]/step))) // a gene that was detected stays so
		}
		w.number(ofDetected)
		w.sparse(g.detected, heights)
	default:
		w.number(ofAllDots)
		w.list(heightsOf(values))
	}
}

// These say which values a record has for the map. page/library.js has the same list.
const (
	ofDetected = iota
	ofNeighbourhoods
	ofAllDots
)

// writeStep writes and returns the first of 1, 2 or 5 times a power of ten that is no less than the wanted step. It is never so fine that
// a value of the given size would have more than ten digits.
func writeStep(w *bitWriter, wanted, size float64) float64 {
	const usual = -6 // the place of 0.01, near which places are the shortest to write
	if wanted = max(wanted, 1e-9*size); wanted < 1e-200 {
		wanted = 1
	}
	power := math.Floor(math.Log10(wanted))
	unit, multiples := math.Pow(10, power), []float64{1, 2, 5, 10}
	place := 0
	for place < 3 && multiples[place]*unit < wanted {
		place++
	}
	w.number(folded(3*int(power) + place - usual))
	return multiples[place] * unit
}
