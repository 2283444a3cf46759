package datasets_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/testkit"
)

// readBook reads a sheet with the columns time, x and y, and two rows for each time, after a change.
func readBook(t *testing.T, times []float64, opts datasets.Options, change func(*excelize.File, string) error) (*datasets.Data, error) {
	book, name := excelize.NewFile(), "Sheet1"
	err := book.SetSheetRow(name, "A1", &[]string{"time", "x", "y"})
	for i := range 2 * len(times) {
		err = errors.Join(err, book.SetSheetRow(name, fmt.Sprint("A", i+2), &[]float64{times[i/2], 1.25 + float64(i), float64(i * i)}))
	}
	return datasets.ReadCSV(testkit.Must(testkit.Must(book, errors.Join(err, change(book, name)))(t).WriteToBuffer())(t), opts)
}

func TestAWorkbookHasDatesWhereItsNumberFormatsSaySo(t *testing.T) {
	dates, fractions, brief := []float64{45000, 45001.5}, []float64{0.5, 2.25}, []float64{45000, 45000 + 0.25/86400}
	for _, c := range []struct {
		format any
		times  []float64
		unit   string
		want   string
	}{
		{12, fractions, "", "[0.5 2.25]"}, {`0.0 "days"`, fractions, "", "[0.5 2.25]"}, {"0.0E+00", fractions, "", "[0.5 2.25]"},
		{`00\-000`, dates, "", "[45000 45001.5]"}, {"[Red]#,##0", dates, "", "[45000 45001.5]"}, {"General", dates, "", "[45000 45001.5]"},
		{14, dates, "h", "[0 36]"}, {31, dates, "h", "[0 36]"}, {"yyyymmdd", dates, "h", "[0 36]"}, {"[$-407]d. mmmm", dates, "h", "[0 36]"},
		{"DDDD", dates, "h", "[0 36]"}, {"[h]", fractions, "", "[12 54]"}, {46, []float64{0, 2000}, "", "[0 48000]"},
		{"hh:mm:ss.00", brief, "s", "[0 0.25]"}, {47, []float64{0, 0.25 / 86400}, "s", "[0 0.25]"},
	} {
		data, err := readBook(t, c.times, datasets.Options{TimeUnit: c.unit}, func(book *excelize.File, name string) error {
			style := &excelize.Style{}
			if code, custom := c.format.(string); custom {
				style.CustomNumFmt = &code
			} else {
				style.NumFmt = c.format.(int)
			}
			return errors.Join(book.SetColStyle(name, "A", testkit.Must(book.NewStyle(style))(t)),
				book.SetColStyle(name, "B", testkit.Must(book.NewStyle(&excelize.Style{NumFmt: 13}))(t)))
		})
		if err != nil || fmt.Sprint(data.Times()) != c.want || data.Snapshots[0].Points.At(0, 0) != 1.25 {
			t.Errorf("%v: got %+v, %v; want the times %s", c.format, data, err, c.want)
		}
	}
}

func TestAWorkbookHasTruthValuesAndMergedCells(t *testing.T) {
	data, err := readBook(t, []float64{3, 7}, datasets.Options{}, func(book *excelize.File, name string) error {
		return errors.Join(book.SetSheetCol(name, "D1", &[]any{"treated", true, false, false, true}),
			book.MergeCell(name, "A2", "A3"), book.MergeCell(name, "A4", "A5"))
	})
	if err != nil || fmt.Sprint(data.Features, data.Times(), data.Snapshots[1].Labels) != "[x y] [3 7] map[treated:[FALSE TRUE]]" {
		t.Errorf("got %+v, %v", data, err)
	}
}

func TestFormulasWithoutResultsAreNamed(t *testing.T) {
	for _, c := range []struct {
		results []any
		refused bool
	}{{[]any{nil, nil}, true}, {[]any{0, 0}, true}, {[]any{0, 4.5}, false}} {
		formulas := func(book *excelize.File, name string) error {
			return errors.Join(book.SetCalcProps(&excelize.CalcPropsOptions{FullCalcOnLoad: new(true)}), book.SetSheetCol(name, "C2", &c.results),
				book.SetCellFormula(name, "C2", "2*B2"), book.SetCellFormula(name, "C3", "2*B3"))
		}
		_, err := readBook(t, []float64{0}, datasets.Options{DropMissing: true}, formulas)
		if (err != nil) != c.refused || (c.refused && !strings.Contains(err.Error(), `row 2, column "y": the workbook holds formulas`)) {
			t.Errorf("%v: got %v", c.results, err)
		}
		testkit.Must(readBook(t, []float64{0}, datasets.Options{Features: []string{"x"}}, formulas))(t)
	}
}
