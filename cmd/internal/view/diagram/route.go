package diagram

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"
)

// The room between a box and the two ends of a line, and between a line and what it passes.
const tailRoom, headRoom, clearance = 0.5, 3.5, 5

// route returns the line of each link. Of a few curves, it takes the plainest that keeps clear of the other boxes and of the ends of
// the other lines.
func route(boxes []Box, links []link) [][]r2.Vec {
	const perRank = 0.06
	lines := make([][]r2.Vec, len(links))
	for range 2 { // in the second pass, each line knows all the others
		for i, l := range links {
			var best []r2.Vec
			least := math.Inf(1)
			lines[i] = nil
			for rank, curve := range curves(boxes, links, l) {
				if float64(rank)*perRank >= least {
					break
				}
				line := trimmed(curve, boxes[l.from], boxes[l.to])
				if cost := float64(rank)*perRank + obstacles(boxes, l, line, lines); cost < least {
					best, least = line, cost
				}
			}
			lines[i] = best
		}
	}
	return lines
}

// curves returns the cubic Bézier curves that a link may take, from the plainest. Two edges in opposite directions each bend to their left.
func curves(boxes []Box, links []link, l link) (all [][4]r2.Vec) {
	from, to := boxes[l.from].Centre, boxes[l.to].Centre
	bends := []float64{0, 0.1, -0.1, 0.2, -0.2, 0.32, -0.32, 0.45, -0.45}
	if slices.ContainsFunc(links, func(other link) bool { return other.from == l.to && other.to == l.from }) {
		bends = []float64{0.17, 0.11, 0.26, 0.38}
	}
	along := r2.Sub(to, from)
	left := r2.Vec{X: -along.Y, Y: along.X}
	port := func(b Box, side float64) r2.Vec { // off its centre, so that lines from one direction end apart
		across := r2.Scale(side, r2.Unit(left))
		return r2.Add(b.Centre, r2.Vec{X: across.X * (b.Half.X - 3), Y: across.Y * (b.Half.Y - 2)})
	}
	for _, bend := range bends {
		aside := r2.Add(from, r2.Scale(bend, left))
		for _, sides := range [][2]float64{{0, 0}, {0, 1}, {0, -1}, {1, 0}, {-1, 0}} {
			start, end := port(boxes[l.from], sides[0]), port(boxes[l.to], sides[1])
			towards := func(share float64) r2.Vec {
				return r2.Add(r2.Add(aside, r2.Sub(start, from)), r2.Scale(share, r2.Sub(end, start)))
			}
			all = append(all, [4]r2.Vec{start, towards(0.3), towards(0.7), end})
		}
	}
	return all
}

// trimmed returns points along a curve, from where it leaves one box to where it nears the other.
func trimmed(curve [4]r2.Vec, from, to Box) (line []r2.Vec) {
	const spacing, fine = 4, 0.004
	at := func(t float64) (p r2.Vec) {
		for k, weight := range [4]float64{(1 - t) * (1 - t) * (1 - t), 3 * (1 - t) * (1 - t) * t, 3 * (1 - t) * t * t, t * t * t} {
			p = r2.Add(p, r2.Scale(weight, curve[k]))
		}
		return p
	}
	start, end := 0.0, 1.0
	for start < 1 && from.holds(at(start), tailRoom) {
		start += fine
	}
	for end > 0 && to.holds(at(end), headRoom) {
		end -= fine
	}
	count := max(12, int(distance(at(start), at(end))/spacing))
	for k := range count + 1 {
		line = append(line, at(start+(end-start)*float64(k)/float64(count)))
	}
	return line
}

// obstacles weighs what is in the way of a line: other boxes, and the ends of other lines at its own.
func obstacles(boxes []Box, l link, line []r2.Vec, others [][]r2.Vec) (cost float64) {
	const headWidth, endPoints = 11, 6
	for i, b := range boxes {
		for k := 0; k < len(line) && i != l.from && i != l.to; k++ {
			if b.holds(line[k], 0) {
				cost += 3
			} else if b.holds(line[k], clearance) {
				cost++
			}
		}
	}
	near := func(a, b r2.Vec, room float64) float64 { return max(0, 1-distance(a, b)/room) }
	covers := func(line, other []r2.Vec) (most float64) { // how much either end of a line hides the head of the other
		for k := range endPoints {
			head := other[len(other)-1]
			most = max(most, near(line[k], head, headWidth), near(line[len(line)-1-k], head, headWidth))
		}
		return most
	}
	for _, other := range others {
		if other == nil {
			continue
		}
		cost += 3*covers(line, other) + 3*covers(other, line)
	}
	return cost
}
