package evidence

import (
	"math"
	"slices"
)

// isSentinel reports a number that loggers, models and file formats write in place of a missing value.
func isSentinel(v float64) bool {
	size := math.Abs(v)
	if size < 99 {
		return false
	}
	// A file of single precision has the nearest number that it can hold.
	near := func(to float64) bool { return math.Abs(size-to) <= 1e-7*to }
	nines := math.Pow10(int(math.Round(math.Log10(size))))
	allNines := size > 99 && size != nines && slices.ContainsFunc([]float64{1, 0.75, 0.1, 0.01, 0.001}, func(less float64) bool { return near(nines - less) })
	endOfType := slices.Contains([]float64{math.MinInt16, math.MinInt16 + 1, math.MaxInt16, math.MaxUint16}, v) || near(1<<31) || near(1<<32)
	return v == -99 || allNines || endOfType || size >= 1e19
}

// Fills returns the column's fill values: the customary ones, such as −999, that lie well apart from all its other values.
func Fills(values []float64) (fills []float64) {
	counts, others, whole := map[float64]int{}, 0, true
	low, high := math.Inf(1), math.Inf(-1)
	for _, v := range values {
		if isSentinel(v) {
			counts[v]++
		} else if !math.IsNaN(v) {
			low, high, others, whole = min(low, v), max(high, v), others+1, whole && v == math.Trunc(v)
		}
		if len(counts) > 8 { // the measurements themselves are huge
			return nil
		}
	}
	for v, count := range counts {
		gap, least := max(low-v, v-high), 3*(high-low)
		if count > 1 {
			least = high - low
		} else if whole && v > 0 && v < 1e6 {
			continue // one high count may be 999 by chance
		}
		if others >= fewest/2 && math.Abs(v) < 1e100 && (gap > least || (v < 0 && low >= 0)) {
			fills = append(fills, v)
		}
	}
	slices.Sort(fills)
	return fills
}

// middleOf returns the 10th and the 90th percentile of a sample, and how far its quartiles are apart. If it is too small, the first two are infinite.
func middleOf(sample []float64) (low, high, quartiles float64) {
	// A value that is repeated counts once, so that many rows with one wrong value do not widen the middle.
	if sample = Distinct(sample); len(sample) < fewest {
		return math.Inf(-1), math.Inf(1), 1
	}
	return quantile(sample, 0.1), quantile(sample, 0.9), quantile(sample, 0.75) - quantile(sample, 0.25)
}

// reachOf returns the widest gap that values of that width hang together over. A normal sample is about five times as wide as its quartiles are apart.
func reachOf(width, quartiles float64) float64 { return 5 * width * max(1, width/(5*quartiles)) }

// Ordinary returns the range of the values that hang together. It grows from the middle ones, and stops at a gap of five times its
// own width, or of more where the tails are heavy. Beyond that lie outliers, unless they are most of some snapshot.
// Where there can be none, the range has no ends.
func Ordinary(values []float64, rows Rows) (low, high float64) {
	low, high, quartiles := middleOf(thin(values))
	reach := func() float64 { return reachOf(high-low, quartiles) }
	if first := reach(); !slices.ContainsFunc(values, func(v float64) bool { return v < low-first || v > high+first }) {
		return math.Inf(-1), math.Inf(1)
	}
	tails := Distinct(slices.DeleteFunc(slices.Clone(values), func(v float64) bool { return v >= low && v <= high }))
	above, _ := slices.BinarySearch(tails, high)
	below := above - 1
	for grown := true; grown; {
		switch {
		case below >= 0 && low-tails[below] <= reach():
			low, below = tails[below], below-1
		case above < len(tails) && tails[above]-high <= reach():
			high, above = tails[above], above+1
		default:
			grown = false
		}
	}
	for i := 0; i < len(rows.Snapshots) && (below >= 0 || above < len(tails)); i++ {
		own := within(values, rows.Snapshots[i])
		far := Distinct(slices.DeleteFunc(slices.Clone(own), func(v float64) bool { return v >= low && v <= high }))
		if 2*len(far) > len(own) && len(far) > 1 {
			low, high = min(low, far[0]), max(high, far[len(far)-1])
		}
	}
	return low, high
}

// Circle is how angles in degrees lie on their circle.
type Circle struct {
	Low, High float64
	Distinct  int
	Seam      float64 // the empty arc at which their numbers jump back by 360
	Widest    float64 // of the other empty arcs
	// Start is the middle of that. The angles from there to Start + 360 have no jump among them.
	Start float64
}

func mayBeAngles(low, high float64) bool {
	return high-low >= 180 && low >= -180 && high <= 360 && (low >= 0 || high <= 180)
}

// OnCircle reports false for values that are no angles from −180 to 180, or from 0 to 360.
func OnCircle(values []float64) (circle Circle, ok bool) {
	low, high := math.Inf(1), math.Inf(-1)
	for _, v := range values {
		if !math.IsNaN(v) {
			low, high = min(low, v), max(high, v)
		}
	}
	if !mayBeAngles(low, high) {
		return circle, false
	}
	angles := Distinct(values)
	circle = Circle{Low: low, High: high, Distinct: len(angles), Seam: 360 - (high - low)}
	for i, gap := range gapsOf(angles) {
		if gap > circle.Widest {
			circle.Widest, circle.Start = gap, angles[i]+gap/2
		}
	}
	if low >= 0 { // then they lie around zero
		circle.Start -= 360
	}
	return circle, true
}

// EffectiveSize returns how many equally weighted particles hold as much information as those with the given logarithms of
// their weights: (Σw)²/Σw², after Kish.
func EffectiveSize(logWeights []float64) float64 {
	top, sum, squares := slices.Max(logWeights), 0.0, 0.0
	for _, v := range logWeights {
		w := math.Exp(v - top)
		sum, squares = sum+w, squares+w*w
	}
	return sum * sum / squares
}
