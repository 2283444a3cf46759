package datasets

import (
	"cmp"
	"errors"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/sbirr/sbirr/internal/format/dtype"
	"github.com/sbirr/sbirr/internal/format/sheet"
	"github.com/sbirr/sbirr/internal/format/timeword"
	"github.com/sbirr/sbirr/internal/message"
)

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
	case !r.several && parts[0].isSample:
		words = []string{"0"}
		if named, mark := timesInNames(parts); mark == timeword.Worded {
			words = named
		} else if r.Like != nil {
			return inFile(parts[0].file, message.Errorf("%w: the file has none; give its time with %v", ErrTimeColumn, message.SnapshotTimes))
		}
		parts[0].note("the file is a single snapshot, taken to be at %s; for more, name one such file for each time, or give %v", words[0], message.TimeTable)
	case !r.several && strings.HasPrefix(parts[0].slice, "#"):
		for i := range parts {
			words = append(words, strconv.Itoa(i))
		}
		parts[0].note("the array has no times, so its %d snapshots are taken to be at 0, 1, 2 and so on; give the true ones with %v",
			len(parts), message.SnapshotTimes)
	default:
		var mark timeword.Mark
		// A number that nothing marks as a time is none if it has another role, or if a sample sheet describes the files.
		if words, mark = timesInNames(parts); mark == timeword.NoTime || (mark == timeword.Unmarked && (r.samples != nil || r.isConditionInNames(words))) {
			return r.noTimeInNames()
		}
		parts[0].note("the times %s are read from the names of the files or arrays; give others with %v",
			list(onceEach(words)), message.SnapshotTimes)
	}
	for i, p := range parts {
		p.times, p.timeName = slices.Repeat([]string{strings.TrimSpace(words[i])}, p.len()), ""
	}
	return nil
}

// onceEach returns the different words, in the order in which they first come.
func onceEach(words []string) (different []string) {
	for _, word := range words {
		if !slices.Contains(different, word) {
			different = append(different, word)
		}
	}
	return different
}

var errNoTimeInNames = errors.New("the names of the files or arrays do not differ in just one number")

func (r *reader) noTimeInNames() error {
	if r.samples != nil {
		return message.Errorf("%s: %w: none of the columns %s is named time, day or the like; name it with %v",
			r.TimeTable, ErrTimeColumn, quoted(namesOf(r.samples.columns("", nil))), message.Time)
	}
	return message.Errorf("%w: there is none, and %w; give a time for each with %v, or name a column with %v",
		ErrTimeColumn, errNoTimeInNames, message.SnapshotTimes, message.Time)
}

// readTimes reads the words of all parts together, so that they share one unit.
func (r *reader) readTimes() error {
	t, scale := r.table, timeword.Scale{Unit: r.TimeUnit, DateOrder: strings.ToLower(r.DateOrder), Map: r.TimeMap}
	if like := r.Like; like != nil {
		scale = timeword.Scale{
			Unit: cmp.Or(scale.Unit, like.TimeUnit), DateOrder: cmp.Or(scale.DateOrder, like.DateOrder), Origin: like.DateOrigin,
			Map: map[string]float64{},
		}
		if scale.Unit == like.TimeUnit {
			scale.Ranges = like.TimeRanges
		}
		maps.Copy(scale.Map, like.TimeMap)
		maps.Copy(scale.Map, r.TimeMap)
	}
	var words []string
	seen, rows := map[string]bool{}, 0
	for _, p := range t.parts {
		rows += len(p.times)
		for i, word := range p.times {
			if seen[word] {
				continue
			}
			seen[word] = true
			if _, mapped := scale.Map[word]; mapped || !sheet.Missing(word) {
				words = append(words, strings.TrimSpace(word))
			} else if !r.DropMissing {
				return p.fail(i, cmp.Or(p.timeName, "time"), "the value is missing; fill it in, or leave such rows out with %v",
					message.DropMissing)
			}
		}
	}
	name := t.parts[0].timeName
	hint := timeword.UnitOf(name)
	if c := t.parts[0].time; c != nil && c.parts != nil {
		hint = ""
	}
	times, note, err := scale.Read(words, hint)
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
	r.warnOfIdleTimeOptions(&scale, slices.Sorted(maps.Keys(times)), hint)
	t.times = make([]float64, 0, rows)
	for _, p := range t.parts {
		for _, word := range p.times {
			time, ok := times[strings.TrimSpace(word)]
			if !ok {
				time = math.NaN()
			}
			if t.times = append(t.times, time); !ok {
				r.drop(len(t.times)-1, cmp.Or(p.timeName, "time"))
			}
		}
	}
	o := &t.Origin
	o.Time, o.TimeUnit, o.TimeMap, o.DateOrder, o.DateOrigin = name, scale.Unit, scale.Map, scale.DateOrder, scale.Origin
	o.TimeRanges = scale.Ranges
	return nil
}

// timeAdvice says what to do with the option that settles a doubtful time.
var timeAdvice = map[message.Option]string{
	message.TimeMap:   "give it a number",
	message.TimeUnit:  "name the unit",
	message.DateOrder: "say which",
}
