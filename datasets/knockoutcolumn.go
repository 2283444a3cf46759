package datasets

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/datasets/internal/knockout"
	"github.com/sbirr/sbirr/internal/format/matrix"
	"github.com/sbirr/sbirr/internal/format/sheet"
	"github.com/sbirr/sbirr/internal/message"
	"github.com/sbirr/sbirr/internal/tuned"
)

// withKnockoutColumn returns the columns of a part's conditions, with that of the knock-outs last.
func (r *reader) withKnockoutColumn(p *part, columns []*column) ([]*column, error) {
	name := r.knockoutName()
	if name == "" {
		return columns, nil
	}
	c, err := r.columnFor(p, name, role{"the knock-out", message.Knockout, "names the genes that each row lacks"})
	if err != nil && r.Knockout == "" {
		return nil, message.Errorf("the fitted data has knock-outs, so these rows need theirs: %w", err)
	} else if err != nil {
		return nil, err
	}
	c.labelAs(&r.table.Origin.Knockout)
	return append(slices.DeleteFunc(columns, func(other *column) bool { return other == c }), c), nil
}

// isKnockoutColumn reports whether one of the ConditionColumns, given by its place, names the knock-outs.
func (o *Origin) isKnockoutColumn(i int) bool {
	return o.Knockout != "" && i == len(o.ConditionColumns)-1
}

// fileGenes returns all that a knock-out may name: the features, and what else the files have measured.
func (r *reader) fileGenes() []string {
	genes := slices.Concat(r.table.Origin.Columns, cmp.Or(r.Like, &Origin{}).Columns)
	for _, c := range cmp.Or(r.Like, &Origin{}).Conditions {
		genes = append(genes, c.Knockouts...)
	}
	for _, p := range r.table.parts {
		others := map[string]bool{}
		for _, c := range p.columns {
			others[c.name] = c.isLabel || c == p.time
		}
		genes = append(genes, slices.DeleteFunc(slices.Clone(p.names), func(name string) bool { return p.sheet != nil && others[name] })...)
		if p.layer != nil && r.table.Origin.Embedding != "" {
			x, _ := p.layer("") // a file may have only its embedding
			genes = append(genes, x.names...)
		}
		genes = append(genes, p.lostGenes...)
	}
	return genes
}

// readKnockouts gives all rows with the same perturbation one value in the column of the knock-outs, and says how it has read the others.
func (r *reader) readKnockouts() error {
	t, column := r.table, r.table.Origin.Knockout
	if column == "" {
		return nil
	}
	genes, counts := knockout.NewReader(r.fileGenes()), map[string]int{}
	for at, value := range t.labels[column] {
		if !math.IsNaN(t.times[at]) {
			counts[value]++
		}
	}
	readings, spellings := map[string]knockout.Reading{}, map[string][]string{}
	for _, value := range slices.Sorted(maps.Keys(counts)) {
		readings[value] = genes.Read(value)
		spellings[readings[value].Key()] = append(spellings[readings[value].Key()], value)
	}
	if len(spellings) > mostConditions {
		return message.Errorf("the column %q names %d different perturbations, and there can be %d; keep the rows of fewer, or give %v another column",
			column, len(spellings), mostConditions, message.Knockout)
	}
	// Beside a named control, a blank may be a cell whose guide was not detected.
	isBlank := func(value string) bool { return isMissingCondition(value) && readings[value].Key() == "" }
	if named := slices.DeleteFunc(slices.Clone(spellings[""]), isBlank); r.DropMissing && len(named) > 0 {
		for at, value := range t.labels[column] {
			if isBlank(value) && !math.IsNaN(t.times[at]) {
				r.drop(at, column)
			}
		}
		spellings[""] = named
	}
	names := map[string]string{}
	r.knockouts = map[string]knockout.Reading{}
	for key, own := range spellings {
		names[key] = r.nameOfKnockout(genes, readings[own[0]], own, counts)
		r.knockouts[names[key]] = readings[own[0]]
	}
	for at, value := range t.labels[column] {
		t.labels[column][at] = names[readings[value].Key()]
	}
	r.noteKnockouts(genes, spellings, names)
	return nil
}

// nameOfKnockout returns the name that the earlier data gave a perturbation, or else its only spelling. Of several, a control takes the most
// common, and a knock-out the names of its genes.
func (r *reader) nameOfKnockout(genes knockout.Reader, reading knockout.Reading, spellings []string, counts map[string]int) string {
	for _, earlier := range cmp.Or(r.Like, &Origin{}).Conditions {
		if last := len(earlier.Values) - 1; r.Like.isKnockoutColumn(last) && genes.Read(earlier.Values[last]).Key() == reading.Key() {
			return earlier.Values[last]
		}
	}
	if reading.Key() == "" {
		spellings = slices.DeleteFunc(slices.Clone(spellings), isMissingCondition)
	}
	switch {
	case len(spellings) == 0:
		return "none"
	case len(spellings) == 1 || reading.Genes == nil:
		return slices.MaxFunc(spellings, func(a, b string) int { return counts[a] - counts[b] })
	}
	return strings.Join(slices.Concat(reading.Genes, reading.Unread), "+")
}

