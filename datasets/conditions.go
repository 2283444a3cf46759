package datasets

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/sbirr/sbirr/internal/format/sheet"
	"github.com/sbirr/sbirr/internal/message"
)

// mostConditions keeps a column of ids or of measurements from being taken for the condition.
const mostConditions = 200

// settleCondition makes labels of the columns of the conditions: those that are named, or else those of the earlier data.
func (r *reader) settleCondition(p *part) error {
	name, o := r.conditionName(), &r.table.Origin
	columns, err := r.conditionColumns(p, name)
	if err == nil {
		columns, err = r.withKnockoutColumn(p, columns)
	}
	switch {
	case err != nil || columns == nil:
		return err
	case o.ConditionColumns == nil:
		o.ConditionColumns = make([]string, len(columns))
	case len(o.ConditionColumns) != len(columns):
		return fmt.Errorf("%q is one column in one file, and several in another; give all files the same", name)
	}
	for i, c := range columns {
		switch {
		case c == p.time:
			return message.Errorf("the column %q cannot be both the time and the condition; name the time's with %v", c.name, message.Time)
		case slices.ContainsFunc(r.Features, func(feature string) bool { return sameName(feature, c.name) }):
			return message.Errorf("the column %q cannot be both a feature and the condition; take it out of %v", c.name, message.Features)
		case slices.Contains(columns[:i], c):
			return message.Errorf("%v has the column %q twice; name each once", message.Condition, c.name)
		case len(columns) > 1 && (c.name == "" || sameName(c.name, r.Weight) || sameName(c.name, r.Growth)):
			return message.Errorf("the column %q has no name or another role, so it cannot be part of the condition; take it out of %v",
				c.name, message.Condition)
		}
		c.labelAs(&o.ConditionColumns[i])
	}
	if o.Condition = strings.Join(o.ConditionColumns, ","); o.Condition == "" {
		o.ConditionColumns = nil
	}
	return nil
}

// conditionColumns returns those of a name, which may be empty.
func (r *reader) conditionColumns(p *part, name string) ([]*column, error) {
	if name == "" {
		return nil, nil
	}
	columns, err := p.columnsNamed(name)
	switch {
	case err != nil && r.Condition == "":
		return nil, message.Errorf("the fitted data has conditions, so these rows need theirs: %w; add that column, or name another with %v",
			err, message.Condition)
	case err != nil:
		return nil, message.Errorf("%v: %w", message.Condition, err)
	}
	return columns, nil
}

// labelAs makes the column a label under the shared name, which the first file sets. Files may spell it in different letter cases.
func (c *column) labelAs(shared *string) {
	*shared = cmp.Or(*shared, c.name)
	c.name, c.isLabel, c.isCoded, c.why = *shared, true, false, ""
}

// requireLabel drops or refuses the observations that lack a value of the label, which has the given role.
func (r *reader) requireLabel(name, role string, isMissing func(string) bool) (err error) {
	t := r.table
	for at, value := range t.labels[name] {
		if err == nil && name != "" && !math.IsNaN(t.times[at]) && isMissing(value) {
			err = r.lacksLabel(at, name, role)
		}
	}
	return err
}

// lacksLabel drops or refuses one such observation.
func (r *reader) lacksLabel(at int, name, role string) error {
	if r.DropMissing {
		r.drop(at, name)
		return nil
	}
	p, i := r.table.locate(at)
	return p.fail(i, name, "the %s is missing; fill it in, or leave such rows out with %v", role, message.DropMissing)
}

// isMissingCondition takes "none" and "-" for what they usually are here: no treatment.
func isMissingCondition(value string) bool {
	return sheet.Missing(value) && !among(strings.ToLower(value), "none -")
}

// splitConditions turns the snapshot of each time into one for each condition. The label Origin.Condition gets their names.
func (r *reader) splitConditions() error {
	t, o := r.table, &r.table.Origin
	if o.Condition == "" {
		return nil
	}
	all, err := r.describeConditions()
	if err != nil {
		return err
	}
	times, names := t.Times, make([]string, len(t.times))
	t.Times, t.Counts, t.rows = nil, nil, nil
	for _, c := range all {
		rows := map[float64][]int{}
		for _, at := range c.rows {
			rows[t.times[at]], names[at] = append(rows[t.times[at]], at), c.Name
		}
		for _, time := range times {
			if own := rows[time]; own != nil {
				t.Times, t.Counts, t.rows = append(t.Times, time), append(t.Counts, len(own)), append(t.rows, own)
				t.Conditions = append(t.Conditions, c.Name)
			}
		}
		o.Conditions = append(o.Conditions, c.Condition)
	}
	t.labels[o.Condition] = names
	slices.Sort(o.Inputs)
	for i := range o.ConditionColumns {
		var values []string
		for _, c := range all {
			if ownInput(r.inputs, i).words == nil && !slices.Contains(values, c.Values[i]) {
				values = append(values, c.Values[i])
			}
		}
		r.warnOfNearNames(values, "conditions")
	}
	return nil
}

// compareConditions puts a control first, because the others are compared with the first. Then come numbers by size, and words.
func compareConditions(a, b string) int {
	key := func(name string) (rank int, number float64) {
		number, err := strconv.ParseFloat(name, 64)
		switch {
		case name == Unassigned:
			return -1, 0
		case isControl(name):
			return 0, 0
		case err == nil:
			return 1, number
		}
		return 2, 0
	}
	rankA, numberA := key(a)
	rankB, numberB := key(b)
	return cmp.Or(cmp.Compare(rankA, rankB), cmp.Compare(numberA, numberB), strings.Compare(a, b))
}

func isControl(value string) bool {
	return among(fold(value), "control ctrl ctr untreated unstimulated vehicle mock placebo dmso wt wildtype baseline none")
}

// warnOfNearNames names two conditions or batches that differ only in letter case, spacing, a last stop or ".0", or the form of their
// characters. Other signs count, as in "IL2+" and "IL2-".
func (r *reader) warnOfNearNames(names []string, kind string) {
	seen := map[string]string{}
	for _, name := range names {
		key := strings.Join(strings.Fields(strings.ToLower(norm.NFKC.String(strings.ReplaceAll(name, "_", " ")))), "")
		key = strings.TrimSuffix(strings.TrimRight(key, ".,;"), ".0")
		if other, ok := seen[key]; ok {
			r.table.warn("%+.60q and %+.60q are taken for two %s; if they are one, spell it alike in every row", other, name, kind)
		}
		seen[key] = name
	}
}
