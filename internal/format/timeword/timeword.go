// Package timeword reads times as people write them: "3", "day 3", "D10", "E8.5", "12h" beside "2d", "270-330", and dates. It looks
// at all words of a column together, and refuses whatever could be read in two ways.
package timeword

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/sbirr/sbirr/internal/message"
)

// Scale says how words become numbers. Read fills in what it had to decide, so that a later file can be read alike.
type Scale struct {
	Unit      string             // of the result, such as "hours"
	DateOrder string             // of a date like 01/02/2024: "dmy" or "mdy"
	Origin    string             // the date that is time 0
	Map       map[string]float64 // words that get their time from here
	Ranges    map[string]float64 // the words that have been read as ranges, and their times
}

// Error is a word that cannot be read, and the option that would settle it.
type Error struct {
	Word, Problem string
	Option        message.Option
}

func (e *Error) Error() string { return fmt.Sprintf("the time %.60q %s", e.Word, e.Problem) }

type unit struct {
	name    string
	seconds float64
	words   string
}

// A month and a year are their means in the Julian calendar.
var units = []unit{
	{"milliseconds", 1e-3, "ms msec millisecond"}, {"seconds", 1, "s sec second"}, {"minutes", 60, "min minute"},
	{"hours", 3600, "h hr hour hpf hpi hpa"}, {"days", 86400, "d day dpf dpi dpa dpc div"}, {"weeks", 604800, "w wk week pcw wpi"},
	{"months", 2629800, "mo mth month"}, {"years", 31557600, "y yr year"},
}

func findUnit(word string) (unit, bool) {
	word = strings.ToLower(word)
	i := slices.IndexFunc(units, func(u unit) bool {
		words := strings.Fields(u.words)
		return slices.Contains(words, word) || (len(word) > 2 && slices.Contains(words, strings.TrimSuffix(word, "s")))
	})
	if i < 0 {
		return unit{}, false
	}
	return units[i], true
}

// Days returns the length of a unit in days, if the word names one.
func Days(word string) (float64, bool) {
	u, ok := findUnit(word)
	return u.seconds / Day.Seconds(), ok
}

var letters = regexp.MustCompile(`\pL+`)

// UnitOf returns the unit that the name of a column mentions, as "day" and "time (h)" do, or "".
func UnitOf(name string) string {
	for _, word := range letters.FindAllString(name, -1) {
		if u, ok := findUnit(word); ok {
			return u.name
		}
	}
	return ""
}

// amount is a number, and what stands around it.
type amount struct {
	value  float64
	unit   unit   // zero if it has none
	tag    string // letters that are no unit, such as the E of E8.5
	hyphen bool   // a dash joins the letters to the number
}

const number = `(\d+(?:[.,]\d*)?|[.,]\d+)`

var (
	tagged   = regexp.MustCompile(`^(\pL[\pL _]*?)?(\.?[ _=:#]*)([-+]?)` + number + `[ _-]?(\pL*)\.?$`)
	compound = regexp.MustCompile(`^` + number + ` ?(\pL+)[ ,]*`)
	clock    = regexp.MustCompile(`^(?:(\d+) days?,? )?(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?$`)
	grouped  = regexp.MustCompile(`^[1-9]\d{0,2},\d{3}$`)
)

func parseNumber(word string) (float64, bool) {
	v, err := strconv.ParseFloat(strings.Replace(word, ",", ".", 1), 64)
	return v, err == nil && math.Abs(v) < 1e100 && !strings.ContainsAny(word, "xX_") && !grouped.MatchString(word)
}

func parseAmount(word string) (a amount, ok bool) {
	word = strings.ToLower(strings.ReplaceAll(word, "−", "-"))
	if a.value, ok = parseNumber(word); ok {
		return a, true
	}
	if m := clock.FindStringSubmatch(word); m != nil {
		a.unit, _ = findUnit("h")
		for i, seconds := range []float64{86400, 3600, 60, 1} {
			v, _ := parseNumber(m[i+1])
			a.value += v * seconds
		}
		a.value /= a.unit.seconds
		return a, a.value < 1e100
	}
	m := tagged.FindStringSubmatch(word)
	if m == nil {
		return parseCompound(word)
	}
	before, after := strings.TrimRight(m[1], " _"), m[5]
	if m[2] == "." && len(before) < 2 { // the point of "d.5" may be a decimal one
		return a, false
	}
	a.value, ok = parseNumber(m[4])
	a.hyphen = m[3] == "-" && before != "" && m[2] == ""
	if m[3] == "-" {
		a.value = -a.value
	}
	var known bool
	a.unit, known = findUnit(after)
	if known {
		after = ""
	} else if a.unit, known = findUnit(before); known && before != "s" { // S1 is a sample or a stage
		before = ""
	} else {
		a.unit = unit{}
	}
	if before == "t" || before == "time" {
		before = ""
	}
	a.tag = before + after
	return a, ok
}

