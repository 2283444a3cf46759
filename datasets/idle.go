package datasets

import (
	"maps"
	"slices"

	"github.com/sbirr/sbirr/internal/format/timeword"
	"github.com/sbirr/sbirr/internal/message"
)

// idle warns that an option was given, but does not apply to these files.
func (t *Table) idle(option message.Option, why string, args ...any) {
	t.warn("%v had no effect, because %v", option, message.New(why, args...))
}

// warnOfIdleTimeOptions looks at the distinct words that the scale has read as times. ColumnUnit is the unit that the name of
// their column mentions, or "". What Options.Like supplies was given for other data, and draws no warning.
func (r *reader) warnOfIdleTimeOptions(scale *timeword.Scale, words []string, columnUnit string) {
	t := r.table
	if len(words) == 0 {
		return
	}
	if len(r.TimeMap) > 0 {
		unused := slices.DeleteFunc(scale.UnusedKeys(words), func(key string) bool { _, given := r.TimeMap[key]; return !given })
		if len(unused) == len(r.TimeMap) {
			t.idle(message.TimeMap, "none of its words is among the times, which are %s", quoted(words))
		} else if len(unused) > 0 {
			t.warn("%v had no effect for %s, because the times are only %s", message.TimeMap, quoted(unused), quoted(words))
		}
	}
	if r.DateOrder != "" && !scale.NeedsDateOrder(words) {
		t.idle(message.DateOrder, "no time is read as a date like 01/02/2024, in which the day or the month may come first")
	}
	// Plain numbers of an unknown unit do have a use for the option: it names their unit.
	if r.TimeUnit != "" && columnUnit != "" && columnUnit != scale.Unit && !scale.Converts(words) {
		t.warn("%v had no effect on the times, because plain numbers are not converted; they now count as %s, though the column %q says %s",
			message.TimeUnit, scale.Unit, t.parts[0].timeName, columnUnit)
	}
	if r.Time != "" && r.SnapshotTimes != nil {
		t.warn("%v had no effect on the times, because %v gives them", message.Time, message.SnapshotTimes)
	}
}

// warnOfIdleOptions is for the options that say how to read a file or a column, once all files are read.
func (r *reader) warnOfIdleOptions() {
	t := r.table
	if r.Encoding != "" && !r.usedEncoding {
		t.idle(message.Encoding, "it is for delimited text that does not mark itself as Unicode, and no such file was read")
	}
	if r.Decimal != "" && !r.usedDecimal {
		t.idle(message.Decimal, "it is for delimited text and workbooks, and no such file was read")
	}
	if r.ID != "" && !r.usedID {
		t.idle(message.ID, "neither the data nor the table of times has a column %q", r.ID)
	}
	kept := newFinder(slices.Sorted(maps.Keys(t.labels)))
	for _, name := range r.Labels {
		if _, err := kept.find(t.parts[0].properName(name)); err != nil {
			t.warn("%v had no effect for %q, because that column is read as a feature, the time, a weight or a rate of growth", message.Labels, name)
		}
	}
}
