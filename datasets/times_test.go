package datasets_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/sbirr/sbirr/datasets"
)

// rows returns a table of n rows. Each has the given cells, and then x and y: noise around i/n and zero.
func rows(header string, n int, cells func(i int) []any) string {
	rng, text := rand.New(rand.NewPCG(1, 2)), strings.TrimPrefix(header+",x,y\n", ",")
	for i := range n {
		for _, cell := range cells(i) {
			text += fmt.Sprint(cell, ",")
		}
		text += fmt.Sprintf("%.4f,%.4f\n", float64(i)/float64(n)+rng.NormFloat64(), rng.NormFloat64())
	}
	return text
}

// scattered is a number below n that has nothing to do with the order of the rows.
func scattered(i, n int) int { return rand.New(rand.NewPCG(uint64(i), uint64(n))).IntN(n) }

// reading is some files, and what must come of them.
type reading struct {
	files map[string]string // all are read but times.csv
	opts  datasets.Options
	want  string   // the features, times and counts; or "" for an error
	says  []string // in the error or the notes; nil if there must be no notes
}

func one(text string) map[string]string { return map[string]string{"data.csv": text} }

func (r reading) check(t *testing.T) *datasets.Data {
	t.Helper()
	t.Chdir(t.TempDir())
	var paths []string
	for name, text := range r.files {
		if err := os.MkdirAll(filepath.Dir(name), 0o700); err != nil {
			t.Fatal(err)
		}
		if write(t, name, text) == "times.csv" {
			r.opts.TimeTable = name
		} else {
			paths = append(paths, name)
		}
	}
	data, err := open(t, r.opts, slices.Sorted(slices.Values(paths))...)
	got, said := "", fmt.Sprint(err)
	if err == nil {
		var counts []int
		for _, s := range data.Snapshots {
			counts = append(counts, s.Len())
		}
		got, said = fmt.Sprint(data.Features, data.Times(), counts), strings.Join(data.Notes, "\n")
	}
	if (got != r.want && (r.want != anything || err != nil)) || (r.says == nil && said != "") {
		t.Errorf("got %.300q, want %q; it said: %s", got, r.want, said)
	}
	for _, want := range r.says {
		if !strings.Contains(said, want) {
			t.Errorf("%q is not in: %s", want, said)
		}
	}
	return data
}

const anything = "any data"

func checkAll(t *testing.T, readings map[string]reading) {
	for name, r := range readings {
		t.Run(name, func(t *testing.T) { r.check(t) })
	}
}

