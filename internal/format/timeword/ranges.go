package timeword

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/internal/message"
)

// span is a range of times. An open one has the same amount at both ends.
type span struct {
	low, high amount
	open      int // −1 for "<100", +1 for ">650", and else 0
}

var (
	between   = regexp.MustCompile(`(?i)[-‐‑–—−]|to`)
	bracketed = regexp.MustCompile(`^[(\[]([^,]+),([^,]+)[)\]]$`) // as pandas and R cut a column
	openBelow = regexp.MustCompile(`^(?:<=?|≤)(.+)$`)
	openAbove = regexp.MustCompile(`^(?:>=?|≥)(.+)$|^([^+]+)\+(.*)$`)
)

// parseSpan reads a range whose end lies after its start. It refuses one that can be cut in two ways.
func parseSpan(word string) (found span, ok bool) {
	const longest = 64
	if len(word) > longest {
		return found, false
	} else if m := openBelow.FindStringSubmatch(word); m != nil {
		a, ok := parseEnd(m[1])
		return span{a, a, -1}, ok
	} else if m := openAbove.FindStringSubmatch(word); m != nil && !strings.ContainsAny(m[3], "0123456789") {
		a, ok := parseEnd(m[1] + m[2] + m[3])
		return span{a, a, 1}, ok
	} else if m := bracketed.FindStringSubmatch(word); m != nil {
		return spanBetween(m[1], m[2])
	}
	for _, at := range between.FindAllStringIndex(word, -1) {
		if own, isSpan := spanBetween(word[:at[0]], word[at[1]:]); isSpan && ok {
			return found, false
		} else if isSpan {
			found, ok = own, true
		}
	}
	return found, ok
}

func parseEnd(word string) (amount, bool) {
	a, ok := parseAmount(strings.TrimSpace(word))
	return a, ok && !a.hyphen && !strings.HasSuffix(word, "-")
}

// spanBetween gives both ends in one unit. A bare number takes the unit and the tag of the other end, as in "2-4h" and "E8.5-9".
func spanBetween(start, end string) (s span, ok bool) {
	low, isLow := parseEnd(start)
	high, isHigh := parseEnd(end)
	if low.tag == "" && low.unit.name == "" {
		low.tag, low.unit = high.tag, high.unit
	} else if high.tag == "" && high.unit.name == "" {
		high.tag, high.unit = low.tag, low.unit
	}
	alike := low.tag == high.tag && (low.unit.name == "") == (high.unit.name == "")
	high.value, high.unit = high.in(low.unit), low.unit
	return span{low: low, high: high}, isLow && isHigh && alike && low.value < high.value
}

// in returns the value in another unit. Without either unit, it stays as it is.
func (a amount) in(u unit) float64 {
	if a.unit == u || a.unit.name == "" || u.name == "" {
		return a.value
	}
	return a.value * a.unit.seconds / u.seconds
}

// midpoints returns an amount for each word that is a range. An open one is taken to be as wide as the closed one next to it.
func midpoints(words []string) (map[string]amount, error) {
	spans := map[string]span{}
	var closed []string
	for _, word := range words {
		if _, isAmount := parseAmount(word); isAmount {
			continue
		} else if s, ok := parseSpan(word); ok {
			if spans[word] = s; s.open == 0 {
				closed = append(closed, word)
			}
		}
	}
	if closed == nil {
		return nil, nil
	}
	common := spans[closed[0]].low.unit
	slices.SortStableFunc(closed, func(a, b string) int { return cmp.Compare(spans[a].low.in(common), spans[b].low.in(common)) })
	for i, word := range closed[1:] {
		if s, before := spans[word], spans[closed[i]]; s.low.in(common) == before.low.in(common) && s.high.in(common) != before.high.in(common) {
			return nil, &Error{word, fmt.Sprintf("begins as %.60q does, so it may be a time and a replicate, and no range", closed[i]), message.TimeMap}
		}
	}
	middles := map[string]amount{}
	for word, s := range spans {
		middle, beside := s.low, spans[closed[0]]
		if s.open > 0 {
			beside = spans[closed[len(closed)-1]]
		}
		if s.open != 0 {
			middle.unit, middle.tag = cmp.Or(beside.low.unit, middle.unit), cmp.Or(middle.tag, beside.low.tag)
		}
		start, end := s.low.in(middle.unit), s.high.in(middle.unit)+float64(s.open)*(beside.high.value-beside.low.value)
		if s.open < 0 && start > 0 { // no time before the start of the clock
			end = max(end, 0)
		}
		middle.value = Tidy((start + end) / 2)
		middles[word] = middle
	}
	return middles, nil
}

// keepRanges records the times of the words that are ranges, and returns a note on them.
func (s *Scale) keepRanges(words []string, middles map[string]amount, times map[string]float64) (note string) {
	if middles == nil {
		return ""
	}
	if s.Ranges = maps.Clone(s.Ranges); s.Ranges == nil {
		s.Ranges = map[string]float64{}
	}
	var open []string
	for _, word := range words {
		if _, isRange := middles[word]; !isRange {
			continue
		}
		s.Ranges[word] = times[word]
		if own, _ := parseSpan(word); own.open != 0 {
			open = append(open, fmt.Sprintf("%.60q is %g", word, times[word]))
		} else if note == "" {
			note = fmt.Sprintf("a range of times is read as its midpoint, so %.60q is %g", word, times[word])
		}
	}
	if open != nil {
		note += "; an open one is taken to be as wide as the range next to it, so " + strings.Join(open[:min(len(open), 4)], " and ")
	}
	return note
}

// FindRange returns the time of a range among those that a Scale has read. The word may have other spaces or dashes, or lack the unit.
func FindRange(ranges map[string]float64, word string) (time float64, ok bool) {
	wanted, isSpan := parseSpan(strings.TrimSpace(word))
	for _, known := range slices.Sorted(maps.Keys(ranges)) {
		own, _ := parseSpan(known)
		if isSpan && own.open == wanted.open && own.low.value == wanted.low.in(own.low.unit) && own.high.value == wanted.high.in(own.low.unit) {
			return ranges[known], true
		}
	}
	return 0, false
}
