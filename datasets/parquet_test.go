package datasets_test

import (
	"bytes"
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/compress"
	"github.com/parquet-go/parquet-go/format"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/testkit"
)

// outline is the features, the times with their unit, and the ids and labels of the last snapshot; or else the error.
func outline(data *datasets.Data, err error) string {
	if err != nil {
		return err.Error()
	}
	last := data.Snapshots[len(data.Snapshots)-1]
	return fmt.Sprint(data.Features, data.Times(), data.Origin.TimeUnit, last.IDs, last.Labels)
}

func parquetOf[T any](t *testing.T, rows []T, options ...parquet.WriterOption) string {
	var out bytes.Buffer
	return testkit.Must(&out, parquet.Write(&out, rows, options...))(t).String()
}

func TestReadsParquetAsItsWritersMeantIt(t *testing.T) {
	t.Chdir("testdata/parquet")
	const plain = "[x] [0 6 12]hours[] map[]"
	for _, c := range []struct {
		name, want string
		opts       datasets.Options
	}{
		{name: "lz4", want: plain}, {name: "fastparquet-s", want: plain}, {name: "arrow-s", want: plain}, {name: "time-index", want: plain},
		{name: "polars-ms", want: plain}, {name: "polars-us", want: plain}, {name: "polars-ns", want: plain},
		{"polars-ms", "[x] [0 0.25 0.5]days[] map[]", datasets.Options{TimeUnit: "days"}},
		{"polars-ms", "[time] [3][] map[]", datasets.Options{Features: []string{"time"}, SnapshotTimes: []string{"3"}}},
		{"interval", plain, datasets.Options{Exclude: []string{"age", "mixed"}}},
		{"interval", "[x] [0 6 12]months[] map[time:[12 hours 12 hours 12 hours 12 hours]]", datasets.Options{Time: "age", Exclude: []string{"mixed"}}},
		{"interval", "[x] [730.5 736.5 742.5]hours[] map[]", datasets.Options{Time: "mixed", TimeUnit: "h", Exclude: []string{"age", "time"}}},
		{name: "multi-index", want: "[x] [0 6 12]hours[70 7 28 49] map[dose:[0 0 10 10]]"},
		{"multi-index", "[x] [0 6 12 0 6 12]hours[28 49] map[dose:[10 10]]", datasets.Options{Condition: "dose"}},
		{"multi-index", "[x key] [0 6 12]hours[] map[dose:[0 0 10 10]]", datasets.Options{Features: []string{"x", "key"}}},
		{name: "unnamed-levels", want: "[x] [0 6 12]hours[70 7 28 49] map[__index_level_0__:[0 0 10 10]]"},
		{name: "range", want: "[x] [0 6 12]hours[104 110 116 122] map[]"},
	} {
		data, err := open(t, c.opts, c.name+".parquet")
		if got := outline(data, err); got != c.want || (data.Features[0] == "x" && data.Snapshots[1].Points.At(0, 0) != 1.5) {
			t.Errorf("%s, %+v: got %s, want %s", c.name, c.opts, got, c.want)
		}
	}
}

func TestDurationsAreNeitherLeftOutNorComparedWithPlainTimesSilently(t *testing.T) {
	for want, opts := range map[string]datasets.Options{
		`"age" holds durations, so it is a label`: {},
		"the fitted times have no unit":           {Like: &datasets.Origin{Time: "time", Columns: []string{"x"}}},
	} {
		if notes := testkit.Must(open(t, opts, "testdata/parquet/interval.parquet"))(t).Notes; !strings.Contains(strings.Join(notes, "\n"), want) {
			t.Errorf("got %q, want %q", notes, want)
		}
	}
}