func TestColumnsOfTimeAreWeighedAgainstEachOther(t *testing.T) {
	beside := func(header string, a, b []any) map[string]string {
		return one(rows(header, 30, func(i int) []any { return []any{a[i/10], b[i/10]} }))
	}
	gene := rows("T,Gata6,age", 30, func(i int) []any {
		return []any{scattered(i, 4), 0.5 + float64(scattered(i, 99)), fmt.Sprint("E", 7+i/10)}
	})
	dates := rows("Year,Month,Day", 30, func(i int) []any { return []any{2019 + i/20, []any{"Nov", 12, 1}[i/10], 30} })
	checkAll(t, map[string]reading{
		"a gene":                {files: one(gene), says: []string{`"T" or "age"`, "Options.Time"}},
		"a gene, settled":       {one(gene), datasets.Options{Time: "age", Exclude: []string{"T"}}, "[Gata6 x y] [7 8 9] [10 10 10]", nil},
		"a gene beside numbers": {files: one(rows("T,harvest", 30, func(i int) []any { return []any{scattered(i, 4), i / 10 * 3} })), says: []string{`"harvest"`}},
		"a small t":             {files: one(strings.Replace(gene, "T", "t", 1)), says: []string{`"t" or "age"`}},
		"a gene alone":          {files: one(rows("T", 30, func(i int) []any { return []any{i % 2} })), want: anything, says: []string{"a gene"}},
		"a capital":             {files: one(rows("T", 30, func(i int) []any { return []any{i / 15} })), want: "[x y] [0 1] [15 15]"},
		"other orders":          {files: beside("time,day", []any{0, 1, 2}, []any{7, 0, 3}), says: []string{"different orders"}},
		"an index":              {files: beside("time,day", []any{0, 1, 2}, []any{0, 2, 14}), says: []string{"space the snapshots"}},
		"an index beside":       {files: beside("time,timepoint", []any{0, 2, 14}, []any{1, 2, 3}), want: "[x y] [0 2 14] [10 10 10]", says: []string{"label"}},
		"donors":                {files: beside("day,donor", []any{0, 2, 14}, []any{"D2", "D1", "D3"}), want: "[x y] [0 2 14] [10 10 10]"},
		"a clock":               {files: one(rows("Time,day", 30, func(i int) []any { return []any{i % 17, i / 10} })), says: []string{`"Time" or "day"`}},
		"a date in parts":       {files: one(dates), want: "[x y] [0 30 61] [10 10 10]", says: []string{"2019-11-30"}},
		"parts that are named":  {one(strings.Replace(dates, "Year,Month,Day", "a,b,c", 1)), datasets.Options{Time: "a,b,c"}, "[x y] [0 30 61] [10 10 10]", []string{"dates"}},
		"a date and its year":   {files: beside("year,date", []any{2019, 2020, 2020}, []any{"2019-12-31", "2020-01-01", "2020-01-05"}), want: "[x y] [0 1 5] [10 10 10]", says: []string{}},
		"a date and a time":     {beside("date,time", []any{"2020-01-01", "2020-01-01", "2020-01-02"}, []any{"0:00", "6:00", "0:00"}), datasets.Options{Time: "date,time"}, "[x y] [0 0.25 1] [10 10 10]", []string{}},
		"no such day":           {one(strings.ReplaceAll(dates, ",1,30,", ",2,30,")), datasets.Options{Time: "year,month,day"}, "", []string{"row 22", "2020, 2, 30"}},
	})
}

func TestTheNamesOfFilesAreWeighedAgainstTheirColumns(t *testing.T) {
	files := func(format, header string, cell func(file, i int) any) map[string]string {
		all := map[string]string{}
		for file, day := range []int{0, 1, 5} {
			all[fmt.Sprintf(format, day)] = rows(header, 12, func(i int) []any { return []any{cell(file, i)} })
		}
		return all
	}
	clock, index := func(file, i int) any { return float64(i*i+file) / 7 }, func(file, _ int) any { return file }
	const right = "[x y] [0 1 5] [12 12 12]"
	checkAll(t, map[string]reading{
		"a clock":           {files: files("tube_d%d.csv", "Time", clock), want: right, says: []string{"clock", "names of the files"}},
		"in folders":        {files: files("%dh/cells.csv", "time", clock), want: right, says: []string{"clock"}},
		"a clock, unnamed":  {files: files("s%d.csv", "Time", clock), want: anything, says: []string{"Options.SnapshotTimes"}},
		"a clock that runs": {files: files("day%d.csv", "Time", func(file, i int) any { return 20*file + i }), says: []string{"Options.SnapshotTimes 0day,1day,5day"}},
		"a slow clock":      {files: files("d%d.csv", "Time", func(file, i int) any { return i/2*3 + file }), want: anything, says: []string{"may say 0d, 1d, 5d"}},
		"other times":       {files: files("day%d.csv", "time", index), says: []string{"(0, 1, 2)", "0day, 1day, 5day", "Options.Time"}},
		"settled":           {files("day%d.csv", "time", index), datasets.Options{Time: "time"}, "[x y] [0 1 2] [12 12 12]", nil},
		"another unit":      {files: files("day%d.csv", "time", func(file, _ int) any { return []int{0, 24, 120}[file] }), want: "[x y] [0 24 120] [12 12 12]"},
		"donors":            {files: files("D%d.csv", "day", func(_, i int) any { return i / 6 }), want: "[x y] [0 1] [18 18]"},
	})
	tubes := files("day%d.csv", "Time", clock)
	first := reading{files: tubes, want: right, says: []string{}}.check(t)
	reading{one(tubes["day1.csv"]), datasets.Options{Like: first.Origin, DefaultTime: new(1.0)}, "[x y] [1] [12]", []string{}}.check(t)
}

