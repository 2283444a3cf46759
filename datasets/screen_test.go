package datasets_test

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/testkit"
)

// with returns three snapshots of 20 rows, with more columns before x and y.
func with(header string, cells func(i int) []any) map[string]string {
	return one(rows("time,"+header, 60, func(i int) []any { return append([]any{i / 20}, cells(i)...) }))
}

func column(name string, cell func(i int) any) map[string]string {
	return with(name, func(i int) []any { return []any{cell(i)} })
}

func noise(i int) float64 {
	return math.Round(1e3*rand.New(rand.NewPCG(uint64(i), 7)).NormFloat64()) / 1e3
}

const threeOf20 = " [0 1 2] [20 20 20]"

func TestColumnsThatAreNoMeasurementsAreLeftOutOrNamed(t *testing.T) {
	const without, kept = "[x y]" + threeOf20, "[k x y]" + threeOf20
	constant, codes := column("k", func(int) any { return 2.5 }), column("k", func(i int) any { return scattered(i, 4) })
	checkAll(t, map[string]reading{
		"constant":           {files: constant, want: without, says: []string{`"k" is constant`}},
		"constant, asked":    {constant, datasets.Options{Features: []string{"k", "x", "y"}}, kept, []string{`"k" is constant`}},
		"empty":              {files: column("k", func(int) any { return "NA" }), want: without, says: []string{`"k" is empty`}},
		"the time again":     {files: column("k", func(i int) any { return []float64{20.5, 37, 4}[i/20] }), want: without, says: []string{"repeats the time"}},
		"a shuffled counter": {files: column("k", func(i int) any { return 1000 + i*7%60 }), want: without, says: []string{"counts the rows"}},
		"a counter of each":  {files: column("k", func(i int) any { return 1 + i%20 }), want: without, says: []string{"counts the rows"}},
		"tags":               {files: column("k", func(i int) any { return 3 * (i % 20) }), want: kept, says: []string{"as ids do", "Options.Exclude"}},
		"codes":              {files: codes, want: kept, says: []string{`"k" has only a few whole values`, "Options.Exclude"}},
		"codes, confirmed":   {codes, datasets.Options{Features: []string{"k", "x", "y"}}, kept, nil},
		"codes with a name":  {files: column("TankNo", func(i int) any { return 101 + scattered(i, 20) }), want: without, says: []string{"numbers groups"}},
		"a clock":            {files: column("acq_time", func(i int) any { return math.Sqrt(float64(i % 20)) }), want: anything, says: []string{"instrument's clock"}},
		"a measured time":    {files: column("doubling_time", func(i int) any { return noise(i) }), want: anything},
		"quality":            {files: column("pct_counts_mt", func(i int) any { return noise(i) }), want: without, says: []string{"quality"}},
		"depth":              {files: column("k", func(i int) any { return scattered(i, 9000) }), want: kept, says: []string{`"k" varies`, "Preprocessing.Standardize"}},
		"beside components": {
			files: with("UMAP_1,UMAP_2", func(i int) []any { return []any{noise(i), noise(-i)} }),
			want:  anything, says: []string{`"x", "y" are fitted beside the components`},
		},
		"a smooth copy of a continuous time": {
			one(rows("time,k", 60, func(i int) []any { return []any{i, 24.5 * float64(i)} })), datasets.Options{TimeBins: 3},
			"[x y] [9.5 29.5 49.5] [20 20 20]", []string{"repeats the time"},
		},
	})
	table := testkit.Must(datasets.Open(t.Context(), []string{"-"}, datasets.Options{
		Stdin: strings.NewReader(column("k", func(i int) any { return 1e4 * noise(i) })["data.csv"]),
	}))(t)
	if warned := table.IsWarning(0); table.Preprocess(t.Context(), datasets.Preprocessing{Standardize: true}, nil) != nil || !warned || table.Notes != nil {
		t.Errorf("scaling the features alike leaves the notes %q", table.Notes)
	}
}

