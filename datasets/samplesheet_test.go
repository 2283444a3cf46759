package datasets_test

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/testkit"
)

// sample returns a table of n rows without times, so that a snapshot's size shows which file it came from.
func sample(n int) string { return rows("", n, func(int) []any { return nil }) }

// study returns four files of 11 to 14 rows beside a sample sheet.
func study(sheet string) map[string]string {
	return map[string]string{"a.csv": sample(11), "b.csv": sample(12), "c.csv": sample(13), "d.csv": sample(14), "times.csv": sheet}
}

const (
	doses     = "file,day,dose\nd.csv,2,5\nb.csv,2,0\nc.csv,0,5\na.csv,0,0\n"
	fourApart = "[x y] [0 2 0 2] [11 12 13 14]"
	inPairs   = "[x y] [0 2] [24 26]"
)

func TestSampleSheetsAreMatchedByName(t *testing.T) {
	byDose := datasets.Options{Condition: "dose"}
	with := func(old, changed string) map[string]string { return study(strings.ReplaceAll(doses, old, changed)) }
	checkAll(t, map[string]reading{
		"as it is":              {study(doses), byDose, fourApart, nil},
		"without extensions":    {with(".csv", ""), byDose, fourApart, nil},
		"under any heading":     {with("file", "what"), byDose, fourApart, nil},
		"named by an option":    {with("file", "what"), datasets.Options{Condition: "dose", ID: "what"}, fourApart, nil},
		"typed in Europe":       {study("My study;;\n\nDose;Hours;File\n0,5;2;D.CSV\n0;2;B\n0,5;0;c\n0;0;a \n;;\n"), byDose, fourApart, nil},
		"in words":              {study("sample,when,dose\na,0 min,DMSO\nb,2 min,DMSO\nc,0 min,5 nM\nd,2 min,5 nM\n"), byDose, fourApart, []string{`"when"`}},
		"a control first":       {study("file,day,dose\na,start,none\nb,2,0\nc,0,5\nd,2,5\n"), datasets.Options{TimeMap: map[string]float64{"start": 0}}, inPairs, []string{}},
		"a unit for a heading":  {with("day", "min"), byDose, fourApart, []string{`"min"`}},
		"a row for each time":   {study("file,harvest time\na,0\nb,1\nc,3\nd,7\n"), datasets.Options{}, "[x y] [0 1 3 7] [11 12 13 14]", []string{}},
		"without its condition": {study(doses), datasets.Options{}, inPairs, []string{`files that differ in "dose" are pooled`, "Options.Condition dose"}},
		"replicates":            {with("dose", "rep"), datasets.Options{}, inPairs, []string{"Options.Batch rep"}},
		"a row without a file":  {study(doses + "e.csv,4,5\n"), byDose, fourApart, []string{`"e.csv" in row 6`}},
		"a file without a row":  {with("b.csv", "bb.csv"), byDose, "", []string{"no row for b.csv", `"bb.csv" in row 3`, "Options.DropMissing"}},
		"left out":              {with("b.csv,2,0\n", ""), datasets.Options{DropMissing: true}, "[x y] [0 2] [24 14]", []string{"no row for b.csv"}},
		"a row twice":           {study(doses + "b,4,0\nb.csv,6,0\n"), byDose, "", []string{"rows 3 and 7 both fit b.csv"}},
		"no header":             {with("file,day,dose\n", ""), datasets.Options{}, "", []string{"row for d.csv", "add a header line"}},
		"other files":           {study("file,day\nu,0\nv,1\nw,2\nz,3\n"), datasets.Options{}, "", []string{"a.csv", "none of its columns"}},
		"no time":               {with("day", "harvest"), byDose, "", []string{`"harvest"`, "Options.Time"}},
		"two times":             {with("dose", "hour"), datasets.Options{}, "", []string{`"day", "hour"`}},
		"a time is missing":     {with("b.csv,2", "b.csv,"), byDose, "", []string{`times.csv: row 3, column "day"`}},
		"a dose is missing":     {with("b.csv,2,0", "b.csv,2,"), byDose, "", []string{`times.csv: row 3, column "dose"`}},
		"a slip among doses":    {study("file,day,IP\na,0,1\nb,2,1\nc,0,2\nd,2,#REF!\n"), datasets.Options{Condition: "IP"}, anything, []string{`"#REF!", which is no number`}},
		"a doubtful mark":       {with(",2,", `,"1,440",`), byDose, "", []string{"times.csv", "Options.Decimal"}},
		"two columns of names":  {study("u,v,day\na,b,0\nb,a,1\nc,c,2\nd,d,3\n"), datasets.Options{}, "", []string{`"u" and "v"`, "Options.ID"}},
	})
}

