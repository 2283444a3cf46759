package datasets

import (
	"cmp"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/sbirr/sbirr/internal/format/timeword"
)

var (
	// quantity captures a number, and any unit after it.
	quantity = regexp.MustCompile(`^([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?)\s*([\pL%°][\pL%°/ ]*)?$`)
	// thousands matches a number whose comma may as well set off thousands.
	thousands = regexp.MustCompile(`^[-+]?[1-9]\d{0,2},\d{3}$`)
	// metric captures the prefix and the rest of a unit that can be converted.
	metric = regexp.MustCompile(`^([fpnumk]?)((?:M|g|mol|U|IU|Gy|W|V|Pa|Hz)(?:/\pL+)?)$`)
	// unitSuffix matches a name that ends in a unit of concentration, as "dex_nM" and "EGF (ng/ml)" do.
	unitSuffix = regexp.MustCompile(`[_ .(\[-]([pnuµμm]M|(?i:[pnuµμm]g[_/. ]?(per[_ ])?(ml|l|kg)))[)\]]?$`)
)

var powersOfTen = map[string]int{"f": -15, "p": -12, "n": -9, "u": -6, "m": -3, "": 0, "k": 3}

// amount is a number with its unit, which may be "".
type amount struct {
	value float64
	unit  string
}

// amountOf reads "10", "1e-3" or "10 nM".
func amountOf(word string) (a amount, ok bool) {
	found := quantity.FindStringSubmatch(strings.TrimSpace(strings.ReplaceAll(word, "−", "-")))
	if found == nil || thousands.MatchString(found[1]) {
		return a, false
	}
	value, err := strconv.ParseFloat(strings.Replace(found[1], ",", ".", 1), 64)
	if short, _ := strconv.ParseFloat(strconv.FormatFloat(value, 'g', 6, 64), 64); float64(float32(short)) == value {
		value = short // a file of 32-bit numbers has 0.10000000149 for 0.1
	}
	unit := strings.NewReplacer("µ", "u", "μ", "u", " ", "", "L", "l").Replace(found[2])
	if value == 0 {
		value = 0 // without a sign
	}
	return amount{value, unit}, err == nil && math.Abs(value) < largest
}

// in converts the amount. A plain number is in any unit already.
func (a amount) in(unit string) (value float64, ok bool) {
	if a.unit == unit || a.unit == "" {
		return a.value, true
	}
	from, to := metric.FindStringSubmatch(a.unit), metric.FindStringSubmatch(unit)
	if from == nil || to == nil || from[2] != to[2] {
		return 0, false
	}
	// Rounding makes 0.3 µM exactly 300 nM.
	value, err := strconv.ParseFloat(strconv.FormatFloat(a.value*math.Pow10(powersOfTen[from[1]]-powersOfTen[to[1]]), 'g', 15, 64), 64)
	return value, err == nil
}

// amounts is the words of a column, read as numbers in one unit.
type amounts struct {
	unit      string
	values    map[string]float64 // of each word that is not missing
	converted bool               // some were in another unit
	unread    []string           // the words that are no such number
}

// readAmounts reads some different words in the smallest unit among them. No treatment counts as zero.
func readAmounts(words []string) amounts {
	unit := ""
	for _, word := range words {
		if a, ok := amountOf(word); ok && a.unit != "" {
			if size, _ := (amount{1, a.unit}).in(unit); unit == "" || (size > 0 && size < 1) {
				unit = a.unit
			}
		}
	}
	all := readAmountsIn(unit, words)
	for _, word := range words {
		if a, ok := amountOf(word); ok && a.unit == "" && a.value != 0 && all.converted { // it could be in any of the units
			all.unread = append(all.unread, word)
		}
	}
	return all
}

// readAmountsIn is readAmounts for a given unit.
func readAmountsIn(unit string, words []string) amounts {
	all := amounts{unit: unit, values: map[string]float64{}}
	for _, word := range words {
		a, isAmount := amountOf(word)
		switch value, converts := a.in(unit); {
		case isMissingCondition(word), word == Unassigned:
		case isUntreated(word):
			all.values[word] = 0
		case isAmount && converts:
			all.values[word], all.converted = value, all.converted || (a.unit != unit && a.unit != "")
		default:
			all.unread = append(all.unread, word)
		}
	}
	return all
}

// levels returns the different values, in increasing order.
func (a amounts) levels() []float64 { return slices.Compact(slices.Sorted(maps.Values(a.values))) }

// controls returns the words that count as zero, in alphabetical order.
func (a amounts) controls() []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(a.values)), func(word string) bool { return !isUntreated(word) })
}

// areNumbers reports whether a column of that name holds nothing but numbers and controls. Letters after a number must be a usual
// unit, unless the name is that of a dose, because "5FU" is a drug.
func (a amounts) areNumbers(name string) bool {
	usualUnit := a.unit == "" || metric.MatchString(a.unit) || among(a.unit, "% °C C x X ppm MOI lux lx s min h hr d rpm")
	return a.unread == nil && len(a.values) > len(a.controls()) && (usualUnit || namesDose(name))
}

// areCodes reports numbers that only tell replicates or groups apart, by the name of their column and their values.
func (a amounts) areCodes(name string) bool {
	levels := a.levels()
	whole := !slices.ContainsFunc(levels, func(v float64) bool { return v != math.Trunc(v) })
	switch {
	case a.unit != "" || namesDose(name):
		return false
	case namesAnyCondition(name):
		return whole && levels[len(levels)-1]-levels[0] == float64(len(levels)-1)
	case namesBatches(name, "sample"):
		return whole
	}
	return namesBatches(name, batchWords+" "+animalWords+" line clone") || namesGroups(name) || isGrouping(name) || idRank(name) > 0
}

// namesDose reports a name such as "dose", "drug_conc" or "dex_nM".
func namesDose(name string) bool {
	words := timeword.WordsIn(name)
	return idRank(name) == 0 && (unitSuffix.MatchString(name) || slices.ContainsFunc(words, func(word string) bool {
		return among(word, "dose doses dosage conc concentration concentrations moi")
	})) && !namesBatches(name, "group "+batchWords)
}

// namesAnyCondition reports a name that does not say how the conditions differ.
func namesAnyCondition(name string) bool {
	return namesBatches(name, "condition conditions cond group arm treatment treatments")
}

// isUntreated reports a word for no treatment. A wild type is a control too, but is not the culture that the others came from.
func isUntreated(word string) bool {
	return word == "-" || (isControl(word) && !among(fold(word), "wt wildtype"))
}

// shorter orders the spellings of one number, from the one to keep.
func shorter(a, b string) int { return cmp.Or(cmp.Compare(len(a), len(b)), strings.Compare(a, b)) }
