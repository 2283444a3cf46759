package datasets_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/testkit"
)

// panels returns a file for each day. Its channels have commas between them, and may be followed by keywords after a semicolon.
func panels(days ...string) map[string]string {
	files := map[string]string{}
	for day, panel := range days {
		channels, text, _ := strings.Cut(panel, ";")
		files[fmt.Sprintf("d%d.fcs", day)] = testkit.Tube(strings.Split(channels, ","), text, 12, func(i int) (event []float64) {
			for j := range 9 {
				event = append(event, 100+30*noise(i+12*j+200*day))
			}
			return event
		})
	}
	return files
}

const twoDays = " [0 1] [12 12]"

func TestMarkersAreMatchedAcrossFiles(t *testing.T) {
	const both, byDetector = "FITC-A=CD4,PE-A=CD8", "matched by their detectors"
	other := panels(both, "FITC-A=CD4,PE-A=CD19")
	checkAll(t, map[string]reading{
		"missing in the first": {files: panels("FITC-A,PE-A", both), want: "[CD4 CD8]" + twoDays, says: []string{byDetector, "d0.fcs"}},
		"missing in each":      {files: panels("FITC-A=CD4,PE-A=PE-A", "PE-A=CD8,FITC-A"), want: "[CD4 CD8]" + twoDays, says: []string{byDetector}},
		"spelled otherwise":    {files: panels(both, "FITC-A=CD4 FITC,PE-A=cd-8"), want: "[CD4 CD8]" + twoDays, says: []string{byDetector, "d1.fcs"}},
		"with an isotope":      {files: panels("Nd142Di=CD4", "Nd142Di=142Nd_CD4"), want: "[CD4]" + twoDays, says: []string{byDetector}},
		"with a prefix":        {files: panels("FITC-A,PE-A", "Comp-FITC-A,Comp-PE-A"), want: "[FITC-A PE-A]" + twoDays, says: []string{byDetector}},
		"area and height":      {files: panels("F-A,F-H", "F-A=CD4,F-H=CD4"), want: "[CD4 F-A CD4 F-H]" + twoDays, says: []string{byDetector}},
		"on other detectors":   {files: panels(both, "FITC-A=CD8,APC-A=CD4"), want: "[CD4 CD8]" + twoDays, says: []string{}},
		"moved to a spare one": {panels("FITC-A=CD4,PE-A", "FITC-A,PE-A=CD4"), datasets.Options{Features: []string{"CD4"}}, "[CD4]" + twoDays, []string{}},
		"another panel":        {files: other, says: []string{`"PE-A" has the marker "CD8" in d0.fcs but "CD19" in d1.fcs`, "Options.Exclude"}},
		"a longer name":        {files: panels("PE-A=CD45", "PE-A=CD45 RA"), says: []string{"the panels differ"}},
		"left out":             {other, datasets.Options{Exclude: []string{"pe-a"}}, "[CD4]" + twoDays, []string{}},
		"joined on request":    {other, datasets.Options{Features: []string{"pe-a"}}, "[CD8]" + twoDays, []string{"check that they are the same"}},
	})
}

func TestNewFilesAreMatchedToTheRunsMarkers(t *testing.T) {
	for _, c := range []struct{ run, file, want, says string }{
		{"FITC-A=CD4,PE-A=CD8", "PE-A,FITC-A", "[CD4 CD8]", "by its detector"},
		{"FITC-A,PE-A", "FITC-A=CD4,PE-A=CD8", "[FITC-A PE-A]", "by its detector"},
		{"FITC-A=CD4,PE-A=CD8", "FITC-A=CD4,PE-A=CD19", "[CD4 CD8]", "check that the panel is the same"},
	} {
		run := reading{files: panels(c.run, c.run), want: anything, says: []string{}}.check(t)
		reading{panels(c.file, c.file), datasets.Options{Like: run.Origin}, c.want + twoDays, []string{c.says}}.check(t)
	}
}

func TestOptionsTakeEitherNameOfAChannel(t *testing.T) {
	const panel = "FSC-A=Forward Scatter,SSC-A=Side Scatter,Comp-FITC-A=CD4,Comp-FITC-H=CD4,PE-A=CD8"
	files := panels(panel, panel)
	checkAll(t, map[string]reading{
		"channels by pattern": {files, datasets.Options{Exclude: []string{"FSC*", "ssc*", "*-H"}}, "[CD4 Comp-FITC-A CD8]" + twoDays, []string{}},
		"markers":             {files, datasets.Options{Exclude: []string{"*scatter", "CD4"}}, "[CD8]" + twoDays, []string{}},
		"features":            {files, datasets.Options{Features: []string{"fitc-a", "*SC-A"}}, "[CD4 Comp-FITC-A Forward Scatter Side Scatter]" + twoDays, []string{}},
		"a weight":            {files, datasets.Options{Weight: "fsc-a", Dims: 1}, "[Side Scatter]" + twoDays, []string{}},
		"no match":            {files, datasets.Options{Exclude: []string{"APC*"}}, "", []string{`"APC*"`}},
	})
}

func TestRecordsOfTheAcquisitionAreNoFeatures(t *testing.T) {
	twice := func(panel string) map[string]string { return panels(panel, panel) }
	mass := twice("Time,Event_length,Nd142Di=CD4,Center,Offset,Width,Residual,beadDist")
	checkAll(t, map[string]reading{
		"a mass cytometer": {files: mass, want: "[CD4]" + twoDays, says: []string{`"Center", "Offset", "Width", "Residual", "beadDist"`}},
		"by its model":     {files: twice("CD4,Width;$CYT|Helios|"), want: "[CD4]" + twoDays, says: []string{`"Width"`}},
		"listed":           {mass, datasets.Options{Features: []string{"CD4", "width"}}, "[CD4 Width]" + twoDays, []string{}},
		"in a run":         {mass, datasets.Options{Like: &datasets.Origin{Columns: []string{"CD4", "Center"}}}, "[CD4 Center]" + twoDays, []string{}},
		"a flow cytometer": {files: twice("FL1-A=TIM-3,Width,Event #"), want: "[TIM-3 Width]" + twoDays, says: []string{`"Event #"`}},
		"clocks":           {files: twice("P1=Time,P2=Time (51.20 sec.),Time_Stamp,FL1=Timer"), want: "[Timer]" + twoDays, says: []string{"clock"}},
	})
}

func TestValuesThatWereTransformedAreKnown(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, c := range []struct {
		text   string
		scales [2]float64
		want   bool
	}{{"", [2]float64{4, 4}, true}, {"", [2]float64{4, 4000}, false}, {"transformation|custom|", [2]float64{4000, 4000}, true}} {
		var paths []string
		for day, scale := range c.scales {
			paths = append(paths, write(t, fmt.Sprintf("d%d.fcs", day), testkit.Tube([]string{"FSC-A=Size", "PE-A=CD8"}, c.text, 12, func(i int) []float64 {
				return []float64{50_000 + 900*noise(i), scale * math.Abs(math.Sin(float64(i)))}
			})))
		}
		table := testkit.Must(datasets.Open(t.Context(), paths, datasets.Options{}))(t)
		if table.Close(); table.TransformedBefore() != c.want {
			t.Errorf("%+v is taken wrongly", c)
		}
	}
}
