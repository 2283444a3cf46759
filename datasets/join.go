package datasets

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/sbirr/sbirr/internal/format/matrix"
	"github.com/sbirr/sbirr/internal/format/npy"
	"github.com/sbirr/sbirr/internal/format/sheet"
	"github.com/sbirr/sbirr/internal/message"
)

// readTimeTable reads Options.TimeTable: a table or, for observations in the same order, a vector.
func (r *reader) readTimeTable() (*part, error) {
	c, err := r.open(r.TimeTable)
	if err != nil {
		return nil, err
	}
	if c.is(npy.Magic) {
		a, err := readArray(c)
		if err != nil {
			return nil, err
		}
		return &part{values: matrix.Dense{Rows: a.Len()}, columns: []*column{wordsColumn("time", a.Words(), false)}}, nil
	}
	s, err := r.readSheet(c, "", true)
	if err != nil {
		return nil, err
	}
	p := r.tidy(s)
	if len(p.columns) == 1 && r.Time == "" {
		p.columns[0].name = "time"
	}
	if _, err := p.column(r.ID); err == nil {
		return p, r.settleID(p)
	}
	return p, nil
}

// match returns, for each id, its row in the table of times or −1; and how many it found.
func (t *part) match(ids []string) (rows []int, found int) {
	loose := make([]string, len(t.ids))
	for i, id := range t.ids {
		loose[i] = loosely(id)
	}
	exact, mangled := distinctWords(t.ids), distinctWords(loose)
	for _, id := range ids {
		row, ok := exact[id]
		if !ok && len(mangled) == len(exact) {
			row, ok = mangled[loosely(id)]
		}
		found++
		if !ok {
			row, found = -1, found-1
		}
		rows = append(rows, row)
	}
	return rows, found
}

// namesColumnsOf reports whether the observations of the table of times are the columns of a sheet, and not its rows.
func (t *part) namesColumnsOf(s *sheet.Sheet) bool {
	var names []string
	for _, c := range s.Columns[1:] {
		names = append(names, c.Name)
	}
	if t.ids == nil {
		return len(names) == t.len() && len(s.Lines) != t.len()
	}
	_, columns := t.match(names)
	_, rows := t.match(s.Words(0, false))
	return columns*len(s.Lines) > rows*len(names)
}

// genesByCells reads a matrix whose first column names the genes, and whose header names the cells.
func (r *reader) genesByCells(s *sheet.Sheet) ([]*part, error) {
	p, cells := &part{genes: true, notes: s.Notes}, []int{}
	for j, c := range s.Columns {
		if j > 0 && c.Numbers+c.Text > 0 && (c.Numbers > 0 || len(cells) > 0) { // more names of the genes may come first
			cells, p.ids = append(cells, j), append(p.ids, c.Name)
		}
	}
	if err := s.Check(cells, r.DropMissing); err != nil {
		return nil, err
	}
	if s.Columns[0].Fractional || len(cells) == 0 {
		return nil, errors.New("the cells are the columns, so the first column must name the genes and the others hold numbers; add the names")
	}
	p.values, p.names = matrix.Transpose(matrix.Pick(s.Values, cells)), p.distinct(s.Words(0, false))
	p.where = func(i int) string { return fmt.Sprintf("the cell %q", p.ids[i]) }
	return []*part{p}, nil
}

// joinTo gives a part the columns of the table of times: by id or, if either has none, by position.
func (t *part) joinTo(p *part, dropMissing bool) error {
	if p.times != nil || p.slice != "" {
		return message.Errorf("the array has its own snapshots, so %v does not apply; give their times with %v",
			message.TimeTable, message.SnapshotTimes)
	}
	var rows []int
	switch {
	case t.ids != nil && !unique(t.ids):
		return message.Errorf("the table of times has an id twice; keep one row for each observation, or name the column of ids with %v",
			message.ID)
	case t.ids != nil && p.ids != nil:
		var found int
		rows, found = t.match(p.ids)
		if found == 0 || (found < len(rows) && !dropMissing) {
			return message.Errorf("the table of times lacks %d of the %d observations, such as %q, and its own first is %q; add them, name its ids with %v, or leave them out with %v",
				len(rows)-found, len(rows), p.ids[slices.Index(rows, -1)], t.ids[0], message.ID, message.DropMissing)
		}
	case t.len() != p.len():
		return fmt.Errorf("there are %d observations, but the table of times has %d rows; give it one for each in the same order, or give both a column of ids",
			p.len(), t.len())
	default:
		if p.ids == nil {
			p.ids = t.ids
		}
		p.note("the table of times is matched to the observations by position, for they share no ids")
	}
	own := p.columns
	p.columns, p.joined = nil, len(t.columns)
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
	p.columns = append(p.columns, slices.DeleteFunc(own, func(c *column) bool { return slices.Contains(names, c.name) })...)
	return nil
}
