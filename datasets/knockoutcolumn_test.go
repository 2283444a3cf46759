package datasets_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/sbirr/sbirr/datasets"
)

// screen returns a table with three rows for each arm, which is written as "value:times" or "value:times:drug". Gata1 is low where
// the value begins with its name in any case.
func screen(arms ...string) string {
	text, row := "time,guide,drug,Gata1,Spi1,Tal1\n", 0.0
	for _, arm := range arms {
		parts := append(strings.Split(arm, ":"), "DMSO")
		for _, time := range parts[1] {
			for range 3 {
				row++
				gata1 := 2 + math.Sin(row)
				if strings.HasPrefix(strings.TrimPrefix(strings.ToLower(parts[0]), "sg"), "gata1") {
					gata1 /= 100
				}
				text += fmt.Sprintf("%c,\"%s\",%s,%.3f,%.3f,%.3f\n", time, parts[0], parts[2], gata1, 2+math.Sin(2*row), 2+math.Cos(3*row))
			}
		}
	}
	return text
}

func readScreen(t *testing.T, text string, opts datasets.Options, steps datasets.Preprocessing) *datasets.Data {
	t.Helper()
	if opts.Stdin = strings.NewReader(text); opts.Like == nil {
		opts.Knockout = "guide"
	}
	table, err := datasets.Open(context.Background(), []string{"-"}, opts)
	if err == nil {
		err = table.Preprocess(context.Background(), steps, nil)
	}
	if err != nil {
		t.Fatal(err)
	}
	data, err := table.Data(context.Background())
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func expectArms(t *testing.T, data *datasets.Data, want string, notes ...string) {
	t.Helper()
	var arms []string
	for _, series := range data.Series() {
		s := series.Snapshots[0]
		arms = append(arms, fmt.Sprint(s.Condition, s.Knockouts, s.Group))
	}
	if got := strings.Join(arms, " "); got != want {
		t.Errorf("the conditions are %s, want %s", got, want)
	}
	for _, note := range notes {
		if !strings.Contains(strings.Join(data.Notes, "\n"), note) {
			t.Errorf("no note says %q: %q", note, data.Notes)
		}
	}
}

func TestSpellingsOfAKnockoutAreOneCondition(t *testing.T) {
	text := screen("sgGata1_1:01", "gata1:01", "sgNT:01", "sgNT:01", ":01", "Gata1,Spi1:01", "Gtaa1:01", "Tp53:01")
	data := readScreen(t, text, datasets.Options{}, datasets.Preprocessing{})
	expectArms(t, data, "sgNT[] Gata1[Gata1] Gata1,Spi1[Gata1 Spi1] Gtaa1[] Tp53[]",
		`unperturbed: "", "sgNT", "Gtaa1", "Tp53"`, `"Gtaa1" (Gata1?)`, `"gata1" or "sgGata1_1" as Gata1`, `in the controls: Spi1 in "Gata1,Spi1"`)
	if s := data.Under("Gata1").Snapshots[1]; s.Len() != 6 || s.Points.At(5, 0) != 0 || s.Points.At(5, 1) == 0 {
		t.Errorf("the knock-out has the points %v", s.Points)
	}
	if got := readScreen(t, text, datasets.Options{DropMissing: true}, datasets.Preprocessing{}).Snapshots[0].Len(); got != 6 {
		t.Errorf("without the blanks, the control has %d rows", got)
	}
	expectArms(t, readScreen(t, screen("WT:1", "GATA1 KO:1", "Tal1:1"), datasets.Options{Like: data.Origin}, datasets.Preprocessing{}),
		"sgNT[] Gata1[Gata1] Tal1[Tal1]")
	for value, want := range map[string]string{"gata1": "Gata1", "Spi1+Gata1": "Gata1,Spi1", "WT": "sgNT", "Tp53": "Tp53"} {
		if got, err := data.ConditionsWhere("knockout", value); !slices.Equal(got, []string{want}) {
			t.Errorf("knockout=%s finds %q, %v", value, got, err)
		}
	}
}

func TestKnockoutsCombineWithConditionsAndFeatures(t *testing.T) {
	text := screen("WT:01", "Gata1:01", "WT:01:taxol", "Gata1:01:taxol")
	for _, columns := range []string{"drug", "guide,drug"} {
		data := readScreen(t, text, datasets.Options{Condition: columns}, datasets.Preprocessing{})
		const want = "DMSO/WT[]DMSO DMSO/Gata1[Gata1]DMSO taxol/WT[]taxol taxol/Gata1[Gata1]taxol"
		expectArms(t, data, want)
		expectArms(t, readScreen(t, text, datasets.Options{Like: data.Origin}, datasets.Preprocessing{}), want)
	}
	expectArms(t, readScreen(t, text, datasets.Options{Exclude: []string{"Gata1"}}, datasets.Preprocessing{}), "WT[] Gata1[]Gata1", "is no feature")
	expectArms(t, readScreen(t, text, datasets.Options{}, datasets.Preprocessing{PCA: 2}), "WT[] Gata1[]Gata1", "components and not genes")
	data, err := datasets.ReadCSV(strings.NewReader(text), datasets.Options{})
	if err != nil {
		t.Fatal(err)
	}
	expectArms(t, data, "[]", "give Options.Knockout guide")
}

func TestASharedStartHasTheGeneAtZeroInTheFilesUnits(t *testing.T) {
	data := readScreen(t, screen("WT:01", "Gata1:1", "Spi1:0"), datasets.Options{}, datasets.Preprocessing{Normalize: true, Standardize: true}).ShareStart()
	copied, value := data.Under("Gata1").Snapshots[0], []float64{1}
	data.Transform().Invert(value, copied.Points.RawRowView(0), []int{0})
	if !slices.Equal(copied.SharedFrom, []string{"WT"}) || math.Abs(value[0]) > 1e-12 || !(copied.Points.At(0, 0) < 0) {
		t.Errorf("the copy is from %q, and has Gata1 = %g", copied.SharedFrom, value[0])
	}
	if control := data.Snapshots[0].Points; control.At(0, 0) == copied.Points.At(0, 0) || control.At(0, 1) != copied.Points.At(0, 1) {
		t.Errorf("the control starts at %v, and the copy at %v", control, copied.Points)
	}
	if data.KnockedOut() != data || len(data.Under("Spi1").Snapshots) != 1 {
		t.Error("a knocked-out gene is not at zero, or the knock-out to predict is gone")
	}
}
