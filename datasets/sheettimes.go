package datasets

import (
	"fmt"
	"slices"

	"github.com/sbirr/sbirr/datasets/internal/evidence"
	"github.com/sbirr/sbirr/internal/format/matrix"
	"github.com/sbirr/sbirr/internal/format/timeword"
	"github.com/sbirr/sbirr/internal/message"
)

// settleSheetTime gives the parts their times, if the sample sheet has a column of those and no option names another. The column is
// chosen for the whole study, for each part has only one value of it.
func (r *reader) settleSheetTime() error {
	if r.Time != "" || r.SnapshotTimes != nil {
		return nil
	}
	study, err := r.studyTime()
	if err != nil || study.time == nil {
		return inFile(r.TimeTable, err)
	}
	for _, p := range r.table.parts {
		if p.times != nil || p.slice != "" {
			return message.Errorf("%s has its own snapshots, so the sample sheet cannot give it one time; leave the column %q out with %v",
				p.file, study.time.name, message.Exclude)
		}
		if p.time, err = p.timeNamed(study.time.name); err != nil {
			return err
		}
		p.notes = append(p.notes, study.notes...)
	}
	if r.Like == nil {
		r.weighSheetAgainstNames(study.time)
	}
	return r.weighSheetAgainstFiles()
}

// studyTime returns the sheet as a part, with any time column. Each row stands for many observations, and so is there twice: the rules for
// times look for values that recur.
func (r *reader) studyTime() (*part, error) {
	s := r.samples
	rows := slices.Repeat(s.rows, 2)
	study := &part{values: matrix.Dense{Rows: len(rows)}, columns: s.columns(r.TimeTable, rows)}
	study.where = func(i int) string { return fmt.Sprint("row ", s.Lines[rows[i]]) }
	if key, _ := study.column(s.Columns[s.key].Name); key != nil && key.timeRank() < usual {
		study.leaveOut(key)
	}
	err := r.exclude(study)
	if err == nil {
		err = r.settleTime(study)
	}
	if err != nil || study.time != nil {
		return study, err
	}
	// A sheet has few columns and none is a measurement, so a unit of time is enough, as in "min" or "30 min".
	timed := slices.DeleteFunc(slices.Clone(study.columns), func(c *column) bool {
		return !r.isFree(c) || r.timesOf(c) == nil || !c.couldBeTime() || (timeword.UnitOf(c.name) == "" && !hasTimeUnit(c.firstWord()) && !namesStage(c.name))
	})
	if len(timed) > 1 {
		return nil, message.Errorf("%w: it could be %s; name it with %v", ErrTimeColumn, quoted(namesOf(timed)), message.Time)
	} else if len(timed) == 1 {
		study.time = timed[0]
		study.note("the times are taken from the column %q", study.time.name)
	}
	return study, nil
}

// hasTimeUnit reports a word such as "30 min" or "day2". D2 may as well be a well or a donor.
func hasTimeUnit(word string) bool {
	_, mark := timeword.InNames([]string{word})
	return mark == timeword.Worded
}

// weighSheetAgainstNames warns of a file whose name plainly has another time than its row, as after a slip in sorting the sheet.
func (r *reader) weighSheetAgainstNames(time *column) {
	inNames, mark := timesInNames(r.table.parts)
	if mark < timeword.Worded {
		return
	}
	written, _ := time.words(false)
	inSheet, named := r.timesOf(time), r.asTimes(inNames, "")
	for i := 0; i < len(named) && inSheet != nil; i++ {
		for k := range i {
			if (inSheet[i]-inSheet[k])*(named[i]-named[k]) < 0 {
				r.table.warn("the sample sheet has %s at time %.40q and %s at %.40q, but their names say %s and %s; the sheet is followed, so check its rows",
					r.table.parts[k].file, written[k], r.table.parts[i].file, written[i], inNames[k], inNames[i])
				return
			}
		}
	}
}

// weighSheetAgainstFiles leaves out the clocks of the files, and stops if a time of their own contradicts the sheet.
func (r *reader) weighSheetAgainstFiles() error {
	parts := r.table.parts
	for _, first := range r.namedAsTime(parts[0], parts[0].own) {
		var inSheet, inFiles []string
		clocks := true
		for _, p := range parts {
			if i := slices.IndexFunc(p.own, func(c *column) bool { return c.name == first.name }); i >= 0 {
				own, _ := p.own[i].words(true) // neither is an error unless it is taken
				given, _ := p.time.words(true)
				inSheet, inFiles, clocks = append(inSheet, given...), append(inFiles, own...), clocks && runsOn(own)
			}
		}
		switch a, b := r.asTimes(inSheet, parts[0].time.name), r.asTimes(inFiles, first.name); {
		case first.timeRank() < usual || first.name == "T" || a == nil || b == nil:
		case clocks:
			for _, p := range parts {
				p.columns = slices.DeleteFunc(p.columns, func(c *column) bool { return c.name == first.name && c.source == "" })
			}
			if !sameName(first.name, parts[0].time.name) {
				r.noteClock(first.name)
			}
		default:
			if relation, _ := evidence.Relate(a, b); relation == evidence.Conflict || relation == evidence.Coarser {
				return message.Errorf("%w: it could be %q of the sample sheet or the files' own %q, and they disagree; name the right one with %v, which takes the sheet's if they have one name",
					ErrTimeColumn, parts[0].time.name, first.name, message.Time)
			}
		}
	}
	return nil
}
