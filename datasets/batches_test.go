package datasets_test

import (
	"bytes"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/format/sheet"
	"github.com/sbirr/sbirr/internal/testkit"
)

// requireBatches checks the batch of each particle against that of its row in the files.
func requireBatches(t *testing.T, data *datasets.Data, ofRow func(i int) any) {
	t.Helper()
	if data == nil {
		t.FailNow() // the reading has said why
	}
	for _, s := range data.Snapshots {
		var want []string
		for _, row := range s.Rows {
			want = append(want, fmt.Sprint(ofRow(row)))
		}
		if !slices.Equal(s.Batches, want) || !slices.Equal(s.Labels[data.Origin.Batch], want) {
			t.Errorf("time %g has the batches %q and the labels %q; want %q", s.Time, s.Batches, s.Labels, want)
		}
	}
}

func TestABatchIsALabelThatSplitsNoSnapshot(t *testing.T) {
	for name, batch := range map[string]func(i int) any{
		"k":      func(i int) any { return []string{"a", "b c", "é"}[i%3] },
		"number": func(i int) any { return scattered(i, 4) },
		"part":   func(i int) any { return []string{"1.1", "1.10", "01"}[i%3] },
		"day":    func(i int) any { return 20240301 + i%3 },
		"date":   func(i int) any { return fmt.Sprint("2024-03-0", 1+i%3) },
		"id":     func(i int) any { return i % 3 },
	} {
		data := reading{column(name, batch), datasets.Options{Batch: strings.ToUpper(name)}, "[x y]" + threeOf20, nil}.check(t)
		requireBatches(t, data, batch)
	}
}

func TestBatchesAreReadFromEveryFormat(t *testing.T) {
	batch, opts := func(i int) any { return 7 + i%2 }, datasets.Options{Batch: "k"}
	var parquet bytes.Buffer
	book, out := excelize.NewFile(), testkit.Must(sheet.Parquet(&parquet)("time", "k", "x"))(t)
	errs := []error{book.SetSheetRow("Sheet1", "A1", &[]any{"time", "k", "x"})}
	long, times := "id,time,k,gene,value\n", "id,time,k\n"
	for i := range 24 {
		out.Numbers(float64(i/8), float64(7+i%2), noise(i))
		errs = append(errs, out.Row(), book.SetSheetRow("Sheet1", fmt.Sprint("A", i+2), &[]any{i / 8, batch(i), noise(i)}))
		times += fmt.Sprintf("c%d,%d,%d\n", 23-i, i/8, batch(23-i))
		long += fmt.Sprintf("c%d,%d,%d,x,%g\nc%[1]d,%[2]d,%[3]d,y,%[5]g\n", i, i/8, batch(i), noise(i), noise(-i))
	}
	if errs = append(errs, out.Flush()); slices.ContainsFunc(errs, func(err error) bool { return err != nil }) {
		t.Fatal(errs)
	}
	annotated := testkit.Must(open(t, datasets.Options{Batch: "even"}, filepath.Join("testdata", "plain.h5ad")))(t)
	requireBatches(t, annotated, func(i int) any { return []string{"TRUE", "FALSE"}[i%2] })

	own := func(i int) []any { return []any{batch(i)} }
	for _, files := range []map[string]string{
		{"data.parquet": parquet.String()},
		{"data.xlsx": testkit.Must(book.WriteToBuffer())(t).String()},
		one(long),
		{"day1.csv": rows("k", 12, own), "day2.csv": rows("K", 12, own)},
		{"data.csv": rows("id", 24, func(i int) []any { return []any{fmt.Sprint("c", i)} }), "times.csv": times},
	} {
		data := reading{files, opts, anything, []string{}}.check(t)
		if requireBatches(t, data, batch); slices.Contains(data.Features, "k") {
			t.Errorf("the features are %q", data.Features)
		}
	}
}

func TestBatchesSurviveConditionsWeightsAndPreprocessing(t *testing.T) {
	batch := func(i int) any { return scattered(i, 3) }
	text := with("g,w,k", func(i int) []any { return []any{"ab"[i%2:][:1], 1 + i%5, batch(i)} })["data.csv"]
	table := testkit.Must(datasets.Open(t.Context(), []string{"-"},
		datasets.Options{Batch: "k", Condition: "g", Weight: "w", Stdin: strings.NewReader(text)}))(t)
	if err := table.Preprocess(t.Context(), datasets.Preprocessing{PCA: 1, Standardize: true}, []float64{1}); err != nil {
		t.Fatal(err)
	}
	kept, heldOut, _ := testkit.Must(table.Data(t.Context()))(t).Split([]float64{1})
	for _, data := range []*datasets.Data{kept, heldOut, kept.Under("b")} {
		if requireBatches(t, data, batch); !slices.Equal(data.BatchNames(), table.BatchNames()) || len(data.BatchNames()) != 3 {
			t.Errorf("the batches are %q, and those of the table %q", data.BatchNames(), table.BatchNames())
		}
	}
}

