package datasets

import (
	"cmp"
	"fmt"

	"github.com/sbirr/sbirr/internal/format/dtype"
	"github.com/sbirr/sbirr/internal/format/fcs"
	"github.com/sbirr/sbirr/internal/format/matrix"
	"github.com/sbirr/sbirr/internal/format/sheet"
)

// readFCS reads the events of a cytometer as one snapshot. Its clock is no feature, and is the time only if Options.Time names it.
func (r *reader) readFCS(c content) (*part, error) {
	file, err := fcs.Open(c, c.Size())
	if err != nil {
		return nil, err
	}
	p := &part{
		values: matrix.Dense{Array: file, Rows: file.Events, Cols: len(file.Channels)}, isSample: true, events: file,
		where: func(i int) string { return fmt.Sprint("event ", i+1) }, excluded: map[string]bool{}, aliases: map[string]string{},
	}
	p.names = p.distinct(markerNames(file.Channels))
	for j, channel := range file.Channels {
		name := p.names[j]
		p.aliases[channel.Name] = name
		if r.asks(name) || r.asks(channel.Name) || (r.Like != nil && r.Like.Time == name) {
			p.columns = append(p.columns, &column{name: name, place: j, words: func(bool) ([]string, error) { return r.wordsOf(p, j) }})
			p.excluded[name] = true
		} else if channel.IsClock {
			p.excluded[name] = true
			p.note("the channel %q is the instrument's clock, and is left out", name)
		}
	}
	for _, fault := range file.Faults {
		p.warn("an FCS file: %s", fault.Text)
	}
	r.table.Cytometry = true
	return p, nil
}

// settleCytometry does what needs all the FCS files of a study.
func (r *reader) settleCytometry() error {
	return r.each(func(p *part) error {
		file := p.events
		if file == nil {
			return nil
		}
		if file.Compensate(file.Spillover); file.Spillover != nil {
			p.note("%s are compensated by the spillover matrix of the FCS file", quoted(pick(p.names, file.Spillover.Channels)))
		}
		if file.Unusable != nil {
			p.warn("the spillover matrix of the FCS file is not applied, for %v; if the values need compensating, export them compensated", file.Unusable)
		}
		return nil
	})()
}

// markerNames names each channel by its marker. If that does not tell it from another, as with the area and the height of one
// signal, the channel's own name follows.
func markerNames(channels []fcs.Channel) (names []string) {
	uses := map[string]int{}
	for _, c := range channels {
		uses[cmp.Or(sheet.Clean(c.Marker), c.Name)]++
	}
	for _, c := range channels {
		name := cmp.Or(sheet.Clean(c.Marker), c.Name)
		if uses[name] > 1 && name != c.Name {
			name += " " + c.Name
		}
		names = append(names, name)
	}
	return names
}

// wordsOf spells a column of a part's values.
func (r *reader) wordsOf(p *part, column int) ([]string, error) {
	words := make([]string, p.len())
	return words, p.values.Scan(r.ctx, func(i int, row matrix.Row) error {
		words[i] = dtype.Word(row.Values[column], 64)
		return nil
	})
}