func TestTablesOfOtherShapes(t *testing.T) {
	histogram, long, pooled, counts := "year,age,fish\n", "cell,day,marker,kind,level\n", "day,marker,level\n", "day,mouse,owl\n"
	growing, bySex := "time,length,count\n", "time,sex,size,fish\n"
	for i := range 36 {
		bySex += fmt.Sprintf("%d,%c,%d.5,%d\n", i/12, "FM"[i/6%2], i%6, scattered(i, 90))
		growing += fmt.Sprintf("%d,%d,%d\n", i/12, 30+i-i/12*3, scattered(i, 90))
		histogram += fmt.Sprintf("%d,%d,%d\n", 2001+i/12, i%12, 1+scattered(i, 90))
		long += fmt.Sprintf("c%d,%d,%s,k%d,%d.5\n", i%4, i/12, []string{"CD4", "CD8", "CD3"}[i/4%3], i%2, i)
		pooled += fmt.Sprintf("%d,CD%d,%g\n", i/12, i%2, noise(i))
		counts += fmt.Sprintf("%d,%d,%d\n", i/12, scattered(i, 30), scattered(i, 14))
	}
	units := func(line string) map[string]string {
		return one(strings.Replace(rows("day", 60, func(i int) []any { return []any{i / 20} }), "\n", "\n"+line+"\n", 1))
	}
	checkAll(t, map[string]reading{
		"a histogram":        {files: one(histogram), want: "[age fish] [2001 2002 2003] [12 12 12]", says: []string{"Options.Weight fish"}},
		"with its weights":   {one(histogram), datasets.Options{Weight: "fish"}, "[age] [2001 2002 2003] [12 12 12]", nil},
		"counts of animals":  {files: one(counts), want: "[mouse owl] [0 1 2] [12 12 12]"},
		"long, as it is":     {one(long), datasets.Options{Features: []string{"level"}}, "[level] [0 1 2] [12 12 12]", []string{}},
		"long, less one":     {one(long), datasets.Options{Exclude: []string{"CD8"}}, "[CD4 CD3] [0 1 2] [4 4 4]", []string{}},
		"long, by animal":    {files: one(strings.NewReplacer("cell", "k", "\nc", "\n").Replace(long)), want: "[CD4 CD8 CD3] [0 1 2] [4 4 4]", says: []string{}},
		"classes that move":  {files: one(growing), want: "[length count] [0 1 2] [12 12 12]", says: []string{"Options.Weight count"}},
		"classes by sex":     {files: one(bySex), want: anything, says: []string{"Options.Weight fish"}},
		"two treatments":     {files: one(strings.NewReplacer("marker", "treatment", "kind", "batch").Replace(long)), want: "[level] [0 1 2] [12 12 12]", says: []string{}},
		"long, by its shape": {files: one(strings.NewReplacer("cell", "id", "marker", "a", "level", "b").Replace(long)), want: anything, says: []string{`value of "a"`}},
		"long, without ids":  {files: one(pooled), want: anything, says: []string{"pooled as one feature"}},
		"units":              {files: units("days,mm,mm"), want: "[x y]" + threeOf20, says: []string{"row 2 gives units"}},
		"two rows of units":  {files: units("RN,furlongs,1\nTS,Avg,Avg"), want: "[x y]" + threeOf20, says: []string{"row 2", "row 3"}},
		"a bad first row":    {files: units("0,oops,oops"), says: []string{`row 2, column "x": "oops"`}},
	})
	data := reading{files: one(long), want: "[CD4 CD8 CD3] [0 1 2] [4 4 4]", says: []string{`"marker" names the features`}}.check(t)
	if s := data.Snapshots[1]; fmt.Sprint(s.Points.RawRowView(1), s.Labels["kind"]) != "[13.5 17.5 21.5] [k0 k1 k0 k1]" {
		t.Errorf("got %+v", s)
	}
	reading{one(long), datasets.Options{Like: data.Origin}, "[CD4 CD8 CD3] [0 1 2] [4 4 4]", []string{}}.check(t)
}

func TestValuesThatWouldSpoilAFitAreNamed(t *testing.T) {
	spoilt := func(value any, every int) map[string]string {
		return column("k", func(i int) any { return map[bool]any{true: value, false: 20 + noise(i)}[i%every == 3] })
	}
	const all = "[k x y]" + threeOf20
	for _, fill := range []string{"-999", "9999", "-99.99", "9.969209968e+36", "-32768"} {
		t.Run(fill, func(t *testing.T) {
			reading{files: spoilt(fill, 4), want: "[k x y] [0 1 2] [15 15 15]", says: []string{`"k" has ` + fill + " in row 5 and 14 more"}}.check(t)
		})
	}
	growing := column("g", func(i int) any { return 25 + 10*noise(i) })
	checkAll(t, map[string]reading{
		"a slip of the point":  {files: spoilt(201.7, 60), want: all, says: []string{"far from all others", "201.7 in row 5;"}},
		"a round million":      {files: spoilt(1e6, 60), want: all, says: []string{"far from all others"}},
		"an unusual fill":      {files: spoilt(-77, 4), want: all, says: []string{"-77 in row 5 and 14 more"}},
		"999 among hundreds":   {files: column("k", func(i int) any { return 990 + scattered(i, 20) }), want: all},
		"a snapshot far away":  {files: one(rows("time,k", 240, func(i int) []any { return []any{i / 20, noise(i) + float64(i/220*60)} })), want: anything},
		"growth in percent":    {growing, datasets.Options{Growth: "g"}, "[x y]" + threeOf20, []string{"effective sample of 1.", "Options.Growth"}},
		"one enormous weight":  {spoilt(1e5, 60), datasets.Options{Weight: "k"}, "[x y]" + threeOf20, []string{"at time 0", "Options.Weight"}},
		"ordinary weights":     {growing, datasets.Options{Weight: "g"}, "[x y]" + threeOf20, nil},
		"an angle of any name": {files: column("k", func(i int) any { return math.Mod(360+5*noise(i), 360) }), want: all, says: []string{"wraps round"}},
	})
}

