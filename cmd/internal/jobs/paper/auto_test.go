package paper

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/sbirr/sbirr/internal/testkit"
)

func TestGroupsAreFoundWithinOrBesideTheFolder(t *testing.T) {
	folder := testkit.PaperFolder(t)
	for want, sets := range map[int][]Dataset{
		6:  testkit.Must(Load(folder, nil))(t),
		18: testkit.Must(Load(filepath.Join(folder, ".."), nil))(t),
		9:  testkit.Must(Load(folder, []string{"systems", "semrau-5"}))(t),
	} {
		if len(sets) != want {
			t.Errorf("got %d data sets, and not %d", len(sets), want)
		}
	}
	cells := testkit.Must(Load(folder, []string{"semrau-5", "hesc-cells"}))(t)
	if got := slices.Concat(cells[0].folds, cells[1].folds); !slices.EqualFunc(got,
		[][]float64{{6, 24, 48, 72}, {12, 36, 60}, {0.5}, {1}, {1.5}}, slices.Equal) {
		t.Errorf("the folds are %v", got)
	}
	if _, err := Load(t.TempDir(), []string{"sir"}); err == nil || !strings.Contains(err.Error(), "put the folder systems") {
		t.Errorf("got %v", err)
	}
}

func TestTheOverviewHasTheRelativeErrors(t *testing.T) {
	b := Bench{
		Datasets: testkit.Must(Load(testkit.PaperFolder(t), []string{"sir", "hesc-cells"}))(t),
		Methods:  testkit.Must(Methods([]string{"straight"}))(t), Seeds: []uint64{0}, Figures: true, Folder: t.TempDir(),
	}
	for _, j := range b.Jobs() {
		if err := b.Save(t.Context(), j); err != nil {
			t.Fatal(err)
		}
		testkit.Must(b.Read(j))(t)
	}
	var text strings.Builder
	report := b.Report()
	if err := report.Page().WriteMarkdown(&text); err != nil || !strings.Contains(text.String(), "| sir | 2.") {
		t.Errorf("%v: %s", err, &text)
	}
	if cells := report.Results[2].Relative.Mean; cells < 0.95 || cells > 1.05 {
		t.Errorf("straight lines have %g of their own error", cells)
	}
}

// TestAutoMeetsItsTargets has fewer data sets unless -seeds is given.
func TestAutoMeetsItsTargets(t *testing.T) {
	testkit.Long(t)
	targets := map[string]float64{"lotka-volterra": 0.15, "gulf-small": 0.06, "embryoid-550 semrau-5 hesc-cells": 0.82}
	if *seeds > 0 {
		targets["repressilator"], targets["gulf-big"], targets["systems"], targets["hematopoiesis"] = 0.6, 0.06, 1.2, 1
	}
	method := testkit.Must(Methods([]string{auto}))(t)[0]
	for names, target := range targets {
		sets, mean := testkit.Must(Load(testkit.PaperFolder(t), strings.Fields(names)))(t), 0.0
		for _, d := range sets {
			own := 0.0
			for seed := range uint64(max(*seeds, 1)) {
				r := testkit.Must(Job{Dataset: &d, Method: method, Seed: seed}.Run(t.Context()))(t)
				if r.Failure != "" {
					t.Fatal(r.Failure)
				} else if r.Relative == nil {
					r.Relative = new(r.meanW2())
				}
				own += *r.Relative / float64(max(*seeds, 1))
			}
			mean += own / float64(len(sets))
			if d.Group == Cells && own > 1 {
				t.Errorf("on %s it has %.3g of the error of straight lines", d.Name, own)
			}
		}
		t.Logf("%s: %.3g", names, mean)
		if mean > target {
			t.Errorf("that misses the target of %g", target)
		}
	}
}
