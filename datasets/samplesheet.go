package datasets

import (
	"fmt"
	"slices"

	"github.com/sbirr/sbirr/datasets/internal/samples"
	"github.com/sbirr/sbirr/internal/format/sheet"
	"github.com/sbirr/sbirr/internal/format/timeword"
	"github.com/sbirr/sbirr/internal/message"
)

// mostSpareRows is how many more rows than there are files a table of times may have, and still be taken for a sample sheet.
const mostSpareRows = 5000

// sampleSheet is a table of times with a row for each file.
type sampleSheet struct {
	*sheet.Sheet
	key   int      // the column that names the files
	names []string // its cells
	rows  []int    // of each file that is read
}

// headsFiles reports a heading under which files are listed.
func headsFiles(name string) bool {
	return slices.ContainsFunc(timeword.WordsIn(name), func(word string) bool {
		return among(word, "file files filename filenames filepath path folder dir directory fcs")
	})
}

// headsSamples reports one under which files or samples may be.
func headsSamples(name string) bool {
	return headsFiles(name) || among(fold(name), "name id samples samplename sampleid") || namesBatches(name, "sample tube well library")
}

// fileColumn is a column of a table, with the rows that it has for each file.
type fileColumn struct {
	place   int
	matches []samples.Match
	// merit counts the files that it has by their whole names, those that it tells apart, and those that it has at all; and is then 1 if its
	// heading is that of files.
	merit []int
}

// fileColumnOf returns the column of a table that names the files, or nil if the table is no sample sheet. A column of Options.ID has no rivals.
func (r *reader) fileColumnOf(s *sheet.Sheet, paths []string) (*fileColumn, error) {
	if len(s.Lines) > len(paths)+mostSpareRows {
		return nil, nil
	}
	files, columns := samples.NewFiles(paths), s.Columns[:min(len(s.Columns), mostLookedAt)]
	isAsked := func(c *sheet.Column) bool { return r.ID != "" && sameName(c.Name, r.ID) }
	var found []*fileColumn
	for j, c := range columns {
		if isAsked(c) || !slices.ContainsFunc(columns, isAsked) {
			if candidate := asFileColumn(s, j, files); candidate != nil {
				found = append(found, candidate)
			}
		}
	}
	if found == nil {
		return nil, nil
	}
	best := slices.MaxFunc(found, func(a, b *fileColumn) int { return slices.Compare(a.merit, b.merit) })
	for _, rival := range found {
		if slices.Equal(rival.merit, best.merit) && !slices.EqualFunc(rival.matches, best.matches, func(a, b samples.Match) bool { return slices.Equal(a.Rows, b.Rows) }) {
			return nil, message.Errorf("the columns %q and %q both name the files, but in different rows; name the right one with %v",
				s.Columns[best.place].Name, s.Columns[rival.place].Name, message.ID)
		}
	}
	return best, nil
}

// asFileColumn returns nil for a column that does not name the files. The id of a cell may be a file's name by chance, and a table of cells may
// repeat a file's name in many rows.
func asFileColumn(s *sheet.Sheet, j int, files samples.Files) *fileColumn {
	const mostRepeats = 4 // of a name in a sheet that is in error
	cells := s.Words(j, false)
	filled := slices.DeleteFunc(slices.Clone(cells), func(cell string) bool { return cell == "" })
	isNamed := headsSamples(s.Columns[j].Name) || slices.ContainsFunc(filled, func(cell string) bool { return samples.Extension(cell) != "" })
	tells := isNamed && (s.Columns[j].Text > 0 || !numbersRows(cells)) // even if few of its rows have a file
	if mostRepeats*len(distinctWords(filled)) < len(filled) || (!tells && len(filled) >= 2*files.Len()) {
		return nil
	}
	c := &fileColumn{place: j, matches: files.Match(cells)}
	whole, sure, found := 0, 0, 0
	for _, m := range c.matches {
		if m.Rows != nil {
			whole, sure, found = whole+count(!m.InPart), sure+count(m.IsSure()), found+1
		}
	}
	if c.merit = []int{whole, sure, found, count(isNamed)}; 2*sure > len(filled) || (tells && (whole > 0 || found > 1)) {
		return c
	}
	return nil
}

func count(is bool) int {
	if is {
		return 1
	}
	return 0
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