func TestLongitudesAreUnwrapped(t *testing.T) {
	for line, wrap := range map[float64]func(float64) float64{
		180: func(v float64) float64 { return math.Remainder(v, 360) }, 0: func(v float64) float64 { return math.Mod(v+360, 360) },
	} {
		truth := func(i int) float64 { return line + float64(i/20-1)*3 + math.Round(64*noise(i))/64 }
		data := reading{files: column("Longitude (deg)", func(i int) any { return wrap(truth(i)) }), want: anything, says: []string{"unwrapped"}}.check(t)
		for k, s := range data.Snapshots {
			for i, got := range mat.Col(nil, 0, s.Points) {
				if got != truth(20*k+i) || len(data.Notes) != 1 {
					t.Fatalf("got %g, want %g, with the notes %q", got, truth(20*k+i), data.Notes)
				}
			}
		}
		later := reading{one(fmt.Sprint("time,Longitude (deg),x,y\n5,", wrap(line+9), ",0,0\n5,", wrap(line-9), ",0,0")), datasets.Options{Like: data.Origin}, anything, nil}
		if got := mat.Col(nil, 0, later.check(t).Snapshots[0].Points); got[0] != line+9 || got[1] != line-9 {
			t.Errorf("new points are at %g", got)
		}
	}
}

func TestCleanDataOfManyKindsGetsNoNote(t *testing.T) {
	for name, draw := range map[string]func(rng *rand.Rand, time float64) float64{
		"normal":     func(rng *rand.Rand, time float64) float64 { return time + rng.NormFloat64() },
		"log-normal": func(rng *rand.Rand, time float64) float64 { return math.Exp(time/2 + rng.NormFloat64()) },
		"counts":     func(rng *rand.Rand, time float64) float64 { return math.Floor((5 + 9*time) * rng.ExpFloat64()) },
		"two modes":  func(rng *rand.Rand, time float64) float64 { return 9*time*float64(rng.IntN(2)) + rng.NormFloat64() },
		"rounded":    func(rng *rand.Rand, time float64) float64 { return math.Round(10*(time+rng.NormFloat64())) / 10 },
		"spreading":  func(rng *rand.Rand, time float64) float64 { return time * time * rng.NormFloat64() },
	} {
		const trials = 60
		noted := 0
		for seed := range trials {
			rng, text, n := rand.New(rand.NewPCG(uint64(seed), 3)), []byte("time,a,b,c\n"), []int{5, 12, 40, 200}[seed%4]
			for i := range 4 * n {
				time := float64(i / n)
				text = fmt.Appendf(text, "%g,%g,%g,%g\n", time, draw(rng, time), draw(rng, time), draw(rng, time))
			}
			if notes := testkit.Must(datasets.ReadCSV(strings.NewReader(string(text)), datasets.Options{}))(t).Notes; notes != nil {
				t.Log(name, n, notes)
				noted++
			}
		}
		if noted > trials/30 {
			t.Errorf("%s: %d of %d clean tables have notes", name, noted, trials)
		}
	}
}

func TestThePublicDataSetsGetNoNote(t *testing.T) {
	paths := testkit.Must(filepath.Glob(filepath.Join(testkit.PaperFolder(t), "..", "*", "*.csv")))(t)
	read := 0
	for _, path := range paths {
		if name := filepath.Base(path); name != "published.csv" && name != "erk-akt.csv" {
			if notes := testkit.Must(datasets.Load(path, datasets.Options{}))(t).Notes; notes != nil {
				t.Errorf("%s: %q", name, notes)
			}
			read++
		}
	}
	if read < 17 {
		t.Errorf("only %d data sets were found", read)
	}
}

// FuzzEvidence makes tables of a few small values under telling names, which random text seldom is.
func FuzzEvidence(f *testing.F) {
	names := strings.Fields("time T day year month date id gene value count site lon PC1 PC2 x stage")
	cells := strings.Fields("0 1 2 3 7 2020 179.5 -179 -999 1e30 NA a b E6.5 2020-01-02 0.25")
	f.Add([]byte{0, 14, 9}, []byte("a table of some rows, which are enough for the checks to begin"), uint8(0))
	f.Fuzz(func(t *testing.T, header, body []byte, option uint8) {
		if len(header) == 0 || len(header) > 8 {
			return
		}
		var text []byte
		for i, b := range append(slices.Clip(header), body[:len(body)/len(header)*len(header)]...) {
			word := cells[b%16]
			if i < len(header) {
				word = names[b%16]
			} else if b >= 128 {
				word = fmt.Sprint(b - 128)
			}
			text = append(append(text, word...), ",\n"[(i%len(header)+1)/len(header)])
		}
		opts := []datasets.Options{{}, {TimeBins: 3}, {TimeRound: 2}, {Weight: "count"}, {Growth: "x"}, {Exclude: []string{"*e*"}}}[option%6]
		opts.DropMissing = option >= 128
		if data, err := datasets.ReadCSV(bytes.NewReader(text), opts); err == nil && (data.Check() != nil || data.Origin.Check(data.Dim()) != nil) {
			t.Errorf("%s gave unusable data", text)
		}
	})
}
