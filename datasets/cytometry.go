package datasets

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/internal/format/dtype"
	"github.com/sbirr/sbirr/internal/format/fcs"
	"github.com/sbirr/sbirr/internal/format/matrix"
	"github.com/sbirr/sbirr/internal/message"
	"github.com/sbirr/sbirr/internal/tuned"
)

// readFCS reads the events of a cytometer as one snapshot. Its columns get their names and roles in settleCytometry.
func (r *reader) readFCS(c content) (*part, error) {
	file, err := fcs.Open(c, c.Size())
	if err != nil {
		return nil, err
	}
	r.table.Cytometry = true
	return &part{
		values: matrix.Dense{Array: file, Rows: file.Events, Cols: len(file.Channels)}, names: markerNames(file.Channels), isSample: true, events: file,
		where: func(i int) string { return fmt.Sprint("event ", i+1) }, excluded: map[string]bool{}, aliases: map[string]string{},
	}, nil
}

// settleCytometry does what needs all the FCS files of a study.
func (r *reader) settleCytometry() error {
	mode, err := r.compensationMode()
	if err != nil {
		return err
	}
	var all tubes
	for _, p := range r.table.parts {
		if p.events == nil {
			continue
		}
		if mode == CompensateLegacy {
			p.events.AsReleased()
		}
		all = append(all, &tube{part: p, spillover: p.events.Spillover})
	}
	if all == nil {
		if r.Compensate != "" && mode != CompensateLegacy {
			r.table.idle(message.Compensate, "it is for FCS files, and none was read")
		}
		return nil
	}
	r.reportFaults(all)
	if err := r.nameChannels(all, mode != CompensateLegacy); err != nil {
		return err
	}
	for _, t := range all {
		r.assignChannels(t.part)
	}
	if err := r.weighTubes(all, mode); err != nil {
		return err
	}
	r.findTransformed(all)
	r.compensate(all, mode)
	return nil
}

// reportFaults mentions each kind of fault once, however many files have it.
func (r *reader) reportFaults(all tubes) {
	seen := map[string]bool{}
	for i, t := range all {
		for _, fault := range t.events.Faults {
			if seen[fault.Kind] {
				continue
			}
			seen[fault.Kind] = true
			text := t.file + ": " + fault.Text
			if others := all[i+1:].that(func(other *tube) bool {
				return slices.ContainsFunc(other.events.Faults, func(f fcs.Fault) bool { return f.Kind == fault.Kind })
			}); len(others) > 0 {
				text += fmt.Sprintf(" (and likewise %v)", others)
			}
			r.table.add(remark{Message: message.New("%s", text), warning: fault.Doubtful})
		}
	}
}

// assignChannels gives the options the channels that they name. The instrument's clock and its other records are no features unless they are
// listed, and the clock is the time only if Options.Time names it.
func (r *reader) assignChannels(p *part) {
	var records []string
	for j, channel := range p.events.Channels {
		name := p.names[j]
		switch {
		case p.isAmong(name, r.asked()) || (r.Like != nil && r.Like.Time == name):
			p.columns = append(p.columns, &column{name: name, place: j, words: func(bool) ([]string, error) { return r.wordsOf(p, j) }})
		case p.isAmong(name, r.wanted()) || (!channel.IsClock && !channel.IsRecord):
			continue
		case channel.IsClock:
			p.note("the channel %q is the instrument's clock, and is left out", name)
		case r.wanted() == nil:
			records = append(records, name)
		}
		p.excluded[name] = true
	}
	if records != nil {
		p.note("these channels describe the acquisition and not the cell, and are left out: %s; %s %v", quoted(records), keepAdvice, message.Features)
	}
}

// wordsOf spells a column of a part's values.
func (r *reader) wordsOf(p *part, column int) ([]string, error) {
	words := make([]string, p.len())
	return words, p.values.Scan(r.ctx, func(i int, row matrix.Row) error {
		words[i] = dtype.Word(row.Values[column], 64)
		return nil
	})
}

// largestIn returns the largest size of a value in each column.
func largestIn(sample *mat.Dense) []float64 {
	rows, columns := sample.Dims()
	sizes := make([]float64, columns)
	for i := range rows {
		for j, v := range sample.RawRowView(i) {
			if math.Abs(v) > sizes[j] {
				sizes[j] = math.Abs(v)
			}
		}
	}
	return sizes
}

// seemsTransformed reports a channel whose values are too small to be an instrument's.
func (t *tube) seemsTransformed(j int) bool {
	return (t.events.Channels[j].IsFloat() && t.largest[j] <= tuned.LargestTransformed) || (t.events.Transformed && t.largest[j] <= tuned.LargestDisplay)
}

// findTransformed records the columns that seem transformed in every file. In a single one, the cells may just be unstained.
func (r *reader) findTransformed(all tubes) {
	for _, name := range all[0].names {
		if all.every(func(t *tube) bool { j := slices.Index(t.names, name); return j < 0 || t.seemsTransformed(j) }) {
			r.table.Origin.small = append(r.table.Origin.small, name)
		}
	}
	isMarked := func(t *tube) bool { return t.events.Transformed && t.allSeemTransformed() }
	marked, linear := all.that(isMarked), all.that(func(t *tube) bool { return !t.events.Transformed && slices.Max(t.largest) > tuned.LargestTransformed })
	if len(marked) > 0 && len(linear) > 0 {
		r.table.warn(`the keyword "transformation" says that the values were transformed in %v, but not in %v, so they may be on different scales; export all alike`,
			marked, linear)
	}
}

var scatter = regexp.MustCompile(`(?i)^([FS]SC?|forward|side)(\b|[^\pL])`)

// TransformedBefore reports FCS files whose markers were saved after arcsinh, logicle or the like, and so need no Preprocessing.Arcsinh.
// Scatter is usually left as it is.
func (t *Table) TransformedBefore() bool {
	markers := slices.DeleteFunc(slices.Clone(t.Origin.Columns), func(name string) bool {
		return scatter.MatchString(name) || scatter.MatchString(t.Origin.Detectors[name])
	})
	return len(markers) > 0 && !slices.ContainsFunc(markers, func(name string) bool { return !slices.Contains(t.Origin.small, name) })
}

// tubes are some of the FCS files of a study.
type tubes []*tube

func (all tubes) that(are func(*tube) bool) tubes {
	return slices.DeleteFunc(slices.Clone(all), func(t *tube) bool { return !are(t) })
}

func (all tubes) every(is func(*tube) bool) bool { return len(all.that(is)) == len(all) }

func (all tubes) files() []string {
	files := []string{}
	for _, t := range all {
		files = append(files, t.file)
	}
	return files
}

// String names the first few.
func (all tubes) String() string {
	const most = 4
	if len(all) > most {
		return fmt.Sprintf("%s and %d more", all[:most-1], len(all)-most+1)
	}
	return strings.Join(all.files(), ", ")
}
