package samples

import (
	"regexp"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/internal/format/timeword"
)

// Field is a column that the names of the files hold, as IP and Minutes are in IP_0.5_Minutes_30.fcs.
type Field struct {
	Names  []string // that it may have, from the likeliest
	Values []string // of each file
	IsTime bool     // by its name or its unit
	Unit   bool     // some value has the unit of a dose
}

var (
	number = regexp.MustCompile(`^-?(\d+([.,]\d+)?|[.,]\d+)([eE]-?\d+)?`)
	// keyed captures the word and the value of a chunk such as rep2 or IP0.5uM.
	keyed = regexp.MustCompile(`^(\pL+)(\d.*)$`)
	// decimalMark matches what stands for the point in 0p5 and 0,5.
	decimalMark = regexp.MustCompile(`^(\pL*-?\d+)[p,](\d)`)
	// spacedUnit matches a word that a space binds to a number more closely than to what follows, as in "30 min_004".
	spacedUnit = regexp.MustCompile(`\d \pL+[_-]`)
	word       = regexp.MustCompile(`^\pL+$`)
	// heading matches a word that is plainly the name of the word after it.
	heading = regexp.MustCompile(`(?i)^(cond|condition|treatment|drug|genotype|strain|line|group|arm|stim|stimulus|ko|knockout|` +
		`rep|replicate|batch|donor|patient|mouse|plate|well|site|sex)$`)
)

func isTimeUnit(text string) bool { _, ok := timeword.Days(text); return ok }

func namesTime(text string) bool {
	return (isTimeUnit(text) && (len(text) > 1 || strings.EqualFold(text, "d"))) || slices.Contains([]string{"t", "tp", "time", "timepoint"}, strings.ToLower(text))
}

// unitOf returns what follows the number that a value begins with, and whether there is such a number.
func unitOf(value string) (unit string, ok bool) {
	digits := number.FindString(value)
	return value[len(digits):], digits != ""
}

func isBare(value string) bool { unit, ok := unitOf(value); return ok && unit == "" }

// valuesIn splits a name, and keeps a number together with a unit that follows it.
func valuesIn(name string) (values []string) {
	all := chunks(spacedUnit.ReplaceAllStringFunc(name, func(text string) string {
		if isTimeUnit(text[2 : len(text)-1]) {
			return text[:1] + text[2:]
		}
		return text
	}))
	for k, text := range all {
		text = decimalMark.ReplaceAllString(text, "$1.$2")
		// In IP_0.5_Minutes_30 the unit belongs to the number after it.
		ownsNext := k+1 < len(all) && isBare(all[k+1]) && (k+2 == len(all) || !timeword.IsDoseUnit(all[k+2]))
		if last := len(values) - 1; last >= 0 && isBare(values[last]) && (timeword.IsDoseUnit(text) || (namesTime(text) && isTimeUnit(text) && !ownsNext)) {
			values[last] += text
		} else {
			values = append(values, text)
		}
	}
	return values
}

// slot is one place in all the names.
type slot struct {
	Field
	word     string // that every name has there, or ""
	isNumber bool   // some value is one
	isKeyed  bool   // its name is part of it, as in rep2
}

func (s slot) lacksName() bool { return s.word == "" && s.Names == nil && !s.IsTime }

// Fields reads names that all have one pattern. It leaves out any number whose name or extent is in doubt.
func Fields(paths []string) (fields []Field) {
	slots := slotsOf(distinctive(paths))
	for k := 1; k < len(slots); k++ {
		if s := &slots[k]; s.isNumber && s.Names == nil && namesTime(slots[k-1].word) && !s.Unit {
			s.Names, s.IsTime, slots[k-1] = []string{slots[k-1].word}, true, slot{Field: Field{IsTime: true}}
		}
	}
	nameNumbers(slots)
	for k, s := range slots {
		switch {
		case s.word != "" || s.Values == nil:
			continue
		case (k+1 < len(slots) && mayBeDecimals(s, slots[k+1])) || (k > 0 && mayBeDecimals(slots[k-1], s)):
			continue
		case s.IsTime:
			s.Names = append(s.Names, "time")
		case timeword.IsDate(s.Values[0]):
			s.Names = []string{"date"}
		case s.Unit:
			s.Names = append(s.Names, "dose")
		case !s.isNumber && s.Names == nil && k > 0 && heading.MatchString(slots[k-1].word):
			s.Names = []string{slots[k-1].word}
		case !s.isNumber && s.Names == nil && k > 0 && slots[k-1].word != "":
			s.Names = []string{"condition", slots[k-1].word}
		case !s.isNumber && s.Names == nil:
			s.Names = []string{"condition"}
		}
		fields = append(fields, s.Field)
	}
	return withOwnNames(fields)
}

