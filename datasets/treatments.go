package datasets

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/internal/format/dtype"
	"github.com/sbirr/sbirr/internal/message"
)

// Condition is one of a file's.
type Condition struct {
	Name string `json:"name"`
	// Values has what it is in each of Origin.ConditionColumns. The numbers of an input are plain.
	Values []string           `json:"values"`
	Inputs map[string]float64 `json:"inputs,omitempty"`
	Group  string             `json:"group,omitempty"`
	// Knockouts are the genes that it lacks, also those that are no features.
	Knockouts []string `json:"knockouts,omitempty"`
}

const (
	// Unassigned stands in the name of a condition for a value that the rows of the first time lack. An input that they lack is zero.
	Unassigned = "(start)"
	// separator joins the values of several columns in the name of a condition or a group.
	separator = "/"
)

// condition returns the one of that name.
func (o *Origin) condition(name string) (c Condition, ok bool) {
	if o != nil {
		if i := slices.IndexFunc(o.Conditions, func(c Condition) bool { return c.Name == name }); i >= 0 {
			return o.Conditions[i], true
		}
	}
	return c, false
}

func (c Condition) isUnassigned() bool { return slices.Contains(c.Values, Unassigned) }

// valuesAt returns the Values of an observation's condition, with "" for one that is missing. An untreated control needs no dose, and
// a dose of zero needs no drug.
func (r *reader) valuesAt(at int) []string {
	columns := r.table.Origin.ConditionColumns
	values, doses, zeros, controls := make([]string, len(columns)), 0, 0, 0
	for i, name := range columns {
		in, word := ownInput(r.inputs, i), r.table.labels[name][at]
		switch value, ok := in.at(at); {
		case r.table.Origin.isKnockoutColumn(i):
			values[i] = word
		case ok && (len(columns) > 1 || !isUntreated(word)):
			if values[i] = dtype.Word(value, 64); value == 0 {
				zeros++
			}
		case !isMissingCondition(word):
			if values[i] = word; isUntreated(word) {
				controls++
			}
		}
		if in.words != nil {
			doses++
		}
	}
	for i := range values {
		switch isDose := ownInput(r.inputs, i).words != nil; {
		case values[i] != "":
		case isDose && controls > 0:
			values[i] = "0"
			r.table.note("the untreated rows lack a value of %q, which is taken to be 0", columns[i])
		case !isDose && doses > 0 && zeros == doses:
			values[i] = "none"
			r.table.note("the rows with a dose of 0 lack a value of %q, which is taken to be none", columns[i])
		}
	}
	return values
}

// valuesOfEach is valuesAt for all observations that are not dropped. Those that are spelled alike share the result.
func (r *reader) valuesOfEach() [][]string {
	t, known := r.table, map[string][]string{}
	all, key := make([][]string, len(t.times)), []byte(nil)
	for at, time := range t.times {
		if math.IsNaN(time) {
			continue
		}
		key = key[:0]
		for _, name := range t.Origin.ConditionColumns {
			key = append(append(key, t.labels[name][at]...), 0)
		}
		if all[at] = known[string(key)]; all[at] == nil {
			all[at] = r.valuesAt(at)
			known[string(key)] = all[at]
		}
	}
	return all
}

// checkConditions makes sure that each observation has one, and gathers the rows of each. Those of the first time need none if they
// all lack it, for they are then the culture before it was split.
func (r *reader) checkConditions() error {
	t := r.table
	if t.Origin.Condition == "" {
		return nil
	}
	values, lacks := r.valuesOfEach(), func(own []string) bool { return slices.Contains(own, "") }
	times, rows := t.rowsByTime()
	mayLack := len(times) > 1
	if r.Like != nil {
		mayLack = len(times) > 0 && slices.ContainsFunc(r.Like.Conditions, Condition.isUnassigned)
	}
	if mayLack && !slices.ContainsFunc(rows[0], func(at int) bool { return !lacks(values[at]) }) {
		t.note("the rows at time %g lack a condition, so they are taken for the culture before it was split, and named %s", times[0], Unassigned)
		for _, at := range rows[0] {
			values[at] = slices.Clone(values[at])
			for i, value := range values[at] {
				values[at][i] = cmp.Or(value, Unassigned)
			}
		}
	}
	r.conditions = map[string]*treated{}
	for at, own := range values {
		switch i := slices.Index(own, ""); {
		case own == nil:
		case i < 0:
			key := strings.Join(own, "\x00")
			if r.conditions[key] == nil {
				r.conditions[key] = &treated{Condition: Condition{Values: own}}
			}
			r.conditions[key].rows = append(r.conditions[key].rows, at)
		default:
			if err := r.lacksLabel(at, t.Origin.ConditionColumns[i], "condition"); err != nil {
				return err
			}
		}
	}
	return nil
}

// treated is a condition with its observations.
type treated struct {
	Condition
	rows []int
}

