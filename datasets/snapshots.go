package datasets

import (
	"maps"
	"math"
	"slices"

	"github.com/sbirr/sbirr/datasets/internal/evidence"
	"github.com/sbirr/sbirr/internal/message"
)

// mergeTimes rounds the times or gathers them into bins, as the options or the earlier data say.
func (r *reader) mergeTimes() error {
	t, o := r.table, &r.table.Origin
	r.writtenTimes, o.TimeRound = slices.Clone(t.times), r.TimeRound
	switch {
	case r.TimeRound != 0 && r.TimeBins != 0:
		return message.Errorf("both %v and %v are given; choose one", message.TimeRound, message.TimeBins)
	case !(r.TimeRound == 0 || (r.TimeRound > 1/largest && r.TimeRound < largest)):
		return message.Errorf("%v is %g; give a positive step, in the unit of the times", message.TimeRound, r.TimeRound)
	case r.TimeBins != 0:
		if distinct := len(evidence.Distinct(t.times)); r.TimeBins < 2 || r.TimeBins > distinct {
			return message.Errorf("%v is %d; give at least 2, and at most the %d different times that there are", message.TimeBins, r.TimeBins, distinct)
		}
		o.TimeBins = &TimeBins{}
		o.TimeBins.Edges, o.TimeBins.Times = evidence.Bins(t.times, r.TimeBins)
	case r.TimeRound == 0 && r.Like != nil && r.Like.Time == o.Time:
		o.TimeRound, o.TimeBins = r.Like.TimeRound, r.Like.TimeBins
	}
	for i, time := range t.times {
		if o.TimeRound > 0 {
			t.times[i] = evidence.Round(time, o.TimeRound)
		} else if o.TimeBins != nil {
			t.times[i] = o.TimeBins.of(time)
		}
	}
	return nil
}

// of returns the time of a bin. A time outside all bins stays as it is.
func (b *TimeBins) of(time float64) float64 {
	if !(time >= b.Edges[0] && time <= b.Edges[len(b.Times)]) {
		return time
	}
	i, onEdge := slices.BinarySearch(b.Edges[:len(b.Times)], time)
	if onEdge {
		return b.Times[i]
	}
	return b.Times[i-1]
}

// rowsByTime returns the different times in increasing order, and the observations at each.
func (t *Table) rowsByTime() (times []float64, rows [][]int) {
	places := map[float64]int{} // in the order in which the times first come
	of, counts := make([]int32, len(t.times)), []int{}
	for i, time := range t.times {
		k, ok := places[time]
		switch {
		case math.IsNaN(time):
			k = -1
		case ok:
			counts[k]++
		default:
			k, places[time], counts = len(counts), len(counts), append(counts, 1)
		}
		of[i] = int32(k)
	}
	byPlace := make([][]int, len(counts))
	for k, count := range counts {
		byPlace[k] = make([]int, 0, count)
	}
	for i, k := range of {
		if k >= 0 {
			byPlace[k] = append(byPlace[k], i)
		}
	}
	times = slices.Sorted(maps.Keys(places))
	for _, time := range times {
		rows = append(rows, byPlace[places[time]])
	}
	return times, rows
}

// formSnapshots sorts the observations that are whole into snapshots.
func (r *reader) formSnapshots() error {
	t := r.table
	t.Times, t.rows = t.rowsByTime()
	t.Dropped = len(t.times)
	for _, rows := range t.rows {
		t.Counts, t.Dropped = append(t.Counts, len(rows)), t.Dropped-len(rows)
	}
	if err := r.reportDropped(); err != nil || r.Like != nil { // new points may each have their own time
		return err
	}
	r.checkEnds()
	return r.checkSnapshots()
}

// checkSnapshots looks for times that split what was sampled together. Where the time column was only guessed, hundreds of
// snapshots of a few rows are an error.
func (r *reader) checkSnapshots() error {
	const many, hundreds = 10, 100 // snapshots
	t, first := r.table, r.table.parts[0]
	counts := slices.Sorted(slices.Values(t.Counts))
	median := counts[len(counts)/2]
	groups, step := evidence.Jitter(t.Times, median <= 10)
	// A design of many small samples has the same number in each, and a clock does not.
	uneven := counts[len(counts)/4] != counts[3*len(counts)/4]
	few := (len(counts) >= many && median <= 2) || (len(counts) >= hundreds && (median <= 3 || (median < 10 && uneven)))
	var trouble message.Message
	switch {
	case first.timeName == "" || (groups == 0 && !few):
		return nil
	case step > 0:
		trouble = message.New("the %d different times in %q fall into %d tight groups, so what was sampled together is split; join them with %v %g",
			len(counts), first.timeName, groups, message.TimeRound, step)
	case groups > 0:
		trouble = message.New("the %d different times in %q fall into %d tight groups, so what was sampled together is split; join them with %v %[3]d, or with %[5]v",
			len(counts), first.timeName, groups, message.TimeBins, message.TimeRound)
	default:
		trouble = message.New("%q has %d different times for %d observations, so most snapshots have at most %d; gather them with %v STEP or %v N, or %v",
			first.timeName, len(counts), len(t.times)-t.Dropped, median, message.TimeRound, message.TimeBins, r.otherTimes(first))
	}
	if few && len(counts) >= hundreds && first.timeIsGuessed && r.TimeRound == 0 && r.TimeBins == 0 {
		return message.Errorf("%v; to keep them as they are, name this column with %v", trouble, message.Time)
	}
	t.warn("%v", trouble)
	return nil
}

// checkEnds warns of a first or last snapshot that lies far from the rest, at a fill value or with so few rows that it may be a slip.
func (r *reader) checkEnds() {
	t, last := r.table, len(r.table.Times)-1
	if last < 2 || t.Origin.Time == "" {
		return
	}
	fills, usual := evidence.Fills(t.times), slices.Sorted(slices.Values(t.Counts))[len(t.Counts)/2]
	for _, ends := range [][3]int{{0, 1, last}, {last, last - 1, 0}} {
		end, next, other := t.Times[ends[0]], t.Times[ends[1]], t.Times[ends[2]]
		if slices.Contains(fills, end) || (math.Abs(end-next) > 10*math.Abs(next-other) && 5*t.Counts[ends[0]] <= usual) {
			t.warn("the time %.10g in %s is far from all others, and may be a slip or a fill value; correct it, or empty the cell and give %v",
				end, r.describeRows(t.rows[ends[0]]), message.DropMissing)
		}
	}
}

// otherTimes says where else the times may be.
func (r *reader) otherTimes(p *part) message.Message {
	if r.several {
		return message.New("give each file one time with %v", message.SnapshotTimes)
	}
	others := slices.DeleteFunc(slices.Clone(p.columns[:min(len(p.columns), mostLookedAt)]), func(c *column) bool {
		return c == p.time || !c.couldBeTime() || r.timesOf(c) == nil
	})
	if len(others) == 0 {
		return message.New("give a table of times with %v", message.TimeTable)
	}
	return message.New("take the times from one of %s with %v", quoted(namesOf(others)), message.Time)
}
