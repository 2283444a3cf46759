package train

import (
	"fmt"
	"slices"
)

// Gap is a run of rows in which some targets are missing.
type Gap struct {
	From, To int   // the rows, from the one up to the other
	Targets  []int // the columns
}

// Known returns a number for each of so many targets of so many rows: 0 in the gaps, and 1 elsewhere.
func Known(gaps []Gap, rows, targets int) ([]float64, error) {
	if _, err := gapsByTarget(gaps, rows, targets); err != nil {
		return nil, err
	}
	known := slices.Repeat([]float64{1}, rows*targets)
	for _, gap := range gaps {
		for _, j := range gap.Targets {
			for i := gap.From; i < gap.To; i++ {
				known[i*targets+j] = 0
			}
		}
	}
	return known, nil
}

// gapsByTarget returns, for each target, the gaps that it has.
func gapsByTarget(gaps []Gap, rows, targets int) ([][]Gap, error) {
	all, end := make([][]Gap, targets), 0
	for _, gap := range gaps {
		if gap.From < end || gap.To < gap.From || gap.To > rows || slices.ContainsFunc(gap.Targets, func(j int) bool { return j < 0 || j >= targets }) {
			return nil, fmt.Errorf("the gaps must follow one another within %d rows of %d targets, but one is %v", rows, targets, gap)
		}
		for _, j := range slices.Compact(slices.Sorted(slices.Values(gap.Targets))) {
			all[j] = append(all[j], gap)
		}
		end = gap.To
	}
	return all, nil
}
