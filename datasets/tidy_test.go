package datasets

import (
	"bytes"
	"compress/gzip"
	"errors"
	"reflect"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
	"gonum.org/v1/gonum/mat"
)

const clean = "time,x,y\n0,1.5,-2\n0,3,4e-3\n2.5,5,6\n"

func cleanData() *Data {
	return &Data{Features: []string{"x", "y"}, Snapshots: []Snapshot{
		{Time: 0, Points: mat.NewDense(2, 2, []float64{1.5, -2, 3, 4e-3})}, {Time: 2.5, Points: mat.NewDense(1, 2, []float64{5, 6})},
	}}
}

// bare returns only the names, times and points.
func bare(d *Data) *Data {
	out := &Data{Features: d.Features}
	for _, s := range d.Snapshots {
		out.Snapshots = append(out.Snapshots, Snapshot{Time: s.Time, Points: s.Points})
	}
	return out
}

func gzipped(text string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, _ = w.Write([]byte(text))
	_ = w.Close()
	return out.String()
}

func sameAsClean() map[string]string {
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(clean, ",", "\t"))
	return map[string]string{
		"clean":          clean,
		"byte-order":     "\ufeff" + clean,
		"UTF-16 tabs":    wide,
		"Windows":        strings.ReplaceAll(clean, "\n", "\r\n"),
		"old Mac":        strings.ReplaceAll(clean, "\n", "\r"),
		"decimal comma":  strings.NewReplacer(",", ";", ".", ",").Replace(clean),
		"spaces":         "time  x y\n0 1.5  -2\n 0 3 4e-3\n2.5 5 6\n",
		"title":          "Survey, 2024\n# exported by hand\n\n" + clean,
		"empty rows":     "Time , x , y,\n,,,\n0,1.5,-2,\n\n0,3,4e-3,\n2.5,5,6,\n,,,",
		"gzip":           gzipped(wide),
		"wide title":     "Time series of x,,\nsep=,\n" + clean,
		"R":              "\"time\" \"x\" \"y\"\n\"1\" 0 1.5 -2\n\"2\" 0 3 4e-3\n\"3\" 2.5 5 6\n",
		"savetxt":        "# time x y\n0 1.5 -2\n0 3 4e-3\n2.5 5 6\n",
		"pasted":         "time,x,y\n0,1.5,-2\n0,3,4e-3\ntime,x,y\n2.5,5,6\n",
		"T cells":        "kind,day,x,y\nT,day 0,1.5,-2\nB,D0,3,4e-3\nT,Day 2.5,5,6\n",
		"hours and days": "day,x,y\n0,1.5,-2\n0d,3,4e-3\n60 h,5,6\n",
		"dates":          "Date,x,y\n2024-02-28,1.5,-2\n28 Feb 2024,3,4e-3\n2024-03-01 12:00,5,6\n",
		"code page":      "time,x,y,r\xe9gion\n0,1.5,-2,\xcele\n0,3,4e-3,a\n2.5,5,6,b\n",
		"groups and ids": "time,x,y,cluster,donor_id,day\n0,1.5,-2,1,7,0\n0,3,4e-3,2,7,0\n2.5,5,6,1,8,2\n",
		"unsorted":       "x,y,Day\n5,6,2.5\n1.5,-2,0\n3,4e-3,0\n",
		"index and text": ",time (h),x,kind,y,cell_id\n0,0,1.5,a,-2,7\n1,0,3,b,4e-3,8\n2,2.5,5,\"c, d\",6,9\n",
	}
}

