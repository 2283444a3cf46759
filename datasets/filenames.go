package datasets

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/datasets/internal/samples"
	"github.com/sbirr/sbirr/internal/format/sheet"
	"github.com/sbirr/sbirr/internal/format/timeword"
	"github.com/sbirr/sbirr/internal/message"
)

// fieldsInNames returns the columns that the names of the files hold. With a table of times, the names say nothing.
func (r *reader) fieldsInNames() []samples.Field {
	if r.TimeTable != "" {
		return nil
	}
	return samples.Fields(r.table.Files)
}

// takeAskedFields gives the parts the columns that the options ask for, and that only the names of the files have.
func (r *reader) takeAskedFields() error {
	isAsked := func(name string) bool { return r.asks(name) || (r.Like != nil && sameName(name, r.Like.Time)) }
	taken := false
	for _, f := range r.fieldsInNames() {
		if i := slices.IndexFunc(f.Names, func(name string) bool { return isAsked(name) && !r.hasColumn(name) }); i >= 0 {
			r.takeField(f, f.Names[i], false)
			taken = true
		}
	}
	if taken {
		r.tellIDsApart(r.table.Files)
	}
	return nil
}

// takeOtherFields makes labels of what else tells the files apart, besides their times. Files that have their own times may be mere pieces of
// one table, so only a dose counts there.
func (r *reader) takeOtherFields() error {
	parts := r.table.parts
	if r.Like != nil || len(parts) != len(r.table.Files) {
		return nil
	}
	times, _ := timesInNames(parts)
	if r.SnapshotTimes != nil {
		times = r.SnapshotTimes
	}
	hasTimes := parts[0].time != nil && parts[0].time.source == ""
	for _, f := range r.fieldsInNames() {
		isTaken := slices.ContainsFunc(f.Names, r.hasColumn) || slices.Contains(parts[0].names, f.Names[0])
		tells := len(distinctWords(f.Values)) > 1 && (hasTimes || !follows(f.Values, times))
		if tells && !isTaken && !f.IsTime && (!hasTimes || f.Unit || namesDose(f.Names[0])) {
			r.takeField(f, f.Names[0], true)
		}
	}
	return nil
}

// follows reports values that are the same wherever the others are.
func follows(values, others []string) bool {
	first := distinctWords(others)
	for i := range min(len(values), len(others)) {
		if k := first[others[i]]; k >= len(values) || values[i] != values[k] {
			return false
		}
	}
	return others != nil
}

func (r *reader) hasColumn(name string) bool {
	return slices.ContainsFunc(r.table.parts, func(p *part) bool { _, err := p.column(name); return !errors.As(err, new(*noColumn)) })
}

func (r *reader) takeField(f samples.Field, name string, isCoded bool) {
	for _, p := range r.table.parts {
		value := f.Values[p.sample]
		// The name that a time is asked by may lack its unit.
		if _, hasUnit := timeword.Days(f.Names[0]); f.IsTime && hasUnit && name != f.Names[0] {
			value += f.Names[0]
		}
		c := wordsColumn(name, []string{value}, true)
		c.isCoded, p.isSample = isCoded, true
		p.addToAll(c, "the name of "+p.file)
	}
	last := len(f.Values) - 1
	r.table.note("the column %q is read from the names of the files, as %.40q from %s", name, f.Values[last], r.table.Files[last])
}

// isConditionInNames reports that the only number in the names of the files has been asked for as something other than the time.
func (r *reader) isConditionInNames(times []string) bool {
	return slices.ContainsFunc(r.fieldsInNames(), func(f samples.Field) bool {
		return slices.ContainsFunc(f.Names, func(name string) bool {
			c, _ := r.table.parts[0].column(name)
			return c != nil && c.source != "" && r.asks(name)
		}) && follows(f.Values, times) && follows(times, f.Values)
	})
}

// checkNoSheetAmongFiles refuses a table among the files that names the others.
func (r *reader) checkNoSheetAmongFiles() error {
	for _, p := range r.table.parts {
		if p.sheet == nil || r.TimeTable != "" || !r.several || p.len() > 2*len(r.table.Files) {
			continue
		}
		others := slices.Delete(slices.Clone(r.table.Files), p.sample, p.sample+1)
		if c, _ := r.fileColumnOf(p.sheet, others); c != nil && p.sheet.Columns[c.place].Text > 0 && 2*c.merit[0] > len(others) && headsSamples(p.sheet.Columns[c.place].Name) {
			return message.Errorf("%s names the other files, as a sample sheet does; give it with %v", p.file, message.TimeTable)
		}
	}
	return nil
}

// withSheetToWrite adds a sample sheet to an error that one would mend: the files lack their times, or a column that an option asks for.
func (r *reader) withSheetToWrite(err error) error {
	lacking, lacksColumn := errors.AsType[*noColumn](err)
	parts := r.table.parts
	mends := errors.Is(err, errNoTimeInNames) || (lacksColumn && r.asks(lacking.name))
	if !mends || r.TimeTable != "" || len(parts) == 0 || len(parts) != len(r.table.Files) || (!r.several && !parts[0].isSample) {
		return err
	}
	var known []string
	for _, f := range r.fieldsInNames() {
		known = append(known, f.Names[0])
	}
	inNames := ""
	if known != nil && lacksColumn {
		inNames = fmt.Sprintf("The names of the files give %s. ", quoted(known))
	}
	return message.Errorf("%w\n%sTo give the files columns of your own, fill in a sample sheet like this one, and name it with %v:\n%s",
		err, inNames, message.TimeTable, r.sheetToWrite())
}

// sheetToWrite returns the first rows of a sample sheet, with the columns that the options ask for and any times that the names have.
func (r *reader) sheetToWrite() string {
	const shown = 6
	parts := r.table.parts
	headings := []string{"file"}
	if parts[0].time == nil || parts[0].time.source != "" {
		headings = append(headings, cmp.Or(r.Time, "time"))
	}
	times, mark := timesInNames(parts)
	hasTimes := len(headings) > 1 && mark >= timeword.Lettered
	for _, name := range slices.Concat(strings.Split(r.conditionName(), ","), []string{r.knockoutName(), r.Batch}, r.Labels) {
		if c, _ := parts[0].column(name); name != "" && (c == nil || c.source != "") {
			headings = append(headings, name)
		}
	}
	var text strings.Builder
	rows, _ := sheet.CSV(&text)(headings...) // a builder takes every write
	for i, name := range samples.Short(r.table.Files)[:min(shown, len(parts))] {
		cells := append([]string{name}, make([]string, len(headings)-1)...)
		if hasTimes {
			cells[1] = times[i]
		}
		_ = rows.Text(cells...).Row()
	}
	_ = rows.Flush()
	if len(parts) > shown {
		fmt.Fprintf(&text, "and so on, for all %d files\n", len(parts))
	}
	return "  " + strings.ReplaceAll(strings.TrimSpace(text.String()), "\n", "\n  ")
}
