package evidence

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/internal/format/timeword"
)

// Relation is how one source of time stands to another, for the same rows.
type Relation int

// The relations.
const (
	Conflict Relation = iota // they put some rows in opposite orders
	Finer                    // the first splits the second's snapshots
	Coarser                  // the first joins them
	Warped                   // they make the same snapshots, with gaps in other proportions
	Linear                   // they differ only in unit and origin
)

// Relate compares two times for each row. For Linear, it also returns how many of a's units make one of b's.
func Relate(a, b []float64) (relation Relation, factor float64) {
	var pairs [][2]float64
	for i := range a {
		if !math.IsNaN(a[i] + b[i]) {
			pairs = append(pairs, [2]float64{a[i], b[i]})
		}
	}
	slices.SortFunc(pairs, func(p, q [2]float64) int { return cmp.Or(cmp.Compare(p[0], q[0]), cmp.Compare(p[1], q[1])) })
	pairs, relation = slices.Compact(pairs), Linear
	for i := 1; i < len(pairs); i++ {
		switch p, q := pairs[i-1], pairs[i]; {
		case q[1] < p[1]:
			return Conflict, 0
		case q[1] == p[1]:
			relation = Finer
		case q[0] == p[0]:
			relation = min(relation, Coarser)
		}
	}
	if relation != Linear || len(pairs) < 2 {
		return relation, 1
	}
	const slack = 0.03 // of the span, for calendar months and rounding
	first, last := pairs[0], pairs[len(pairs)-1]
	factor = (last[0] - first[0]) / (last[1] - first[1])
	for _, p := range pairs {
		if math.Abs(p[0]-first[0]-factor*(p[1]-first[1])) > slack*(last[0]-first[0]) {
			return Warped, 0
		}
	}
	return Linear, factor
}

// Distinct returns the values in increasing order, each once.
func Distinct(values []float64) []float64 { return slices.Compact(sorted(values)) }

func sorted(values []float64) []float64 {
	kept := slices.DeleteFunc(slices.Clone(values), math.IsNaN)
	slices.Sort(kept)
	return kept
}

// IsIndex reports values that only number the snapshots: consecutive whole numbers from 0 or 1.
func IsIndex(values []float64) bool {
	distinct := Distinct(values)
	for i, v := range distinct {
		if v != distinct[0]+float64(i) || (distinct[0] != 0 && distinct[0] != 1) {
			return false
		}
	}
	return true
}

// InBlocks reports whether the rows of each value stand together.
func InBlocks(values []float64) bool {
	return len(slices.Compact(slices.DeleteFunc(slices.Clone(values), math.IsNaN))) == len(Distinct(values))
}

// Round returns the nearest multiple of a step, without the digits that the product adds.
func Round(t, step float64) float64 {
	if rounded := timeword.Tidy(math.Round(t/step) * step); rounded != 0 {
		return rounded
	}
	return 0 // and never −0
}

func significant(v float64, digits int) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'g', digits, 64), 64)
	return rounded
}

func gapsOf(times []float64) []float64 {
	gaps := make([]float64, max(0, len(times)-1))
	for i := range gaps {
		gaps[i] = times[i+1] - times[i]
	}
	return gaps
}

// Jitter looks for increasing times that fall into tight groups, as those of one sampling do if each row has its own. It returns how
// many groups there are, or 0; and a step that rounds each group to one time, or 0. Thin says that the snapshots have few rows.
func Jitter(times []float64, thin bool) (groups int, step float64) {
	gaps := sorted(gapsOf(times))
	jump, small := 0.0, 0 // the largest ratio of one gap to the next smaller, and how many are below it
	for i := 1; i < len(gaps); i++ {
		if ratio := gaps[i] / gaps[i-1]; ratio > jump && (2*i >= len(times) || ratio > 1e3) {
			jump, small = ratio, i
		}
	}
	// A design with early minutes and later days has such a jump too, but full snapshots.
	if jump < 20 || (jump < 1e3 && !thin) {
		return 0, 0
	}
	least, usual := gaps[small], gaps[(small+len(gaps))/2]
	steps := []float64{significant(usual, 1), significant(least, 1), significant(least, 2), significant(least, 3)}
	for power := math.Floor(math.Log10(least)); len(steps) < 10; power-- {
		steps = append(steps, significant(math.Pow(10, power), 1), significant(math.Pow(10, power)/2, 1))
	}
	for _, step := range steps {
		separates := true
		for i, gap := range gapsOf(times) {
			separates = separates && (Round(times[i], step) != Round(times[i+1], step)) == (gap >= least)
		}
		if separates {
			return len(times) - small, step
		}
	}
	return len(times) - small, 0
}

// Bins cuts times into count bins: at the widest gaps if those stand out, and else into about equal numbers of rows. Equal times
// stay together, so there must be count different ones. It returns the first time of each bin and the last time of all, and
// the mean time of each bin, to a thousandth of the closest two's distance.
func Bins(times []float64, count int) (edges, means []float64) {
	times = sorted(times)
	distinct := Distinct(times)
	edges = []float64{distinct[0]}
	gaps := gapsOf(distinct)
	ordered := append([]float64{0}, sorted(gaps)...)
	if wide := ordered[len(ordered)-count+1]; wide > 5*ordered[len(ordered)-count] {
		for i, gap := range gaps {
			if gap >= wide {
				edges = append(edges, distinct[i+1])
			}
		}
	}
	for at := 0; len(edges) < count; edges = append(edges, distinct[at]) {
		quantile, _ := slices.BinarySearch(distinct, times[len(edges)*len(times)/count])
		at = min(max(quantile, at+1), len(distinct)-count+len(edges))
	}
	for k, edge := range edges {
		from, _ := slices.BinarySearch(times, edge)
		to := len(times)
		if k+1 < count {
			to, _ = slices.BinarySearch(times, edges[k+1])
		}
		means = append(means, stat.Mean(times[from:to], nil))
	}
	step := math.Pow(10, math.Floor(math.Log10(slices.Min(gapsOf(means))))-3)
	for k, mean := range means {
		means[k] = Round(mean, step)
	}
	return append(edges, times[len(times)-1]), means
}
