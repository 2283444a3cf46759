package datasets

import (
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/internal/format/sheet"
	"github.com/sbirr/sbirr/internal/message"
)

// CloneCount says how much the lineage barcodes or track ids of some data can tell.
type CloneCount struct {
	Tagged    int `json:"tagged"`    // observations that have one
	Clones    int `json:"clones"`    // different ones
	Recurring int `json:"recurring"` // of those, the ones that are seen at two times or more
}

// CloneCount returns that of the column that Options.Clone names, or nil without one.
func (t *Table) CloneCount() *CloneCount {
	if t.clones == nil {
		return nil
	}
	count, _ := t.countClones(t.clones)
	return &count
}

// countClones also returns the number of observations in each clone.
func (t *Table) countClones(tags []string) (count CloneCount, sizes map[string]int) {
	sizes = map[string]int{}
	firstSeen, recurs := map[string]float64{}, map[string]bool{}
	for at, tag := range tags {
		if tag == "" || math.IsNaN(t.times[at]) {
			continue
		}
		if sizes[tag]++; sizes[tag] == 1 {
			firstSeen[tag] = t.times[at]
		} else if firstSeen[tag] != t.times[at] {
			recurs[tag] = true
		}
		count.Tagged++
	}
	count.Clones, count.Recurring = len(sizes), len(recurs)
	return count, sizes
}

// clonesOrBlanks returns a clone for each particle, also if the snapshot has none.
func (s Snapshot) clonesOrBlanks() []string {
	if len(s.Clones) == 0 {
		return make([]string, s.Len())
	}
	return s.Clones
}

// wholeAsFloat matches an integer as pandas writes it in a column with missing values.
var wholeAsFloat = regexp.MustCompile(`^-?\d+\.0$`)

// cloneTags returns the clones that the words of a column name, with "" for each word that stands for none.
func cloneTags(words []string) []string {
	tags := make([]string, len(words))
	for i, word := range words {
		if word = sheet.Clean(word); wholeAsFloat.MatchString(word) {
			word = strings.TrimSuffix(word, ".0")
		}
		if !sheet.Missing(word) && word != "-1" && !among(fold(word), "unassigned unknown untagged untracked nobarcode noclone") {
			tags[i] = word
		}
	}
	return tags
}

// settleClones reads the column of the clones, and takes it out of the features and labels. New points need no clones, so the
// column of the earlier data counts only in the parts that have it.
func (r *reader) settleClones() error {
	name, t := r.cloneName(), r.table
	if name == "" {
		return nil
	}
	var words []string
	err := r.each(func(p *part) error {
		own, err := r.cloneWords(p, name)
		if err != nil && r.Clone == "" {
			own, err = make([]string, p.len()), nil
		}
		words = append(words, own...)
		return err
	})()
	if t.Origin.Clone != "" {
		t.clones = cloneTags(words)
	}
	return err
}

// cloneWords returns the column of that name as it was written, unless it has another role. The ids of tracks may serve as both.
func (r *reader) cloneWords(p *part, name string) ([]string, error) {
	o := &r.table.Origin
	if sameName(r.ID, name) && p.ids != nil {
		o.Clone = name
		return p.ids, nil
	}
	c, err := r.columnFor(p, name, role{"the clone", message.Clone, "holds lineage barcodes or track ids"})
	if err != nil {
		return nil, err
	}
	c.labelAs(&o.Clone)
	p.leaveOut(c)
	return c.words(false)
}

// judgeClones says when the column of the clones links no times, or has a value that may stand for none.
func (r *reader) judgeClones() error {
	const fewestClones = 10 // for one that holds most rows to be odd
	t, name := r.table, r.table.Origin.Clone
	if r.Like != nil {
		return nil
	} else if name == "" {
		r.noteUnusedClones()
		return nil
	}
	count, sizes := t.countClones(t.clones)
	switch {
	case count.Tagged == 0:
		t.warn("the column %q is empty, so %v has no effect; give it one that holds lineage barcodes or track ids", name, message.Clone)
	case count.Recurring == 0:
		t.warn("no value of %q is seen at two times, so it says nothing of who became what; give %v a column that a cell shares with its descendants, or a particle with itself later",
			name, message.Clone)
	case count.Clones == 1:
		t.warn("the column %q has only one value, so it tells no clones apart; give %v one that holds lineage barcodes or track ids", name, message.Clone)
	}
	for _, tag := range slices.Sorted(maps.Keys(sizes)) {
		if count.Clones >= fewestClones && 2*sizes[tag] > count.Tagged {
			t.warn("%.60q is in %d of the %d tagged rows of %q, and is taken for one clone; if it stands for no tag, empty those cells",
				tag, sizes[tag], count.Tagged, name)
		}
	}
	return nil
}

// The words that end the name of a column of clones.
const cloneEndings = "clone clones clonotype barcode barcodes bc celltag lineage track tracks trackid cloneid trajectory"

// noteUnusedClones names a label, a feature or the ids if they are named as clones are, and their values recur from time to time.
func (r *reader) noteUnusedClones() {
	const fewestRecurring = 10 // fewer are rather kinds of cells, as under the name "lineage"
	t, first := r.table, r.table.parts[0]
	for _, name := range append(namesOf(first.columns), first.idName) {
		if !namesBatches(name, cloneEndings) || name == t.Origin.Batch || slices.Contains(t.Origin.ConditionColumns, name) ||
			slices.ContainsFunc(r.Features, func(feature string) bool { return sameName(feature, name) }) {
			continue
		}
		words := t.ids
		if name != first.idName {
			words, _ = r.wordsInAll(name, false)
		}
		// A few cell barcodes recur between samples by chance.
		if count, _ := t.countClones(cloneTags(words)); count.Recurring >= fewestRecurring && 10*count.Recurring >= count.Clones {
			t.note("%q seems to hold lineage barcodes or track ids, of which %d are seen at two times or more, but the fit does not use them; to use them, give %v %s",
				name, count.Recurring, message.Clone, name)
			return
		}
	}
}
