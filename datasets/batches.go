package datasets

import (
	"maps"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/internal/format/sheet"
	"github.com/sbirr/sbirr/internal/message"
)

// BatchNames returns the batches that the particles are in, in alphabetical order, or nil if they have none.
func (d *Data) BatchNames() []string {
	names := map[string]bool{}
	for _, s := range d.Snapshots {
		for _, name := range s.Batches {
			names[name] = true
		}
	}
	return slices.Sorted(maps.Keys(names))
}

// BatchNames returns those of the table's Data.
func (t *Table) BatchNames() []string {
	outline := t.Outline()
	for s, rows := range t.rows {
		outline.Snapshots[s].Batches = pick(t.batches(), rows)
	}
	return outline.BatchNames()
}

// batches returns the batch of each observation, or nil. No label has the empty name.
func (t *Table) batches() []string { return t.labels[t.Origin.Batch] }

var batchRole = role{"the batch", message.Batch, "names replicates or days"}

// settleBatches makes a label of the column of the batches: the one that is named, or else that of the earlier data. New points
// need no batches, so the latter counts only if every part has it to spare.
func (r *reader) settleBatches() error {
	name := r.batchName()
	lacks := func(p *part) bool { _, err := r.columnFor(p, name, batchRole); return err != nil }
	if name == "" || (r.Batch == "" && slices.ContainsFunc(r.table.parts, lacks)) {
		return nil
	}
	return r.each(func(p *part) error {
		c, err := r.columnFor(p, name, batchRole)
		if err == nil {
			c.labelAs(&r.table.Origin.Batch)
		}
		return err
	})()
}

// checkBatches makes sure that each observation has one.
func (r *reader) checkBatches() error {
	return r.requireLabel(r.table.Origin.Batch, "batch", isMissingBatch)
}

func isMissingBatch(value string) bool { return sheet.Missing(strings.TrimSpace(value)) }

// judgeBatches refuses or doubts a column that does not gather the observations into several groups. New points may be so few that
// theirs does not.
func (r *reader) judgeBatches() error {
	t, name := r.table, r.table.Origin.Batch
	if name == "" || r.Like != nil {
		return nil
	}
	names, rows := t.BatchNames(), len(t.times)-t.Dropped
	switch {
	case len(names) == 1:
		t.note("the column %q is %.60q in every row, so there is only one batch, and no scatter between batches to measure; "+
			"give %v a column that tells replicates or days apart, or leave it out", name, names[0], message.Batch)
	case len(names) == rows:
		return message.Errorf("the column %q is different in every row, as ids and measurements are; give %v one that names replicates or days",
			name, message.Batch)
	case 2*len(names) > rows:
		t.warn("the column %q has %d different values in %d rows, so most batches are a single row; give %v one that names replicates or days",
			name, len(names), rows, message.Batch)
	default:
		r.warnOfNearNames(names, "batches")
	}
	return nil
}

// The words that end the name of a column of batches.
const (
	batchWords = "batch batches replicate replicates rep reps repl biorep techrep bioreplicate plate dish well flask slide chip lane flowcell " +
		"library run experiment session donor patient subject sample"
	animalWords = "mouse animal" // whose numbers may as well be counts
	dayWords    = "day date"     // which may as well tell the time
)

// namesBatches reports a name that ends in one of the words, as "bio_rep" and "PlateNo" do and "run_length" does not.
func namesBatches(name, list string) bool {
	words := wordsOf(name)
	if len(words) > 1 && among(words[len(words)-1], "no nr num number code index id name label") {
		words = words[:len(words)-1]
	}
	if len(words) > 2 && words[1] == "of" { // as in "day of measurement"
		words = words[:1]
	}
	return fold(name) == "origident" || (len(words) > 0 && among(words[len(words)-1], list))
}

// looksLikeBatches reports a label that is named as batches are, and that groups the rows otherwise than the snapshots do.
func (t *Table) looksLikeBatches(name string) bool {
	isDay := namesBatches(name, dayWords)
	if !isDay && !namesBatches(name, batchWords+" "+animalWords) {
		return false
	}
	firstAt, rows := map[string]int{}, 0
	var shares, spans bool // a snapshot with another batch; several snapshots
	for k, own := range t.rows {
		values := slices.DeleteFunc(pick(t.labels[name], own), isMissingBatch)
		rows += len(values)
		for _, value := range values {
			if _, seen := firstAt[value]; !seen {
				firstAt[value] = k
			}
			shares, spans = shares || value != values[0], spans || firstAt[value] != k
		}
	}
	// A day that only spans snapshots may be the time in a coarser unit.
	return len(firstAt) > 1 && 2*len(firstAt) <= rows && (shares || (spans && !isDay))
}

// doubtBatches warns of the features that are named as batches are, and whose values could be theirs. Counts in each
// batch are none, and nor are genes.
func (j *judgement) doubtBatches(genes bool) {
	for _, f := range j.those(func(f feature) bool {
		words, _ := groupWordsOf(f.name)
		isCount := f.isCounted() && groupRank(f.name) == groupsOrCount
		if words == nil || isCount || (genes && (f.isCounted() || !f.Whole)) {
			return false
		}
		return (namesBatches(f.name, batchWords) && (f.Whole || f.Repeats())) || (namesBatches(f.name, dayWords) && f.Whole && f.Repeats())
	}) {
		j.doubted[f.name] = true
		j.table.warn("the column %q seems to number replicates or batches, but is fitted as a coordinate; give %v %s, leave it out with %v, or confirm the features with %v",
			f.name, message.Batch, f.name, message.Exclude, message.Features)
	}
}