func TestTimesThatSplitASampleAreNamedAndMerged(t *testing.T) {
	jittered := one(rows("when,timestamp", 36, func(i int) []any {
		return []any{"a", fmt.Sprintf("2023-05-0%dT%02d:00:%02dZ", 1+i/18, 6+i/9%2*12, scattered(i, 60))}
	}))
	continuous := one(rows("time,week", 600, func(i int) []any { return []any{float64(i) / 10, "a"} }))
	designed := one(rows("time", 600, func(i int) []any { return []any{i / 4} }))
	checkAll(t, map[string]reading{
		"jitter":      {files: jittered, want: anything, says: []string{"4 tight groups", "Options.TimeRound 0.5"}},
		"rounded":     {jittered, datasets.Options{TimeRound: 0.5}, "[x y] [0 0.5 1 1.5] [9 9 9 9]", []string{"dates"}},
		"sums":        {files: one(rows("time", 60, func(i int) []any { return []any{[]float64{0, 0.3, math.Nextafter(0.3, 1), 0.6}[i/15]} })), want: anything, says: []string{"Options.TimeRound 0.3"}},
		"continuous":  {files: continuous, says: []string{"600 different times", "Options.TimeRound", "Options.TimeBins"}},
		"insisted on": {continuous, datasets.Options{Time: "time"}, anything, []string{"Options.TimeBins"}},
		"binned":      {continuous, datasets.Options{TimeBins: 3}, "[x y] [9.95 29.95 49.95] [200 200 200]", []string{}},
		"bins at gaps": {
			one(rows("time", 30, func(i int) []any { return []any{float64(min(i/5, 2))*10 + float64(i%5)/10} })),
			datasets.Options{TimeBins: 3}, "[x y] [0.2 10.2 20.2] [5 5 20]", nil,
		},
		"a fill value":   {files: one(rows("time", 40, func(i int) []any { return []any{[]int{0, 1, 2, -999}[i/10]} })), want: anything, says: []string{"-999 in row 32 and 9 more"}},
		"a slip":         {files: one(rows("year", 31, func(i int) []any { return []any{[]int{2020, 2021, 2022, 2202}[i/10]} })), want: anything, says: []string{"2202 in row 32 is far"}},
		"many bins":      {designed, datasets.Options{TimeBins: 151}, "", []string{"at most the 150"}},
		"many by design": {files: designed, want: anything},
		"early minutes":  {files: one(rows("hours", 120, func(i int) []any { return []any{[]float64{0, 0.25, 0.5, 1, 24, 48}[i/20]} })), want: anything},
	})

	first := reading{continuous, datasets.Options{TimeBins: 3}, anything, []string{}}.check(t)
	later := one(rows("time", 4, func(i int) []any { return []any{[]int{1, 20, 39, 70}[i]} }))
	reading{later, datasets.Options{Like: first.Origin}, "[x y] [9.95 29.95 70] [1 2 1]", nil}.check(t)
}

