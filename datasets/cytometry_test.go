package datasets_test

import (
	"encoding/binary"
	"encoding/json"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/testkit"
)

// tube returns a file of 12 events with a clock, scatter, and the area and height of a marker.
func tube(seed int) string {
	var events []byte
	for i := range 12 {
		events, _ = binary.Append(events, binary.LittleEndian, []float64{float64(i), noise(i + seed), 9 * noise(i+seed+20), noise(i + seed + 40), noise(-i)})
	}
	return string(testkit.FCS("$PAR|5|$DATATYPE|D|$BYTEORD|1,2,3,4|$P1B|64|$P2B|64|$P3B|64|$P4B|64|$P5B|64|"+
		"$P1N|Time|$P2N|FSC-A|$P3N|FL1-A|$P3S|CD4|$P4N|FL1-H|$P4S|CD4|$P5N|FL2-A|$P5S|CD8|", events))
}

func TestFCSFilesAreSnapshotsOfMarkers(t *testing.T) {
	files := map[string]string{"A1_0h.fcs": tube(0), "B2_6h.fcs": string(packed([]byte(tube(99)), 1))}
	const two = " [0 6] [12 12]"
	checkAll(t, map[string]reading{
		"as they are": {files: files, want: "[FSC-A CD4 FL1-A CD4 FL1-H CD8]" + two, says: []string{`"Time" is the instrument's clock`}},
		"by channel":  {files, datasets.Options{Features: []string{"FL2-A", "cd4 fl1-a"}}, "[CD8 CD4 FL1-A]" + two, []string{}},
		"unlike markers": {
			map[string]string{"d0.fcs": tube(0), "d6.fcs": strings.Replace(tube(9), "CD8", "cd9", 1)},
			datasets.Options{Features: []string{"FL2-A"}}, "[CD8]" + two, []string{},
		},
		"by pattern":   {files, datasets.Options{Exclude: []string{"*-H", "FL2-A"}}, "[FSC-A CD4 FL1-A]" + two, []string{}},
		"a single one": {files: map[string]string{"a.fcs": tube(0)}, want: anything, says: []string{"a single snapshot"}},
		"by its clock": {map[string]string{"a.fcs": tube(0)}, datasets.Options{Time: "time", TimeBins: 2, Dims: 1}, "[FSC-A] [2.5 8.5] [6 6]", nil},
	})
}

func TestReadsRealCytometers(t *testing.T) {
	t.Chdir(testkit.FormatsFolder(t))
	mean := func(data *datasets.Data, name string) float64 {
		return stat.Mean(mat.Col(nil, slices.Index(data.Features, name), data.Snapshots[0].Points), nil)
	}
	plate := testkit.Must(open(t, datasets.Options{}, "plate-well.fcs"))(t)
	if plate.Len() != 10_000 || plate.Dim() != 15 || slices.Contains(plate.Features, "HDR-T") || math.Abs(mean(plate, "B1-A")-50.22) > 0.005 {
		t.Errorf("got %d events of %q", plate.Len(), plate.Features)
	}
	// Mixing the dyes again by the first column of the file's matrix gives what the detector saw.
	bd := testkit.Must(open(t, datasets.Options{}, "bd-lsr-ii.fcs"))(t)
	seen := mean(bd, "FITC-A") + 0.16*mean(bd, "AmCyan-A") + 0.04*mean(bd, "PE-TxRed YG-A")
	if bd.Len() != 14_945 || math.Abs(seen-332.09) > 0.005 || math.Abs(mean(bd, "FITC-A")-seen) < 1 {
		t.Errorf("got %d events of %q, and FITC-A saw %g", bd.Len(), bd.Features, seen)
	}
}

func TestArcsinhIsSavedAndUndone(t *testing.T) {
	t.Chdir(t.TempDir())
	paths := []string{write(t, "d0.fcs", tube(0)), write(t, "d1.fcs", tube(99))}
	raw := testkit.Must(open(t, datasets.Options{}, paths...))(t).Snapshots[1].Points
	table := testkit.Must(datasets.Open(t.Context(), paths, datasets.Options{}))(t)
	defer table.Close()
	if table.Preprocess(t.Context(), datasets.Preprocessing{Arcsinh: 2, Normalize: true}, nil) == nil ||
		table.Preprocess(t.Context(), datasets.Preprocessing{Arcsinh: 2}, nil) != nil {
		t.Fatal("arcsinh must work alone, and not after normalising")
	}
	data := testkit.Must(table.Data(t.Context()))(t)
	var saved datasets.Origin
	if err := json.Unmarshal(testkit.Must(json.Marshal(data.Origin))(t), &saved); err != nil {
		t.Fatal(err)
	}
	again, back := testkit.Must(open(t, datasets.Options{Like: &saved}, paths...))(t), make([]float64, 1)
	for i := range 12 {
		x, got := raw.At(i, 1)/2, data.Snapshots[1].Points.RawRowView(i)
		saved.Transform.Invert(back, got, []int{1})
		if math.Abs(got[1]-math.Log(x+math.Sqrt(x*x+1))) > 1e-12 || math.Abs(back[0]-2*x) > 1e-12 || again.Snapshots[1].Points.At(i, 1) != got[1] {
			t.Errorf("%g became %g, and came back as %g", 2*x, got[1], back[0])
		}
	}
}
