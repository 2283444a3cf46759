package timeword

import (
	"math"
	"slices"
)

// Nearest returns the index of the time among the increasing times that equals t but for rounding, or −1.
// It allows a millionth of the gap to the next time, so that a typed 0.3 finds a single-precision 0.3.
func Nearest(times []float64, t float64) int {
	at, found := slices.BinarySearch(times, t)
	if found {
		return at
	}
	for i := max(at-1, 0); i <= at && i < len(times) && len(times) > 1; i++ {
		next := max(i, 1)
		if math.Abs(times[i]-t) <= 1e-6*(times[next]-times[next-1]) {
			return i
		}
	}
	return -1
}
