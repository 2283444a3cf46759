package evidence

import (
	"math"
	"slices"
)

// Rows is how the observations fall into snapshots.
type Rows struct {
	Snapshots [][]int
	Times     []float64 // of each observation, as it was written
}

// Column is what the values of one column show.
type Column struct {
	Count    int // of the values that are not missing
	Min, Max float64
	Zeros    int
	Whole    bool
	Distinct int     // values, counted up to MostDistinct
	Spread   float64 // from the 5th to the 95th percentile or, if those are equal, from the least to the greatest

	// TellsTime says that the column is the same throughout each snapshot, or is the time in another unit.
	TellsTime bool
	// Consecutive says that the column has the numbers a, a + 1, a + 2, … once each: in all, or within every snapshot.
	Consecutive bool
	// Rising says that the column has whole numbers that grow from each row to the next.
	Rising bool
	// Recurs says that no value stands twice in a snapshot, yet the snapshots share their values: as the numbers of tracked
	// individuals do, or the classes of a histogram.
	Recurs bool
	// Balanced says that within each snapshot every value stands equally often, as the classes of a histogram do for each sex.
	Balanced bool
	// InBlocks says that within each snapshot the rows of every value stand together, as when tables were put one under another.
	InBlocks bool
	// Sorted says that the values never fall from one row of a snapshot to the next.
	Sorted bool

	// The rest is known only of whole numbers that repeat.
	Histogram
	// InRuns says that most rows have the value of the one before, as when a survey is written down place by place.
	InRuns bool
}

// MostDistinct is where the count of different values stops.
const MostDistinct = 1000

// fewest is the number of rows from which on a pattern is taken to be no chance.
const fewest = 10

// Repeats reports enough values to judge by, which each stand at least twice on average.
func (c Column) Repeats() bool { return c.Count >= fewest && 2*c.Distinct <= c.Count }

// Describe looks at a column with a value for each observation.
func Describe(values []float64, rows Rows) Column {
	c, seen := Column{Min: math.Inf(1), Max: math.Inf(-1), Whole: true, Rising: true}, map[float64]int{}
	for _, v := range values {
		if math.IsNaN(v) {
			continue
		}
		c.Rising = c.Rising && v > c.Max
		c.Count, c.Min, c.Max, c.Whole = c.Count+1, min(c.Min, v), max(c.Max, v), c.Whole && v == math.Trunc(v)
		if v == 0 {
			c.Zeros++
		}
		if len(seen) < MostDistinct {
			seen[v]++
		}
	}
	c.Distinct = len(seen)
	if c.Count < fewest {
		c.Rising = false
		return c
	}
	sample := sorted(thin(values))
	if c.Spread = quantile(sample, 0.95) - quantile(sample, 0.05); c.Spread == 0 {
		c.Spread = c.Max - c.Min
	}
	// In a series of single points, any feature is the same throughout a snapshot, and may well rise.
	inGroups := c.Count-len(rows.Snapshots) >= max(fewest/2, c.Count/3)
	c.Rising = c.Rising && c.Whole && inGroups && c.Count >= 2*fewest
	c.TellsTime = c.Distinct > 1 && ((inGroups && sameWithin(values, rows.Snapshots)) || proportional(values, rows.Times))
	c.Sorted = inGroups && !slices.ContainsFunc(rows.Snapshots, func(own []int) bool { return !slices.IsSorted(within(values, own)) })
	c.Balanced = c.Repeats() && c.Distinct < MostDistinct &&
		!slices.ContainsFunc(rows.Snapshots, func(own []int) bool { return !isBalanced(within(values, own)) })
	c.InBlocks = c.Repeats() && c.Distinct < MostDistinct && !slices.ContainsFunc(rows.Snapshots, func(own []int) bool {
		blocks := slices.Compact(within(values, own))
		return len(blocks) > len(Distinct(blocks))
	})
	if c.Whole && c.Repeats() && c.Distinct < MostDistinct {
		c.Histogram, c.InRuns = histogramOf(seen), inRuns(values, rows.Snapshots)
	}
	if c.Whole || c.Distinct < min(MostDistinct, c.Count) {
		c.Consecutive, c.Recurs = c.numbering(values, rows.Snapshots)
	}
	return c
}

// thinned is how many rows stand for a longer column.
const thinned = 4096

// thinRow returns the kth of those, among so many rows. They come from all over the column.
func thinRow(k, rows int) int {
	const golden = 0.6180339887498949 // whose multiples fall in no period of the rows
	_, share := math.Modf(float64(k) * golden)
	return int(share * float64(rows))
}

// thin returns the values of those rows.
func thin(values []float64) []float64 {
	if len(values) <= thinned {
		return values
	}
	sample := make([]float64, thinned)
	for k := range sample {
		sample[k] = values[thinRow(k, len(values))]
	}
	return sample
}

// quantile is NaN if there are no values.
func quantile(increasing []float64, p float64) float64 {
	if len(increasing) == 0 {
		return math.NaN()
	}
	return increasing[int(math.Round(p*float64(len(increasing)-1)))]
}

func within(values []float64, rows []int) (own []float64) {
	for _, i := range rows {
		if !math.IsNaN(values[i]) {
			own = append(own, values[i])
		}
	}
	return own
}

func sameWithin(values []float64, snapshots [][]int) bool {
	return !slices.ContainsFunc(snapshots, func(rows []int) bool { return len(slices.Compact(within(values, rows))) > 1 })
}

func isBalanced(values []float64) bool {
	counts := map[float64]int{}
	for _, v := range values {
		counts[v]++
	}
	return !slices.ContainsFunc(values, func(v float64) bool { return counts[v] != counts[values[0]] })
}

// proportional reports values that lie on one line with the times, but for rounding.
func proportional(values, times []float64) bool {
	first, last := -1, -1
	for i, v := range values {
		if math.IsNaN(v + times[i]) {
			continue
		}
		if first < 0 || times[i] < times[first] {
			first = i
		}
		if last < 0 || times[i] > times[last] {
			last = i
		}
	}
	if first < 0 || len(Distinct(thin(times))) < fewest {
		return false
	}
	rise := values[last] - values[first]
	for i, v := range values {
		if math.Abs(v-values[first]-rise*(times[i]-times[first])/(times[last]-times[first])) > 1e-6*math.Abs(rise) {
			return false
		}
	}
	return true
}

// numbering returns Consecutive and Recurs, which both need every value of a snapshot to differ.
func (c Column) numbering(values []float64, snapshots [][]int) (isConsecutive, recurs bool) {
	const fewestInOne = 5
	consecutive := c.Whole
	for _, rows := range snapshots {
		own := within(values, rows)
		distinct := Distinct(own)
		if len(distinct) < len(own) {
			return false, false
		}
		consecutive = consecutive && (len(own) == 0 || distinct[len(own)-1]-distinct[0] == float64(len(own)-1))
	}
	distinct, full := len(Distinct(values)), c.Count >= fewestInOne*len(snapshots)
	inAll := c.Whole && distinct == c.Count && c.Max-c.Min == float64(c.Count-1)
	return (full && consecutive) || inAll, full && 10*distinct <= 6*c.Count
}