// parseCompound reads a sum such as "1d 12h", in its last unit.
func parseCompound(word string) (a amount, ok bool) {
	for word != "" {
		m := compound.FindStringSubmatch(word)
		if m == nil {
			return a, false
		}
		v, isNumber := parseNumber(m[1])
		u, isUnit := findUnit(m[2])
		if !isNumber || !isUnit || (ok && u.seconds >= a.unit.seconds) {
			return a, false
		}
		a.value, a.unit, ok, word = v+a.value*a.unit.seconds/u.seconds, u, true, word[len(m[0]):]
	}
	return a, ok
}

// Read returns the time of each distinct word, and a note on what it decided, if anything. Hint is the unit that the
// column's name gives, or "".
func (s *Scale) Read(words []string, hint string) (times map[string]float64, note string, err error) {
	if u, ok := findUnit(s.Unit); ok {
		s.Unit = u.name
	} else if s.Unit != "" {
		return nil, "", fmt.Errorf("%q is no unit of time; choose seconds, minutes, hours, days, weeks, months or years", s.Unit)
	}
	times = map[string]float64{}
	var rest []string
	for _, word := range words {
		if _, seen := times[word]; seen {
			continue
		}
		key, mapped := s.keyOf(word)
		if time, known := s.Ranges[word]; known && !mapped { // an open range may now lack the one beside it
			times[word] = time
		} else if times[word] = s.Map[key]; !mapped {
			rest = append(rest, word)
		}
	}
	switch {
	case len(rest) == 0:
	case areDates(rest):
		note, err = s.readDates(rest, times)
	default:
		note, err = s.readAmounts(rest, times, hint)
	}
	return times, note, err
}

// keyOf returns the key of Map that is the word, or else one that differs from it only in letter case.
func (s *Scale) keyOf(word string) (string, bool) {
	if _, ok := s.Map[word]; ok || len(s.Map) == 0 {
		return word, ok
	}
	for _, key := range slices.Sorted(maps.Keys(s.Map)) {
		if strings.EqualFold(key, word) {
			return key, true
		}
	}
	return word, false
}

func (s *Scale) readAmounts(words []string, times map[string]float64, hint string) (note string, err error) {
	middles, err := midpoints(words)
	if err != nil {
		return "", err
	}
	amounts := make([]amount, len(words))
	var smallest, largest unit
	var marked, bare string // a word with a unit or a tag, and a number other than zero without either
	tag := ""
	for i, word := range words {
		a, ok := middles[word]
		if !ok {
			a, ok = parseAmount(word)
		}
		amounts[i] = a
		switch {
		case !ok:
			return "", &Error{word, "is not a number, an amount such as \"day 3\", a range or a date", message.TimeMap}
		case a.tag == "" && a.unit.name == "":
			if a.value != 0 {
				bare = word
			}
			continue
		case marked != "" && (a.tag != tag || (a.unit.name == "") != (smallest.name == "")):
			return "", &Error{word, fmt.Sprintf("is not counted as %.60q is", marked), message.TimeMap}
		case marked == "":
			smallest = a.unit
		}
		marked, tag = word, a.tag
		if a.unit.seconds < smallest.seconds {
			smallest = a.unit
		}
		if a.unit.seconds > largest.seconds {
			largest = a.unit
		}
	}
	if err := settleHyphens(words, amounts); err != nil {
		return "", err
	}
	if bare != "" && smallest.name != "" && s.Unit == "" && hint == "" {
		return "", &Error{bare, fmt.Sprintf("has no unit, but %.60q has", marked), message.TimeUnit}
	}
	if s.Unit == "" && (smallest != largest || bare != "" || smallest.name == "") {
		s.Unit = hint
	}
	s.Unit = cmp.Or(s.Unit, smallest.name)
	target, _ := findUnit(s.Unit)
	for i, a := range amounts {
		times[words[i]] = a.value
		if a.unit.name != "" && a.unit != target {
			// Rounded, so that 0.1d and 2.4h are one time.
			times[words[i]] = Tidy(a.value * a.unit.seconds / target.seconds)
		}
	}
	switch {
	case smallest != largest:
		note = fmt.Sprintf("the times mix %s and %s, and are counted in %s", smallest.name, largest.name, s.Unit)
	case tag != "" && tag != "e":
		note = fmt.Sprintf("a time such as %.60q is read as its number, %g", marked, times[marked])
	}
	if ofRanges := s.keepRanges(words, middles, times); ofRanges != "" && smallest != largest {
		note += "; " + ofRanges
	} else if ofRanges != "" {
		note = ofRanges
	}
	return note, nil
}

// settleHyphens decides whether the dash of "D-1" is a sign. It is one if another word of the kind lacks it, and is none
// if it also stands before a zero.
func settleHyphens(words []string, amounts []amount) error {
	first := slices.IndexFunc(amounts, func(a amount) bool { return a.hyphen })
	joins := slices.ContainsFunc(amounts, func(a amount) bool { return a.hyphen && a.value == 0 })
	signs := slices.ContainsFunc(amounts, func(a amount) bool { return !a.hyphen && (a.tag != "" || a.unit.name != "") })
	if first >= 0 && joins == signs {
		return &Error{words[first], "has a dash that may or may not be a minus sign", message.TimeMap}
	}
	for i, a := range amounts {
		if (joins && a.hyphen) || a.value == 0 {
			amounts[i].value = math.Abs(a.value)
		}
	}
	return nil
}
