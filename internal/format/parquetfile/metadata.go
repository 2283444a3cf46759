package parquetfile

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	flatbuffers "github.com/google/flatbuffers/go"
	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"
)

// Range is an index of pandas whose value in row i is Start + i·Step.
type Range struct {
	Name              string
	Start, Stop, Step int64
}

// unnamedIndex matches what pandas and Dask call a level of an index that has no name.
var unnamedIndex = regexp.MustCompile(`^__(index_level_\d+|null_dask_index)__$`)

// IsUnnamedIndex reports a level of an index whose name the writer has made up.
func (c *Column) IsUnnamedIndex() bool { return unnamedIndex.MatchString(c.Name) }

// readMetadata adds what Parquet's own types cannot say: which columns are an index, and which are durations.
func (f *File) readMetadata(pairs []format.KeyValue, writer string) error {
	lookUp := func(key string) string {
		if i := slices.IndexFunc(pairs, func(pair format.KeyValue) bool { return pair.Key == key }); i >= 0 {
			return pairs[i].Value
		}
		return ""
	}
	for _, c := range f.Columns {
		c.IsIndex = c.IsUnnamedIndex() // also after another program has dropped the metadata
	}
	if schema := lookUp("ARROW:schema"); schema != "" && slices.ContainsFunc(f.Columns, (*Column).mayBeDuration) {
		if err := f.readArrowSchema(schema); err != nil {
			return fmt.Errorf("its ARROW:schema: %w", err)
		}
	}
	f.readPandas(lookUp("pandas"), writer)
	return nil
}

func (c *Column) mayBeDuration() bool { return c.Kind == parquet.Int64 && c.Meaning == Plain }

// readArrowSchema finds the durations in a Message of Arrow's IPC format. The numbers of the fields are those of Message.fbs and Schema.fbs.
func (f *File) readArrowSchema(encoded string) (err error) {
	defer survive(&err)
	const (
		messageHeader, schemaFields, fieldTypeCode, fieldType, durationUnit = 2, 1, 2, 3, 0
		durationCode, defaultUnit                                           = 18, 1
	)
	ticks := []time.Duration{time.Second, time.Millisecond, time.Microsecond, time.Nanosecond}
	slot := func(field int) flatbuffers.VOffsetT { return flatbuffers.VOffsetT(4 + 2*field) }
	child := func(t flatbuffers.Table, field int) (found flatbuffers.Table) {
		t.Union(&found, flatbuffers.UOffsetT(t.Offset(slot(field))))
		return found
	}
	raw, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(encoded, "="))
	if err != nil {
		return err
	}
	// The message follows its length, which since Arrow 0.15 follows a marker.
	raw = []byte(strings.TrimPrefix(string(raw), "\xff\xff\xff\xff")[4:])
	schema := child(flatbuffers.Table{Bytes: raw, Pos: flatbuffers.GetUOffsetT(raw)}, messageHeader)
	fields := flatbuffers.UOffsetT(schema.Offset(slot(schemaFields)))
	if fields == 0 || schema.VectorLen(fields) != len(f.Columns) { // it was copied from another table
		return nil
	}
	for j, c := range f.Columns {
		field := flatbuffers.Table{Bytes: raw, Pos: schema.Indirect(schema.Vector(fields) + flatbuffers.UOffsetT(4*j))}
		if c.mayBeDuration() && field.GetByteSlot(slot(fieldTypeCode), 0) == durationCode {
			duration := child(field, fieldType)
			c.Meaning, c.Tick = Duration, ticks[duration.GetInt16Slot(slot(durationUnit), defaultUnit)]
		}
	}
	return nil
}

func (f *File) readPandas(text, writer string) {
	var frame struct {
		Index   []json.RawMessage `json:"index_columns"` // each the name of a column, or a Range
		Columns []struct {
			Name string `json:"field_name"`
			Type string `json:"numpy_type"`
		}
	}
	_ = json.Unmarshal([]byte(text), &frame) // it is optional
	byName := map[string]*Column{}
	for _, c := range f.Columns {
		byName[c.Name] = c
	}
	for _, described := range frame.Columns {
		unit, isDuration := strings.CutPrefix(described.Type, "timedelta64[")
		tick, _ := time.ParseDuration("1" + strings.TrimSuffix(unit, "]"))
		switch c := byName[described.Name]; {
		case c == nil || !isDuration || tick <= 0:
		case c.mayBeDuration():
			c.Meaning, c.Tick = Duration, tick
		case c.Meaning == Duration && tick > c.Tick:
			c.weighFastparquet(writer, tick)
		}
	}
	for _, level := range frame.Index {
		var name string
		var r Range
		if json.Unmarshal(level, &name) == nil && byName[name] != nil {
			byName[name].IsIndex = true
		} else if len(frame.Index) == 1 && json.Unmarshal(level, &r) == nil && r.Name != "" && byName[r.Name] == nil && r.has(f.Rows) {
			f.Range = &r
		}
	}
}

// weighFastparquet settles the unit of durations that pandas held in seconds or milliseconds. Up to version 2025.12 at least, fastparquet
// marks them as microseconds without converting them.
func (c *Column) weighFastparquet(writer string, inPandas time.Duration) {
	var year int
	if _, err := fmt.Sscanf(writer, "fastparquet-python version %d.", &year); err != nil {
		return
	}
	if year <= 2025 {
		c.Tick, c.Doubt = inPandas, "this fastparquet marks them as microseconds without converting them, so pandas' unit is taken"
	} else {
		c.Doubt = "earlier versions of fastparquet marked them as microseconds without converting them; if they are too short, write them with pyarrow"
	}
}

// has reports a range of so many values. A part of a partitioned table carries the range of the whole, which says nothing of its own rows.
func (r Range) has(values int) bool {
	return r.Step != 0 && math.Ceil(float64(r.Stop-r.Start)/float64(r.Step)) == float64(values)
}
