package datasets

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/internal/format/sheet"
	"github.com/sbirr/sbirr/internal/format/timeword"
	"github.com/sbirr/sbirr/internal/message"
)

// ErrTimeColumn marks a table in which the time column cannot be told.
var ErrTimeColumn = errors.New("cannot tell which column holds the time")

// mostLookedAt bounds the columns that are read in search of times.
const mostLookedAt = 200

// settleTime sets the time column of a part. It leaves it nil if none is named as the time.
func (r *reader) settleTime(p *part) (err error) {
	if p.time != nil || p.times != nil || (r.SnapshotTimes != nil && r.Time == "") {
		return nil
	}
	if r.Time != "" {
		p.time, err = p.timeNamed(r.Time)
		return err
	}
	if r.Like != nil && r.Like.Time != "" {
		if p.time, _ = p.timeNamed(r.Like.Time); p.time != nil {
			return nil
		}
	}
	if r.Like != nil && r.Like.Clock != "" {
		if clock, _ := p.column(r.Like.Clock); clock != nil {
			p.leaveOut(clock)
		}
	}
	named := r.namedAsTime(p, p.columns[:cmp.Or(p.joined, len(p.columns))])
	if len(named) == 0 {
		return nil
	}
	best := slices.MaxFunc(named, func(a, b *column) int { return cmp.Compare(a.timeRank(), b.timeRank()) })
	if tied := slices.DeleteFunc(slices.Clone(named), func(c *column) bool { return c.timeRank() < best.timeRank() }); len(tied) > 1 {
		return message.Errorf("%w: it could be %s; name it with %v, or several with commas if together they make the time",
			ErrTimeColumn, quoted(namesOf(tied)), message.Time)
	}
	if date := slices.IndexFunc(named, func(c *column) bool { return fold(c.name) == "date" }); date >= 0 && best.holdsTimesOfDay() {
		return message.Errorf("%w: %q is a time of day, and there is also a date; give %v one of them, or both as %q",
			ErrTimeColumn, best.name, message.Time, named[date].name+","+best.name)
	}
	if best.timeRank() == hinted || best.parts != nil {
		p.note("the times are taken from the column%s %q", strings.Repeat("s", min(1, len(best.parts))), best.name)
	}
	p.time, p.timeIsGuessed = best, true
	return r.weighRivals(p, named)
}

// timeNamed returns the column of a name or, for several with commas, the one that they make together.
func (p *part) timeNamed(name string) (*column, error) {
	parts, err := p.columnsNamed(name)
	switch {
	case err != nil:
		return nil, err
	case len(parts) == 1:
		return parts[0], nil
	}
	return p.composed(parts), nil
}

// composed returns a column of the times that several make together. It is missing wherever one of them is.
func (p *part) composed(parts []*column) *column {
	names := namesOf(parts)
	return &column{name: strings.Join(names, ","), place: -1, parts: parts, words: func(bool) ([]string, error) {
		each := make([][]string, len(parts))
		for k, c := range parts {
			var err error
			if each[k], err = c.words(true); err != nil {
				return nil, err
			}
		}
		words, known, values := make([]string, p.len()), map[string]string{}, make([]string, len(parts))
		for i := range words {
			for k := range values {
				values[k] = each[k][i]
			}
			key := strings.Join(values, ", ")
			word, ok := known[key]
			if !ok && !slices.ContainsFunc(values, sheet.Missing) {
				if word, ok = timeword.Compose(names, values); !ok {
					return nil, fmt.Errorf("%s: the columns %s hold %.80s, which is no time; name them from the year or the date down, or correct the row",
						p.where(i), quoted(names), key)
				}
			}
			words[i], known[key] = word, word
		}
		return words, nil
	}}
}

func (c *column) timeRank() int {
	if c.parts != nil {
		return usual
	}
	return timeRank(c.name)
}

func (c *column) holdsTimesOfDay() bool {
	words, _ := c.words(true)
	return c.timeRank() == certain && slices.ContainsFunc(words, func(w string) bool { return strings.Contains(w, ":") && !timeword.IsDate(w) })
}

// firstWord returns the first value that is not missing.
func (c *column) firstWord() string {
	words, _ := c.words(true)
	if i := slices.IndexFunc(words, func(word string) bool { return !sheet.Missing(word) }); i >= 0 {
		return words[i]
	}
	return ""
}

// isFree reports a column to which the options give no role.
func (r *reader) isFree(c *column) bool {
	return !slices.Contains(r.wanted(), c.name) && !r.asks(c.name)
}

// calendar is the names of the columns that make a date, from the longest.
var calendar = []string{"year yr yyyy yy", "month mon mo mm", "day dd", "hour hr", "minute min", "second sec"}

// namedAsTime returns the columns whose names say that they are times. Those that make a date count as one, unless a column has the
// whole date.
func (r *reader) namedAsTime(p *part, columns []*column) (named []*column) {
	var date []*column
	for _, names := range calendar {
		i := slices.IndexFunc(columns, func(c *column) bool { return among(fold(c.name), names) && r.isFree(c) })
		if i < 0 {
			break
		}
		date = append(date, columns[i])
	}
	for _, c := range columns {
		if rank := c.timeRank(); rank > 0 && r.isFree(c) && (rank > hinted || c.couldBeTime()) {
			named = append(named, c)
		}
	}
	if len(named) > 1 && slices.ContainsFunc(named, func(c *column) bool { return c.timeRank() >= usual && timeword.IsDate(c.firstWord()) }) {
		return slices.DeleteFunc(named, func(c *column) bool {
			return among(fold(c.name), "year month") || (slices.Contains(date, c) && !timeword.IsDate(c.firstWord()))
		})
	}
	if len(date) > 1 {
		if whole := p.composed(date); timeword.IsDate(whole.firstWord()) {
			return append(slices.DeleteFunc(named, func(c *column) bool { return slices.Contains(date, c) }), whole)
		}
	}
	return named
}

// noTime is the error for data without times, which lists the columns that could hold them.
func noTime(p *part) error {
	candidates := slices.DeleteFunc(slices.Clone(p.columns[:min(len(p.columns), mostLookedAt)]),
		func(c *column) bool { return !c.couldBeTime() })
	elsewhere := message.New("give a table of times with %v", message.TimeTable)
	switch {
	case len(p.columns) == 0:
		return message.Errorf("%w: the observations have no columns besides their features; add one, or %s", ErrTimeColumn, elsewhere)
	case len(candidates) == 0 || len(p.columns) > mostLookedAt:
		candidates = p.columns
	}
	return message.Errorf("%w: none is named time, t, day or the like, and the candidates are %s; name one with %v, or %s",
		ErrTimeColumn, quoted(namesOf(candidates)), message.Time, elsewhere)
}
