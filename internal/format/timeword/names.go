package timeword

import (
	"regexp"
	"slices"
	"strings"
)

var (
	// A token of a name is a date, a number or a run of letters.
	token = regexp.MustCompile(`\d{4}-\d\d-\d\d|\d+(?:\.\d+)?|\pL+`)
	// counters are words after which a number counts something other than time.
	counters = []string{"rep", "replicate", "batch", "part", "lane", "plate", "donor", "patient", "mouse", "run", "gsm", "srr", "chunk"}
)

// InNames returns the word that gives the time in each of the names of several files or arrays: the one number in which
// they differ, with its unit. It reports false if there is no such number, or more than one.
func InNames(names []string) (words []string, ok bool) {
	tokens, place := make([][]string, len(names)), -1
	for i, name := range names {
		tokens[i] = token.FindAllString(strings.ToLower(name), -1)
		if len(tokens[i]) != len(tokens[0]) {
			return nil, false
		}
	}
	differs := func(k int) bool {
		return slices.ContainsFunc(tokens, func(t []string) bool { return t[k] != tokens[0][k] })
	}
	for k, first := range tokens[0] {
		if isNumber(first) && differs(k) {
			if place >= 0 {
				return nil, false
			}
			place = k
		}
	}
	if place < 0 || (place > 0 && slices.Contains(counters, tokens[0][place-1])) {
		return nil, false
	}
	for i, t := range tokens {
		word, beside := t[place], -1
		for _, k := range []int{place - 1, place + 1} {
			if k >= 0 && k < len(t) && (len(t[k]) > 1 || k > place || t[k] == "d") && !IsDate(t[place]) {
				if _, isUnit := findUnit(t[k]); isUnit {
					word, beside = t[place]+t[k], k
				}
			}
		}
		for k := range t {
			if k != place && k != beside && differs(k) {
				return nil, false
			}
		}
		// A dash before the number in some names but not in all is its sign.
		dashed := func(i int) bool { return strings.Contains(names[i], "-"+tokens[i][place]) }
		if !isNumber(t[place]) || dashed(i) != dashed(0) {
			return nil, false
		}
		words = append(words, word)
	}
	return words, true
}

func isNumber(token string) bool { return token[0] >= '0' && token[0] <= '9' }
