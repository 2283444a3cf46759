package timeword

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/sbirr/sbirr/internal/message"
)

var (
	// ofDay matches the time of day after a date.
	ofDay = regexp.MustCompile(`(?i)(?:T|,? +)(\d{1,2}:\d\d.*)$`)
	// apart matches what stands between a date's parts, and the ending of "1st".
	apart = regexp.MustCompile(`(?i)(\d)(?:st|nd|rd|th)\b[-/., ]*|[-/., ]+`)

	plainLayouts = []string{
		"2006 1 2", "2 Jan 2006", "2 January 2006", "Jan 2 2006", "January 2 2006", "2006 Jan 2", "2 Jan 06",
		"Mon 2 Jan 2006", "Mon Jan 2 2006", "Monday January 2 2006", "Monday 2 January 2006", "Jan 2006", "January 2006",
	}
	orderedLayouts = map[string][]string{"dmy": {"2 1 2006", "2 1 06"}, "mdy": {"1 2 2006", "1 2 06"}}
	clockLayouts   = []string{
		"15:04:05", "15:04", "15:04:05Z07:00", "15:04Z07:00", "15:04:05Z0700", "15:04:05 Z0700", "15:04:05Z07", "15:04:05 UTC",
		"3:04PM", "3:04 PM", "3:04:05 PM",
	}
	yearAndMonth = regexp.MustCompile(`^(19|20)\d\d[-/]\d\d$`)
	packedDate   = regexp.MustCompile(`^(19|20)\d{4,12}$`)
	// packedLayouts are by the number of digits. Seven are a year and the day of the year.
	packedLayouts = map[int]string{6: "200601", 7: "2006002", 8: "20060102", 10: "2006010215", 12: "200601021504", 14: "20060102150405"}
	dotted        = regexp.MustCompile(`^\d+\.\d+\.\d{4}\b`)
)

// parseDate reads a date whose numeric day and month, if the year comes last, are in the given order.
func parseDate(word, order string) (time.Time, bool) {
	day, clocks, clock := word, []string{""}, ""
	if at := ofDay.FindStringSubmatchIndex(word); at != nil {
		day, clocks, clock = word[:at[0]], clockLayouts, strings.ToUpper(word[at[2]:])
	}
	layouts := slices.Concat(plainLayouts, orderedLayouts[order])
	switch {
	case yearAndMonth.MatchString(day):
		layouts = []string{"2006 01"}
	case packedDate.MatchString(day):
		layouts = []string{packedLayouts[len(day)]}
	}
	day = strings.TrimSpace(apart.ReplaceAllString(day, "$1 "))
	for _, layout := range layouts {
		for _, clockLayout := range clocks {
			if t, err := time.Parse(layout+"|"+clockLayout, day+"|"+clock); err == nil {
				return t.UTC(), true
			}
		}
	}
	return time.Time{}, false
}

// IsDate reports whether a word can be read as a date.
func IsDate(word string) bool {
	return len(word) >= 6 && len(word) < 64 && slices.ContainsFunc([]string{"dmy", "mdy"}, func(order string) bool {
		_, ok := parseDate(word, order)
		return ok
	})
}

// areDates goes by the first word, but takes numbers such as 202403 and 20240301 for dates only if all are.
func areDates(words []string) bool {
	if packedDate.MatchString(words[0]) {
		return !slices.ContainsFunc(words, func(word string) bool {
			return !IsDate(word) || (packedDate.MatchString(word) && len(word) != len(words[0]))
		})
	}
	return IsDate(words[0])
}

// dates reads all words in one order. It returns the first that does not fit.
func dates(words []string, order string) (all []time.Time, misfit string) {
	for _, word := range words {
		t, ok := parseDate(word, order)
		if !ok {
			return all, word
		}
		all = append(all, t)
	}
	return all, ""
}

func (s *Scale) readDates(words []string, times map[string]float64) (note string, err error) {
	if s.DateOrder != "" && orderedLayouts[s.DateOrder] == nil {
		return "", fmt.Errorf("%q is no order of a date; choose dmy or mdy", s.DateOrder)
	}
	all, misfit := dates(words, cmp.Or(s.DateOrder, "dmy"))
	if s.DateOrder == "" && !dotted.MatchString(words[0]) { // with dots, the day always comes first
		other, otherMisfit := dates(words, "mdy")
		for i := 0; misfit == "" && otherMisfit == "" && i < len(all); i++ {
			if !all[i].Equal(other[i]) {
				return "", &Error{words[i], "may have the day or the month first", message.DateOrder}
			}
		}
		if len(other) > len(all) {
			all, misfit, s.DateOrder = other, otherMisfit, "mdy"
		} else if len(other) < len(all) {
			s.DateOrder = "dmy"
		}
	}
	if misfit != "" {
		return "", &Error{misfit, "is not a date as the others are", message.TimeMap}
	}
	origin, ok := parseDate(s.Origin, "")
	if s.Origin == "" {
		origin = slices.MinFunc(all, time.Time.Compare)
		s.Origin = strings.TrimSuffix(origin.Format(time.RFC3339Nano), "T00:00:00Z")
	} else if !ok {
		return "", fmt.Errorf("the origin %q is not a date such as 2024-03-01", s.Origin)
	}
	s.Unit = cmp.Or(s.Unit, "days")
	target, _ := findUnit(s.Unit)
	for i, t := range all {
		times[words[i]] = (float64(t.Unix()-origin.Unix()) + float64(t.Nanosecond()-origin.Nanosecond())/1e9) / target.seconds
	}
	return fmt.Sprintf("the times are dates, and are counted in %s from %s", s.Unit, s.Origin), nil
}