func TestReadsTablesAsPeopleSaveThem(t *testing.T) {
	for name, text := range sameAsClean() {
		got, err := ReadCSV(strings.NewReader(text), Options{})
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		if want := map[string]int{"hours and days": 1, "dates": 1, "code page": 1, "groups and ids": 3}[name]; len(got.Notes) != want {
			t.Errorf("%s: the notes are %q, want %d", name, got.Notes, want)
		}
		if !reflect.DeepEqual(bare(got), cleanData()) {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}

func refused() map[string]string {
	return map[string]string{
		"":                                     "empty",
		"time,x\n":                             "no rows",
		"0,1\n1,2\n":                           "header line",
		"time,x,y\n0,1,2\n1,,2\n":              `row 3, column "x": the value is missing`,
		"time,x,y\n0,1,2\n\n1,2,NaN\n":         `row 4, column "y": the value is missing`,
		"time,x,y\n0,1,NA\n1,2,3\n":            `row 2, column "y": the value is missing`,
		"time,x,y\n0,1,2\n,1,2\n":              `row 3, column "time"`,
		"time,x,y\n0,1,2\n1,2\n":               `row 3, column "y"`,
		"time,x,y\n0,1,2\n1,2,3,4\n":           "row 3 has 4 cells",
		"time,x,y\n0,1,2\n1,inf,3\n":           `row 3, column "x": "inf"`,
		"time,x,y\n0,oops,2\n1,2,3\n":          `row 2, column "x": "oops"`,
		"time,x,y\n0,1,5%\n1,2,6%\n":           `row 2, column "y": "5%"`,
		"time,x,x\n0,1,2\n1,2,3\n":             `2 columns are named "x"`,
		"time,x,,y\n0,1,2,3\n1,2,3,4\n":        "column 3 has values but no name",
		"a,x\n0,1\n1,2\n":                      "which column holds the time",
		"day,hour,x\n0,1,2\n1,2,3\n":           `"day", "hour"`,
		"time;x\n0;1.234\n1;2.500\n":           "Options.Decimal",
		"time,x\n0,\"1,234.5\"\n1,2\n":         "Options.Decimal",
		"time,x\nday 1,1\nadult,2\n":           `row 3, column "time": the time "adult"`,
		"date,x\n01/02/2024,1\n03/02/2024,2\n": "Options.DateOrder",
		"date,time,x\n2024-01-01,12:00,1\n2024-01-02,11:00,2\n": "time of day",
		"harvest,x\n0,1\n0,2\n3,3\n3,4\n":                       `the candidates are "harvest";`,
		gzipped(clean)[:30]:                                     "cut short",
		"time,kind\n0,a\n1,b\n":                                 "numeric feature",
		"time,x\n0,\"1,234\"\n1,2\n":                            "decimals or thousands",
		"time;x;y\n0;1,5;2\n1;2;1.234\n":                        "one decimal mark",
		"\x1f\x8b\x08":                                          "cut short",
		"time,x\n0,1\n1,2\x00\x00\x00\x00":                      "binary",
	}
}

func TestErrorsNameTheRowAndColumn(t *testing.T) {
	for text, want := range refused() {
		if _, err := ReadCSV(strings.NewReader(text), Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want an error with %q", text, err, want)
		}
	}
}

func TestOptionsPickColumns(t *testing.T) {
	got, err := ReadCSV(strings.NewReader("Y,age,z,x\n-2,0,,1.5\n4e-3,0,,3\n6,2.5,,5\n"),
		Options{Time: "AGE", Features: []string{"x", "y"}})
	if err != nil || !reflect.DeepEqual(bare(got).Snapshots, cleanData().Snapshots) {
		t.Errorf("got %+v, %v", got, err)
	}
	got, err = ReadCSV(strings.NewReader("x\n1\n2\n"), Options{DefaultTime: new(7.0)})
	if err != nil || got.Times()[0] != 7 || got.Len() != 2 {
		t.Errorf("without a time column: got %+v, %v", got, err)
	}
	if _, err := ReadCSV(strings.NewReader("x,y\n1,2\n"), Options{}); !errors.Is(err, ErrTimeColumn) {
		t.Errorf("got %v", err)
	}
}

func TestIDsAndLabelsStayWithTheirRows(t *testing.T) {
	const text = "barcode;time;x;kind;plate;w\n007;1;1.234,5;=a;3;0,5\n008;0;NA;b;4;1\n009;0;2;;5;0\n010;0;3;d;6;2\n"
	got, err := ReadCSV(strings.NewReader(text), Options{Decimal: "comma", DropMissing: true, Weight: "w"})
	want := []Snapshot{
		{
			Time: 0, Points: mat.NewDense(2, 1, []float64{2, 3}), Rows: []int{2, 3}, IDs: []string{"009", "010"},
			Labels: map[string][]string{"kind": {"", "d"}, "plate": {"5", "6"}}, Weights: []float64{0, 2},
		},
		{
			Time: 1, Points: mat.NewDense(1, 1, []float64{1234.5}), Rows: []int{0}, IDs: []string{"007"},
			Labels: map[string][]string{"kind": {"=a"}, "plate": {"3"}}, Weights: []float64{0.5},
		},
	}
	if err != nil || !reflect.DeepEqual(got.Snapshots, want) || !slices.Contains(got.Notes, `1 of 4 rows lack a value, and are dropped: "x" in 1`) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestAFormulaIsWrittenAsText(t *testing.T) {
	data := cleanData()
	data.Features = []string{"=SUM(A1)", `a,"b"`}
	var out bytes.Buffer
	if err := WriteCSV(&out, data); err != nil || !strings.HasPrefix(out.String(), `time,'=SUM(A1),"a,""b"""`+"\n") {
		t.Fatalf("wrote %q, %v", out.String(), err)
	}
	if back, err := ReadCSV(&out, Options{}); err != nil || !reflect.DeepEqual(bare(back), data) {
		t.Errorf("read back %+v, %v", back, err)
	}
}

// FuzzReadCSV: whatever is read is usable, and its numbers survive being written and read again.
func FuzzReadCSV(f *testing.F) {
	for _, text := range sameAsClean() {
		f.Add([]byte(text))
	}
	for text := range refused() {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, raw []byte) {
		data, err := ReadCSV(bytes.NewReader(raw), Options{})
		if err != nil {
			return
		}
		data.Features = nil
		var out bytes.Buffer
		if err := WriteCSV(&out, data); err != nil {
			t.Fatal(err)
		}
		if back, err := ReadCSV(&out, Options{}); err != nil || !reflect.DeepEqual(bare(back).Snapshots, bare(data).Snapshots) {
			t.Fatalf("%+v came back as %+v, %v", data, back, err)
		}
	})
}

func TestARowOfTotalsIsNoObservationButALabelMayHaveItsName(t *testing.T) {
	const table = "kind,day,x\nfree,0,1\nfree,1,2\n"
	for end, want := range map[string][2]int{ // observations and notes
		"Total,1,3\n": {2, 1}, "Sum,1,3\n,Mean:,1.5\n": {2, 2}, "total,0,3\ntotal,1,4\n": {4, 0},
		"total,0,3\nfree,1,4\ntotal,1,5\n": {5, 0},
	} {
		data, err := ReadCSV(strings.NewReader(table+end), Options{})
		if err != nil || data.Len() != want[0] || len(data.Notes) != want[1] {
			t.Errorf("%q: got %+v, %v; want %v", end, data, err, want)
		}
	}
}
