package timeword

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"time"
)

// Compose returns the one word for a time that stands in several columns: a year, a month, a day and so on; a date and a time of
// day; or amounts such as days and hours. It reports false if the values are none of those.
func Compose(names, values []string) (word string, ok bool) {
	var parts []string // the unit of each column
	for _, name := range names {
		parts = append(parts, UnitOf(name))
	}
	switch year, isNumber := parseNumber(values[0]); {
	case isNumber && year >= 1000 && year <= 9999 && parts[0] != "days" && parts[0] != "hours":
		return calendarDate(parts, values)
	case len(values) == 2 && IsDate(values[0]):
		word = values[0] + " " + values[1]
		if _, isHour := parseNumber(values[1]); isHour && parts[1] == "hours" {
			word += ":00"
		}
		return word, IsDate(word)
	}
	for i, value := range values {
		word += value + " " + parts[i] + " "
	}
	word = strings.TrimSpace(word)
	_, ok = parseCompound(word)
	return word, ok
}

// calendarDate takes a column whose name gives no unit for the next part of a date. Days without a month are those of the year.
func calendarDate(parts, values []string) (string, bool) {
	order := []string{"years", "months", "days", "hours", "minutes", "seconds"}
	most := []float64{9999, 12, 366, 24, 59, 60}
	fields, at := []float64{0, 1, 1, 0, 0, 0}, -1
	for i, value := range values {
		if at = max(at+1, slices.Index(order, parts[i])); at >= len(order) {
			return "", false
		}
		v, ok := parseNumber(value)
		if month, err := time.Parse("Jan", value[:min(len(value), 3)]); !ok && err == nil && at == 1 {
			v, ok = float64(month.Month()), true
		}
		if !ok || v < fields[at] || v > most[at] || (v != math.Trunc(v) && at < 3) {
			return "", false
		}
		fields[at] = v
	}
	date := time.Date(int(fields[0]), time.Month(fields[1]), int(fields[2]), 0, 0, 0, 0, time.UTC)
	hasMonth := len(parts) > 1 && cmp.Or(parts[1], "months") == "months"
	if date.Year() != int(fields[0]) || (hasMonth && date.Day() != int(fields[2])) {
		return "", false
	}
	seconds := 3600*fields[3] + 60*fields[4] + fields[5]
	return date.Add(time.Duration(math.Round(1e9 * seconds))).Format(time.RFC3339Nano), true
}

// IsMarked reports a word that says by itself that it is a time: a date, an amount with a unit, or an embryonic day.
func IsMarked(word string) bool {
	a, ok := parseAmount(word)
	return IsDate(word) || (ok && (a.unit.name != "" || a.tag == "e"))
}

// IsUnitRatio reports a factor that turns one unit into another or itself, within the few percent by which months differ.
func IsUnitRatio(factor float64) bool {
	return slices.ContainsFunc(units, func(from unit) bool {
		return slices.ContainsFunc(units, func(to unit) bool { return math.Abs(factor*to.seconds/from.seconds-1) < 0.05 })
	})
}
