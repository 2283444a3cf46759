package datasets

import (
	"cmp"
	"slices"

	"github.com/sbirr/sbirr/internal/format/sheet"
	"github.com/sbirr/sbirr/internal/message"
	"github.com/sbirr/sbirr/internal/wordlist"
)

// tidy reads a table with a row for each observation.
func (r *reader) tidy(s *sheet.Sheet) *part {
	p := &part{values: s.Values, sheet: s, notes: s.Notes, where: func(i int) string { return s.Row(int(s.Lines[i])) }}
	var id *column
	best := 0
	for j, c := range s.Columns {
		p.names = append(p.names, c.Name)
		if c.Name == "" && c.IsEmpty() {
			continue
		}
		col := &column{name: c.Name, place: j, words: func(plain bool) ([]string, error) {
			words := s.Words(j, plain)
			return words, c.Unreadable
		}}
		col.isLabel, col.why = isLabel(s, j)
		p.columns = append(p.columns, col)
		if like := r.Like; c.IsDuration && like != nil && like.TimeUnit+r.TimeUnit == "" && sameName(c.Name, cmp.Or(r.Time, like.Time)) {
			p.warn("the column %q holds durations, but the fitted times have no unit, so the two may not agree; name the unit of those with %v",
				c.Name, message.TimeUnit)
		}
		if rank := rankAsID(s, j, col == p.columns[0]); rank > 0 && !slices.Contains(r.Features, c.Name) && !r.asks(c.Name) {
			col.isLabel, col.why = true, "holds ids"
			if c.Text > 0 || rank == idOfRows {
				col.why = ""
			}
			// Of two columns of ids, the one that tells all rows apart is theirs.
			if unique(s.Words(j, false)) {
				rank += idOfObservations
			}
			if rank > best && (rank >= idOfObservations || (rank != idOfSomething && c.Text == 0)) {
				id, best = col, rank
			}
		}
	}
	if id != nil && r.ID == "" {
		p.ids, p.idName = s.Words(id.place, false), id.name
		p.columns = slices.DeleteFunc(p.columns, func(c *column) bool { return c == id })
		if c := s.Columns[id.place]; c.Text == 0 && idRank(c.Name) <= idIfWhole {
			p.note("the column %q numbers the rows, so it gives their ids and is not a feature; to change that, list the features with %v",
				c.Name, message.Features)
		}
	}
	return p
}

// isLabel reports whether a column holds no measurement, and says why if that is not plain to see.
func isLabel(s *sheet.Sheet, j int) (label bool, why string) {
	c := s.Columns[j]
	switch {
	case c.Unreadable != nil:
		return false, ""
	case c.IsIndex && c.Numbers > 0:
		return true, "is an index of the data frame"
	case c.IsDuration && c.Text > 0:
		return true, "holds durations"
	case c.Text > c.Numbers && c.Dressed == c.Text && len(distinctWords(s.Words(j, false))) > min(20, c.Text/2):
		return false, "" // numbers with units or separators, which are an error and not a label
	case c.Text > 0 && c.Numbers == 0, c.IsText && !c.Fractional && !c.IsEmpty():
		return true, ""
	case c.Text > c.Numbers && !c.Fractional:
		return true, "holds mostly text"
	case isGrouping(c.Name) && !c.Fractional:
		return true, "numbers groups"
	case timeRank(c.Name) >= usual && fold(c.Name) != "t":
		return true, "is named as a time"
	}
	return false, ""
}

// rankAsID goes by a column's name. The first also identifies the rows if it counts them, and it or an index does if it gives each its own word.
func rankAsID(s *sheet.Sheet, j int, first bool) int {
	const enough = 12 // rows, for counting to be no chance
	c := s.Columns[j]
	switch rank := idRank(c.Name); {
	case (rank == idIfWhole && c.Fractional && c.Text == 0) || (c.Name == "" && !first):
		return 0
	case rank > 0:
		return rank
	case c.IsIndex && timeRank(c.Name) == 0 && !c.Fractional && unique(s.Words(j, false)):
		return idIfWhole
	case !first || timeRank(c.Name) > 0 || c.Fractional:
		return 0
	case c.Numbers == 0 && c.Dressed < c.Text && unique(s.Words(j, false)):
		return idIfWhole
	case c.Numbers < max(enough, len(s.Lines)):
		return 0
	}
	numbers := s.Numbers(j)
	for i, v := range numbers {
		if numbers[0] > 1 || v != numbers[0]+float64(i) {
			return 0
		}
	}
	return idIfWhole
}

func distinctWords(words []string) map[string]int {
	places := map[string]int{}
	for i, word := range words {
		places[word] = i
	}
	return places
}

func unique(words []string) bool { return wordlist.Distinct(wordlist.Plain(words)) }
