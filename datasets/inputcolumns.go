package datasets

import (
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/internal/message"
)

// input is a column that gives a known input.
type input struct {
	amounts
	name  string
	own   int      // its place among the columns of the condition, or −1
	words []string // of each observation, with plain numbers; nil if the files lack the column
}

// at returns the value of an observation, unless that is missing.
func (in input) at(observation int) (value float64, ok bool) {
	if in.words != nil {
		value, ok = in.values[in.words[observation]]
	}
	return value, ok
}

// settleInputs finds the columns of the known inputs, before the features are picked: the condition's own if they hold doses, and
// the others that have one number in each condition.
func (r *reader) settleInputs() error {
	columns := r.table.Origin.ConditionColumns
	if columns == nil {
		return nil
	} else if r.Like != nil {
		return r.settleInputsAlike()
	}
	var numeric []input
	for i, name := range columns {
		in, err := r.readInput(name, i)
		switch isLabel := slices.ContainsFunc(r.Labels, func(label string) bool { return sameName(label, name) }); {
		case isLabel || r.table.Origin.isKnockoutColumn(i):
		case err != nil:
			r.table.warn("the conditions in %q are only names, and no known input: %v", name, err)
		case in.areNumbers(name) && (len(in.levels()) > 1 || namesDose(name)):
			numeric = append(numeric, in)
		case in.unread != nil && len(in.values) > len(in.controls()) && (namesDose(name) || len(in.values)-len(in.controls()) > len(in.unread)):
			r.table.warn("the column %q has %.40q, which is no number in the unit of the others, so its doses are only names; correct it to make them a known input",
				name, in.unread[0])
		}
	}
	conditions, count, err := r.conditionOfEach(numeric)
	if err != nil || count > mostConditions {
		return err
	}
	numeric = append(numeric, r.constantColumns(conditions, count)...)
	// A column such as "condition" only repeats what a column such as "dose" says.
	hasOwnName := slices.ContainsFunc(numeric, func(in input) bool { return !in.areCodes(in.name) && !namesAnyCondition(in.name) })
	for _, in := range numeric {
		r.takeInput(in, in.areCodes(in.name) || (hasOwnName && namesAnyCondition(in.name)))
	}
	return nil
}

// takeInput makes a numeric column a known input or, if it holds codes, a label.
func (r *reader) takeInput(in input, areCodes bool) {
	t := r.table
	for _, p := range t.parts {
		switch c, _ := p.column(in.name); {
		case !areCodes:
			c.labelAs(&in.name)
		case !c.isLabel && c.place >= 0:
			c.isLabel, c.why = true, "only numbers the conditions"
		}
	}
	switch {
	case !areCodes:
		r.inputs = append(r.inputs, in)
	case in.own >= 0 && namesAnyCondition(in.name) && in.areCodes(in.name):
		t.note("the numbers in %q are taken to only name the conditions; if they are amounts, name the column as one, such as dose", in.name)
	}
}

// readInput reads a column of all parts as amounts. It leaves them empty if there are too many for conditions.
func (r *reader) readInput(name string, own int) (in input, err error) {
	in = input{name: name, own: own}
	if in.words, err = r.wordsInAll(name, true); err != nil {
		return in, err
	}
	if distinct := distinctWords(in.words); len(distinct) <= 4*mostConditions { // a dose may have several spellings
		in.amounts = readAmounts(slices.Sorted(maps.Keys(distinct)))
	}
	return in, nil
}

// wordsInAll returns a column of every part, one after another. Numbers that are wanted plain must have a sure decimal mark.
func (r *reader) wordsInAll(name string, plain bool) (all []string, err error) {
	err = r.each(func(p *part) error {
		c, err := p.column(name)
		if err != nil {
			return err
		}
		words, err := c.words(plain)
		if all = append(all, words...); err == nil && plain && p.sheet != nil && c.place >= 0 {
			return p.sheet.CheckMarks([]int{c.place})
		}
		return err
	})()
	return all, err
}

// conditionOfEach numbers the observations' conditions, with −1 for one that is missing. Spellings of one number are one condition.
func (r *reader) conditionOfEach(numeric []input) (conditions []int, count int, err error) {
	type key struct {
		before int
		word   string
		value  float64
	}
	for i, name := range r.table.Origin.ConditionColumns {
		words, err := r.wordsInAll(name, false)
		if err != nil {
			return nil, 0, err
		}
		if conditions == nil {
			conditions = make([]int, len(words))
		}
		in, seen := ownInput(numeric, i), map[key]int{}
		for at, word := range words {
			k := key{before: conditions[at], word: word}
			if value, ok := in.at(at); ok && !isUntreated(word) {
				k.word, k.value = "", value
			}
			if k.before < 0 || (isMissingCondition(word) && !r.table.Origin.isKnockoutColumn(i)) {
				conditions[at] = -1
				continue
			}
			if _, ok := seen[k]; !ok {
				seen[k] = len(seen)
			}
			conditions[at] = seen[k]
		}
		count = len(seen)
	}
	return conditions, count, nil
}

