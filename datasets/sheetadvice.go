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

// checkNoSheetAmongFiles refuses a table among the files that names the others. Tables with the same columns are of one kind, so the first
// stands for them all.
func (r *reader) checkNoSheetAmongFiles() error {
	if r.TimeTable != "" || !r.several {
		return nil
	}
	var checked [][]string
	for _, p := range r.table.parts {
		if p.sheet == nil || p.len() > 2*len(r.table.Files) || slices.ContainsFunc(checked, func(names []string) bool { return slices.Equal(names, p.names) }) {
			continue
		}
		checked = append(checked, p.names)
		others := samples.NewFiles(slices.Delete(slices.Clone(r.table.Files), p.sample, p.sample+1))
		if c, _ := r.fileColumnOf(p.sheet, others); c != nil && p.sheet.Columns[c.place].Text > 0 && 2*c.merit[0] > others.Len() && headsSamples(p.sheet.Columns[c.place].Name) {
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
	if !parts[0].hasOwnTimes() {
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
