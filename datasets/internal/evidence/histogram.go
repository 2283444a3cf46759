package evidence

import (
	"maps"
	"math"
	"slices"
)

// Histogram is what the frequencies of a column's whole numbers show. Those of a count or a length change smoothly from one value to the
// next, and die away towards the greatest. The numbers of places or groups are in no such order.
type Histogram struct {
	// Tapers says that the greatest values are rare.
	Tapers bool
	// Ragged says that several values are far more or far less frequent than their neighbours, beyond chance and rounding.
	Ragged bool
	// Flat says that many rows are spread evenly from the least value to the greatest.
	Flat bool
	// Gapped says that the steps between the values differ.
	Gapped bool
}

func histogramOf(frequencies map[float64]int) (h Histogram) {
	values := slices.Sorted(maps.Keys(frequencies))
	n, total, counts := len(values), 0.0, make([]float64, len(values))
	for i, v := range values {
		counts[i] = float64(frequencies[v])
		total += counts[i]
		h.Gapped = h.Gapped || (i > 1 && v-values[i-1] != values[1]-values[0])
	}
	// relative is the mean frequency of some values over that of all.
	relative := func(from, to int) (sum float64) {
		for _, count := range counts[from:to] {
			sum += count
		}
		return sum / float64(to-from) / (total / float64(n))
	}
	const fewestValues, fifths, manyRows, manyEach, fewAtTop = 3, 5, 1000, 20, 3
	if n < fewestValues {
		return h
	}
	h.Tapers = relative(n-(n+7)/8, n) < 0.5 && (counts[n-1] <= fewAtTop || relative(n-1, n) < 0.2)
	h.Flat = n >= fifths && total >= max(manyRows, manyEach*float64(n))
	for k := 0; k < fifths && h.Flat; k++ {
		h.Flat = math.Abs(relative(k*n/fifths, (k+1)*n/fifths)-1) < 0.5
	}
	h.Ragged = zigzags(values, counts) >= max(3, n/20)
	return h
}

// zigzags counts the values whose frequency is over twice the geometric mean of their neighbours', or under half, by three standard errors. People round
// what they measure, so it does not count that a rounder value is the more frequent.
func zigzags(values, counts []float64) (found int) {
	step := 0.0 // their greatest common divisor
	for _, v := range values {
		for rest := math.Abs(v); rest != 0; {
			step, rest = rest, math.Mod(step, rest)
		}
	}
	isRounder := func(i, j int) bool {
		return slices.ContainsFunc([]float64{2, 5, 10, 50, 100}, func(unit float64) bool {
			return math.Mod(values[i], unit*step) == 0 && math.Mod(values[j], unit*step) != 0
		})
	}
	for i := 1; i < len(values)-1; i++ {
		before, own, after := counts[i-1], counts[i], counts[i+1]
		excess, standardError := math.Log(own/math.Sqrt(before*after)), math.Sqrt(1/own+(1/before+1/after)/4)
		isRounding := isRounder(i, i-1) || isRounder(i, i+1)
		if excess < 0 {
			isRounding = isRounder(i-1, i) || isRounder(i+1, i)
		}
		if math.Abs(excess) > math.Ln2+3*standardError && !isRounding {
			found++
		}
	}
	return found
}

// inRuns reports that a row has another value than the one before it in its snapshot far less often than if the rows were shuffled.
func inRuns(values []float64, snapshots [][]int) bool {
	const share, fewestExpected = 0.2, 50
	changes, expected, each := 0.0, 0.0, make([][]float64, len(snapshots))
	for k, rows := range snapshots {
		each[k] = within(values, rows)
		for i := 1; i < len(each[k]); i++ {
			if each[k][i] != each[k][i-1] {
				changes++
			}
		}
		if changes >= share*float64(len(values)) { // no shuffle has more changes than rows, so the frequencies need no counting
			return false
		}
	}
	for _, own := range each {
		frequencies := map[float64]int{}
		for i, v := range own {
			expected += 2 * float64(i-frequencies[v]) / float64(len(own)) // the pairs that differ, of which 2 in n are neighbours
			frequencies[v]++
		}
	}
	return expected >= fewestExpected && changes < share*expected
}
