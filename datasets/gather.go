package datasets

import (
	"cmp"
	"errors"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/sbirr/sbirr/internal/format/dtype"
	"github.com/sbirr/sbirr/internal/format/limit"
	"github.com/sbirr/sbirr/internal/format/matrix"
	"github.com/sbirr/sbirr/internal/format/sheet"
	"github.com/sbirr/sbirr/internal/format/timeword"
	"github.com/sbirr/sbirr/internal/message"
)

// mostSnapshots bounds the slices of an array.
const mostSnapshots = 100_000

// gather makes one table of the parts.
func (r *reader) gather() error {
	t := r.table
	for _, step := range []func() error{r.alignFeatures, r.timeEachPart, r.readTimes, r.readAnnotations, r.checkValues} {
		if err := step(); err != nil {
			return err
		}
	}
	for _, p := range t.parts {
		for _, note := range p.notes {
			t.note("%v", note)
		}
		for _, warning := range p.warnings {
			t.warn("%v", warning)
		}
	}
	if r.Like != nil && !t.transformed {
		return t.adopt(r.Like.Transform)
	}
	return nil
}

func (p *part) features() []string { return pick(p.names, p.picked) }

// fail names the file and the observation of an error.
func (p *part) fail(i int, column, format string, args ...any) error {
	return inFile(p.file, message.Errorf("%s, column %q: %v", p.where(i), column, message.New(format, args...)))
}

// alignFeatures puts the features of every part in the order of the first's.
func (r *reader) alignFeatures() error {
	first, total := r.table.parts[0], 0
	r.table.Origin.Columns, r.table.Origin.Weight = first.features(), r.Weight
	for _, p := range r.table.parts {
		total += p.len()
		names, picked := newFinder(p.features()), slices.Clone(p.picked)
		for k, name := range r.table.Origin.Columns {
			j, err := names.find(name)
			if err != nil || len(p.picked) != len(first.picked) {
				return message.Errorf("%s has the features %s, but %s has %s; give all files the same, or pick the common ones with %v",
					first.file, quoted(first.features()), p.file, quoted(names.names), message.Features)
			}
			picked[k] = p.picked[j]
		}
		p.picked = picked
	}
	if total == 0 {
		return inFile(first.file, errors.New("there are no observations; save the data again"))
	}
	return limit.Shape(total, len(first.picked))
}

// timeEachPart gives a time to each part that is one snapshot.
func (r *reader) timeEachPart() error {
	parts := r.table.parts
	untimed := slices.IndexFunc(parts, func(p *part) bool { return p.times == nil })
	timed := slices.IndexFunc(parts, func(p *part) bool { return p.times != nil })
	words := r.SnapshotTimes
	switch {
	case words != nil && len(words) != len(parts):
		return message.Errorf("there are %d files or snapshots, but %v has %d times; give one for each, in their order",
			len(parts), message.SnapshotTimes, len(words))
	case words != nil:
	case untimed < 0:
		return nil
	case timed >= 0:
		return inFile(parts[untimed].file, noTime(parts[untimed]))
	case len(parts) == 1 && r.DefaultTime != nil:
		words = []string{dtype.Word(*r.DefaultTime, 64)}
		parts[0].note("no column is named as the time, so every row is taken to be at time %g", *r.DefaultTime)
	case !r.several && strings.HasPrefix(parts[0].slice, "#"):
		for i := range parts {
			words = append(words, strconv.Itoa(i))
		}
		parts[0].note("the array has no times, so its %d snapshots are taken to be at 0, 1, 2 and so on; give the true ones with %v",
			len(parts), message.SnapshotTimes)
	default:
		var ok bool
		if words, ok = timesInNames(parts); !ok {
			return message.Errorf("%w: there is none, and the names of the files or arrays do not differ in just one number; give a time for each with %v, or name a column with %v",
				ErrTimeColumn, message.SnapshotTimes, message.Time)
		}
		parts[0].note("the times %s are read from the names of the files or arrays; give others with %v",
			list(words), message.SnapshotTimes)
	}
	for i, p := range parts {
		p.times, p.timeName = slices.Repeat([]string{strings.TrimSpace(words[i])}, p.len()), ""
	}
	return nil
}

func timesInNames(parts []*part) ([]string, bool) {
	var names, paths []string
	for _, p := range parts {
		path := strings.TrimSuffix(p.file, ".gz")
		path = strings.TrimSuffix(path, filepath.Ext(path))
		names, paths = append(names, cmp.Or(p.slice, filepath.Base(path))), append(paths, path+p.slice)
	}
	if words, ok := timeword.InNames(names); ok && unique(paths) {
		return words, true
	}
	return timeword.InNames(paths)
}