func TestATableOfTimesIsJoinedByWhateverHoldsTheIDs(t *testing.T) {
	id := func(i int) string { return strings.NewReplacer("0", "AC", "1", "GT").Replace(fmt.Sprintf("%05b", i)) }
	// Cell i is at time i/4, and has the value i.
	cells, bare, byGene := ",name,g,day\n", "", []string{"gene", "a", "b"}
	for i := range 12 {
		cells += fmt.Sprintf("%d,%s-1,%d.5,%d\n", i, id(i), i, i/4)
		byGene = []string{byGene[0] + "," + id(i) + "-1", fmt.Sprint(byGene[1], ",", i, ".5"), fmt.Sprint(byGene[2], ",", 0.1*float64(i*i))}
		bare += fmt.Sprint(i/4, "\n")
	}
	shuffled := func(header, format string, time func(i int) int) (text string) {
		for k := range 12 {
			text += fmt.Sprintf(format+"\n", k, time(k*5%12), id(k*5%12))
		}
		return header + "\n" + text
	}
	right, genes := func(i int) int { return i / 4 }, strings.Join(byGene, "\n")
	for name, files := range map[string][2]string{
		"an odd name":       {genes, shuffled("day,Library", "%[2]d,%[3]s-1", right)},
		"beside an index":   {cells, shuffled(",day,Library", "%d,%d,%s-1", right)},
		"no suffix":         {genes, shuffled("day,barcode", "%[2]d,%[3]s", right)},
		"a sample's prefix": {genes, shuffled("day,barcode", "%[2]d,s1_%[3]s", right)},
		"no names of genes": {byGene[0][5:] + "\n" + byGene[1][2:] + "\n" + byGene[2][2:], shuffled("day,id", "%[2]d,%[3]s-1", right)},
		"no names":          {byGene[1][2:] + "\n" + byGene[2][2:], bare},
	} {
		t.Run(name, func(t *testing.T) {
			data := reading{files: map[string]string{"data.csv": files[0], "times.csv": files[1]}, want: anything, says: []string{}}.check(t)
			if data == nil || data.Len() != 12 || data.Snapshots[1].Points.At(2, 0) != 6.5 {
				t.Errorf("got %+v", data)
			}
		})
	}
	checkAll(t, map[string]reading{
		"another time": {
			files: map[string]string{"data.csv": cells, "times.csv": shuffled("day,id", "%[2]d,%[3]s-1", func(i int) int { return i % 3 })},
			says:  []string{`the data's own "day"`},
		},
		"other ids": {
			files: map[string]string{"data.csv": genes, "times.csv": shuffled("day,Run", "%[2]d,SRR%[1]d%.0[3]s", right)},
			want:  anything, says: []string{"the times are wrong"},
		},
		"one barcode in two files": {
			files: map[string]string{"a.csv": genes, "b.csv": genes, "times.csv": shuffled("day,id", "%[2]d,%[3]s-1", right)},
			says:  []string{"also in a.csv"},
		},
	})
}

func TestDroppedRowsAreAccountedFor(t *testing.T) {
	text := rows("day,a,b", 30, func(i int) []any {
		return []any{i / 10, map[bool]any{true: "NA", false: math.Sin(float64(i))}[i >= 20], map[bool]any{true: "", false: math.Cos(float64(i))}[i%15 == 14]}
	})
	says := []string{`11 of 30 rows lack a value, and are dropped: "a" in 10, "b" in 2`, "no row is left at time 2"}
	reading{one(text), datasets.Options{DropMissing: true}, "[a b x y] [0 1] [10 9]", says}.check(t)
	reading{one(text), datasets.Options{Exclude: []string{"A", "b*"}}, "[x y] [0 1 2] [10 10 10]", nil}.check(t)
	reading{one(text), datasets.Options{Exclude: []string{"c"}}, "", []string{`"c"`, `"a", "b"`}}.check(t)
}

func TestRangesOfTimeAreReadAsTheirMidpoints(t *testing.T) {
	binned := func(words ...any) map[string]string {
		return one(rows("embryo.time.bin,age", 30, func(i int) []any { return []any{words[i*len(words)/30], []string{"1-2", "3-4"}[i%2]} }))
	}
	data := reading{binned("< 270", "270-330", "> 330"), datasets.Options{}, "[x y] [240 300 360] [10 10 10]", []string{`"270-330" is 300`, `"> 330" is 360`}}.check(t)
	if got := data.Origin.WithMidpoints("270–330,>330,7,1-2"); got != "300,360,7,1-2" {
		t.Errorf("got %s", got)
	}
	reading{binned("> 330"), datasets.Options{Like: data.Origin}, "[x y] [360] [30]", []string{}}.check(t)
}
