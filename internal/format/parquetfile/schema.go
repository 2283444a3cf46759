package parquetfile

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/format"
)

// Meaning is what the stored values of a column stand for.
type Meaning int

// The meanings of a column.
const (
	Plain    Meaning = iota // a number, a truth value or bytes, as its Kind says
	Text                    // in UTF-8
	Unsigned                // a whole number
	Decimal                 // a whole number, or bytes in two's complement, over 10^Scale
	Half                    // a float of 16 bits
	UUID                    // of 16 bytes
	Instant                 // a count of Tick since 1970 or, in 96 bits, nanoseconds and a Julian day
	Duration                // a count of Tick, which may also be a time of day
	Interval                // months, days and milliseconds, in 32 bits each
)

// Column is a column at the top of the schema.
type Column struct {
	Name    string
	Kind    parquet.Kind
	Meaning Meaning
	Tick    time.Duration
	Scale   int
	IsIndex bool // of a data frame of pandas
	// Foreign names what the column holds, if that is no plain value, as in "lists or records".
	Foreign string
	// Obstacle says why plain values cannot be read, as in "is compressed with LZO".
	Obstacle string
	// Doubt says why the unit of a duration is not beyond question, or is "".
	Doubt string

	file     *File
	place    int // among the chunks of a row group
	length   int // of a value, if that is a fixed number of bytes
	optional bool
}

// readSchema makes the columns. The schema is a tree in depth-first order, and each of its leaves has a chunk in every row group.
func (f *File) readSchema(schema []format.SchemaElement) error {
	if len(schema) == 0 {
		return errors.New("it has no schema")
	}
	leaves, pending := 0, 0 // pending is how many elements the last column still has below it
	for _, element := range schema[1:] {
		if pending == 0 {
			c := &Column{Name: element.Name, file: f, place: leaves}
			if err := c.readType(element); err != nil {
				return fmt.Errorf("column %.60q: %w", c.Name, err)
			}
			f.Columns, pending = append(f.Columns, c), 1
		}
		if pending--; element.Type.Valid {
			leaves++
		} else {
			pending += max(0, int(element.NumChildren.V))
		}
	}
	if pending > 0 || len(f.Columns) != int(schema[0].NumChildren.V) ||
		slices.ContainsFunc(f.groups, func(g rowGroup) bool { return len(g.Chunks) != leaves }) {
		return errors.New("its schema does not match its columns")
	}
	for _, c := range f.Columns {
		for i := 0; i < len(f.groups) && c.Foreign == "" && c.Obstacle == ""; i++ {
			c.Obstacle = f.groups[i].Chunks[c.place].obstacle()
		}
	}
	return nil
}

func (c *chunk) obstacle() string {
	unknown := slices.IndexFunc(c.Pages.Encodings, func(e format.Encoding) bool { return e > format.ByteStreamSplit })
	switch codec := c.Pages.Codec; {
	case c.OtherFile != "":
		return "is stored in another file"
	case c.Encryption.Valid:
		return "is encrypted"
	case codec == format.LZO:
		return "is compressed with LZO"
	case codec < 0 || codec > format.Lz4Raw:
		return fmt.Sprint("is compressed with the unknown codec ", int(codec))
	case unknown >= 0:
		return fmt.Sprint("has the unknown encoding ", int(c.Pages.Encodings[unknown]))
	}
	return ""
}

func (c *Column) readType(e format.SchemaElement) error {
	if !e.Type.Valid || e.RepetitionType.V == format.Repeated {
		c.Foreign = "lists or records"
		return nil
	}
	if e.Type.V < format.Boolean || e.Type.V > format.FixedLenByteArray {
		c.Foreign = fmt.Sprint("values of the unknown type ", int(e.Type.V))
		return nil
	}
	c.Kind, c.optional = parquet.Kind(e.Type.V), e.RepetitionType.V == format.Optional
	if c.Kind == parquet.FixedLenByteArray {
		c.length = int(e.TypeLength.V)
	}
	switch {
	case c.Kind == parquet.Int96: // as Spark and Impala write a timestamp
		c.Meaning, c.Tick = Instant, time.Nanosecond
	case e.LogicalType.Value != nil:
		c.byLogicalType(e.LogicalType.Value)
	case e.ConvertedType.Valid:
		c.byConvertedType(e.ConvertedType.V, int(e.Scale.V))
	}
	if !c.fitsMeaning() {
		return errors.New("its type does not fit how it is stored")
	}
	return nil
}

func (c *Column) byLogicalType(logical format.LogicalTypeValue) {
	switch t := logical.(type) {
	case *format.StringType, *format.EnumType, *format.JsonType:
		c.Meaning = Text
	case *format.IntType:
		if !t.IsSigned {
			c.Meaning = Unsigned
		}
	case *format.DecimalType:
		c.Meaning, c.Scale = Decimal, int(t.Scale)
	case *format.Float16Type:
		c.Meaning = Half
	case *format.UUIDType:
		c.Meaning = UUID
	case *format.DateType:
		c.Meaning, c.Tick = Instant, 24*time.Hour
	case *format.TimestampType:
		c.byUnit(Instant, t.Unit)
	case *format.TimeType:
		c.byUnit(Duration, t.Unit)
	case *format.BsonType:
		c.Foreign = "BSON documents"
	case *format.GeometryType, *format.GeographyType:
		c.Foreign = "geometries"
	}
}

func (c *Column) byUnit(meaning Meaning, unit format.TimeUnit) {
	if unit.Value == nil {
		c.Foreign = "times in an unknown unit"
		return
	}
	c.Meaning, c.Tick = meaning, unit.Value.Duration()
}

// byConvertedType reads the annotation that came before logical types, and that intervals still have.
func (c *Column) byConvertedType(converted deprecated.ConvertedType, scale int) {
	switch converted {
	case deprecated.UTF8, deprecated.Enum, deprecated.Json:
		c.Meaning = Text
	case deprecated.Uint8, deprecated.Uint16, deprecated.Uint32, deprecated.Uint64:
		c.Meaning = Unsigned
	case deprecated.Decimal:
		c.Meaning, c.Scale = Decimal, scale
	case deprecated.Date:
		c.Meaning, c.Tick = Instant, 24*time.Hour
	case deprecated.TimestampMillis:
		c.Meaning, c.Tick = Instant, time.Millisecond
	case deprecated.TimestampMicros:
		c.Meaning, c.Tick = Instant, time.Microsecond
	case deprecated.TimeMillis:
		c.Meaning, c.Tick = Duration, time.Millisecond
	case deprecated.TimeMicros:
		c.Meaning, c.Tick = Duration, time.Microsecond
	case deprecated.Interval:
		c.Meaning = Interval
	case deprecated.Bson:
		c.Foreign = "BSON documents"
	}
}

// HoldsBytes reports a column whose values are stored as strings of bytes.
func (c *Column) HoldsBytes() bool {
	return c.Kind == parquet.ByteArray || c.Kind == parquet.FixedLenByteArray
}

func (c *Column) fitsMeaning() bool {
	whole := c.Kind == parquet.Int32 || c.Kind == parquet.Int64
	if c.Kind == parquet.FixedLenByteArray && c.length <= 0 {
		return false
	}
	switch c.Meaning {
	case Text:
		return c.HoldsBytes()
	case Unsigned, Duration:
		return whole
	case Instant:
		return whole || c.Kind == parquet.Int96
	case Decimal:
		return whole || c.HoldsBytes()
	case Half:
		return c.length == 2
	case UUID:
		return c.length == 16
	case Interval:
		return c.length == 12
	}
	return true
}
