package datasets_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/testkit"
)

// timed returns a file with ten rows at each of the times.
func timed(column string, times ...any) map[string]string {
	return one(rows(column, 10*len(times), func(i int) []any { return []any{times[i/10]} }))
}

// idleWarnings returns those that say an option had no effect, a line each.
func idleWarnings(t *testing.T, opts datasets.Options, path string) string {
	t.Helper()
	table := testkit.Must(datasets.Open(t.Context(), []string{path}, opts))(t)
	defer table.Close()
	var lines []string
	for i, note := range table.Notes {
		if strings.Contains(note, "had no effect") && table.IsWarning(i) {
			lines = append(lines, note)
		}
	}
	return strings.Join(lines, "\n")
}

func TestAnOptionThatHasNoEffectDrawsAWarning(t *testing.T) {
	type options = datasets.Options
	numbers, words := timed("time", 0, 1, 2), timed("time", "control", "early", 5)
	stages := map[string]float64{"CONTROL": 0, "early": 2}
	joined := map[string]string{
		"data.csv":  rows("id", 30, func(i int) []any { return []any{fmt.Sprint("c", i)} }),
		"times.csv": "cell,time\n",
	}
	for i := range 30 {
		joined["times.csv"] += fmt.Sprintf("c%d,%d\n", i, i/10)
	}
	for name, c := range map[string]struct {
		files map[string]string
		opts  options
		want  string // the start of the only warning, or "" if the option has an effect
	}{
		"a map of numeric times":     {numbers, options{TimeMap: stages}, `Options.TimeMap had no effect, because none of its words is among the times, which are "0"`},
		"a map that names a number":  {numbers, options{TimeMap: map[string]float64{"2": 7}}, ""},
		"a map of words":             {words, options{TimeMap: stages}, ""},
		"a map with a word too many": {words, options{TimeMap: map[string]float64{"control": 0, "early": 2, "late": 9}}, `Options.TimeMap had no effect for "late", because`},
		"an order of numeric times":  {numbers, options{DateOrder: "dmy"}, "Options.DateOrder had no effect, because no time is read as a date"},
		"an order of ISO dates":      {timed("date", "2024-03-01", "2024-03-02"), options{DateOrder: "mdy"}, "Options.DateOrder had no effect"},
		"an order of doubtful dates": {timed("date", "01/02/2024", "01/03/2024"), options{DateOrder: "mdy"}, ""},
		"a unit against the column":  {timed("day", 0, 1, 2), options{TimeUnit: "h"}, "Options.TimeUnit had no effect on the times, because plain numbers"},
		"a unit like the column":     {timed("day", 0, 1, 2), options{TimeUnit: "d"}, ""},
		"a unit for plain numbers":   {numbers, options{TimeUnit: "h"}, ""},
		"a unit for amounts":         {timed("day", "0d", "1d", "2d"), options{TimeUnit: "h"}, ""},
		"a unit for dates":           {timed("day", "2024-03-01", "2024-03-02"), options{TimeUnit: "h"}, ""},
		"a column beside the times":  {numbers, options{Time: "time", SnapshotTimes: []string{"4"}}, "Options.Time had no effect on the times, because Options.SnapshotTimes"},
		"an encoding of plain text":  {numbers, options{Encoding: "windows-1250", Decimal: "point"}, ""},
		"an encoding of marked text": {one("\ufeff" + numbers["data.csv"]), options{Encoding: "windows-1250"}, "Options.Encoding had no effect"},
		"an id that no file has":     {joined, options{ID: "barcode", TimeTable: "times.csv"}, "Options.ID had no effect, because neither"},
		"an id of the times":         {joined, options{ID: "cell", TimeTable: "times.csv"}, ""},
		"a label that is a feature":  {numbers, options{Labels: []string{"y"}, Features: []string{"x", "y"}}, `Options.Labels had no effect for "y"`},
		"a label":                    {numbers, options{Labels: []string{"Y"}}, ""},
		"what earlier data was given": {
			numbers, options{Like: &datasets.Origin{Columns: []string{"x", "y"}, TimeMap: stages, DateOrder: "dmy"}}, "",
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Chdir(t.TempDir())
			for file, text := range c.files {
				write(t, file, text)
			}
			if got := idleWarnings(t, c.opts, "data.csv"); !strings.HasPrefix(got, c.want) || (got == "") != (c.want == "") || strings.Contains(got, "\n") {
				t.Errorf("got %q, want %q", got, c.want)
			}
		})
	}
}

func TestTheOptionsOfTextHaveNoEffectOnOtherFormats(t *testing.T) {
	for file, takesDecimal := range map[string]bool{"plain.h5ad": false, "cube.npy": false, "spark.parquet": false, "book.xlsx": true} {
		got := idleWarnings(t, datasets.Options{Encoding: "windows-1250", Decimal: "point"}, "testdata/"+file)
		if !strings.Contains(got, "Options.Encoding had no effect") || strings.Contains(got, "Options.Decimal had no effect") == takesDecimal {
			t.Errorf("%s: got %q", file, got)
		}
	}
}
