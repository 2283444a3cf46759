package datasets

import (
	"errors"
	"path/filepath"
	"slices"

	"github.com/sbirr/sbirr/datasets/internal/samples"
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
			if taken = true; !r.asks(f.Names[i]) && r.isOnlyInFolder(f) {
				r.table.warn("the time %s is only in the name of a folder above the file, which may mean something else; confirm it or give another with %v",
					f.Values[0], message.SnapshotTimes)
			}
		}
	}
	if taken {
		r.tellIDsApart(r.table.Files)
	}
	return nil
}

// isOnlyInFolder reports a field of a single file that the file's own name lacks.
func (r *reader) isOnlyInFolder(f samples.Field) bool {
	return !r.several && !slices.ContainsFunc(samples.Fields([]string{filepath.Base(r.table.Files[0])}), func(own samples.Field) bool {
		return slices.Equal(own.Values, f.Values)
	})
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
	hasTimes := parts[0].hasOwnTimes()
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
		return slices.ContainsFunc(f.Names, func(name string) bool { return r.table.isOfFiles(name) && r.asks(name) }) &&
			follows(f.Values, times) && follows(times, f.Values)
	})
}