func TestDurationsShareOneUnitHoweverManyRowsThereAre(t *testing.T) {
	type row struct {
		Time int64   `parquet:"time"`
		X    float64 `parquet:"x"`
	}
	rows := make([]row, 300_000)
	for i := range rows {
		rows[i] = row{int64(i / 200_000 * 6 * 3600), float64(i%1000) / 7}
	}
	content := parquetOf(t, rows, parquet.KeyValueMetadata("pandas", `{"columns": [{"field_name": "time", "numpy_type": "timedelta64[s]"}]}`))
	data, err := datasets.ReadCSV(strings.NewReader(content), datasets.Options{})
	if got := outline(data, err); got != "[x] [0 6]hours[] map[]" || data.Notes != nil {
		t.Errorf("got %s and %v", got, data)
	}
}

// mislabelled is a codec that sbirr does not have.
type mislabelled struct{ compress.Codec }

func (mislabelled) CompressionCodec() format.CompressionCodec { return format.LZO }

func TestAParquetColumnThatCannotBeReadStopsTheFileOnlyIfItIsNeeded(t *testing.T) {
	double, lzo := parquet.Leaf(parquet.DoubleType), mislabelled{&parquet.Snappy}
	schema := parquet.NewSchema("table", parquet.Group{
		"day": double, "x": double, "y": parquet.Compressed(double, lzo), "remark": parquet.Compressed(parquet.String(), lzo),
		"hash": parquet.Leaf(parquet.ByteArrayType), "kind": parquet.Leaf(parquet.ByteArrayType), "document": parquet.BSON(),
	})
	var rows []any
	for i := range 4 {
		rows = append(rows, map[string]any{"day": float64(i / 2), "x": float64(i), "y": 1.5, "remark": "a", "hash": []byte{1, 0}, "kind": []byte("T"), "document": []byte("b")})
	}
	content := parquetOf(t, rows, schema)
	for want, opts := range map[string]datasets.Options{
		`"y" is compressed with LZO`:      {},
		`"remark" is compressed with LZO`: {Condition: "remark"},
		`"hash" holds binary data`:        {Time: "hash"},
		`"document" holds BSON`:           {Features: []string{"document"}},
		"[x] [0 1]days[] map[kind:[T T]]": {Exclude: []string{"y"}},
		"[x] [0 1]days[] map[kind:":       {Features: []string{"x"}},
	} {
		data, err := datasets.ReadCSV(strings.NewReader(content), opts)
		if got := outline(data, err); !strings.Contains(got, want) || (err == nil && len(data.Notes) != 3) {
			t.Errorf("got %s and %v, want %s", got, data, want)
		}
	}
}

func TestALongWordOfADictionaryIsHeldOnce(t *testing.T) {
	type row struct {
		Time, X float64
		Word    string `parquet:"word,dict"`
	}
	rows, long := make([]row, 3000), strings.Repeat("a", 1<<17)
	for i := range rows {
		if rows[i] = (row{float64(i % 2), float64(i) / 7, long}); i < 1500 {
			rows[i].Word = fmt.Sprint("w", i)
		}
	}
	content := parquetOf(t, rows)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, err := datasets.ReadCSV(strings.NewReader(content), datasets.Options{Exclude: []string{"word"}})
	runtime.ReadMemStats(&after)
	if used := after.TotalAlloc - before.TotalAlloc; err != nil || used > 50<<20 {
		t.Errorf("got %v after %d bytes", err, used)
	}
}

// FuzzParquet changes a few bytes of the files of real writers, most of which are their metadata.
func FuzzParquet(f *testing.F) {
	var files [][]byte
	for k, entry := range testkit.Must(os.ReadDir("testdata/parquet"))(f) {
		files = append(files, testkit.Must(os.ReadFile("testdata/parquet/"+entry.Name()))(f))
		f.Add(uint8(k), []byte{0, 1, 255, 40, 2, 0})
	}
	f.Fuzz(func(t *testing.T, file uint8, edits []byte) {
		raw := slices.Clone(files[int(file)%len(files)])
		for ; len(edits) >= 3; edits = edits[3:] {
			raw[(int(edits[0])+int(edits[1])<<8)%len(raw)] = edits[2]
		}
		if data, err := datasets.ReadCSV(bytes.NewReader(raw), datasets.Options{DefaultTime: new(0.0)}); err == nil && data.Check() != nil {
			t.Error(data.Check())
		}
	})
}
