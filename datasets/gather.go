package datasets

import (
	"math"
	"slices"
	"strconv"

	"github.com/sbirr/sbirr/internal/format/matrix"
	"github.com/sbirr/sbirr/internal/format/sheet"
	"github.com/sbirr/sbirr/internal/message"
	"github.com/sbirr/sbirr/internal/wordlist"
)

// mostSnapshots bounds the slices of an array.
const mostSnapshots = 100_000

// fewestGenes is the least number of columns that are taken for genes.
const fewestGenes = 10

// gather makes one table of the parts.
func (r *reader) gather() error {
	t := r.table
	for _, step := range []func() error{
		r.alignFeatures, r.timeEachPart, r.each(r.takeNotes), r.readTimes, r.mergeTimes, r.screen, r.readAnnotations, r.readKnockouts,
		r.checkConditions, r.checkBatches, r.checkValues, r.formSnapshots, r.splitConditions, r.judgeBatches, r.judgeClones, r.notePooling,
		r.checkWeights, r.readLayout, r.keepLabelTypes,
	} {
		if err := step(); err != nil {
			return err
		}
	}
	t.snapshotOf = slices.Repeat([]int32{-1}, len(t.times))
	for k, rows := range t.rows {
		for _, at := range rows {
			t.snapshotOf[at] = int32(k)
		}
	}
	if r.Like != nil && !t.transformed {
		return t.adopt(r.Like.Transform)
	}
	return r.judgeKnockouts()
}

func (r *reader) takeNotes(p *part) error {
	for _, note := range p.notes {
		r.table.note("%v", note)
	}
	for _, warning := range p.warnings {
		r.table.warn("%v", warning)
	}
	return nil
}

func (p *part) features() []string { return pick(p.names, p.picked) }

// fail names the file and the observation of an error, or the row of the sample sheet.
func (p *part) fail(i int, column, format string, args ...any) error {
	if source := p.sourceOf(column); source != "" {
		return message.Errorf("%s, column %q: %v", source, column, message.New(format, args...))
	}
	return inFile(p.file, message.Errorf("%s, column %q: %v", p.where(i), column, message.New(format, args...)))
}

// readAnnotations gathers the ids, labels, weights and rates. A part that lacks a label has the empty one.
func (r *reader) readAnnotations() error {
	t, first := r.table, 0
	t.labels = map[string][]string{}
	place := func(into []string, words []string) []string {
		if into == nil {
			into = make([]string, len(t.times))
		}
		for i, word := range words {
			into[first+i] = withoutControls(word)
		}
		return into
	}
	for _, p := range t.parts {
		if p.ids != nil {
			t.ids = place(t.ids, p.ids)
		}
		for _, c := range p.labels {
			words, err := c.words(false)
			if err != nil {
				return inFile(p.file, err)
			}
			t.labels[c.name] = place(t.labels[c.name], words)
			if c.isCoded && !slices.Contains(t.CodedLabels, c.name) {
				t.CodedLabels = append(t.CodedLabels, c.name)
			}
		}
		for k, name := range []string{r.Weight, r.Growth} {
			for i, word := range p.weights[k] {
				v, err := strconv.ParseFloat(word, 64)
				t.weights[k] = append(t.weights[k], v)
				switch {
				case sheet.Missing(word) && r.DropMissing:
					r.drop(first+i, name)
				case sheet.Missing(word):
					return p.fail(i, name, "the value is missing; fill it in, or leave such rows out with %v", message.DropMissing)
				case err != nil || !(math.Abs(v) < largest):
					return p.fail(i, name, "%.40q is not a finite number; correct it", word)
				case k == 0 && v < 0:
					return p.fail(i, name, "the weight %s is negative; give zero or more", word)
				}
			}
		}
		first += p.len()
	}
	t.noteRepeatedIDs()
	return nil
}

func (t *Table) noteRepeatedIDs() {
	if repeats := wordlist.Repeats(wordlist.Plain(t.ids)); repeats.First != "" {
		t.note("the ids repeat: %d observations have %d different ones, and %.60q is there twice or more; join any output by id and time, or by row",
			len(t.ids), len(t.ids)-repeats.Count, repeats.First)
	}
}

// checkValues passes once over the features, unless the screening has shown all to be finite measurements.
func (r *reader) checkValues() error {
	if r.allPlain {
		return nil
	}
	t, whole, nonzero := r.table, true, 0
	err := t.scan(r.ctx, func(p *part, i, at int, row matrix.Row, _ float64) error {
		for k, v := range row.Values {
			if math.Abs(v) < largest {
				whole = whole && v >= 0 && v == math.Trunc(v)
				if v != 0 {
					nonzero++
				}
				continue
			}
			switch name := t.Origin.Columns[row.Column(k)]; {
			case !math.IsNaN(v):
				return p.fail(i, name, "%g is not a finite number of ordinary size; correct it", v)
			case !r.DropMissing:
				return p.fail(i, name, "the value is missing; fill it in, or leave such rows out with %v", message.DropMissing)
			default:
				r.drop(at, name)
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	t.whole = whole
	t.RawCounts = whole && !t.Cytometry && len(t.Origin.Columns) >= fewestGenes && 10*nonzero < 9*len(t.times)*len(t.Origin.Columns)
	return nil
}
