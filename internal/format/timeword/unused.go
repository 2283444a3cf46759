package timeword

import (
	"maps"
	"slices"
)

// UnusedKeys returns, in order, the keys of Map that give none of the words its time.
func (s *Scale) UnusedKeys(words []string) []string {
	unused := maps.Clone(s.Map)
	for _, word := range words {
		if key, mapped := s.keyOf(word); mapped {
			delete(unused, key)
		}
	}
	return slices.Sorted(maps.Keys(unused))
}

// NeedsDateOrder reports whether any word that Map leaves alone is a date like 01/02/2024, whose reading DateOrder decides.
func (s *Scale) NeedsDateOrder(words []string) bool {
	return slices.ContainsFunc(s.unmapped(words), func(word string) bool {
		_, plain := parseDate(word, "")
		return !plain && IsDate(word)
	})
}

// Converts reports whether any word that Map leaves alone is a date or has a unit, and so is converted to Unit.
func (s *Scale) Converts(words []string) bool {
	words = s.unmapped(words)
	return len(words) > 0 && (areDates(words) || slices.ContainsFunc(words, func(word string) bool {
		a, ok := parseAmount(word)
		s, isSpan := parseSpan(word)
		return (ok && a.unit.name != "") || (isSpan && s.low.unit.name != "")
	}))
}

func (s *Scale) unmapped(words []string) []string {
	return slices.DeleteFunc(slices.Clone(words), func(word string) bool {
		_, mapped := s.keyOf(word)
		return mapped
	})
}
