package diagram

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"
)

// link is an edge between the boxes at two places.
type link struct {
	from, to int
	stable   bool
}

// gap is the least room between two boxes, which is enough for an arrow.
const gap = 24

// place sets the centres of the boxes. Each connected part is laid out alone, and the parts then fill rows like words on a page.
func place(boxes []Box, links []link) {
	const page = 2.2 // its width over its height
	type part struct {
		members   []int
		low, size r2.Vec
	}
	var parts []part
	lengths, placed, area, widest := pathLengths(boxes, links), make([]bool, len(boxes)), 0.0, 0.0
	for first := range boxes {
		var p part
		var corners []r2.Vec
		for i := range boxes {
			if !placed[i] && !math.IsInf(lengths[first][i], 1) {
				p.members, placed[i] = append(p.members, i), true
			}
		}
		if p.members == nil {
			continue
		}
		arrange(boxes, p.members, links, lengths)
		for _, i := range p.members {
			corners = append(corners, r2.Sub(boxes[i].Centre, boxes[i].Half), r2.Add(boxes[i].Centre, boxes[i].Half))
		}
		low, high := extent(corners)
		p.low, p.size = low, r2.Add(r2.Sub(high, low), r2.Vec{X: gap, Y: gap + 6})
		parts, area, widest = append(parts, p), area+p.size.X*p.size.Y, max(widest, p.size.X)
	}
	slices.SortStableFunc(parts, func(a, b part) int { return cmp.Compare(b.size.Y, a.size.Y) })
	var at r2.Vec // the top left of the next part
	width, row := max(widest, math.Sqrt(page*area), 260), 0.0
	for _, p := range parts {
		if at.X > 0 && at.X+p.size.X > width {
			at, row = r2.Vec{Y: at.Y - row}, 0
		}
		for _, i := range p.members {
			boxes[i].Centre = r2.Add(r2.Sub(boxes[i].Centre, p.low), r2.Vec{X: at.X, Y: at.Y - p.size.Y})
		}
		at.X, row = at.X+p.size.X, max(row, p.size.Y)
	}
}

// pathLengths returns the distance that each two boxes should have: the shortest path between them. An edge is longer if its ends have
// wide labels or many edges, or if it is not stable.
func pathLengths(boxes []Box, links []link) [][]float64 {
	lengths, degrees := make([][]float64, len(boxes)), make([]float64, len(boxes))
	for i := range lengths {
		lengths[i] = slices.Repeat([]float64{math.Inf(1)}, len(boxes))
		lengths[i][i] = 0
	}
	for _, l := range links {
		degrees[l.from]++
		degrees[l.to]++
	}
	for _, l := range links {
		length := 16 + 0.7*(boxes[l.from].Half.X+boxes[l.to].Half.X) + 9*math.Sqrt(degrees[l.from]+degrees[l.to]) +
			9*min(degrees[l.from], degrees[l.to], 8)
		if !l.stable {
			length *= 1.5
		}
		length = min(length, lengths[l.from][l.to])
		lengths[l.from][l.to], lengths[l.to][l.from] = length, length
	}
	for k := range lengths { // Floyd and Warshall
		for i := range lengths {
			for j := range lengths {
				lengths[i][j] = min(lengths[i][j], lengths[i][k]+lengths[k][j])
			}
		}
	}
	return lengths
}

// arrange lays one connected part out from a few starts, and keeps the least tangled.
func arrange(boxes []Box, members []int, links []link, lengths [][]float64) {
	const starts = 8
	links = slices.DeleteFunc(slices.Clone(links), func(l link) bool { return !slices.Contains(members, l.from) })
	trial, least := slices.Clone(boxes), math.MaxInt
	for seed := uint64(0); seed < starts && least > 0; seed++ {
		relax(trial, members, lengths, rand.New(rand.NewPCG(seed, 1)))
		layFlat(trial, members)
		separate(trial, members)
		if count := tangles(trial, members, links); count < least {
			least = count
			copy(boxes, trial)
		}
	}
}

