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

// fourRows has an id, a time and three measurements.
const fourRows = "a,0,1.5,2.5,3.5\nb,0,2.5,1.5,4.5\nc,2,3.5,4.5,1.5\nd,2,4.5,3.5,2.5\n"

const trackMate = "LABEL,POSITION_T,POSITION_X,POSITION_Y,SNR_CH1\nLabel,T,X,Y,Signal/Noise ratio ch1\nLabel,T,X,Y,SNR ch1\n,(sec),(micron),(micron),\n"

// headers has the time's column and the features under each header, or else the error.
var headers = []struct {
	header, want string
	opts         datasets.Options
}{
	{header: trackMate, want: "POSITION_T [POSITION_X POSITION_Y SNR_CH1]"},
	{trackMate, "POSITION_T [POSITION_Y]", datasets.Options{Time: "POSITION_T", Features: []string{"POSITION_Y"}}},
	{trackMate, "T [X Y]", datasets.Options{Time: "T", Features: []string{"X", "Y"}}},
	{trackMate, "T [X Y SNR ch1]", datasets.Options{Time: "T"}},
	{header: "id,age_days,x,y,z\nname,yrs,px,px,px\n", want: "age_days [x y z]"},

	{header: "Image,Image,Nuclei,Nuclei,Cells\nName,Metadata_Time,Area,Mean,Area\n", want: "Image_Metadata_Time [Nuclei_Area Nuclei_Mean Cells_Area]"},
	{"Image,Image,Nuclei,Nuclei,Cells\nName,Harvest,Area,Mean,Area\n", "Harvest [Mean Cells_Area]", datasets.Options{Time: "Harvest", Features: []string{"Mean", "Cells_Area"}}},
	{header: "Results,,,,\n,time,nucleus,,cell\n,,area,mean,area\n,(h),(px),(au),(px)\n", want: "time [nucleus_area nucleus_mean cell_area]"},
	{header: ",meta,a,a,b\n,t,x,y,x\n", want: "t [a_x a_y b_x]"},
	{header: ",time,a,a,b\n,Unnamed: 1_level_1,x,y,x\n", want: "time [a_x a_y b_x]"},
	{header: "object,,a,a,b\nmeasure,,x,y,x\nid,time,,,\n", want: "time [a_x a_y b_x]"},
	{header: ",time,a,a,b\n,,x,y,x\ncell,,,,\n", want: "time [a_x a_y b_x]"},
	{header: ",time,l,l,r\n,,a,b,a\n,,x,x,x\n", want: "time [l_a_x l_b_x r_a_x]"},
	{header: "id,time,a,,b\n,,488nm,561nm,488nm\n", want: "time [a_488nm a_561nm b_488nm]"},
	{header: "id,time,,a,b\n,,x,x,x\n", want: "time [x a_x b_x]"},
	{header: "id,time,a,a,b\n-,-,-,-,-\n,,x,y,x\n", want: "time [a_x a_y b_x]"},
	// A lower row that tells the columns apart is enough, and a title is no group.
	{header: "meta,meta,a,a,b\nid,time,x,y,z\n", want: "time [x y z]"},
	{"meta,meta,a,a,b\nid,time,x,y,z\n", "time [a_x b_z]", datasets.Options{Features: []string{"a_x", "b_z"}}},
	{header: "Survey,of,the,north,bank\nid,time,x,y,z\n", want: "time [x y z]"},
	{header: "Survey,of,the,north,bank\nid,time,x,x,z\n", want: `2 columns are named "x"`},
	{header: "Survey,by Ann,,,\nid,time,x,y,z\nControls,,,,\n", want: "row 3"},

	{header: "id,time,x,y,z\n,,-,-,-\n", want: "time [x y z]"},
	{header: "id,time,x,y,z\n-,day,-,–,-\n", want: "time [x y z]"},
	{header: "id,time,x,y,z\n[-],[-],[-],kg,-\n", want: "time [x y z]"},
	{header: "id,harvest_day,x,y,z\ntext,-,-,-,-\n", want: "harvest_day [x y z]"},
	// These second rows are observations.
	{header: "id,time,x,y,z\ne,,-,-,-\n", want: "row 2, column"},
	{header: "id,time,x,y,z\n,0,-,-,-\n", want: "row 2, column"},
	{header: "id,time,x,y,z\nT,NA,NA,NA,NA\n", want: `row 2, column "x": the value is missing`},
	{"id,harvest_day,x,y,z\na,lost,n.d.,<LOD,low\n", `row 2, column "x": "n.d."`, datasets.Options{SnapshotTimes: []string{"0"}, Exclude: []string{"harvest_day"}}},
}

func TestHeadersOfSeveralRows(t *testing.T) {
	for _, c := range headers {
		data, err := datasets.ReadCSV(strings.NewReader(c.header+fourRows), c.opts)
		got := fmt.Sprint(err)
		if err == nil && data.Len() == 4 && fmt.Sprint(data.Times()) == "[0 2]" {
			got = fmt.Sprint(data.Origin.Time, " ", data.Features)
		}
		if !strings.Contains(got, c.want) {
			t.Errorf("%q: got %s, want %s", c.header, got, c.want)
		}
	}
}

func TestAMergedCellOfAHeaderNamesOnlyItsOwnColumns(t *testing.T) {
	// In the narrower table, the first row lacks just one cell, as R's header does beside the names of its rows.
	for width, want := range map[int]string{6: "[nucleus_x nucleus_y cell_x cell_y mass]", 5: "[nucleus_x nucleus_y cell_x cell_y]"} {
		book, name := excelize.NewFile(), "Sheet1"
		var err error
		for i, row := range [][]any{{"day", "nucleus", nil, "cell", nil, nil}, {nil, "x", "y", "x", "y", "mass"}, {0, 1.5, 2, 3, 4, 5}, {1, 2.5, 3, 4, 5, 1}, {2, 3.5, 4, 5, 1, 2}} {
			err = errors.Join(err, book.SetSheetRow(name, fmt.Sprint("A", i+1), new(row[:width])))
		}
		err = errors.Join(err, book.MergeCell(name, "B1", "C1"), book.MergeCell(name, "D1", "E1"))
		if width == 6 {
			err = errors.Join(err, book.MergeCell(name, "A1", "A2"))
		}
		content := testkit.Must(testkit.Must(book, err)(t).WriteToBuffer())(t)
		if got := outline(datasets.ReadCSV(content, datasets.Options{})); got != want+" [0 1 2]days[] map[]" {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

// FuzzHeaders: whatever stands above rows of numbers, none of them is lost.
func FuzzHeaders(f *testing.F) {
	for _, c := range headers {
		f.Add(c.header, "x")
	}
	f.Fuzz(func(t *testing.T, header, label string) {
		opts := datasets.Options{DefaultTime: new(0.0), Labels: strings.Fields(label)}
		data, err := datasets.ReadCSV(strings.NewReader(strings.ReplaceAll(header, `"`, "")+"\n"+fourRows), opts)
		if err == nil && (data.Check() != nil || (data.Len() < 4 && data.Dim() > 1 && data.Notes == nil)) {
			t.Errorf("got %+v", data)
		}
	})
}
