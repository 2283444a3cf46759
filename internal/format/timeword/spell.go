package timeword

import (
	"math"
	"slices"
	"strconv"
	"time"
)

// The lengths of a day and of a mean month.
const (
	Day   = 24 * time.Hour
	Month = 2629800 * time.Second
)

// NotATime is the count that stands for a missing date or duration, as in NumPy. It is spelled as the empty word.
const NotATime = math.MinInt64

func spell(counts []int64, word func(count int64) string) []string {
	words := make([]string, len(counts))
	for i, count := range counts {
		if i > 0 && count == counts[i-1] {
			words[i] = words[i-1]
		} else if count != NotATime {
			words[i] = word(count)
		}
	}
	return words
}

// SpellDates returns, for counts of a tick since 1970, the words that Read takes for the same instants.
func SpellDates(counts []int64, tick time.Duration) []string {
	return spell(counts, func(count int64) string {
		if math.Abs(float64(count)*tick.Seconds()) > 1e11 { // beyond the years of four digits
			return ""
		}
		date := time.Unix(count*int64(tick/time.Second), 0)
		if perSecond := int64(time.Second / tick); perSecond > 1 {
			date = time.Unix(count/perSecond, count%perSecond*int64(tick))
		}
		return date.UTC().Format(time.RFC3339Nano)
	})
}

// SpellMonths is SpellDates for counts of so many calendar months.
func SpellMonths(counts []int64, months int) []string {
	return spell(counts, func(count int64) string {
		if count < -1e5 || count > 1e5 {
			return ""
		}
		return time.Date(1970, time.Month(1+int(count)*months), 1, 0, 0, 0, 0, time.UTC).Format(time.DateOnly)
	})
}

// SpellDurations returns counts of a tick as amounts such as "3 hours". A tick of at most a second is only how the file stores
// them, so they are then given in the largest unit, up to days, of which all are whole numbers.
func SpellDurations(counts []int64, tick time.Duration) []string {
	chosen, perUnit := units[0], float64(time.Millisecond)/float64(tick)
	for _, u := range units {
		ticks := time.Duration(u.seconds*1e3) * time.Millisecond / tick
		divides := ticks > 0 && tick <= time.Second && u.seconds <= Day.Seconds() &&
			!slices.ContainsFunc(counts, func(count int64) bool { return count != NotATime && count%int64(ticks) != 0 })
		if u.seconds == tick.Seconds() || divides {
			chosen, perUnit = u, float64(ticks)
		}
	}
	return spell(counts, func(count int64) string {
		return strconv.FormatFloat(float64(count)/perUnit, 'f', -1, 64) + " " + chosen.name
	})
}
