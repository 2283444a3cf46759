package datasets

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/sbirr/sbirr/internal/format/sheet"
	"github.com/sbirr/sbirr/internal/format/timeword"
	"github.com/sbirr/sbirr/internal/message"
)

// mostConditions keeps a column of ids or of measurements from being taken for the condition.
const mostConditions = 200

// settleCondition makes a label of the column of the conditions: the one that is named, or else that of the earlier data.
func (r *reader) settleCondition(p *part) error {
	name := r.conditionName()
	if name == "" {
		return nil
	}
	c, err := p.column(name)
	switch {
	case err != nil && r.Condition == "":
		return message.Errorf("the fitted data has conditions, so these rows need theirs: %w; add that column, or name another with %v",
			err, message.Condition)
	case err != nil:
		return message.Errorf("%v: %w", message.Condition, err)
	case c == p.time:
		return message.Errorf("the column %q cannot be both the time and the condition; name the time's with %v", c.name, message.Time)
	case slices.ContainsFunc(r.Features, func(feature string) bool { return sameName(feature, c.name) }):
		return message.Errorf("the column %q cannot be both a feature and the condition; take it out of %v", c.name, message.Features)
	}
	c.labelAs(&r.table.Origin.Condition)
	return nil
}

// labelAs makes the column a label under the shared name, which the first file sets. Files may spell it in different letter cases.
func (c *column) labelAs(shared *string) {
	*shared = cmp.Or(*shared, c.name)
	c.name, c.isLabel, c.isCoded, c.why = *shared, true, false, ""
}

// checkConditions makes sure that each observation has one.
func (r *reader) checkConditions() error {
	return r.requireLabel(r.table.Origin.Condition, "condition", isMissingCondition)
}

// requireLabel drops or refuses the observations that lack a value of the label, which has the given role.
func (r *reader) requireLabel(name, role string, isMissing func(string) bool) error {
	t := r.table
	for at, value := range t.labels[name] {
		switch {
		case name == "" || math.IsNaN(t.times[at]) || !isMissing(value):
		case r.DropMissing:
			r.drop(at, name)
		default:
			p, i := t.locate(at)
			return p.fail(i, name, "the %s is missing; fill it in, or leave such rows out with %v", role, message.DropMissing)
		}
	}
	return nil
}

// isMissingCondition takes "none" and "-" for what they usually are here: no treatment.
func isMissingCondition(value string) bool {
	return sheet.Missing(value) && !among(strings.ToLower(value), "none -")
}

// splitConditions turns the snapshot of each time into one for each condition.
func (r *reader) splitConditions() error {
	t, name := r.table, r.table.Origin.Condition
	if name == "" {
		return nil
	}
	rows := map[string][][]int{} // by condition, and then by time
	for k, pooled := range t.rows {
		for _, at := range pooled {
			value := t.labels[name][at]
			if rows[value] == nil && len(rows) == mostConditions {
				return message.Errorf("the column %q has more than %d different values; give %v one that names treatments",
					name, mostConditions, message.Condition)
			} else if rows[value] == nil {
				rows[value] = make([][]int, len(t.rows))
			}
			rows[value][k] = append(rows[value][k], at)
		}
	}
	times := t.Times
	t.Times, t.Counts, t.rows = nil, nil, nil
	for _, condition := range slices.SortedFunc(maps.Keys(rows), compareConditions) {
		for k, own := range rows[condition] {
			if own != nil {
				t.Times, t.Counts, t.rows = append(t.Times, times[k]), append(t.Counts, len(own)), append(t.rows, own)
				t.Conditions = append(t.Conditions, condition)
			}
		}
	}
	r.warnOfNearNames(slices.Compact(slices.Clone(t.Conditions)), "conditions")
	return nil
}

// compareConditions puts a control first, because the others are compared with the first. Then come numbers by size, and words.
func compareConditions(a, b string) int {
	key := func(name string) (rank int, number float64) {
		number, err := strconv.ParseFloat(name, 64)
		switch {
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

// notePooling names the labels that seem to tell treatments or batches apart, if no option does.
func (r *reader) notePooling() error {
	t := r.table
	if r.Like != nil {
		return nil
	}
	var treatments, batches []string
	for _, name := range t.Labels() {
		values := slices.Collect(maps.Keys(distinctWords(t.labels[name])))
		named := slices.ContainsFunc(timeword.WordsIn(name), func(word string) bool {
			return among(word, "condition conditions cond treatment treatments treated dose drug genotype strain perturbation stimulus stim arm")
		})
		hasControl := slices.ContainsFunc(values, func(value string) bool { return isControl(value) && fold(value) != "none" })
		switch isBatch := t.looksLikeBatches(name); {
		case name == t.Origin.Batch:
		case (hasControl || (named && !isBatch)) && len(values) <= mostConditions && t.runSideBySide(t.labels[name]):
			treatments = append(treatments, name)
		case isBatch && name != t.Origin.Condition:
			batches = append(batches, name)
		case isBatch && !hasControl && t.Origin.Batch == "":
			t.note("%q seems to name replicates or batches, but %v is for treatments; to fit them as batches of one population, give %v %s instead",
				name, message.Condition, message.Batch, name)
		}
	}
	if treatments != nil && t.Origin.Condition == "" {
		t.note("%s seems to tell treatments apart, but its rows are pooled, so trajectories cross between them; "+
			"to keep them apart under one law, give %v %s", either(treatments), message.Condition, treatments[0])
	}
	if batches != nil && t.Origin.Batch == "" {
		t.note("%s seems to name replicates or batches, but the fit takes all rows as independent; to allow for batch effects, give %v %s",
			either(batches), message.Batch, batches[0])
	}
	return nil
}

func either(names []string) string { return strings.ReplaceAll(quoted(names), ", ", " or ") }

// runSideBySide reports whether two values of a label are each seen at several times. One batch for each time is no condition.
func (t *Table) runSideBySide(values []string) bool {
	firstAt, lasting := map[string]int{}, map[string]bool{}
	for k, rows := range t.rows {
		for _, at := range rows {
			if first, seen := firstAt[values[at]]; !seen {
				firstAt[values[at]] = k
			} else if first != k && values[at] != "" {
				lasting[values[at]] = true
			}
		}
	}
	return len(lasting) > 1
}
