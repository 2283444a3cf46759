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

// settleBatches makes a label of the column of the batches: the one that is named, or else that of the earlier data. New points
// need no batches, so the latter counts only if every part has it to spare.
func (r *reader) settleBatches() error {
	name := r.batchName()
	lacks := func(p *part) bool { _, err := r.batchColumn(p, name); return err != nil }
	if name == "" || (r.Batch == "" && slices.ContainsFunc(r.table.parts, lacks)) {
		return nil
	}
	return r.each(func(p *part) error {
		c, err := r.batchColumn(p, name)
		if err == nil {
			c.labelAs(&r.table.Origin.Batch)
		}
		return err
	})()
}

// batchColumn returns the column of that name, unless it has another role.
func (r *reader) batchColumn(p *part, name string) (*column, error) {
	for _, other := range []struct {
		role   string
		option message.Option
		names  []string
	}{
		{"the time", message.Time, r.timeNames()},
		{"the condition", message.Condition, []string{r.conditionName()}},
		{"a feature", message.Features, r.wanted()},
		{"the id", message.ID, []string{r.ID}},
		{"the weight", message.Weight, []string{r.Weight}},
		{"the rate of growth", message.Growth, []string{r.Growth}},
	} {
		if slices.ContainsFunc(other.names, func(own string) bool { return own != "" && sameName(p.properName(own), p.properName(name)) }) {
			return nil, message.Errorf("the column %q cannot be both %s and the batch; give it to only one of %v and %v",
				name, other.role, other.option, message.Batch)
		}
	}
	c, err := p.column(name)
	switch {
	case err != nil:
		return nil, message.Errorf("%w; give %v one that names replicates or days", err, message.Batch)
	case c.name == "":
		return nil, message.Errorf("the column of the batches has no name; name it in the header line, and give that to %v", message.Batch)
	case c == p.time || (r.lacksTimes(p) && c.timeRank() >= usual):
		return nil, message.Errorf("the column %q cannot be both the time and the batch; name the time's with %v, or give %v another",
			c.name, message.Time, message.Batch)
	}
	return c, nil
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
