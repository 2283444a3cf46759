package datasets

import (
	"slices"

	"github.com/sbirr/sbirr/datasets/internal/samples"
	"github.com/sbirr/sbirr/internal/format/sheet"
	"github.com/sbirr/sbirr/internal/format/timeword"
	"github.com/sbirr/sbirr/internal/message"
)

// mostSpareRows is how many more rows than there are files a table of times may have, and still be taken for a sample sheet.
const mostSpareRows = 5000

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
func (r *reader) fileColumnOf(s *sheet.Sheet, files samples.Files) (*fileColumn, error) {
	if len(s.Lines) > files.Len()+mostSpareRows {
		return nil, nil
	}
	columns := s.Columns[:min(len(s.Columns), mostLookedAt)]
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