// noteKnockouts takes the spellings and the name of each perturbation, by its key.
func (r *reader) noteKnockouts(genes knockout.Reader, spellings map[string][]string, names map[string]string) {
	t, column := r.table, r.table.Origin.Knockout
	var unperturbed, respelled, misses, halves []string
	for _, key := range slices.Sorted(maps.Keys(spellings)) {
		own, reading := spellings[key], r.knockouts[names[key]]
		if plain := strings.Join(reading.Genes, "+"); reading.Genes == nil {
			unperturbed = append(unperturbed, own...)
		} else if own = slices.DeleteFunc(slices.Clone(own), func(value string) bool { return value == plain }); len(own) > 0 {
			respelled = append(respelled, either(own)+" as "+plain)
		}
		for _, part := range reading.Unread {
			if gene := genes.Near(part); gene != "" {
				misses = append(misses, message.New("%.60q (%s?)", part, gene).String())
			} else if reading.Genes != nil {
				halves = append(halves, part)
			}
		}
	}
	if respelled != nil {
		t.note("the knock-outs in %q are read so: %s", column, list(respelled))
	}
	if controls := spellings[""]; unperturbed != nil {
		more := message.New("")
		if len(controls) > 1 {
			more = message.New("; the controls among them are pooled as %q", names[""])
		}
		if slices.ContainsFunc(controls, isMissingCondition) && slices.ContainsFunc(controls, func(value string) bool { return !isMissingCondition(value) }) {
			more = message.New("%v, and %v leaves out the rows without a value", more, message.DropMissing)
		}
		t.note("these values of %q are taken as unperturbed: %s%v", column, quoted(unperturbed), more)
	}
	if misses != nil {
		t.warn("in the column %q, these resemble a gene but are not surely its knock-out, so they knock out nothing: %s; if they should, write the gene's name",
			column, list(slices.Compact(slices.Sorted(slices.Values(misses)))))
	}
	if halves != nil {
		t.warn("in the column %q, %s stands beside a knocked-out gene but is no gene of the data, so the law does not know of it; correct it, or leave out those rows",
			column, either(slices.Compact(slices.Sorted(slices.Values(halves)))))
	}
	if _, hasControl := spellings[""]; r.Like == nil && len(unperturbed) > 0 && misses == nil &&
		!slices.ContainsFunc(slices.Collect(maps.Values(r.knockouts)), func(k knockout.Reading) bool { return k.Genes != nil }) {
		other := message.New("; name the genes as the features are named, such as %q, or give treatments to %v", t.Origin.Columns[0], message.Condition)
		if hasControl && len(spellings) == 1 {
			other = message.New("")
		}
		t.warn("no value of %q names a gene of the data, so nothing is knocked out%v", column, other)
	}
}

// isUnperturbed reports a value of the column of the knock-outs that names a control.
func (r *reader) isUnperturbed(value string) bool {
	reading, ok := r.knockouts[value]
	return ok && reading.Key() == ""
}

// judgeKnockouts warns of knocked-out genes that the law cannot hold at zero, and of those that do not look absent.
func (r *reader) judgeKnockouts() error {
	t := r.table
	if t.Origin.Knockout == "" || r.Like != nil {
		return nil
	}
	t.warnOfUnfittedKnockouts()
	var genes []int
	for k, name := range t.Origin.Columns {
		if slices.ContainsFunc(t.Origin.Conditions, func(c Condition) bool { return slices.Contains(c.Knockouts, name) }) {
			genes = append(genes, k)
		}
	}
	if genes == nil {
		return nil
	}
	sizes, picker, point := make([]float64, len(t.Times)*len(genes)), matrix.NewPicker(genes, len(t.Origin.Columns)), make([]float64, len(genes))
	err := t.scan(r.ctx, func(_ *part, _, at int, row matrix.Row, _ float64) error {
		picker.Pick(row).Spread(point)
		for i, v := range point {
			sizes[int(t.snapshotOf[at])*len(genes)+i] += math.Abs(v) / float64(t.Counts[t.snapshotOf[at]])
		}
		return nil
	})
	var expressed []string
	for _, c := range t.Origin.Conditions {
		for i, k := range genes {
			if gene := t.Origin.Columns[k]; slices.Contains(c.Knockouts, gene) {
				if share := t.shareOfControls(c.Name, func(s int) float64 { return sizes[s*len(genes)+i] }); share > tuned.StillExpressed {
					expressed = append(expressed, message.New("%s in %.60q (%.0f%%)", gene, c.Name, 100*share).String())
				}
			}
		}
	}
	if expressed != nil {
		t.warn("a knocked-out gene is still expressed much as in the controls: %s; it is taken to be zero there, which is right only if its product "+
			"does not work, so check the column %q, and that the values are not centred", list(expressed), t.Origin.Knockout)
	}
	return err
}

