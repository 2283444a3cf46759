package sheet

import (
	"encoding/binary"
	"fmt"
	"slices"
	"time"

	"github.com/parquet-go/parquet-go"

	"github.com/sbirr/sbirr/internal/format/timeword"
)

// durations is a column of them in a Parquet table. They become words only when all have been read, so that they share one unit.
type durations struct {
	tick      time.Duration
	counts    []int64 // for each row
	hasMonths bool
}

var tickNames = map[time.Duration]string{
	time.Second: "seconds", time.Millisecond: "milliseconds", time.Microsecond: "microseconds", time.Nanosecond: "nanoseconds",
}

// settleType tells a column of the sheet what the next file stores in it. Durations that are listed as a feature stay plain counts.
func (p *ParquetParts) settleType(j int, from *parquetColumn) error {
	s, c := p.sheet, p.sheet.Columns[j]
	c.IsText, c.keepsText = c.IsText || from.isText, c.keepsText || from.hasWords()
	if from.tick == 0 {
		return nil
	}
	d := p.durations[j]
	if d == nil {
		d = &durations{tick: from.tick}
	} else if d.tick != from.tick {
		return errMixedTypes(c)
	}
	if p.durations[j] = d; p.Options.IsFeature != nil && p.Options.IsFeature(c.Name) {
		from.number = func(v parquet.Value) float64 { return float64(d.count(v)) }
		return nil
	}
	d.pad(len(s.Lines))
	from.durations, c.IsDuration = d, true
	return nil
}

func errMixedTypes(c *Column) error {
	return fmt.Errorf("the column %.60q has different types in the files of the table; write all parts alike", c.Name)
}

// pad adds the rows of files in which the column is all missing, and so has no type.
func (d *durations) pad(rows int) {
	d.counts = append(d.counts, slices.Repeat([]int64{timeword.NotATime}, rows-len(d.counts))...)
}

// count returns a value in ticks. An interval has months, days and milliseconds.
func (d *durations) count(v parquet.Value) int64 {
	if v.IsNull() {
		return timeword.NotATime
	} else if v.Kind() != parquet.FixedLenByteArray {
		return integer(v)
	}
	field := func(i int) int64 { return int64(int32(binary.LittleEndian.Uint32(v.ByteArray()[4*i:]))) }
	d.hasMonths = d.hasMonths || field(0) != 0
	return field(0)*timeword.Month.Milliseconds() + field(1)*timeword.Day.Milliseconds() + field(2)
}

// spell gives the column its words.
func (d *durations) spell(s *Sheet, c *Column) error {
	if !c.IsDuration {
		s.note("the column %.60q holds durations, which as a feature are counted in %s", c.Name, tickNames[d.tick])
		return nil
	} else if c.Numbers+c.Text > 0 {
		return errMixedTypes(c)
	}
	d.pad(len(s.Lines))
	month := timeword.Month.Milliseconds()
	if d.hasMonths && slices.ContainsFunc(d.counts, func(n int64) bool { return n != timeword.NotATime && n%month != 0 }) {
		s.note("the intervals in %.60q have months beside shorter units, so a month is taken as %g days", c.Name, timeword.Month.Hours()/24)
	} else if d.hasMonths {
		for i, n := range d.counts {
			if n != timeword.NotATime {
				d.counts[i] = n / month
			}
		}
		d.tick = timeword.Month
	}
	c.words = timeword.SpellDurations(d.counts, d.tick)
	for i, word := range c.words {
		first := &c.firstMissing
		if word != "" {
			first = &c.firstText
			c.Text++
		}
		if *first == nil {
			*first = &Cell{i + 1, word}
		}
	}
	return nil
}