// ownInput returns the input that a column of the condition gives. It has no words if there is none.
func ownInput(inputs []input, column int) input {
	if i := slices.IndexFunc(inputs, func(in input) bool { return in.own == column }); i >= 0 {
		return inputs[i]
	}
	return input{}
}

// constantColumns returns the columns without a role that have one number in each condition. They never are all the features.
func (r *reader) constantColumns(conditions []int, count int) (found []input) {
	p, measured := r.table.parts[0], false
	for k, c := range p.columns {
		if c.name == "" || c == p.time || (p.time != nil && slices.Contains(p.time.parts, c)) || r.asks(c.name) ||
			slices.ContainsFunc(slices.Concat(r.Features, r.Moving), func(name string) bool { return sameName(name, c.name) }) ||
			timeRank(c.name) >= usual || byProduct.MatchString(fold(c.name)) {
			continue
		}
		if rest := len(p.columns) - 1 - k; (k+rest < mostScreened || min(k, rest) < screenedAtEnds) && !p.variesWithin(c, conditions, count) {
			if in, err := r.readInput(c.name, -1); err == nil && in.areNumbers(c.name) && in.isConstantWithin(conditions, count) {
				found = append(found, in)
				continue
			}
		}
		measured = measured || (!c.isLabel && c.place >= 0)
	}
	if p.sheet != nil && r.Features == nil && !measured {
		return nil
	}
	return found
}

// variesWithin is a quick test of the first part, which spares reading a table's measurements as words.
func (p *part) variesWithin(c *column, conditions []int, count int) bool {
	if p.sheet == nil || c.place < 0 {
		return false
	}
	seen := slices.Repeat([]float64{math.NaN()}, count)
	for i, v := range p.sheet.Numbers(c.place) {
		if k := conditions[i]; k >= 0 && !math.IsNaN(v) {
			if !math.IsNaN(seen[k]) && seen[k] != v {
				return true
			}
			seen[k] = v
		}
	}
	return false
}

// isConstantWithin reports a column with one value in each condition and several in all, in enough rows for that to be no chance.
// Any measurement is constant within a condition of one row.
func (in input) isConstantWithin(conditions []int, count int) bool {
	const fewestRows = 3
	seen, rows, total, confirmed := map[int]float64{}, map[float64]int{}, 0, 0
	for at, k := range conditions {
		value, ok := in.at(at)
		if !ok || k < 0 {
			continue
		}
		if first, ok := seen[k]; ok && first != value {
			return false
		}
		seen[k], total = value, total+1
		if rows[value]++; rows[value] == fewestRows {
			confirmed++
		}
	}
	return confirmed > 1 && total >= 2*count
}

// settleInputsAlike takes the inputs of the earlier data, in its units. One whose column the files lack is left to the earlier conditions.
func (r *reader) settleInputsAlike() error {
	like, columns := r.Like, r.table.Origin.ConditionColumns
	for _, name := range like.Inputs {
		in, column := input{name: name, own: slices.IndexFunc(columns, func(own string) bool { return sameName(own, name) })}, name
		if i := slices.Index(like.ConditionColumns, name); in.own < 0 && i >= 0 && len(columns) == len(like.ConditionColumns) {
			in.own, column = i, columns[i]
		}
		if !slices.ContainsFunc(r.table.parts, func(p *part) bool { _, err := p.column(column); return err != nil }) {
			var err error
			if in.words, err = r.wordsInAll(column, true); err != nil {
				return err
			}
			in.amounts = readAmountsIn(like.InputUnits[name], slices.Sorted(maps.Keys(distinctWords(in.words))))
		}
		if in.unread != nil {
			p, i := r.table.locate(slices.Index(in.words, in.unread[0]))
			return p.fail(i, column, "%.40q cannot be a value of the known input %q; give a %s", in.unread[0], name,
				strings.TrimSuffix("number in "+in.unit, " in "))
		}
		in.unit = like.InputUnits[name]
		r.inputs = append(r.inputs, in)
	}
	return nil
}

// noteInputs says what was assumed in reading the inputs.
func (r *reader) noteInputs() {
	t := r.table
	for _, in := range r.inputs {
		switch {
		case r.Like != nil:
		case in.own < 0:
			t.note("the column %q has one number in each condition, so it is a known input and not a feature; to change that, name it in %v or %v",
				in.name, message.Features, message.Labels)
		case !namesDose(in.name) && in.unit == "":
			t.note("the numbers in %q are taken for a known input, as doses are; if they only name the conditions, give %v %s as well",
				in.name, message.Labels, in.name)
		}
		if controls := in.controls(); len(controls) > 0 {
			t.note("in the column %q, %s is taken to be 0", in.name, either(controls))
		}
		if in.converted {
			t.note("the amounts in %q are converted to %s", in.name, in.unit)
		}
	}
}
