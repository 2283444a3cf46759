package datasets

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/internal/format/timeword"
	"github.com/sbirr/sbirr/internal/message"
)

// notePooling names the labels that seem to tell treatments or batches apart, if no option does.
func (r *reader) notePooling() error {
	t := r.table
	if r.Like != nil {
		return nil
	}
	var treatments, ofFiles, batches []string
	for _, name := range t.Labels() {
		values := slices.Collect(maps.Keys(distinctWords(t.labels[name])))
		named := slices.ContainsFunc(timeword.WordsIn(name), func(word string) bool {
			return among(word, "condition conditions cond treatment treatments treated dose drug genotype strain perturbation stimulus stim arm")
		})
		hasControl := slices.ContainsFunc(values, func(value string) bool { return isControl(value) && fold(value) != "none" })
		switch isBatch := t.looksLikeBatches(name); {
		case name == t.Origin.Batch, name == t.Origin.Knockout, name == t.Origin.Condition && len(t.Origin.ConditionColumns) > 1:
		case t.Origin.Knockout == "" && t.namesKnockouts(values):
			t.note("%q seems to name the genes that are knocked out; to tell the law of them, give %v %s", name, message.Knockout, name)
		case t.isOfFiles(name) && !isBatch && t.splitsAny(name) && (named || hasControl || namesDose(name)):
			ofFiles = slices.Insert(ofFiles, 0, name)
		case t.isOfFiles(name) && !isBatch && t.splitsAny(name) && t.runSideBySide(t.labels[name]):
			ofFiles = append(ofFiles, name)
		case (hasControl || (named && !isBatch)) && len(values) <= mostConditions && t.runSideBySide(t.labels[name]):
			treatments = append(treatments, name)
		case isBatch && !slices.Contains(t.Origin.ConditionColumns, name):
			batches = append(batches, name)
		case isBatch && !hasControl && t.Origin.Batch == "":
			t.note("%q seems to name replicates or batches, but %v is for treatments; to fit them as batches of one population, give %v %s instead",
				name, message.Condition, message.Batch, name)
		}
	}
	if t.Origin.Condition != "" {
		treatments = slices.DeleteFunc(treatments, func(name string) bool {
			return t.Origin.Inputs == nil || slices.Contains(t.Origin.Inputs, name) || !t.splitsAny(name)
		})
	}
	if len(treatments) > 0 {
		t.note("%s seems to tell treatments apart, but its rows are pooled, so trajectories cross between them; "+
			"to keep them apart under one law, give %v %s", either(treatments), message.Condition, t.conditionWith(treatments[0]))
	}
	if ofFiles != nil {
		t.warn("files that differ in %s are pooled, so trajectories cross between them; if those are treatments, keep them apart under one law with %v %s",
			either(ofFiles), message.Condition, t.conditionWith(ofFiles[0]))
	} else if len(treatments) == 0 && batches == nil {
		r.notePooledFiles()
	}
	t.noteEqualInputs()
	if batches != nil && t.Origin.Batch == "" {
		t.note("%s seems to name replicates or batches, but the fit takes all rows as independent; to allow for batch effects, give %v %s",
			either(batches), message.Batch, batches[0])
	}
	return nil
}

// isOfFiles reports a label that a sample sheet or the names of the files give.
func (t *Table) isOfFiles(name string) bool { return t.parts[0].sourceOf(name) != "" }

// notePooledFiles says that several files make one snapshot, unless an option shows that this is meant.
func (r *reader) notePooledFiles() {
	t := r.table
	if t.Origin.Condition != "" || t.Origin.Batch != "" || r.SnapshotTimes != nil || len(t.Times) >= len(t.Files) ||
		t.parts[0].hasOwnTimes() || t.parts[0].slice != "" {
		return
	}
	where := message.New("name those in a sample sheet, give that with %v, and", message.TimeTable)
	if r.samples != nil || slices.ContainsFunc(t.Labels(), t.isOfFiles) {
		where = message.New("name the column of those, and")
	}
	t.note("the files of one time are pooled into one snapshot; if they are of different conditions, %v give %v", where, message.Condition)
}

// conditionWith returns what Options.Condition must be to take in one more column.
func (t *Table) conditionWith(name string) string {
	return strings.Join(append(slices.Clip(t.Origin.ConditionColumns), name), ",")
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

// splitsAny reports a label with several values in some snapshot after the first time.
func (t *Table) splitsAny(name string) bool {
	values, first := t.labels[name], slices.Min(t.Times)
	for k, rows := range t.rows {
		if t.Times[k] > first && slices.ContainsFunc(rows, func(at int) bool { return values[at] != values[rows[0]] }) {
			return true
		}
	}
	return false
}

// noteEqualInputs names two conditions that a dose response would take for one, and a label that would keep them apart.
func (t *Table) noteEqualInputs() {
	o := t.Origin
	if o.Inputs == nil || len(o.ConditionColumns) > 1 || slices.Contains(o.Inputs, o.Condition) {
		return
	}
	labelOf := func(c Condition, name string) string { // in its last snapshot
		k := slices.Index(t.Conditions, c.Name)
		for k+1 < len(t.Conditions) && t.Conditions[k+1] == c.Name {
			k++
		}
		return t.labels[name][t.rows[k][0]]
	}
	for _, name := range t.Labels() {
		if name == o.Condition || slices.Contains(o.Inputs, name) || name == o.Batch || namesBatches(name, batchWords) || t.splitsAny(name) {
			continue
		}
		values := map[string]bool{}
		for _, c := range o.Conditions {
			values[labelOf(c, name)] = true
		}
		for i := 0; i < len(o.Conditions) && len(values) < len(o.Conditions); i++ {
			a := o.Conditions[i]
			for _, b := range o.Conditions[i+1:] {
				if maps.Equal(a.Inputs, b.Inputs) && labelOf(a, name) != labelOf(b, name) && !a.isUnassigned() && !isUntreated(a.Name) {
					t.note("%.60q and %.60q have the same %s, so they are taken for one point of one dose response; to keep the values of %q apart, give %v %s,%s",
						a.Name, b.Name, list(o.Inputs), name, message.Condition, name, strings.Join(o.Inputs, ","))
					return
				}
			}
		}
	}
}

// doubtDoses warns of a feature that seems to be set by the experimenter. It has a few values, each in many rows, and is named as a dose
// or lays the rows out in series: in equal numbers or in blocks, which the values of a measurement are not.
func (j *judgement) doubtDoses(genes bool) {
	const mostDoses, mostUnnamed, fewestRows = 24, 12, 5
	t := j.table
	times, _ := t.rowsByTime()
	if len(j.features) < 2 || len(times) < 2 {
		return
	}
	richest := slices.MaxFunc(j.features, func(a, b feature) int { return cmp.Compare(a.Distinct, b.Distinct) })
	for _, f := range j.those(func(f feature) bool {
		isLaidOut := (f.Balanced || f.InBlocks) && !genes && f.Distinct <= mostUnnamed && f.Count >= fewestRows*f.Distinct*len(times) &&
			richest.Distinct >= 3*f.Distinct && !namesGroups(f.name) && !namesBatches(f.name, batchWords+" "+dayWords)
		return f.Distinct > 1 && f.Distinct <= mostDoses && f.Count >= fewestRows*f.Distinct && (isLaidOut || namesDose(f.name))
	}) {
		j.doubted[f.name] = true
		t.warn("the column %q has only %d different values, as a dose or another treatment has, but is fitted as a coordinate; give %v %s, leave it out with %v, or confirm the features with %v",
			f.name, f.Distinct, message.Condition, t.conditionWith(f.name), message.Exclude, message.Features)
	}
}