func TestSampleSheetGivesConditionsBatchesInputsAndLabels(t *testing.T) {
	data := reading{
		study("file,day,arm,EGF,plate,notes,spare\na,0,low,1.5,1,,\nb,2,low,1.5,2,clumps,\nc,0,high,20,2,,\nd,2,high,20,1,,\n"),
		datasets.Options{Condition: "arm", Batch: "plate"}, "[x y] [0 2 0 2] [13 14 11 12]", []string{`"EGF" has one number in each condition`},
	}.check(t)
	s := data.Snapshots[3]
	if got := fmt.Sprintln(s.Condition, s.Inputs, s.Batches[11], s.Labels["notes"][0], s.Labels["file"][0], len(s.Labels)); got != "low map[EGF:1.5] 2 clumps b 5\n" {
		t.Errorf("got %s", got)
	}
}

func TestSampleSheetIsWeighedAgainstOtherTimes(t *testing.T) {
	timed := func(header, sheet string, time func(file, i int) any) map[string]string {
		files := map[string]string{"times.csv": sheet}
		for k, name := range []string{"a.csv", "b.csv"} {
			files[name] = rows(header, 20+2*k, func(i int) []any { return []any{time(k, i)} })
		}
		return files
	}
	clock, days := func(_, i int) any { return 0.5 + float64(i) }, func(_, i int) any { return i % 2 * 3 }
	named := map[string]string{"day1.csv": sample(11), "day4.csv": sample(12), "times.csv": "file,hours,arm\nday1,96,u\nday4,24,u\n"}
	checkAll(t, map[string]reading{
		"a clock":              {files: timed("Time", "file,day\na,1\nb,4\n", clock), want: "[x y] [1 4] [20 22]", says: []string{"clock"}},
		"a clock of that name": {files: timed("Time", "file,time\na,1\nb,4\n", clock), want: "[x y] [1 4] [20 22]"},
		"only conditions":      {timed("day", "file,arm\na,u\nb,v\n", days), datasets.Options{Condition: "arm"}, "[x y] [0 3 0 3] [10 10 11 11]", nil},
		"the day of the work":  {files: timed("day", "file,date\na,2024-01-01\nb,2024-02-01\n", days), says: []string{`"date" of the sample sheet or the files' own "day"`}},
		"settled":              {timed("day", "file,date\na,2024-01-01\nb,2024-02-01\n", days), datasets.Options{Time: "day"}, "[x y] [0 3] [21 21]", []string{}},
		"against the names":    {files: named, want: "[x y] [24 96] [12 11]", says: []string{"their names say 1day and 4day"}},
		"from the names":       {named, datasets.Options{Exclude: []string{"hours"}}, "[x y] [1 4] [11 12]", []string{"names of the files"}},
	})
}

func TestSamplesMayHaveCellsForColumns(t *testing.T) {
	const counts = "gene,AAACCTGA-1,AAACGGGT-1,TTTGTCAT-1\nSox2,1.5,4,2\nT,0,3.5,1\n"
	files := map[string]string{"a.csv": counts, "b.csv": strings.Replace(counts, "TTTG", "CCCG", 1), "times.csv": "sample,day\nb,0\na,2\n"}
	data := reading{files: files, want: "[Sox2 T] [0 2] [3 3]", says: []string{"named by barcodes"}}.check(t)
	if s := data.Snapshots[1]; s.IDs[1] != "a_AAACGGGT-1" || s.Points.At(1, 1) != 3.5 {
		t.Errorf("got the ids %q, and %g", s.IDs, s.Points.At(1, 1))
	}
	const sequences = "day,AAACCTGA,AAACGGGT\nd0,1.5,4\nd3,0,3.5\n"
	reading{files: one(sequences), want: "[AAACCTGA AAACGGGT] [0 3] [1 1]"}.check(t)
}

func TestTableOfCellsIsNoSampleSheet(t *testing.T) {
	cells := func(format string, first int) string {
		return rows("sample", 10, func(i int) []any { return []any{fmt.Sprintf(format, first+i)} })
	}
	times := func(format string) (text string) {
		for i := range 20 {
			text += fmt.Sprintf(format+",%d,part%d\n", i, i%2, i/10)
		}
		return "sample,day,file\n" + text
	}
	const want = "[x y] [0 1] [10 10]"
	checkAll(t, map[string]reading{
		"an id in the name": {map[string]string{"Table_S1.csv": cells("S%d", 0) + strings.SplitN(cells("S%d", 10), "\n", 2)[1], "times.csv": times("S%d")}, datasets.Options{}, want, []string{}},
		"numbered alike":    {map[string]string{"0.csv": cells("%d", 0), "1.csv": cells("%d", 10), "times.csv": times("%d")}, datasets.Options{ID: "sample"}, want, []string{}},
		"with their files":  {map[string]string{"part0.csv": cells("S%d", 0), "part1.csv": cells("S%d", 10), "times.csv": times("S%d")}, datasets.Options{}, want, []string{}},
	})
}

