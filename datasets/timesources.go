package datasets

import (
	"cmp"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/datasets/internal/evidence"
	"github.com/sbirr/sbirr/internal/format/sheet"
	"github.com/sbirr/sbirr/internal/format/timeword"
	"github.com/sbirr/sbirr/internal/message"
)

// asTimes reads words as times, with NaN for a missing one. It returns nil if they are no times, or are ranges, which are as often of ages or
// of sizes, and so are times only in the column that is taken for the time.
func (r *reader) asTimes(words []string, name string) []float64 {
	scale := timeword.Scale{DateOrder: strings.ToLower(r.DateOrder), Map: r.TimeMap}
	known, _, err := scale.Read(slices.DeleteFunc(slices.Clone(words), sheet.Missing), timeword.UnitOf(name))
	if err != nil || len(known) == 0 || scale.Ranges != nil {
		return nil
	}
	times := make([]float64, len(words))
	for i, word := range words {
		time, ok := known[word]
		if times[i] = time; !ok {
			times[i] = math.NaN()
		}
	}
	return times
}

func (r *reader) timesOf(c *column) []float64 {
	words, _ := c.words(true) // an error is reported if the column is taken
	return r.asTimes(words, c.name)
}

// isClock reports times of which most rows have their own, as an instrument gives while it measures one sample.
func isClock(words []string) bool {
	const fewest = 8 // rows, for that to be no chance
	return len(words) >= fewest && 2*len(distinctWords(words)) > len(words)
}

// weighRivals stops if another plausible source of time disagrees with the part's time column. The others that are named as times
// are plausible. If the column's name or its values leave a doubt, so is any whose values are.
func (r *reader) weighRivals(p *part, named []*column) error {
	words, err := p.time.words(true)
	if err != nil {
		return err
	}
	clock, ambiguous := isClock(words), p.time.name == "T" // which is also a gene, and the temperature
	scattered := fold(p.time.name) == "t" && !evidence.InBlocks(r.timesOf(p.time))
	weak := clock || ambiguous || p.time.timeRank() < usual
	rivals := slices.Clone(named)
	if p.joined > 0 {
		rivals = append(rivals, r.namedAsTime(p, p.own)...)
	}
	rivals = slices.DeleteFunc(rivals, func(c *column) bool {
		return c == p.time || c.name == "T" || (!weak && !scattered && c.timeRank() < usual)
	})
	for _, c := range p.columns[:min(len(p.columns), mostLookedAt)] {
		if (weak || (scattered && namesStage(c.name))) && c.timeRank() == 0 && r.isFree(c) && c.couldBeTime() &&
			r.looksLikeTime(c, ambiguous && scattered) {
			rivals = append(rivals, c)
		}
	}
	for _, c := range rivals {
		// A file that is one of several may be a single snapshot.
		if plausible := (clock && r.several) || c.couldBeTime(); !plausible {
			continue
		}
		if why := r.disagreement(p.time, c, clock); why != "" {
			own, other := message.New("%q", p.time.name), message.New("%q", c.name)
			if slices.Contains(p.own, c) {
				own, other = message.New("%v of %v", own, message.TimeTable), message.New("the data's own %v", other)
			}
			return message.Errorf("%w: it could be %v or %v, and %s; name the right one with %v", ErrTimeColumn, own, other, why, message.Time)
		}
	}
	if ambiguous && scattered {
		p.warn("the times are taken from the column %q, which may as well be a gene or a temperature; confirm that or name another with %v",
			p.time.name, message.Time)
	}
	return nil
}

func namesStage(name string) bool {
	return slices.ContainsFunc(timeword.WordsIn(name), func(word string) bool { return word == "stage" || word == "age" })
}

// looksLikeTime goes by a column's values. Plain numbers count only by their name or, if that is allowed, by standing in blocks.
func (r *reader) looksLikeTime(c *column, byBlocks bool) bool {
	times := r.timesOf(c)
	return times != nil && (timeword.IsMarked(c.firstWord()) || namesStage(c.name) || (byBlocks && evidence.InBlocks(times)))
}