// slotsOf lines the names up, or returns nil if they have different patterns.
func slotsOf(names []string) (slots []slot) {
	for i, name := range names {
		values := valuesIn(name)
		if i == 0 {
			slots = make([]slot, len(values))
		} else if len(values) != len(slots) {
			return nil
		}
		for k, value := range values {
			slots[k].Values = append(slots[k].Values, value)
		}
	}
	for k := range slots {
		slots[k].describe()
	}
	return slots
}

func (s *slot) describe() {
	first := s.Values[0]
	if word.MatchString(first) && !slices.ContainsFunc(s.Values, func(value string) bool { return !strings.EqualFold(value, first) }) {
		s.word = first
		return
	}
	if m := keyed.FindStringSubmatch(first); m != nil && !slices.ContainsFunc(s.Values, func(value string) bool {
		own := keyed.FindStringSubmatch(value)
		return own == nil || !strings.EqualFold(own[1], m[1])
	}) {
		s.Names, s.IsTime, s.isKeyed = []string{m[1]}, namesTime(m[1]), true
		for i, value := range s.Values {
			s.Values[i] = keyed.FindStringSubmatch(value)[2]
		}
	}
	for _, value := range s.Values {
		if unit, ok := unitOf(value); ok && (unit == "" || isTimeUnit(unit) || timeword.IsDoseUnit(unit)) {
			s.isNumber, s.IsTime, s.Unit = true, s.IsTime || isTimeUnit(unit), s.Unit || timeword.IsDoseUnit(unit)
		}
	}
}

// nameNumbers gives the numbers the words beside them. Where words and numbers alternate, the end that has no word shows which way they
// pair: IP_1_EGF_2, or 1_IP_2_EGF. With a word at both ends, the words between the numbers are in doubt, and name none.
func nameNumbers(slots []slot) {
	isNumber := func(k int) bool { return k < len(slots) && slots[k].isNumber && slots[k].lacksName() }
	isWord := func(k int) bool { return k >= 0 && k < len(slots) && slots[k].word != "" }
	for first := 0; first < len(slots); first++ {
		if !isNumber(first) {
			continue
		}
		last := first
		for isWord(last+1) && isNumber(last+2) {
			last += 2
		}
		before, after := isWord(first-1), isWord(last+1)
		for k := first; k <= last; k += 2 {
			if before && (!after || k == first) {
				slots[k].Names = append(slots[k].Names, slots[k-1].word)
			}
			if after && (!before || k == last) {
				slots[k].Names = append(slots[k].Names, slots[k+1].word)
			}
		}
		first = last
	}
}

// mayBeDecimals reports whole numbers that are followed by more digits, as in IP_0_5. An instrument's count of its tubes, such as 001, is none.
func mayBeDecimals(s, next slot) bool {
	const counterDigits = 3
	if !s.isNumber || !next.isNumber || next.isKeyed {
		return false
	}
	isCounter := len(slices.Compact(slices.Sorted(slices.Values(next.Values)))) == len(next.Values) &&
		!slices.ContainsFunc(next.Values, func(value string) bool { return len(value) != counterDigits })
	hasPoint := strings.Contains(strings.Join(slices.Concat(s.Values, next.Values), ""), ".")
	return !isCounter && !hasPoint && !next.IsTime && !slices.ContainsFunc(s.Values, func(value string) bool { return !isBare(value) })
}

// withOwnNames drops the names that two fields share, and the fields that then have none.
func withOwnNames(fields []Field) []Field {
	uses := map[string]int{}
	for _, f := range fields {
		for _, name := range slices.Compact(slices.Clone(f.Names)) {
			uses[strings.ToLower(name)]++
		}
	}
	for i, f := range fields {
		fields[i].Names = slices.DeleteFunc(f.Names, func(name string) bool { return uses[strings.ToLower(name)] > 1 })
	}
	return slices.DeleteFunc(fields, func(f Field) bool { return len(f.Names) == 0 })
}