// readTimes reads the words of all parts together, so that they share one unit.
func (r *reader) readTimes() error {
	t, scale := r.table, timeword.Scale{Unit: r.TimeUnit, DateOrder: strings.ToLower(r.DateOrder), Map: r.TimeMap}
	if like := r.Like; like != nil {
		scale = timeword.Scale{
			Unit: cmp.Or(scale.Unit, like.TimeUnit), DateOrder: cmp.Or(scale.DateOrder, like.DateOrder), Origin: like.DateOrigin,
			Map: map[string]float64{},
		}
		maps.Copy(scale.Map, like.TimeMap)
		maps.Copy(scale.Map, r.TimeMap)
	}
	var words []string
	for _, p := range t.parts {
		for i, word := range p.times {
			if _, mapped := scale.Map[word]; mapped || !sheet.Missing(word) {
				words = append(words, strings.TrimSpace(word))
			} else if !r.DropMissing {
				return p.fail(i, cmp.Or(p.timeName, "time"), "the value is missing; fill it in, or leave such rows out with %v",
					message.DropMissing)
			}
		}
	}
	name := t.parts[0].timeName
	times, note, err := scale.Read(words, timeword.UnitOf(name))
	if doubt, ok := errors.AsType[*timeword.Error](err); ok {
		advice := message.New("%s with %v", timeAdvice[doubt.Option], doubt.Option)
		for _, p := range t.parts {
			if i := slices.Index(p.times, doubt.Word); i >= 0 && p.timeName != "" {
				return p.fail(i, p.timeName, "%v; %s", doubt, advice)
			}
		}
		return message.Errorf("%w; %s", doubt, advice)
	} else if err != nil {
		return err
	}
	if note != "" {
		t.note("%s", note)
	}
	for _, p := range t.parts {
		for _, word := range p.times {
			time, ok := times[strings.TrimSpace(word)]
			if !ok {
				time = math.NaN()
			}
			t.times = append(t.times, time)
		}
	}
	o := &t.Origin
	o.Time, o.TimeUnit, o.TimeMap, o.DateOrder, o.DateOrigin = name, scale.Unit, scale.Map, scale.DateOrder, scale.Origin
	return nil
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
			if into[first+i] = word; strings.ContainsFunc(word, unicode.IsControl) {
				into[first+i] = sheet.Clean(word)
			}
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
					t.times[first+i] = math.NaN()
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
	last := distinctWords(t.ids)
	for i, id := range t.ids {
		if last[id] != i && id != "" {
			t.note("the ids repeat: %d observations have %d different ones, and %.60q is there twice or more; join any output by id and time, or by row",
				len(t.ids), len(last), id)
			return
		}
	}
}

// checkValues passes once over the features, and then sorts the observations that are whole into snapshots.
func (r *reader) checkValues() error {
	t, whole, nonzero := r.table, true, 0
	err := t.scan(r.ctx, func(p *part, i, at int, row matrix.Row, _ float64) error {
		for k, v := range row.Values {
			switch name := t.Origin.Columns[row.Column(k)]; {
			case math.Abs(v) < largest:
				whole = whole && v >= 0 && v == math.Trunc(v)
				if v != 0 {
					nonzero++
				}
			case !math.IsNaN(v):
				return p.fail(i, name, "%g is not a finite number of ordinary size; correct it", v)
			case !r.DropMissing:
				return p.fail(i, name, "the value is missing; fill it in, or leave such rows out with %v", message.DropMissing)
			default:
				t.times[at] = math.NaN()
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	const fewestGenes = 10
	t.whole = whole
	t.RawCounts = whole && len(t.Origin.Columns) >= fewestGenes && 10*nonzero < 9*len(t.times)*len(t.Origin.Columns)
	at := map[float64][]int{}
	for i, time := range t.times {
		if math.IsNaN(time) {
			t.Dropped++
		} else {
			at[time] = append(at[time], i)
		}
	}
	for _, time := range slices.Sorted(maps.Keys(at)) {
		t.Times, t.Counts, t.rows = append(t.Times, time), append(t.Counts, len(at[time])), append(t.rows, at[time])
	}
	switch kept := len(t.times) - t.Dropped; {
	case kept == 0:
		return message.Errorf("every observation lacks some value; leave out the empty columns by listing the others with %v",
			message.Features)
	case len(at) > 50 && 2*len(at) > kept:
		t.note("%d observations have %d different times, so most snapshots are a single point; if the time is a continuous measure, round it or name another column with %v",
			kept, len(at), message.Time)
	}
	if t.Dropped > 0 {
		t.note("%d of %d rows lack a value, and are dropped", t.Dropped, len(t.times))
	}
	return nil
}

// timeAdvice says what to do with the option that settles a doubtful time.
var timeAdvice = map[message.Option]string{
	message.TimeMap:   "give it a number",
	message.TimeUnit:  "name the unit",
	message.DateOrder: "say which",
}
