package sheet

import (
	"fmt"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/parquet-go/parquet-go"

	"github.com/sbirr/sbirr/internal/format/dtype"
	"github.com/sbirr/sbirr/internal/format/parquetfile"
	"github.com/sbirr/sbirr/internal/format/timeword"
)

// parquetColumn reads a column of one file a batch at a time, as numbers or as the words that a CSV file would have.
type parquetColumn struct {
	numbers []float64
	words   []string
	isText  bool
	stored  *parquetfile.Column // nil if the values are made up
	tick    time.Duration       // of a column of durations

	// The first of these that is set takes the values.
	durations *durations
	dates     func(counts []int64) []string
	spell     func(parquet.Value) string
	number    func(parquet.Value) float64
	plain     func(into []float64) error // reads the numbers as they are stored

	next func(room []parquet.Value) ([]parquet.Value, error)
	room []parquet.Value
}

// newParquetColumn goes by what the values mean, or else by how they are stored. A column that is spelled keeps the digits of its own
// precision, as ids and times must.
func newParquetColumn(column *parquetfile.Column, spelled bool) *parquetColumn {
	reader := column.Reader()
	c := &parquetColumn{stored: column, next: reader.Read, plain: reader.Numbers}
	switch column.Meaning {
	case parquetfile.Instant:
		c.dates = func(counts []int64) []string { return timeword.SpellDates(counts, column.Tick) }
	case parquetfile.Duration:
		c.tick = column.Tick
	case parquetfile.Interval:
		c.tick = time.Millisecond
	case parquetfile.Decimal:
		c.spell = func(v parquet.Value) string {
			const longest = 64 // bytes; Arrow's widest decimals have 32
			if column.HoldsBytes() && len(v.ByteArray()) > longest {
				return fmt.Sprintf("a decimal of %d bytes", len(v.ByteArray()))
			}
			return fmt.Sprint(unscaled(v), "e", -column.Scale)
		}
	case parquetfile.Half:
		half := dtype.Number{Kind: dtype.Float, Size: 2}
		c.number = func(v parquet.Value) float64 { return half.Value(v.ByteArray()) }
	case parquetfile.UUID:
		c.isText, c.spell = true, func(v parquet.Value) string { return fmt.Sprintf("%x", v.ByteArray()) }
	case parquetfile.Unsigned:
		unsigned := parquet.Value.Uint64
		if column.Kind == parquet.Int32 {
			unsigned = func(v parquet.Value) uint64 { return uint64(v.Uint32()) }
		}
		c.number = func(v parquet.Value) float64 { return float64(unsigned(v)) }
		if spelled || column.Kind == parquet.Int64 { // which may be hashes, with more digits than a float has
			c.spell = func(v parquet.Value) string { return strconv.FormatUint(unsigned(v), 10) }
		}
	default:
		c.byKind(column.Kind, spelled)
	}
	return c
}

// newRangeColumn makes the values of an index that the file gives only as a range.
func newRangeColumn(r parquetfile.Range) *parquetColumn {
	return &parquetColumn{plain: func(into []float64) error {
		for i := range into {
			into[i], r.Start = float64(r.Start), r.Start+r.Step
		}
		return nil
	}}
}

// newEmptyColumn stands for a column that cannot be read.
func newEmptyColumn() *parquetColumn {
	return &parquetColumn{plain: func(into []float64) error {
		for i := range into {
			into[i] = math.NaN()
		}
		return nil
	}}
}

func (c *parquetColumn) hasWords() bool { return c.spell != nil || c.dates != nil }

// isPlain reports numbers that need no converting.
func (c *parquetColumn) isPlain() bool { return c.durations == nil && !c.hasWords() && c.number == nil }

func (c *parquetColumn) byKind(kind parquet.Kind, spelled bool) {
	switch kind {
	case parquet.Boolean:
		c.spell = func(v parquet.Value) string { return strings.ToUpper(strconv.FormatBool(v.Boolean())) }
	case parquet.Int32, parquet.Int64:
		if spelled {
			c.spell = func(v parquet.Value) string { return strconv.FormatInt(integer(v), 10) }
		}
	case parquet.Float:
		if spelled {
			c.spell = func(v parquet.Value) string { return dtype.Word(float64(v.Float()), 32) }
		}
	case parquet.Double:
	default:
		c.isText, c.spell = true, textSpeller()
	}
}

// textSpeller shares the memory of equal long words, for a dictionary can give one to every row at no cost to the file.
func textSpeller() func(parquet.Value) string {
	long := map[string]string{}
	return func(v parquet.Value) string {
		raw := v.ByteArray()
		if len(raw) <= longWord {
			return strings.TrimSpace(strings.ToValidUTF8(string(raw), "?"))
		}
		word, ok := long[string(raw)]
		if !ok {
			stored := string(raw)
			word = strings.TrimSpace(strings.ToValidUTF8(stored, "?"))
			long[stored] = word
		}
		return word
	}
}

// integer returns a whole number or, for the 96 bits of a Julian day and the nanoseconds into it, the nanoseconds since 1970.
func integer(v parquet.Value) int64 {
	const julianDayOf1970 = 2440588
	switch v.Kind() {
	case parquet.Int32:
		return int64(v.Int32())
	case parquet.Int96:
		parts := v.Int96()
		return (int64(parts[2])-julianDayOf1970)*int64(timeword.Day) + int64(parts[1])<<32 + int64(parts[0])
	}
	return v.Int64()
}

// unscaled returns the digits of a decimal, which may be bytes in two's complement.
func unscaled(v parquet.Value) *big.Int {
	if v.Kind() == parquet.Int32 || v.Kind() == parquet.Int64 {
		return big.NewInt(integer(v))
	}
	raw := v.ByteArray()
	n := new(big.Int).SetBytes(raw)
	if len(raw) > 0 && raw[0] >= 0x80 {
		n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(raw))))
	}
	return n
}

// read takes the next values. They are converted at once, for they share the memory of their page.
func (c *parquetColumn) read(count int) error {
	c.numbers, c.words = c.numbers[:0], c.words[:0]
	if c.isPlain() {
		c.numbers = slices.Grow(c.numbers, count)[:count]
		return c.plain(c.numbers)
	}
	if c.room == nil {
		c.room = make([]parquet.Value, min(count, 1024))
	}
	var ticks []int64
	for count > 0 {
		values, err := c.next(c.room[:min(count, len(c.room))])
		if err != nil {
			return err
		}
		count -= len(values)
		for _, v := range values {
			switch {
			case c.durations != nil:
				c.durations.counts = append(c.durations.counts, c.durations.count(v))
			case c.dates != nil && v.IsNull():
				ticks = append(ticks, timeword.NotATime)
			case c.dates != nil:
				ticks = append(ticks, integer(v))
			case v.IsNull():
				c.numbers, c.words = append(c.numbers, math.NaN()), append(c.words, "")
			case c.spell != nil:
				c.words = append(c.words, c.spell(v))
			default:
				c.numbers = append(c.numbers, c.number(v))
			}
		}
	}
	if c.dates != nil {
		c.words = c.dates(ticks)
	}
	return nil
}
