package datasets_test

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/testkit"
)

// experiment has three times under "drug" and "None", of which only the first is shared, and one under "10".
func experiment(column string) string {
	return rows("time,v,"+column, 70, func(i int) []any {
		k := i % 7
		return []any{[]int{0, 1, 3, 0, 2, 4, 2}[k], float64(k) + noise(i)/100, []string{"drug", "None", "10"}[k/3]}
	})
}

func TestEachConditionHasItsOwnSnapshots(t *testing.T) {
	data := testkit.Must(datasets.ReadCSV(strings.NewReader(experiment("group")), datasets.Options{Condition: "GROUP"}))(t)
	if !slices.Equal(data.Conditions(), []string{"None", "10", "drug"}) || !slices.Equal(data.Times(), []float64{0, 2, 4, 2, 0, 1, 3}) ||
		!slices.Equal(data.Intervals(), []int{0, 1, 4, 5}) || data.MeanGap() != 1.75 || len(data.Notes) > 0 {
		t.Fatalf("the conditions are %q, at the times %v, with the notes %q", data.Conditions(), data.Times(), data.Notes)
	}
	for k, want := range []float64{3, 4, 5, 6, 0, 1, 2} {
		if s := data.Snapshots[k]; s.Len() != 10 || mat.Min(s.Points.ColView(0)) < want-0.1 || mat.Max(s.Points.ColView(0)) > want+0.1 {
			t.Errorf("snapshot %d has the rows %v", k, s.Rows)
		}
	}
	// Time 2 is the second of None, but all that "10" has.
	if !slices.Equal(data.Alternate(), []float64{1}) || !slices.Equal(data.InnerTimes(), []float64{1}) {
		t.Errorf("the alternate times are %v, and the inner ones %v", data.Alternate(), data.InnerTimes())
	}
	if _, heldOut, err := data.Split([]float64{2}); err != nil || !slices.Equal(heldOut.Conditions(), []string{"None", "10"}) {
		t.Errorf("time 2 is not held out in both its conditions: %v", err)
	}

	var written bytes.Buffer
	if err := datasets.WriteCSV(&written, data); err != nil {
		t.Fatal(err)
	}
	again := testkit.Must(datasets.ReadCSV(&written, datasets.Options{Like: data.Origin, Condition: datasets.ConditionColumn}))(t)
	if !slices.Equal(again.Conditions(), data.Conditions()) || !mat.Equal(again.Snapshots[3].Points, data.Snapshots[3].Points) {
		t.Errorf("what was written reads back with the conditions %q", again.Conditions())
	}
}

func TestAHeldOutTimeOrConditionDoesNotReachThePreprocessing(t *testing.T) {
	for _, conditions := range [][]string{nil, {"drug"}} {
		table := testkit.Must(datasets.Open(t.Context(), []string{"-"}, datasets.Options{Condition: "g", Stdin: strings.NewReader(experiment("g"))}))(t)
		if err := table.PreprocessWithout(t.Context(), datasets.Preprocessing{Standardize: true}, []float64{2}, conditions); err != nil {
			t.Fatal(err)
		}
		kept, _, _ := testkit.Must(table.Data(t.Context()))(t).Split([]float64{2})
		kept, _, _ = kept.SplitConditions(conditions)
		sum := 0.0
		for _, s := range kept.Snapshots {
			sum += mat.Sum(s.Points)
		}
		if sum*sum > 1e-18 || kept.Len() != 50-30*len(conditions) {
			t.Errorf("without %q, the %d kept rows add up to %g after they were centred", conditions, kept.Len(), sum)
		}
	}
}

func TestPooledConditionsAreNoted(t *testing.T) {
	labelled := func(name string, value func(i int) any) string {
		return rows("time,v,"+name, 60, func(i int) []any { return []any{i % 3, noise(i), value(i)} })
	}
	for text, noted := range map[string]bool{
		labelled("Treatment", func(i int) any { return "ab"[i%2:][:1] }):            true,
		labelled("replicate", func(i int) any { return i % 2 }):                     false,
		labelled("kind", func(i int) any { return []string{"DMSO", "drug"}[i%2] }):  true,
		labelled("cell_type", func(i int) any { return "ab"[i%2:][:1] }):            false,
		labelled("batch", func(i int) any { return "abc"[i%3:][:1] }):               false, // one for each time
		labelled("treatment", func(int) any { return "control" }):                   false,
		labelled("mutation", func(i int) any { return []string{"none", "a"}[i%2] }): false,
	} {
		notes := strings.Join(testkit.Must(datasets.ReadCSV(strings.NewReader(text), datasets.Options{}))(t).Notes, "\n")
		if strings.Contains(notes, "Options.Condition") != noted {
			t.Errorf("%.40q has the notes %q", text, notes)
		}
	}
}

func TestBadConditionsAreNamed(t *testing.T) {
	good := experiment("g")
	gap := strings.Replace(good, "drug", "", 1)
	for want, c := range map[string]struct {
		text string
		opts datasets.Options
	}{
		`no column is named "h"`:         {good, datasets.Options{Condition: "h"}},
		"both the time and":              {good, datasets.Options{Condition: "time", Time: "time"}},
		"both a feature and":             {good, datasets.Options{Condition: "g", Features: []string{"v", "g"}}},
		"the condition is missing":       {gap, datasets.Options{Condition: "g"}},
		"so these rows need theirs":      {good, datasets.Options{Like: &datasets.Origin{Columns: []string{"x"}, Condition: "h"}}},
		"more than 200 different values": {rows("time,v,g", 300, func(i int) []any { return []any{i % 3, noise(i), i} }), datasets.Options{Condition: "g"}},
	} {
		if _, err := datasets.ReadCSV(strings.NewReader(c.text), c.opts); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("the error is %v, and not about %q", err, want)
		}
	}
	if data := testkit.Must(datasets.ReadCSV(strings.NewReader(gap), datasets.Options{Condition: "g", DropMissing: true}))(t); data.Len() != 69 {
		t.Errorf("%d rows are left of 70, of which one has no condition", data.Len())
	}

	point := mat.NewDense(1, 1, nil)
	for want, conditions := range map[string][]string{"not together": {"a", "b", "a"}, "others none": {"a", "", ""}} {
		data := &datasets.Data{}
		for k, name := range conditions {
			data.Snapshots = append(data.Snapshots, datasets.Snapshot{Time: float64(k), Points: point, Condition: name})
		}
		if err := data.Check(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("the conditions %q give the error %v", conditions, err)
		}
	}
}

func TestTwoSpellingsOfAConditionAreWarnedOf(t *testing.T) {
	for spelling, warned := range map[string]bool{"Drug": true, "drug.": true, "ｄｒｕｇ": true, "drug+": false} {
		text := strings.Replace(experiment("g"), "drug", spelling, 1)
		notes := testkit.Must(datasets.ReadCSV(strings.NewReader(text), datasets.Options{Condition: "g"}))(t).Notes
		if strings.Contains(strings.Join(notes, "\n"), "two conditions") != warned {
			t.Errorf("%q beside drug has the notes %q", spelling, notes)
		}
	}
}
