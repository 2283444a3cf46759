package datasets

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/datasets/internal/samples"
	"github.com/sbirr/sbirr/internal/format/matrix"
	"github.com/sbirr/sbirr/internal/format/npy"
	"github.com/sbirr/sbirr/internal/format/sheet"
	"github.com/sbirr/sbirr/internal/message"
)

// readTimeTable reads Options.TimeTable: a sample sheet, a table of the observations or, for those in the same order, a vector. It returns the
// files to read.
func (r *reader) readTimeTable(paths []string) ([]string, error) {
	c, err := r.open(r.TimeTable)
	if err != nil {
		return nil, err
	}
	if c.is(npy.Magic) {
		a, err := readArray(c)
		if err != nil {
			return nil, err
		}
		r.times = &part{values: matrix.Dense{Rows: a.Len()}, columns: []*column{wordsColumn("time", a.Words(), false)}}
		return paths, nil
	}
	opts, files := r.sheetOptions("", true), samples.NewFiles(paths)
	opts.IsData = files.Has
	if c.is(zipMagic) && !slices.ContainsFunc(paths, mayBeWorkbook) {
		opts.Sheet, r.Sheet = r.Sheet, ""
	}
	s, err := r.readSheet(c, opts)
	if err != nil {
		return nil, err
	}
	if key, err := r.fileColumnOf(s, files); err != nil {
		return nil, err
	} else if key != nil {
		return r.takeSampleSheet(s, key, paths)
	}
	if r.times = r.tidy(s); len(r.times.columns) == 1 && r.Time == "" {
		r.times.columns[0].name = "time"
	}
	if _, err := r.times.column(r.ID); err == nil {
		return paths, r.settleID(r.times)
	}
	return paths, nil
}

// mayBeWorkbook goes by a file's name, for its content is not read yet.
func mayBeWorkbook(path string) bool {
	info, err := os.Stat(path)
	extension := strings.ToLower(samples.Extension(path))
	return strings.HasPrefix(extension, ".xlsx") || (extension == "" && (err != nil || !info.IsDir()))
}

// hasCellsForColumns reports whether the observations are the columns of a sheet, and not its rows. A table of times tells by its ids. Without
// one, the columns must be named by the barcodes of droplets.
func (r *reader) hasCellsForColumns(s *sheet.Sheet) bool {
	var names []string
	for _, c := range s.Columns {
		names = append(names, c.Name)
	}
	if r.times == nil {
		namesGenes := s.Columns[0].Numbers < s.Columns[0].Text && timeRank(names[0]) == 0 && !r.asks(names[0])
		return len(names) > 2 && namesGenes && !slices.ContainsFunc(r.wanted(), barcode.MatchString) &&
			!slices.ContainsFunc(names[1:], func(name string) bool { return !barcode.MatchString(name) })
	}
	_, _, columns := r.bestMatch(names)
	_, _, rows := r.bestMatch(s.Words(0, false))
	if columns+rows > 0 && (r.times.ids != nil || 2*columns > len(names)) && !s.Headless {
		return columns*len(s.Lines) > rows*len(names)
	}
	n := r.times.len()
	return (r.times.ids == nil || s.Headless) && len(s.Lines) != n && (len(names)-1 == n || (len(names) == n && s.Columns[0].Text == 0))
}

// genesByCells reads a matrix whose header, if any, names the cells, and whose first column, if it is no cell, names the genes.
func (r *reader) genesByCells(s *sheet.Sheet) ([]*part, error) {
	p, cells := &part{genes: true, notes: s.Notes, isSample: r.times == nil}, []int{}
	if p.isSample {
		p.note("the columns are named by barcodes, so they are the cells, and the rows are the genes")
	} else {
		_, _, firstIsCell := r.bestMatch([]string{s.Columns[0].Name})
		p.unnamed = s.Columns[0].Text == 0 && s.Columns[0].Name != "" &&
			((firstIsCell > 0 && !s.Headless) || (len(s.Columns) == r.times.len() && (s.Headless || r.times.ids == nil)))
	}
	for j, c := range s.Columns {
		if (j > 0 || p.unnamed) && !c.IsEmpty() && (c.Numbers > 0 || len(cells) > 0) { // more names of the genes may come first
			cells, p.ids = append(cells, j), append(p.ids, c.Name)
		}
	}
	if err := s.Check(cells, r.DropMissing); err != nil {
		return nil, err
	}
	if (s.Columns[0].Fractional && !p.unnamed) || len(cells) == 0 {
		return nil, errors.New("the cells are the columns, so the first column must name the genes and the others hold numbers; add the names")
	}
	p.values, p.names = matrix.Transpose(matrix.Pick(s.Values, cells)), numbered("x", len(s.Lines))
	if !p.unnamed {
		p.names = p.distinct(s.Words(0, false))
	}
	p.where = func(i int) string { return fmt.Sprintf("the cell %q", s.Columns[cells[i]].Name) }
	if s.Headless {
		p.ids, p.notes = nil, nil
		p.note("the table has no header line, and as many columns as there are times, so its columns are the observations")
	}
	return []*part{p}, nil
}

// joinTimeTable gives a part the columns of the table of times: by id or, if they share none, by position.
func (r *reader) joinTimeTable(p *part) error {
	t := r.times
	if t == nil {
		return nil
	}
	if p.times != nil || p.slice != "" {
		return message.Errorf("the array has its own snapshots, so %v does not apply; give their times with %v",
			message.TimeTable, message.SnapshotTimes)
	}
	rows, by, err := r.matchRows(p)
	if err != nil {
		return err
	}
	if by != nil {
		p.note("the table of times is joined by its column %q, which holds the ids", by.name)
	}
	p.own, p.columns = p.columns, nil
	for _, c := range t.columns {
		p.columns = append(p.columns, &column{name: c.name, isLabel: c.isLabel, place: -1, words: func(plain bool) ([]string, error) {
			words, err := c.words(plain)
			if plain && t.sheet != nil && t.sheet.Columns[c.place].Text == 0 {
				err = cmp.Or(err, t.sheet.Check([]int{c.place}, true))
			}
			if rows == nil || err != nil {
				return words, err
			}
			joined := make([]string, len(rows))
			for i, row := range rows {
				if row >= 0 {
					joined[i] = words[row]
				}
			}
			return joined, nil
		}})
		if !c.isLabel && t.sheet != nil && !t.sheet.Columns[c.place].Fractional {
			p.columns[len(p.columns)-1].labelIfCoded()
		}
	}
	names := namesOf(p.columns)
	p.joined = len(names)
	p.columns = append(p.columns, slices.DeleteFunc(slices.Clone(p.own), func(c *column) bool { return slices.Contains(names, c.name) })...)
	return nil
}