func TestNewPointsNeedNoBatches(t *testing.T) {
	batch := func(i int) any { return i % 2 }
	like := datasets.Options{Like: reading{column("k", batch), datasets.Options{Batch: "k"}, anything, nil}.check(t).Origin}
	requireBatches(t, reading{column("k", batch), like, "[x y]" + threeOf20, nil}.check(t), batch)
	requireBatches(t, reading{one("time,k,x,y\n0,0,1,2\n1,1,2,3"), like, "[x y] [0 1] [1 1]", nil}.check(t), batch)
	for _, files := range []map[string]string{one("time,x,y\n0,1,2"), {"a.csv": "time,k,x,y\n0,0,1,2", "b.csv": "time,x,y\n1,1,2"}} {
		if data := (reading{files, like, anything, nil}).check(t); data.BatchNames() != nil || data.Origin.Batch != "" {
			t.Errorf("%q has the batches %q", files, data.BatchNames())
		}
	}
}

func TestBadBatchesAreNamed(t *testing.T) {
	type options = datasets.Options
	const all, cure = "[x y]" + threeOf20, "Options.Batch"
	cycle := func(values ...any) map[string]string {
		return column("k", func(i int) any { return values[i%len(values)] })
	}
	good, k, own := cycle(1, 2), options{Batch: "k"}, func(i int) []any { return []any{i % 2} }
	checkAll(t, map[string]reading{
		"unknown":      {good, options{Batch: "h"}, "", []string{`no column is named "h"`, `"k"`, cure}},
		"in one file":  {map[string]string{"day1.csv": rows("k", 12, own), "day2.csv": rows("h", 12, own)}, k, "", []string{"day2.csv: no column", cure}},
		"time":         {good, options{Batch: "time"}, "", []string{"both the time and the batch", "Options.Time"}},
		"named time":   {good, options{Batch: "k", Time: "K"}, "", []string{"both the time and the batch", cure}},
		"condition":    {good, options{Batch: "k", Condition: "k"}, "", []string{"both the condition and the batch", cure}},
		"feature":      {good, options{Batch: "k", Features: []string{"x", "k"}}, "", []string{"both a feature and the batch", cure}},
		"weight":       {good, options{Batch: "k", Weight: "k"}, "", []string{"both the weight and the batch", cure}},
		"id":           {good, options{Batch: "k", ID: "k"}, "", []string{"both the id and the batch", cure}},
		"excluded":     {good, options{Batch: "k", Exclude: []string{"k"}}, all, nil},
		"empty":        {cycle("a", "b", "", "a"), k, "", []string{`row 4, column "k": the batch is missing`, "Options.DropMissing"}},
		"NA":           {cycle(1, "NA"), k, "", []string{"the batch is missing"}},
		"dropped":      {cycle(1, 2, "", 1), options{Batch: "k", DropMissing: true}, "[x y] [0 1 2] [15 15 15]", []string{`"k" in 15`}},
		"one value":    {cycle("a"), k, all, []string{"only one batch", cure}},
		"all differ":   {column("k", func(i int) any { return float64(i) / 7 }), k, "", []string{"different in every row", cure}},
		"most differ":  {column("k", func(i int) any { return i % 50 }), k, all, []string{"50 different values in 60 rows", cure}},
		"near names":   {cycle("Rep 1", "rep1", "rep2"), k, all, []string{"two batches"}},
		"near numbers": {cycle("1", "1.0", "2"), k, all, []string{"two batches"}},
	})
}

func TestBatchesAndConditionsAreSuggestedApart(t *testing.T) {
	type options = datasets.Options
	letters, numbers := func(i int) any { return "ab"[i%2:][:1] }, func(i int) any { return 1 + scattered(i, 3) }
	check := func(files map[string]string, opts options, want string) {
		t.Helper()
		notes, got := strings.Join(reading{files, opts, anything, []string{}}.check(t).Notes, "\n"), ""
		for _, option := range []string{"Batch", "Condition"} {
			if strings.Contains(notes, "give Options."+option) {
				got += option
			}
		}
		if got != want {
			t.Errorf("%.40q, %+v: want a suggestion of %q, but the notes are %q", files["data.csv"], opts, want, notes)
		}
	}
	for _, name := range []string{
		"replicate", "Rep", "biorep", "batch_id", "orig.ident", "PlateNo", "dish", "well", "donor", "run", "lane", "acq_date", "day of measurement",
		"treatment_batch",
	} {
		check(column(name, letters), options{}, "Batch")
		check(column(name, numbers), options{}, "Batch")
		check(column(name, numbers), options{Batch: name}, "")
	}
	for _, name := range []string{"run_length", "donor_sex", "cell_type"} {
		check(column(name, letters), options{}, "")
	}
	fractions := column("rep", func(i int) any { return []float64{1.1, 1.2, 2.1}[i%3] })
	check(fractions, options{}, "Batch")
	check(fractions, options{Features: []string{"rep", "x"}}, "")
	check(column("run", func(i int) any { return noise(i) }), options{}, "")
	check(column("batch", func(i int) any { return i / 40 }), options{}, "Batch") // one spans two times
	check(column("batch", func(i int) any { return i / 20 }), options{}, "")      // one for each time
	check(column("day", func(i int) any { return i / 40 }), options{Time: "time"}, "")
	check(column("well", func(i int) any { return fmt.Sprint("A", i) }), options{}, "")
	check(column("experiment", func(i int) any { return []string{"control", "heat"}[i%2] }), options{}, "Condition")

	both := with("drug,rep", func(i int) []any { return []any{letters(i), numbers(i)} })
	check(both, options{}, "BatchCondition")
	check(both, options{Condition: "drug"}, "Batch")
	check(both, options{Batch: "rep"}, "Condition")
	check(both, options{Condition: "rep"}, "Batch")
	check(both, options{Condition: "drug", Batch: "rep"}, "")
}
