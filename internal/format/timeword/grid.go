package timeword

import (
	"slices"
	"strconv"
)

// Tidy rounds off what floating-point sums add, so that three times 0.1 prints as 0.3.
func Tidy(t float64) float64 {
	if rounded, err := strconv.ParseFloat(strconv.FormatFloat(t, 'g', 14, 64), 64); err == nil {
		return rounded
	}
	return t
}

// Tenths returns the snapshots' times, and nine more between each two.
func Tenths(snapshots []float64) (times []float64) {
	const parts = 10
	for i, t := range snapshots[1:] {
		times = append(times, snapshots[i])
		for k := 1.0; k < parts; k++ {
			times = append(times, Tidy(snapshots[i]+(t-snapshots[i])*k/parts))
		}
	}
	times = append(times, snapshots[len(snapshots)-1])
	slices.Sort(times)
	return slices.Compact(times)
}