// describeConditions gives each condition that has kept any rows its name, inputs and group, and returns them in order.
func (r *reader) describeConditions() (all []*treated, err error) {
	t, o := r.table, &r.table.Origin
	for _, c := range r.conditions {
		if c.rows = slices.DeleteFunc(c.rows, func(at int) bool { return math.IsNaN(t.times[at]) }); len(c.rows) > 0 {
			all = append(all, c)
		}
	}
	if len(all) > mostConditions {
		return nil, message.Errorf("the column %q has more than %d different values; give %v one that names treatments",
			o.Condition, mostConditions, message.Condition)
	}
	ranked := func(c *treated) []string { // a control guide may have any name
		if last := len(c.Values) - 1; o.isKnockoutColumn(last) && r.isUnperturbed(c.Values[last]) {
			return append(slices.Clone(c.Values[:last]), "control")
		}
		return c.Values
	}
	slices.SortFunc(all, func(a, b *treated) int { return slices.CompareFunc(ranked(a), ranked(b), compareConditions) })
	for i, c := range all {
		if c.Name = r.nameOf(c); o.Knockout != "" {
			c.Knockouts = r.knockouts[c.Values[len(c.Values)-1]].Genes
		}
		if k := slices.IndexFunc(all[:i], func(other *treated) bool { return other.Name == c.Name }); k >= 0 {
			return nil, fmt.Errorf("the conditions %q and %q would both be named %q; spell one of them without %s or a comma",
				all[k].Values, c.Values, c.Name, separator)
		}
	}
	for _, in := range slices.Clone(r.inputs) {
		if err := r.giveInput(in, all); err != nil {
			return nil, err
		}
	}
	r.noteInputs()
	for _, c := range all {
		c.Group = r.groupOf(c, all)
	}
	// An untreated control comes first, whatever its name and the order of the columns.
	slices.SortStableFunc(all, func(a, b *treated) int { return cmp.Compare(min(1, len(a.Group)), min(1, len(b.Group))) })
	return all, nil
}

// nameOf joins the values of several columns. The name has no comma, because lists of settings are split there. A single dose keeps its
// spelling: that of the earlier data, or else the shortest in the file.
func (r *reader) nameOf(c *treated) string {
	switch {
	case !slices.ContainsFunc(c.Values, func(value string) bool { return value != Unassigned }):
		return Unassigned
	case len(c.Values) > 1:
		return strings.ReplaceAll(strings.Join(c.Values, separator), ",", ";")
	}
	for _, earlier := range cmp.Or(r.Like, &Origin{}).Conditions {
		if slices.Equal(earlier.Values, c.Values) {
			return earlier.Name
		}
	}
	return slices.MinFunc(pick(r.table.labels[r.table.Origin.Condition], c.rows), shorter)
}

// giveInput gives every condition its value of an input. A column beside the condition's that lacks one is no input after all.
func (r *reader) giveInput(in input, all []*treated) error {
	t, values := r.table, make([]float64, len(all))
	var zeros []string
	for k, c := range all {
		found := map[float64]bool{}
		for _, at := range c.rows {
			if value, ok := in.at(at); ok {
				found[value], values[k] = true, value
			}
		}
		earlier, isEarlier := r.Like.condition(c.Name)
		switch {
		case c.isUnassigned():
			if len(found) > 1 {
				values[k] = 0
			}
		case len(found) > 1:
			return fmt.Errorf("the known input %q has the values %s within the condition %q; give each a condition of its own",
				in.name, listTimes(slices.Sorted(maps.Keys(found))), c.Name)
		case isEarlier && len(found) == 1 && values[k] != earlier.Inputs[in.name]:
			return fmt.Errorf("the condition %q has %s = %g here, but had %g in the fitted data; correct it, or give the condition another name",
				c.Name, in.name, values[k], earlier.Inputs[in.name])
		case isEarlier:
			values[k] = earlier.Inputs[in.name]
		case len(found) == 1 || in.own >= 0:
		case slices.ContainsFunc(c.Values, isUntreated) || r.isOnlyAtStart(c):
			zeros = append(zeros, c.Name)
		case r.Like != nil:
			return fmt.Errorf("the condition %q was not fitted, so it needs a value of the known input %q; give it in a column of that name", c.Name, in.name)
		default:
			t.warn("the column %q has no value for the condition %.60q, so it is only a label; fill it in to make it a known input", in.name, c.Name)
			r.inputs = slices.DeleteFunc(r.inputs, func(other input) bool { return other.name == in.name })
			return nil
		}
	}
	if zeros != nil {
		t.note("the column %q has no value for %s, so that is taken to be 0", in.name, either(zeros))
	}
	for k, c := range all {
		if c.Inputs == nil {
			c.Inputs = map[string]float64{}
		}
		c.Inputs[in.name] = values[k]
	}
	if t.Origin.Inputs = append(t.Origin.Inputs, in.name); in.unit != "" {
		if t.Origin.InputUnits == nil {
			t.Origin.InputUnits = map[string]string{}
		}
		t.Origin.InputUnits[in.name] = in.unit
	}
	return nil
}

// isOnlyAtStart reports a condition whose rows are all at the first of several times.
func (r *reader) isOnlyAtStart(c *treated) bool {
	t := r.table
	return len(t.Times) > 1 && slices.Max(pick(t.times, c.rows)) == t.Times[0]
}

// wordsIn returns those Values of a condition that are neither inputs nor knock-outs.
func (r *reader) wordsIn(c *treated) (words []string) {
	for i, value := range c.Values {
		if ownInput(r.inputs, i).words == nil && !r.table.Origin.isKnockoutColumn(i) {
			words = append(words, value)
		}
	}
	return words
}

// groupOf returns "" for a condition of one column, and for an untreated control: one whose words say so, and never have a dose.
// A line of cells that is named "control", and is given the doses too, is a group like any other.
func (r *reader) groupOf(c *treated, all []*treated) string {
	if earlier, ok := r.Like.condition(c.Name); ok {
		return earlier.Group
	}
	words := r.wordsIn(c)
	isNeverGiven := func(in input) bool {
		return !slices.ContainsFunc(all, func(other *treated) bool { return other.Inputs[in.name] != 0 && slices.Equal(r.wordsIn(other), words) })
	}
	isTreatment := func(word string) bool { return !isUntreated(word) && word != Unassigned }
	if len(c.Values) == 1 || c.Name == Unassigned || (!slices.ContainsFunc(words, isTreatment) && slices.ContainsFunc(r.inputs, isNeverGiven)) {
		return ""
	}
	return strings.Join(words, separator)
}
