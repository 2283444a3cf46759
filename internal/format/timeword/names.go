package timeword

import (
	"regexp"
	"slices"
	"strings"
)

var (
	// A token of a name is a date, a number or a run of letters.
	token = regexp.MustCompile(`\d{4}-\d\d-\d\d|\d+(?:\.\d+)?|\pL+`)
	// fraction matches a short number, a mark that may stand for its decimal point, and more digits.
	fraction  = regexp.MustCompile(`(?i)((?:^|[^\pL\d]|(?:^|\PL)[edt]|day|week)\d{1,3})[_p,](\d+)`)
	camelCase = regexp.MustCompile(`(\p{Ll})(\p{Lu})`)
	// molar matches a unit such as nM, whose capital begins no word.
	molar    = regexp.MustCompile(`(\d[ _-]?[fpnuµμm])M(\P{Ll}|$)`)
	doseUnit = regexp.MustCompile(`(?i)^(%|[fpnuµμm](m|(g|mol)(ml|l|kg)?)|gy|iu|uml|moi)$`)
	// counters are words after which a number counts something other than time.
	counters = []string{"rep", "replicate", "batch", "part", "lane", "plate", "donor", "patient", "mouse", "run", "gsm", "srr", "chunk"}
)

// lowerApart returns a name in lower case, with its words set apart where only a capital showed that one began.
func lowerApart(name string) string {
	return strings.ToLower(camelCase.ReplaceAllString(name, "${1}_$2"))
}

// WordsIn returns the words of the name of a file or a column, in lower case.
func WordsIn(name string) []string { return letters.FindAllString(lowerApart(name), -1) }

// IsDoseUnit reports a unit of amount or concentration as a file's name has it, such as nM or ngml.
func IsDoseUnit(word string) bool { return doseUnit.MatchString(word) }

// Mark is how plainly names say that a number in them is a time.
type Mark int

// The marks, from the least plain.
const (
	NoTime   Mark = iota
	Unmarked      // as in s1 and s2
	Lettered      // as in D3, E8.5 or a date, which may also be a donor, a well or the day of an export
	Worded        // as in day3 or 12h
)

// InNames returns the word that gives the time in each of the names of files or arrays. That is the one number in which they
// differ, with its unit; or, if they differ in more, the one that is marked as a time.
func InNames(names []string) (words []string, mark Mark) {
	names = withDecimalPoints(names)
	marked, mark := markedNumber(names, Worded)
	if mark == NoTime {
		marked, mark = markedNumber(names, Lettered)
	}
	switch words, ok := onlyNumber(names); {
	case mark != NoTime:
		return marked, mark
	case ok && IsDate(words[0]):
		return words, Lettered
	case ok:
		return words, Unmarked
	}
	return nil, NoTime
}

// withDecimalPoints reads E12_5 and 0p5h as fractions, unless some name shows that what follows such a mark counts replicates.
func withDecimalPoints(names []string) []string {
	var fractions []string
	for _, name := range names {
		for _, m := range fraction.FindAllStringSubmatch(name, -1) {
			fractions = append(fractions, m[2])
		}
	}
	usual := func(digits string) bool { return digits == "5" || digits == "25" || digits == "75" }
	if !slices.ContainsFunc(fractions, usual) || slices.ContainsFunc(fractions, func(digits string) bool { return !usual(digits) && digits != "0" }) {
		return names
	}
	pointed := make([]string, len(names))
	for i, name := range names {
		pointed[i] = fraction.ReplaceAllString(name, "$1.$2")
	}
	return pointed
}

// markedNumber finds the one time that differs among those that each name marks at least so plainly.
func markedNumber(names []string, least Mark) (words []string, mark Mark) {
	each := make([][]namedTime, len(names))
	for i, name := range names {
		each[i] = slices.DeleteFunc(timesIn(name), func(t namedTime) bool { return t.mark < least })
		if len(each[i]) != len(each[0]) {
			return nil, NoTime
		}
	}
	for k, first := range each[0] {
		if len(names) > 1 && !slices.ContainsFunc(each, func(times []namedTime) bool { return times[k].word != first.word }) {
			continue
		}
		// A dash before the number in some names but not in all is its sign.
		if words != nil || slices.ContainsFunc(each, func(times []namedTime) bool { return times[k].dashed != first.dashed }) {
			return nil, NoTime
		}
		for _, times := range each {
			words, mark = append(words, times[k].word), least
		}
	}
	return words, mark
}

type namedTime struct {
	word   string
	mark   Mark
	dashed bool
}

// timesIn returns the numbers of a name that have a unit or a letter of time beside them.
func timesIn(name string) (times []namedTime) {
	name = lowerApart(molar.ReplaceAllString(name, "${1}m$2"))
	places := token.FindAllStringIndex(name, -1)
	// beside returns the token that is so many places on, and the length of what stands between it and the one nearer.
	beside := func(k, by int) (word string, gap int) {
		if k+by < 0 || k+by >= len(places) {
			return "", len(name) + 2
		}
		left := k + by // of the two tokens around the gap
		if by > 0 {
			left--
		}
		return name[places[k+by][0]:places[k+by][1]], places[left+1][0] - places[left][1]
	}
	for k, place := range places {
		number := name[place[0]:place[1]]
		if !isNumber(number) || strings.Contains(number, "-") {
			continue
		}
		before, gapBefore := beside(k, -1)
		after, gapAfter := beside(k, 1)
		next, gapNext := beside(k, 2)
		_, unitBefore := findUnit(before)
		_, unitAfter := findUnit(after)
		// The unit belongs to the number after it, unless that has its own, or a space binds it to this one as in "30 min_004".
		afterNext, _ := beside(k, 3)
		ownsNext := next != "" && isNumber(next) && gapNext <= gapAfter && !IsDoseUnit(afterNext) &&
			(name[place[1]] != ' ' || name[places[k+1][1]] == ' ')
		earlier, gapEarlier := beside(k, -2)
		isBound := earlier != "" && isNumber(earlier) && gapBefore > 0 && name[place[0]-1] != ' ' &&
			(name[places[k-2][1]] == ' ' || (gapEarlier == 0 && isCounter(number)))
		t := namedTime{dashed: strings.HasSuffix(name[:place[0]], "-")}
		switch {
		case IsDoseUnit(after) && gapAfter <= 1 && unitBefore && earlier != "" && isNumber(earlier), unitBefore && isBound:
			continue
		case unitAfter && gapAfter == 0 && !ownsNext:
			t.word, t.mark = number+after, Worded
		case unitBefore && len(before) > 1 && gapBefore <= 1:
			t.word, t.mark = number+before, Worded
		case unitAfter && len(after) > 1 && gapAfter == 1 && !ownsNext && !slices.Contains(counters, before):
			t.word, t.mark = number+after, Worded
		case before == "d" && gapBefore <= 1:
			t.word, t.mark = number+before, Lettered
		case slices.Contains([]string{"e", "t", "tp", "time", "timepoint"}, before) && gapBefore <= 1:
			t.word, t.mark = number, Lettered
		default:
			continue
		}
		times = append(times, t)
	}
	return times
}

// onlyNumber reports false unless the names differ in just one number, and its unit.
func onlyNumber(names []string) (words []string, ok bool) {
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

// isCounter reports a number as an instrument gives to its tubes, such as 004.
func isCounter(number string) bool { return len(number) == 3 && !strings.Contains(number, ".") }

func isNumber(token string) bool { return token[0] >= '0' && token[0] <= '9' }
