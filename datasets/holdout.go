package datasets

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/sbirr/sbirr/internal/message"
)

// SplitConditions parts all snapshots of the named conditions from the rest. The two halves share their points with d.
func (d *Data) SplitConditions(names []string) (kept, heldOut *Data, err error) {
	for _, name := range names {
		if !slices.Contains(d.Conditions(), name) {
			return nil, nil, fmt.Errorf("no condition is named %q; the conditions are %s", name, cmp.Or(quoted(d.Conditions()), "none"))
		}
	}
	kept, heldOut = d.part(func(s Snapshot) bool { return slices.Contains(names, s.Condition) })
	return kept, heldOut, nil
}

// ConditionsWhere returns the conditions with a value of a known input, as in "dose" and "3", or of one of the columns that make the
// condition, as in "drug" and "taxol". The column ConditionColumn stands for their names, and "knockout" for that of the knock-outs, whose
// values may have any spelling. It is an error if there are none.
func (d *Data) ConditionsWhere(column, value string) ([]string, error) {
	all, o := d.Conditions(), cmp.Or(d.Origin, &Origin{})
	isColumn := func(name string) bool { return sameName(name, column) }
	input, part := slices.IndexFunc(d.InputNames(), isColumn), slices.IndexFunc(o.ConditionColumns, isColumn)
	words := all
	if o.Knockout != "" && (isColumn(o.Knockout) || (part < 0 && input < 0 && isColumn("knockout"))) {
		if found := d.conditionsLacking(value); found != nil {
			return found, nil
		}
		part = len(o.ConditionColumns) - 1
	}
	switch {
	case all == nil:
		return nil, message.Errorf("the data has no conditions; name their column with %v", message.Condition)
	case isColumn(o.Condition) && isUntreated(value) && slices.Contains(all, value):
	case input >= 0:
		return d.conditionsAt(d.InputNames()[input], value)
	case part >= 0 && len(o.ConditionColumns) > 1:
		words = nil
		for _, name := range all {
			c, _ := o.condition(name)
			if words = append(words, ""); part < len(c.Values) {
				words[len(words)-1] = c.Values[part]
			}
		}
	case part < 0 && !isColumn(ConditionColumn):
		columns := slices.Concat(d.InputNames(), o.ConditionColumns, []string{ConditionColumn})
		return nil, fmt.Errorf("%q does not tell the conditions apart; choose one of %s", column, quoted(slices.Compact(slices.Sorted(slices.Values(columns)))))
	}
	var found []string
	for i, word := range words {
		if word == value || (sameName(word, value) && !slices.Contains(words, value)) {
			found = append(found, all[i])
		}
	}
	if found == nil {
		return nil, fmt.Errorf("no condition has %s=%s; choose one of %s", column, value, quoted(slices.Compact(slices.Sorted(slices.Values(words)))))
	}
	return found, nil
}

// conditionsAt returns those with a value of an input. One that was seen only at the earliest time has not been treated yet, and has none.
func (d *Data) conditionsAt(input, value string) (found []string, err error) {
	wanted, isAmount := readAmountsIn(cmp.Or(d.Origin, &Origin{}).InputUnits[input], []string{value}).values[value]
	var values []float64
	start := slices.Min(d.Times())
	for k, s := range d.Snapshots {
		if d.HasNext(k) || s.Time == start {
			continue
		}
		if values = append(values, s.Inputs[input]); isAmount && s.Inputs[input] == wanted {
			found = append(found, s.Condition)
		}
	}
	if found == nil {
		return nil, fmt.Errorf("no condition has %s=%s after the first time; choose one of %s",
			input, value, listTimes(slices.Compact(slices.Sorted(slices.Values(values)))))
	}
	return found, nil
}
