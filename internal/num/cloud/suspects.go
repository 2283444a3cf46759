package cloud

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// Repeats returns the rows of each distinct point, if so many points are repeated that rounding would do that less often than the given
// chance. Otherwise it returns nil. One point that many particles share, as at a floor of detection, counts as a single repeat.
func Repeats(points *mat.Dense, chance float64) (groups [][]int) {
	var distinct []int
	repeated := 0.0
	for _, row := range Even(points, points.RawMatrix().Rows, nil) {
		last := len(groups) - 1
		if last < 0 || !slices.Equal(points.RawRowView(row), points.RawRowView(distinct[last])) {
			groups, distinct = append(groups, []int{row}), append(distinct, row)
		} else if groups[last] = append(groups[last], row); len(groups[last]) == 2 {
			repeated++
		}
	}
	if repeated == 0 {
		return nil
	}
	// Features may be correlated, so only the two of the finest resolution are trusted to tell points apart.
	ties := []float64{1}
	for j := range points.RawMatrix().Cols {
		ties = append(ties, chanceOfTie(mat.Col(nil, j, Rows(points, distinct))))
	}
	slices.Sort(ties)
	n := float64(points.RawMatrix().Rows)
	if (distuv.Poisson{Lambda: n * n / 2 * ties[0] * ties[1]}).Survival(repeated-1) > chance {
		return nil
	}
	return groups
}

// chanceOfTie returns about the chance that two draws are equal, if they are spread like the values and rounded as finely as the closest two.
func chanceOfTie(values []float64) float64 {
	slices.Sort(values)
	n, resolution := len(values), math.Inf(1)
	for i := 1; i < n; i++ {
		if gap := values[i] - values[i-1]; gap > 0 {
			resolution = min(resolution, gap)
		}
	}
	if width := values[3*(n-1)/4] - values[(n-1)/4]; resolution < width {
		return resolution / width
	}
	return 1
}

// Isolated returns the places of the values at either end, at most so many at each, that a gap of so many standard deviations parts
// from the rest.
func Isolated(values []float64, most int, gap float64) (places []int) {
	n := len(values)
	if n < 4*most {
		return nil
	}
	ranked := slices.Clone(values) // only its ends are put in order
	slices.Sort(Least(ranked, most))
	Least(ranked[most:], n-2*most-1)
	slices.Sort(ranked[n-most:])
	wide, low, high := gap*stat.PopStdDev(ranked[most:n-most], nil), math.Inf(-1), math.Inf(1)
	for count := 1; count <= most && wide > 0; count++ {
		if ranked[count]-ranked[count-1] > wide {
			low = ranked[count]
		}
		if ranked[n-count]-ranked[n-count-1] > wide {
			high = ranked[n-count-1]
		}
	}
	for i, v := range values {
		if v < low || v > high {
			places = append(places, i)
		}
	}
	return places
}