// disagreement says how a rival contradicts the chosen column, or returns "".
func (r *reader) disagreement(chosen, rival *column, clock bool) string {
	a, b := r.timesOf(chosen), r.timesOf(rival)
	if a == nil || b == nil {
		return ""
	}
	switch relation, _ := evidence.Relate(a, b); {
	case clock && r.TimeRound == 0 && r.TimeBins == 0:
		return "the first gives most rows a time of their own"
	case clock:
	case relation == evidence.Conflict:
		return "they put the rows in different orders"
	case relation == evidence.Coarser && len(evidence.Distinct(a)) == 1 && !r.several:
		return "the first is the same in every row"
	case relation == evidence.Warped && !evidence.IsIndex(b):
		return "they space the snapshots differently"
	}
	return ""
}

// weighNames compares the time columns of several files with the times in their names. The names win over an instrument's clock.
func (r *reader) weighNames() error {
	parts := r.table.parts
	if !r.several || r.TimeRound > 0 || r.TimeBins > 0 || slices.ContainsFunc(parts, func(p *part) bool { return !p.timeIsGuessed }) {
		return nil
	}
	inNames, mark := timesInNames(parts)
	if mark < timeword.Lettered {
		return nil
	}
	var inColumn, ofFile []string
	clocks := true
	for i, p := range parts {
		words, _ := p.time.words(true) // they have been read before
		inColumn, ofFile = append(inColumn, words...), append(ofFile, slices.Repeat(inNames[i:i+1], len(words))...)
		clocks = clocks && runsOn(words)
	}
	name := parts[0].time.name
	a, b := r.asTimes(inColumn, name), r.asTimes(ofFile, "")
	if a == nil || b == nil {
		return nil
	}
	switch relation, factor := evidence.Relate(a, b); {
	case clocks && relation == evidence.Conflict && isClock(inColumn):
		for _, p := range parts {
			p.leaveOut(p.time)
			p.time = nil
		}
		r.noteClock(name)
	case clocks, mark == timeword.Worded && relation != evidence.Finer && (relation != evidence.Linear || !timeword.IsUnitRatio(factor)):
		return message.Errorf("%w: the column %q has %d different times (%s), but the names of the files say %s; choose the column with %v, or the names with %v %s",
			ErrTimeColumn, name, len(evidence.Distinct(a)), listTimes(evidence.Distinct(a)), list(inNames), message.Time,
			message.SnapshotTimes, strings.Join(inNames, ","))
	case relation == evidence.Conflict && len(evidence.Distinct(a)) > mostByDesign:
		r.table.warn("the times are taken from the column %q, which has %d different ones, but the names of the files may say %s; confirm the column with %v, or give the files' times with %v",
			name, len(evidence.Distinct(a)), list(inNames), message.Time, message.SnapshotTimes)
	}
	return nil
}

// runsOn reports the times of one file, if they are too many for it to be named for one.
func runsOn(words []string) bool { return isClock(words) || len(distinctWords(words)) > mostInOneFile }

func (r *reader) noteClock(name string) {
	r.table.Origin.Clock = name
	r.table.note("the column %q runs on within each file, as an instrument's clock does, so it is left out; to take it for the time, name it with %v",
		name, message.Time)
}

// A file that is named for one time does not hold mostInOneFile different ones, and few studies of donors D1, D2, … have mostByDesign.
const mostInOneFile, mostByDesign = 100, 12

func timesInNames(parts []*part) ([]string, timeword.Mark) {
	var names, paths []string
	for _, p := range parts {
		path := strings.TrimSuffix(filepath.Clean(p.file), ".gz")
		// The end of E12.5 is no extension.
		if ending := filepath.Ext(path); len(ending) > 1 && (ending[1] < '0' || ending[1] > '9') {
			path = strings.TrimSuffix(path, ending)
		}
		names, paths = append(names, cmp.Or(p.slice, filepath.Base(path))), append(paths, path+p.slice)
	}
	words, mark := timeword.InNames(names)
	if inPaths, pathMark := timeword.InNames(paths); len(parts) > 1 && (pathMark > mark || !unique(paths)) {
		return inPaths, pathMark
	}
	return words, mark
}