// shareOfControls returns the size of something in one condition, as a share of that in the conditions without knock-outs, or zero if they
// cannot be compared. It leaves out the first time, at which a knock-out may not have acted yet.
func (t *Table) shareOfControls(condition string, size func(snapshot int) float64) float64 {
	own, usual, start := 0.0, 0.0, slices.Min(t.Times)
	for s, time := range t.Times {
		if t.Conditions[s] != condition || time == start {
			continue
		}
		sum, count := 0.0, 0.0
		for other, name := range t.Conditions {
			if t.Times[other] != time {
				continue
			}
			if c, _ := t.Origin.condition(name); c.Knockouts == nil {
				sum, count = sum+size(other)*float64(t.Counts[other]), count+float64(t.Counts[other])
			}
		}
		if count > 0 {
			own, usual = own+size(s), usual+sum/count
		}
	}
	if usual == 0 {
		return 0
	}
	return own / usual
}

// warnOfUnfittedKnockouts names the knocked-out genes that are no features.
func (t *Table) warnOfUnfittedKnockouts() {
	var genes []string
	for _, c := range t.Origin.Conditions {
		_, others := t.fittedKnockouts(c)
		genes = append(genes, others...)
	}
	genes = slices.Compact(slices.Sorted(slices.Values(genes)))
	switch {
	case genes == nil:
	case t.Origin.Transform.HasComponents() || t.Origin.Embedding != "":
		t.warn("the features are components and not genes, so no law can hold %s at zero, and the knock-outs are fitted as any other conditions; "+
			"to make them evidence for the law, fit the genes themselves, picked with %v", either(genes), message.Features)
	default:
		t.add(remark{warning: true, settledBy: func(steps Preprocessing) bool { return steps.PCA > 0 }, Message: message.New(
			"%s is knocked out but is no feature, so no law can hold it at zero, and its rows are fitted as any other condition's; "+
				"to make them evidence for the law, list it in %v", either(genes), message.Features)})
	}
}

// fittedKnockouts parts the genes that a condition lacks into those that are features and the others.
func (t *Table) fittedKnockouts(c Condition) (features, others []string) {
	for _, gene := range c.Knockouts {
		if !t.Origin.Transform.HasComponents() && slices.Contains(t.Features(), gene) {
			features = append(features, gene)
		} else {
			others = append(others, gene)
		}
	}
	return features, others
}

// describe gives a snapshot all that follows from its condition. A knock-out that is no feature sets its group apart, as a drug does.
func (t *Table) describe(s *Snapshot, condition string) {
	c, _ := t.Origin.condition(condition)
	features, others := t.fittedKnockouts(c)
	s.Condition, s.Inputs, s.Knockouts = condition, c.Inputs, features
	s.Group = strings.Trim(c.Group+separator+strings.Join(others, "+"), separator)
	if others == nil {
		s.Group = c.Group
	}
	if scale := t.Origin.Transform; scale != nil && scale.Centre != nil {
		for _, gene := range features {
			j := slices.Index(t.Features(), gene)
			s.KnockoutLevels = append(s.KnockoutLevels, -scale.Centre[j]/scale.Spread[j])
		}
	}
}

// conditionsLacking returns those with the perturbation that a value names, in any spelling.
func (d *Data) conditionsLacking(value string) (found []string) {
	var all []string
	for _, c := range d.Origin.Conditions {
		all = append(all, c.Knockouts...)
	}
	genes := knockout.NewReader(all)
	for _, name := range d.Conditions() {
		if c, ok := d.Origin.condition(name); ok && value != "" && genes.Read(c.Values[len(c.Values)-1]).Key() == genes.Read(value).Key() {
			found = append(found, name)
		}
	}
	return found
}

// namesKnockouts reports a label of which some values are features, and all others controls.
func (t *Table) namesKnockouts(values []string) bool {
	if len(values) < 2 || len(values) > mostConditions {
		return false
	}
	genes, named := knockout.NewReader(t.Origin.Columns), 0
	for _, value := range values {
		if reading := genes.Read(value); reading.Unread != nil {
			return false
		} else if reading.Genes != nil {
			named++
		}
	}
	return named > 0 && slices.ContainsFunc(values, func(value string) bool {
		return genes.Read(value).Key() == "" && (value == "none" || !sheet.Missing(value))
	})
}