// relax lowers the stress, Σ (distance − length)²/length² over the pairs, by stochastic gradient descent with a falling step.
func relax(boxes []Box, members []int, lengths [][]float64, rng *rand.Rand) {
	const sweeps, lastStep = 40, 100.0
	var pairs [][2]int
	longest := 1.0
	for k, i := range members {
		boxes[i].Centre = r2.Vec{X: rng.Float64(), Y: rng.Float64()}
		for _, j := range members[:k] {
			pairs, longest = append(pairs, [2]int{i, j}), max(longest, lengths[i][j])
		}
	}
	for sweep := range sweeps {
		step := longest * longest * math.Pow(lastStep/(longest*longest), float64(sweep)/(sweeps-1))
		rng.Shuffle(len(pairs), func(a, b int) { pairs[a], pairs[b] = pairs[b], pairs[a] })
		for _, pair := range pairs {
			a, b, length := &boxes[pair[0]].Centre, &boxes[pair[1]].Centre, lengths[pair[0]][pair[1]]
			apart := max(distance(*a, *b), 1e-9)
			move := r2.Scale(min(step/(length*length), 1)*(apart-length)/(2*apart), r2.Sub(*a, *b))
			*a, *b = r2.Sub(*a, move), r2.Add(*b, move)
		}
	}
}

// layFlat turns a part so that it is wider than it is high.
func layFlat(boxes []Box, members []int) {
	var mean r2.Vec
	for _, i := range members {
		mean = r2.Add(mean, r2.Scale(1/float64(len(members)), boxes[i].Centre))
	}
	var wider, skew float64
	for _, i := range members {
		p := r2.Sub(boxes[i].Centre, mean)
		wider, skew = wider+p.X*p.X-p.Y*p.Y, skew+2*p.X*p.Y
	}
	for _, i := range members {
		boxes[i].Centre = r2.Rotate(r2.Sub(boxes[i].Centre, mean), -math.Atan2(skew, wider)/2, r2.Vec{})
	}
}

// separate pushes boxes apart until each two have the gap between them. A crowd that does not yield is spread out as a whole.
func separate(boxes []Box, members []int) {
	for sweep, crowded := 1, true; crowded; sweep++ {
		crowded = false
		for k, i := range members {
			for _, j := range members[:k] {
				a, b := &boxes[i], &boxes[j]
				apart := r2.Sub(a.Centre, b.Centre)
				lack := r2.Vec{X: a.Half.X + b.Half.X + gap - math.Abs(apart.X), Y: a.Half.Y + b.Half.Y + gap - math.Abs(apart.Y)}
				if lack.X <= 0 || lack.Y <= 0 {
					continue
				}
				move := r2.Vec{Y: math.Copysign(lack.Y/2+0.5, apart.Y)}
				if lack.X < lack.Y {
					move = r2.Vec{X: math.Copysign(lack.X/2+0.5, apart.X)}
				}
				a.Centre, b.Centre, crowded = r2.Add(a.Centre, move), r2.Sub(b.Centre, move), true
			}
		}
		for k := 0; k < len(members) && crowded && sweep%10 == 0; k++ {
			boxes[members[k]].Centre = r2.Scale(1.05, boxes[members[k]].Centre)
		}
	}
}

// tangles counts the pairs of straight edges that cross, and thrice the boxes that an edge would run through.
func tangles(boxes []Box, members []int, links []link) (count int) {
	parts := func(l, other link) bool { // whether the line through l has the ends of the other on its two sides
		from := boxes[l.from].Centre
		along := r2.Sub(boxes[l.to].Centre, from)
		return r2.Cross(along, r2.Sub(boxes[other.from].Centre, from))*r2.Cross(along, r2.Sub(boxes[other.to].Centre, from)) < -1e-3
	}
	for k, l := range links {
		from := boxes[l.from].Centre
		along := r2.Sub(boxes[l.to].Centre, from)
		for _, i := range members {
			share := r2.Dot(r2.Sub(boxes[i].Centre, from), along) / r2.Norm2(along)
			if i != l.from && i != l.to && share > 0 && share < 1 && boxes[i].holds(r2.Add(from, r2.Scale(share, along)), clearance) {
				count += 3
			}
		}
		for _, other := range links[:k] {
			if parts(l, other) && parts(other, l) {
				count++
			}
		}
	}
	return count
}
