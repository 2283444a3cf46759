package flagset

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/sbirr/sbirr/cmd/internal/cli/page"
	"github.com/sbirr/sbirr/cmd/internal/cli/seq"
	"github.com/sbirr/sbirr/internal/format/timeword"
)

// ParseNumbers reads the finite numbers of a flag, set apart by sep.
func ParseNumbers(flag, text, sep string) (values []float64, err error) {
	for word := range strings.SplitSeq(text, sep) {
		v, err := strconv.ParseFloat(strings.TrimSpace(word), 64)
		if err != nil || math.IsNaN(v) || math.IsInf(v, 0) {
			return nil, fmt.Errorf("--%s has %q, which is not a finite number; write numbers such as 0.5, with commas between them",
				flag, word)
		}
		values = append(values, v)
	}
	return values, nil
}

const mostTimes = 10_000

// ParseTimes reads a list of times and of ranges START:STOP:STEP, and returns each once, in order.
func ParseTimes(flag, text string) (times []float64, err error) {
	for word := range strings.SplitSeq(text, ",") {
		parts, err := ParseNumbers(flag, word, ":")
		if err != nil {
			return nil, err
		}
		if len(parts) == 1 {
			parts = []float64{parts[0], parts[0], 1}
		}
		if len(parts) != 3 || parts[1] < parts[0] || parts[2] <= 0 {
			return nil, fmt.Errorf("--%s has the range %q; write START:STOP:STEP with a positive step, such as 0:8:0.5", flag, word)
		}
		steps := math.Floor((parts[1]-parts[0])/parts[2] + 1e-9)
		if !(float64(len(times))+steps < mostTimes) {
			return nil, fmt.Errorf("--%s asks for more than %d times; ask for fewer", flag, mostTimes)
		}
		times = append(times, parts[0])
		for k := 1.0; k <= steps; k++ {
			times = append(times, min(timeword.Tidy(parts[0]+k*parts[2]), parts[1]))
		}
	}
	slices.Sort(times)
	return slices.Compact(times), nil
}

// MostRuns is the most seeds, and the most runs of a sweep.
const MostRuns = 100_000

// ParseSeeds reads a list of seeds and of ranges FIRST-LAST, and returns each once. A single number is a count.
func ParseSeeds(text string) (seeds []uint64, err error) {
	if n, err := strconv.ParseUint(strings.TrimSpace(text), 10, 64); err == nil && n > 0 {
		text = fmt.Sprint("0-", n-1)
	}
	for word := range strings.SplitSeq(text, ",") {
		from, to, isRange := strings.Cut(word, "-")
		if !isRange {
			to = from
		}
		first, err := strconv.ParseUint(strings.TrimSpace(from), 10, 64)
		last, lastErr := strconv.ParseUint(strings.TrimSpace(to), 10, 64)
		if err != nil || lastErr != nil || last < first {
			return nil, fmt.Errorf("--seeds has %q; write whole numbers or ranges, such as 1-10 or 3,7", word)
		}
		if last-first >= uint64(MostRuns-len(seeds)) {
			return nil, fmt.Errorf("--seeds asks for more than %d; ask for fewer", MostRuns)
		}
		for k := range last - first + 1 {
			seeds = append(seeds, first+k)
		}
	}
	return seq.Distinct(seeds), nil
}

// Find returns the place of a name as it is written, or else in any letter case, or −1.
func Find(names []string, name string) int {
	return cmp.Or(slices.Index(names, name)+1, slices.IndexFunc(names, func(own string) bool { return strings.EqualFold(own, name) })+1) - 1
}

// PickColumns returns the places of the features that are wanted, or of all.
func PickColumns(names, wanted []string, known string) (columns []int, err error) {
	for j := 0; j < len(names) && len(wanted) == 0; j++ {
		columns = append(columns, j)
	}
	for _, name := range wanted {
		columns = append(columns, Find(names, name))
		if slices.Contains(columns, -1) {
			return nil, fmt.Errorf("--features has %q, but %s %s; pick among them", name, known, page.Some(names))
		}
	}
	return columns, nil
}

// ParseSizes reads numbers that are not negative, with commas between them.
func ParseSizes(flag, text string) ([]float64, error) {
	sizes, err := ParseNumbers(flag, text, ",")
	if err == nil && slices.Min(sizes) < 0 {
		err = fmt.Errorf("--%s is %s; give zero or more", flag, text)
	}
	return sizes, err
}
