package datasets

import (
	"fmt"
	"slices"

	"github.com/sbirr/sbirr/datasets/internal/samples"
	"github.com/sbirr/sbirr/internal/format/sheet"
	"github.com/sbirr/sbirr/internal/message"
)

// sampleSheet is a table of times with a row for each file.
type sampleSheet struct {
	*sheet.Sheet
	key   int      // the column that names the files
	names []string // its cells
	rows  []int    // of each file that is read
}

// takeSampleSheet gives each file its row, and returns the files that have one.
func (r *reader) takeSampleSheet(s *sheet.Sheet, c *fileColumn, paths []string) (kept []string, err error) {
	t, heading := r.table, s.Columns[c.place].Name
	r.samples, r.usedID = &sampleSheet{Sheet: s, key: c.place, names: s.Words(c.place, false)}, r.ID != "" && sameName(heading, r.ID)
	for _, note := range s.Notes {
		t.note("%s: %v", r.TimeTable, note)
	}
	var without []string
	for i, m := range c.matches {
		switch {
		case len(m.Rows) > 1:
			return nil, fmt.Errorf("the rows %d and %d both fit %s, as %.80q and %.80q; keep one row for each file, and write its whole name, with its folder if names repeat",
				s.Lines[m.Rows[0]], s.Lines[m.Rows[1]], paths[i], r.samples.names[m.Rows[0]], r.samples.names[m.Rows[1]])
		case m.Rival >= 0:
			return nil, fmt.Errorf("row %d, %.80q, fits both %s and %s; give each file a row, and write its whole name, with its folder if names repeat",
				s.Lines[m.Rows[0]], r.samples.names[m.Rows[0]], paths[i], paths[m.Rival])
		case m.Rows == nil:
			without = append(without, paths[i])
		default:
			kept, r.samples.rows = append(kept, paths[i]), append(r.samples.rows, m.Rows[0])
		}
	}
	if i := slices.IndexFunc(c.matches, func(m samples.Match) bool { return m.InPart }); i >= 0 {
		t.note("the sample sheet's column %q has a part of each file's name, such as %.80q for %s", heading, r.samples.names[c.matches[i].Rows[0]], paths[i])
	}
	return kept, r.nameUnmatched(without)
}

// nameUnmatched refuses or leaves out the files that have no row, and warns of the rows that have no file.
func (r *reader) nameUnmatched(files []string) error {
	s := r.samples
	var spare []string
	for row, name := range s.names {
		if !slices.Contains(s.rows, row) {
			spare = append(spare, fmt.Sprintf("%.80q in row %d", name, s.Lines[row]))
		}
	}
	heading, found := s.Columns[s.key].Name, ""
	if spare != nil {
		found = ", and no file is given for " + list(spare)
	}
	switch headed := slices.IndexFunc(samples.NewFiles(files).Match([]string{heading}), samples.Match.IsSure); {
	case headed >= 0:
		return fmt.Errorf("the row for %s stands where the column names belong; add a header line, such as file,time,dose", files[headed])
	case files != nil && !r.DropMissing:
		return message.Errorf("the column %q has no row for %s%s; add or correct the rows, or leave such files out with %v",
			heading, list(files), found, message.DropMissing)
	case files != nil:
		r.table.note("the sample sheet has no row for %s, which %s left out", list(files), []string{"is", "are"}[min(1, len(files)-1)])
	}
	// New points are often a few of a study's files.
	if tell := r.table.warn; spare != nil {
		if r.Like != nil {
			tell = r.table.note
		}
		tell("no file is given for %d of the sample sheet's %d rows: %s", len(spare), len(s.names), list(spare))
	}
	return nil
}

// columns returns those of the sheet that hold anything, with a value for each of some rows.
func (s *sampleSheet) columns(file string, rows []int) (columns []*column) {
	for j, c := range s.Columns {
		if c.Name == "" || c.IsEmpty() {
			continue
		}
		columns = append(columns, &column{name: c.Name, place: -1, isLabel: true, words: func(plain bool) ([]string, error) {
			if err := s.CheckMarks([]int{j}); err != nil && plain {
				return nil, inFile(file, err)
			}
			return pick(s.Words(j, plain), rows), nil
		}})
	}
	return columns
}

// joinSampleSheet gives each part the columns of its row, in place of any own ones of the same names.
func (r *reader) joinSampleSheet() error {
	s := r.samples
	if s == nil {
		return nil
	}
	for _, p := range r.table.parts {
		row := s.rows[p.sample]
		p.own = slices.Clone(p.columns)
		for _, c := range s.columns(r.TimeTable, []int{row}) {
			if own, _ := p.column(c.name); own != nil && sameName(own.name, c.name) {
				if p.leaveOut(own); timeRank(own.name) < usual {
					p.note("both the sample sheet and the files have a column %q, and the sheet's is taken", c.name)
				}
			}
			p.addToAll(c, fmt.Sprintf("%s: row %d", r.TimeTable, s.Lines[row]))
		}
	}
	r.tellIDsApart(pick(s.names, s.rows))
	return r.settleSheetTime()
}

// addToAll adds a column with one value, which all the observations share. Source says where that is written.
func (p *part) addToAll(c *column, source string) {
	value, n := c.words, p.len()
	c.source, c.words = source, func(plain bool) ([]string, error) {
		words, err := value(plain)
		return slices.Repeat(words, n), err
	}
	p.columns = append(p.columns, c)
}

// tellIDsApart puts its sample's name before the id of each cell, if samples share ids, as droplets share barcodes. A table's ids may be
// those of individuals that are seen again, and stay as they are.
func (r *reader) tellIDsApart(names []string) {
	parts, seenIn := r.table.parts, map[string]int{}
	if slices.ContainsFunc(parts, func(p *part) bool { return p.sheet != nil || p.ids == nil || p.idName != "" }) {
		return
	}
	shared, sharer := "", -1
	for _, p := range parts {
		for i := 0; i < len(p.ids) && sharer < 0; i++ {
			if sample, seen := seenIn[p.ids[i]]; seen && sample != p.sample {
				shared, sharer = p.ids[i], sample
			}
			seenIn[p.ids[i]] = p.sample
		}
	}
	if sharer < 0 {
		return
	}
	names = samples.Names(names)
	for _, p := range parts {
		p.ids = slices.Clone(p.ids)
		for i, id := range p.ids {
			p.ids[i] = names[p.sample] + "_" + id
		}
	}
	r.table.note("the samples share barcodes, so each cell's id begins with the name of its sample, as in %.80q", names[sharer]+"_"+shared)
}
