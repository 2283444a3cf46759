package datasets

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/internal/format/limit"
	"github.com/sbirr/sbirr/internal/format/matrix"
	"github.com/sbirr/sbirr/internal/message"
)

// namesOfFeatures is what the column is often called that says, in long form, what was measured.
const namesOfFeatures = "gene genes variable var marker feature channel name key measure measurement parameter trait analyte protein"

// widen turns a table in long form, with a row for each measurement, into one with a row for each observation. Such a table has one
// column of numbers, and one of text that names what was measured; all else is the same in the rows of one observation.
func (r *reader) widen(p *part) error {
	const mostColumns = 50
	if p.sheet == nil || len(p.columns) > mostColumns {
		return nil
	}
	namesValues := func(c *column) bool { return among(fold(c.name), "value expression level intensity") }
	hasValues := slices.ContainsFunc(p.columns, namesValues)
	var values, others []*column
	for _, c := range p.columns {
		if c.isLabel || c.place < 0 || c == p.time || r.asks(c.name) || (p.time != nil && slices.Contains(p.time.parts, c)) ||
			((namesGroups(c.name) || (hasValues && !namesValues(c))) && !p.sheet.Columns[c.place].Fractional) {
			others = append(others, c)
		} else if !p.sheet.Columns[c.place].IsEmpty() {
			values = append(values, c)
		}
	}
	if len(values) == 0 || !r.isFree(values[0]) || (len(values) > 1 && !hasValues) {
		return nil
	}
	for _, names := range others {
		if names == p.time || r.asks(names.name) || names.place < 0 || p.sheet.Columns[names.place].Numbers > 0 || !names.repeats(limit.Columns) {
			continue
		}
		keys := slices.DeleteFunc(slices.Clone(others), func(c *column) bool { return c == names })
		// The same shape is that of numbered animals in each of two treatments, so the names must agree.
		named := among(fold(names.name), namesOfFeatures)
		var l long
		fits := len(values) == 1 && !namesGroups(names.name) && !isGrouping(names.name)
		if fits {
			l, fits = p.asLong(names, keys)
		}
		if fits && (named || hasValues) {
			return r.takeLong(p, l, values[0], keys)
		}
		if fits && p.ids != nil {
			p.warn("each id has one row for each value of %q; if those name different things that %q measures, they are pooled as one feature, so name the column variable; or confirm the feature with %v",
				names.name, values[0].name, message.Features)
		} else if named {
			p.warn("the column %q seems to say what %q measures, so different things are pooled as one feature; keep one column of values and add a column id that says which rows are one observation, or confirm the feature with %v",
				names.name, values[max(0, slices.IndexFunc(values, namesValues))].name, message.Features)
		}
	}
	return nil
}

// long is where each row of a table in long form goes.
type long struct {
	by          *column
	features    []string
	observation []int // for each row
	feature     []int
	first       []int // the first row of each observation
}

// asLong reports whether each observation has each of the names at most once, and most of them.
func (p *part) asLong(names *column, keys []*column) (l long, ok bool) {
	var columns [][]string
	for _, c := range keys {
		words, err := c.words(false)
		if err != nil {
			return l, false
		}
		columns = append(columns, words)
	}
	if p.ids != nil && !unique(p.ids) { // otherwise they number the measurements
		columns = append(columns, p.ids)
	}
	observations, features, filled := map[string]int{}, map[string]int{}, map[[2]int]bool{}
	for i, name := range p.sheet.Words(names.place, false) {
		var key strings.Builder
		for _, words := range columns {
			key.WriteString(words[i] + "\x00")
		}
		if _, seen := observations[key.String()]; !seen {
			observations[key.String()], l.first = len(l.first), append(l.first, i)
		}
		if _, seen := features[name]; !seen {
			features[name], l.features = len(l.features), append(l.features, name)
		}
		cell := [2]int{observations[key.String()], features[name]}
		if filled[cell] || name == "" {
			return l, false
		}
		filled[cell], l.observation, l.feature = true, append(l.observation, cell[0]), append(l.feature, cell[1])
	}
	// With one observation for each time, the names would be those of the individuals.
	times := 1
	if p.time != nil {
		words, _ := p.time.words(true)
		times = len(distinctWords(words))
	}
	l.by = names
	return l, len(l.first) >= 2*times && 4*len(filled) >= 3*len(l.first)*len(l.features)
}

func (r *reader) takeLong(p *part, l long, values *column, keys []*column) error {
	if err := p.sheet.Check([]int{values.place}, r.DropMissing); err != nil {
		return err
	}
	width := len(l.features)
	cells := slices.Repeat([]float64{math.NaN()}, len(l.first)*width)
	for i, v := range p.sheet.Numbers(values.place) {
		cells[l.observation[i]*width+l.feature[i]] = v
	}
	for _, c := range keys {
		words := c.words
		c.place, c.isLabel = -1, c.isLabel || c.place >= 0
		c.words = func(plain bool) ([]string, error) {
			all, err := words(plain)
			return pick(all, l.first), err
		}
	}
	if unique(p.ids) {
		p.ids = nil
	}
	lines := pick(p.sheet.Lines, l.first)
	p.where = func(i int) string { return fmt.Sprint("the observation that begins in row ", lines[i]) }
	p.values = matrix.Dense{Array: matrix.Slice[float64](cells), Rows: len(l.first), Cols: width}
	p.names, p.ids, p.columns, p.sheet = l.features, pick(p.ids, l.first), keys, nil
	p.note("the table has a row for each measurement, so %q names the features and %q gives their values; to fit it as it stands, name that column with %v",
		l.by.name, values.name, message.Features)
	return nil
}