func TestNamesOfFilesGiveColumns(t *testing.T) {
	named := func(format string) map[string]string {
		files := map[string]string{}
		for k := range 4 {
			files[fmt.Sprintf(format, []string{"0", "0.5"}[k/2], k%2*2)] = sample(11 + k)
		}
		return files
	}
	study, byIP := named("IP_%s_Minutes_%d.csv"), datasets.Options{Condition: "IP"}
	data := reading{study, byIP, fourApart, []string{`"IP" is read from the names`}}.check(t)
	if s := data.Snapshots[3]; s.Inputs["IP"] != 0.5 || data.Origin.TimeUnit != "minutes" {
		t.Errorf("got the inputs %v, at a time in %s", s.Inputs, data.Origin.TimeUnit)
	}
	inner := rows("day", 12, func(i int) []any { return []any{i % 2} })
	checkAll(t, map[string]reading{
		"both asked for":    {study, datasets.Options{Condition: "ip", Time: "Minutes"}, fourApart, []string{}},
		"none asked for":    {study, datasets.Options{}, inPairs, []string{`files that differ in "IP" are pooled`}},
		"in folders":        {named("%snM/day%d/cells.csv"), datasets.Options{Condition: "dose"}, fourApart, []string{}},
		"one more file":     {map[string]string{"IP_2_Minutes_9.csv": sample(11)}, datasets.Options{Like: data.Origin}, "[x y] [9] [11]", []string{`as "2"`}},
		"another name":      {study, datasets.Options{Condition: "dose"}, "", []string{`give "IP", "Minutes"`, "file,time,dose\n  IP_0.5_Minutes_0.csv,0minutes,\n"}},
		"no names":          {named("%s_%d.csv"), byIP, "", []string{"Options.TimeTable", "file,time,IP\n  0.5_0.csv,,\n"}},
		"no times":          {named("%s_%d.csv"), datasets.Options{}, "", []string{"Options.SnapshotTimes", "file,time\n"}},
		"a dose is no time": {map[string]string{"IP_1.csv": sample(11), "IP_2.csv": sample(12)}, byIP, "", []string{"file,time,IP"}},
		"times within":      {map[string]string{"IP_1.csv": inner, "IP_2.csv": inner}, byIP, "[x y] [0 1 0 1] [6 6 6 6]", []string{}},
		"pieces of a table": {files: map[string]string{"part_1.csv": inner, "part_2.csv": inner}, want: "[x y] [0 1] [12 12]"},
	})
}

func TestFolderIsReadAsAStudy(t *testing.T) {
	t.Chdir(t.TempDir())
	sheet := "sample,day,line\n"
	for k := range 4 {
		writeSample(t, fmt.Sprintf("rna/S%d/outs/filtered_feature_bc_matrix/", k), "", 0, 1)
		if err := os.MkdirAll(fmt.Sprint("flow/plate", k/2), 0o700); err != nil {
			t.Fatal(err)
		}
		write(t, fmt.Sprintf("flow/plate%d/Specimen_001_S%d_00%[2]d.fcs", k/2, k), tube(k))
		sheet += fmt.Sprintf("S%d,%d,%c\n", k, k%2*7, "uv"[k/2])
	}
	write(t, "flow/plate0/._Specimen_001_S0_000.fcs", "a Mac's leftovers")
	opts := datasets.Options{TimeTable: write(t, "flow/sheet.csv", sheet), Condition: "line"}
	for _, paths := range [][]string{{"flow"}, {"flow/plate0", "flow/plate1", "flow/sheet.csv"}, {"rna"}, {"rna/S3", "rna/S0/", "rna/S1", "rna/S2"}} {
		data := testkit.Must(open(t, opts, paths...))(t)
		last := data.Snapshots[len(data.Snapshots)-1]
		if !slices.Equal(data.Times(), []float64{0, 7, 0, 7}) || last.Labels["sample"][0] != "S3" || (last.IDs != nil && last.IDs[0] != "S3_cell0") {
			t.Errorf("%s: got the times %v, and last %s with the ids %q", paths, data.Times(), last.Labels["sample"][0], last.IDs)
		}
	}
	for want, c := range map[string]struct {
		opts  datasets.Options
		paths []string
	}{
		"as a sample sheet does": {paths: []string{"rna/S0", "rna/S1", "flow/sheet.csv"}},
		"name them one by one":   {datasets.Options{SnapshotTimes: []string{"0", "1", "2", "3"}}, []string{"rna"}},
		"is named twice":         {paths: []string{"rna", "rna/S1"}},
	} {
		if _, err := open(t, c.opts, c.paths...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func FuzzSampleSheet(f *testing.F) {
	f.Add(doses, "dose")
	f.Add("Tube;date;Time;arm\nA.csv;1.2.2024;0:30;u\nb;;1:00;\n", "arm")
	folder := f.TempDir()
	paths := []string{folder + "/a.csv", folder + "/b.csv", folder + "/IP_1_day2.csv"}
	for k, path := range paths {
		if err := os.WriteFile(path, []byte(rows("Time", 8+k, func(i int) []any { return []any{i} })), 0o600); err != nil {
			f.Fatal(err)
		}
	}
	f.Fuzz(func(t *testing.T, sheet, condition string) {
		data, err := open(t, datasets.Options{TimeTable: "-", Stdin: strings.NewReader(sheet), Condition: condition, DropMissing: true}, paths...)
		if err == nil && (data.Check() != nil || data.Len() > 27) {
			t.Errorf("got %d rows, and %v", data.Len(), data.Check())
		}
	})
}
