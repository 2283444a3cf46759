package sheet

import (
	"errors"
	"fmt"
	"io"
	"math"
	"math/big"
	"strconv"
	"strings"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"github.com/sbirr/sbirr/internal/format/dtype"
	"github.com/sbirr/sbirr/internal/format/timeword"
)

// parquetColumn reads a column a batch at a time, as numbers or as the words that a CSV file would have.
type parquetColumn struct {
	numbers []float64
	words   []string
	isText  bool

	number func(parquet.Value) float64
	spell  func(parquet.Value) string    // if set, it is used in place of number
	times  func(counts []int64) []string // and this in place of both, for a batch of counts of a tick

	pages  parquet.Pages
	page   parquet.Page
	values parquet.ValueReader
	buffer []parquet.Value
}

// newParquetColumn goes by the logical type, or else by the physical one. A column of durations has their tick. One that is spelled keeps the
// digits of its own precision, as ids and times must.
func newParquetColumn(column *parquet.Column, isHalf bool, tick time.Duration, spelled bool) *parquetColumn {
	c := &parquetColumn{pages: column.Pages()}
	c.byPhysicalType(column.Type().Kind(), spelled)
	dates := func(tick time.Duration) {
		c.isText, c.times = false, func(counts []int64) []string { return timeword.SpellDates(counts, tick) }
	}
	if column.Type().Kind() == parquet.Int96 { // a timestamp as Spark and Impala write it
		dates(time.Nanosecond)
	}
	var logical format.LogicalTypeValue
	if t := column.Type().LogicalType(); t != nil {
		logical = t.Value
	} else if isHalf && column.Type().Length() == 2 {
		logical = &format.Float16Type{}
	}
	switch t := logical.(type) {
	case *format.TimestampType:
		dates(t.Unit.Value.Duration())
	case *format.DateType:
		dates(timeword.Day)
	case *format.TimeType:
		tick = t.Unit.Value.Duration()
	case *format.DecimalType:
		c.isText, c.spell = false, func(v parquet.Value) string { return fmt.Sprint(unscaled(v), "e", -t.Scale) }
	case *format.Float16Type:
		half := dtype.Number{Kind: dtype.Float, Size: 2}
		c.isText, c.spell, c.number = false, nil, func(v parquet.Value) float64 { return half.Value(v.ByteArray()) }
	case *format.UUIDType:
		c.spell = func(v parquet.Value) string { return fmt.Sprintf("%x", v.ByteArray()) }
	case *format.IntType:
		if !t.IsSigned && t.BitWidth >= 32 {
			c.spell = func(v parquet.Value) string {
				return strconv.FormatUint(v.Uint64()&(math.MaxUint64>>(64-t.BitWidth)), 10)
			}
		}
	}
	if tick > 0 {
		c.times = func(counts []int64) []string { return timeword.SpellDurations(counts, tick) }
	}
	return c
}

func (c *parquetColumn) hasWords() bool { return c.spell != nil || c.times != nil }

func (c *parquetColumn) byPhysicalType(kind parquet.Kind, spelled bool) {
	switch kind {
	case parquet.Boolean:
		c.spell = func(v parquet.Value) string { return strings.ToUpper(strconv.FormatBool(v.Boolean())) }
	case parquet.Int32, parquet.Int64:
		c.number = func(v parquet.Value) float64 { return float64(integer(v)) }
		if spelled {
			c.spell = func(v parquet.Value) string { return strconv.FormatInt(integer(v), 10) }
		}
	case parquet.Float:
		c.number = func(v parquet.Value) float64 { return float64(v.Float()) }
		if spelled {
			c.spell = func(v parquet.Value) string { return dtype.Word(float64(v.Float()), 32) }
		}
	case parquet.Double:
		c.number = parquet.Value.Double
	default:
		c.isText, c.spell = true, func(v parquet.Value) string {
			return strings.TrimSpace(strings.ToValidUTF8(string(v.ByteArray()), "?"))
		}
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
	var ticks []int64
	for count > 0 {
		values, err := c.next(count)
		if err != nil {
			return err
		}
		count -= len(values)
		for _, v := range values {
			switch {
			case c.times != nil && v.IsNull():
				ticks = append(ticks, timeword.NotATime)
			case c.times != nil:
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
	if c.times != nil {
		c.words = c.times(ticks)
	}
	return nil
}

// next returns at least one value, and at most so many.
func (c *parquetColumn) next(most int) (_ []parquet.Value, err error) {
	if c.buffer == nil {
		c.buffer = make([]parquet.Value, min(most, 1024))
	}
	for {
		if c.values != nil {
			n, err := c.values.ReadValues(c.buffer[:min(most, len(c.buffer))])
			if err != nil && !errors.Is(err, io.EOF) {
				return nil, err
			} else if n > 0 {
				return c.buffer[:n], nil
			}
			parquet.Release(c.page)
		}
		c.values = nil
		if c.page, err = c.pages.ReadPage(); err != nil {
			return nil, err
		}
		c.values = c.page.Values()
	}
}

func (c *parquetColumn) close() { _ = c.pages.Close() } // it was only read
