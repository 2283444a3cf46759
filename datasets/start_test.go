package datasets_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/testkit"
)

// starts spells each condition's first snapshot: its time, its size, and whose rows it has.
func starts(data *datasets.Data) string {
	var words []string
	for _, series := range data.Series() {
		s := series.Snapshots[0]
		words = append(words, strings.TrimSuffix(fmt.Sprintf("%s:%g:%d<%s", s.Condition, s.Time, s.Len(), strings.Join(s.SharedFrom, "+")), "<"))
	}
	return strings.Join(words, " ")
}

func read(t *testing.T, text string, opts datasets.Options) *datasets.Data {
	t.Helper()
	return testkit.Must(datasets.ReadCSV(strings.NewReader(text), opts))(t)
}

func TestConditionsOfOneCultureShareItsFirstSnapshot(t *testing.T) {
	for _, c := range []struct{ header, kinds, want string }{
		{"dose", "0,1 1,1 0,2 1,2 1,5", "1:0:10 2:0:10 5:0:20<1+2"},
		{"dose", "0,0 1,1 1,5", "1:0:10<0 5:0:10<0"},
		{"dose", "0,0 0,9 1,1", "1:0:20<0+9 9:0:10"},
		{"dose", "0,NA 1,1 1,5", "1:0:10<(start) 5:0:10<(start)"},
		{"g", "0,control 1,control 1,a", "control:0:10 a:0:10<control"},
		{"g", "0,day0 1,a 2,b", "a:0:10<day0 b:0:10<day0"},
		{"g", "0,WT 1,WT 1,ko 2,ko", "WT:0:10 ko:1:10"},
		{"g", "0,control 1,control 0,a 1,a 1,b", "control:0:10 a:0:10 b:1:10"},
		{"drug,dose", "0,a,1 1,a,1 1,a,2 0,b,1 1,b,1 1,c,1", "a/1:0:10 a/2:0:10<a/1 b/1:0:10 c/1:0:20<a/1+b/1"},
		{"line,drug", "0,p, 0,q, 1,p,a 1,q,a", "p/a:0:10<p/(start) q/a:0:10<q/(start)"},
	} {
		data := read(t, atTimes(c.header, strings.Fields(c.kinds)...), by(c.header))
		shared := data.ShareStart()
		if got := starts(shared); got != c.want || shared.Check() != nil {
			t.Errorf("%s: got %s, want %s; %v", c.kinds, got, c.want, shared.Check())
		}
		if isShared := strings.Contains(c.want, "<"); (shared != data) != isShared || (len(shared.Notes) > len(data.Notes)) != isShared {
			t.Errorf("%s: the notes are %q", c.kinds, shared.Notes)
		}
		if shared.Observations() != data.Len() || starts(shared.ShareStart()) != c.want {
			t.Errorf("%s: %d rows count as %d, and sharing again gives %s", c.kinds, data.Len(), shared.Observations(), starts(shared.ShareStart()))
		}
	}
}

func TestACopyHasTheRowsOfItsLendersAndTheLabelsOfItsCondition(t *testing.T) {
	text := atTimes("dose,w,kind", "0,1,1,p", "1,1,1,p", "0,2,100,q", "1,2,1,q", "1,5,1,p")
	data := read(t, text, datasets.Options{Condition: "dose", Weight: "w"})
	s, a, b := data.ShareStart().Under("5").Snapshots[0], data.Snapshots[0], data.Snapshots[2]
	if !slices.Equal(s.Rows, slices.Concat(a.Rows, b.Rows)) || !mat.Equal(s.Points.Slice(10, 20, 0, 2), b.Points) || s.Inputs["dose"] != 5 ||
		s.Labels["dose"][19] != "5" || s.Labels["kind"][19] != "q" || b.Labels["dose"][0] != "2" || math.Abs(s.Weights[0]-s.Weights[19]) > 1e-12 {
		t.Errorf("the copy is %+v", s)
	}
}

func TestAFileStartsAsTheFittedDataDid(t *testing.T) {
	text := atTimes("g", "0,", "1,a", "1,b")
	fitted := read(t, text, by("g")).ShareStart()
	again := read(t, text, datasets.Options{Like: fitted.Origin}).StartLike(fitted)
	if starts(again) != starts(fitted) || again.Check() != nil {
		t.Errorf("the file starts with %s, and the fitted data with %s", starts(again), starts(fitted))
	}
}

func TestConditionsAreFoundByTheirValues(t *testing.T) {
	data := read(t, series("drug,dose", "DMSO,0", "a,1 nM", "a,1 uM", "b,1 nM"), by("drug,dose"))
	for query, want := range map[string]string{
		"dose=1.0": "[a/1 b/1]", "Dose=1uM": "[a/1000]", "dose=control": "[DMSO/0]", "drug=A": "[a/1 a/1000]", "condition=b/1": "[b/1]",
		"dose=3": "one of 0, 1, 1000", "drug=c": `one of "DMSO", "a", "b"`, "x=1": `one of "condition", "dose", "drug"`, "dose=": "one of 0",
	} {
		column, value, _ := strings.Cut(query, "=")
		names, err := data.ConditionsWhere(column, value)
		if fmt.Sprint(names) != want && !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s gives %q and %v, want %s", query, names, err, want)
		}
	}
}

func TestADoseThatIsFittedAsAFeatureIsWarnedOf(t *testing.T) {
	beside := func(name string, value func(i int) any) string {
		return rows("time,"+name, 120, func(i int) []any { return []any{i / 40, value(i)} })
	}
	doses := []float64{0.1, 1, 10, 100}
	for text, want := range map[string]string{
		beside("dex_nM", func(i int) any { return doses[scattered(i, 4)] }):       "Options.Condition dex_nM",
		beside("u", func(i int) any { return doses[i%4] }):                        "Options.Condition u",
		beside("heat", func(i int) any { return []int{30, 37}[min(1, i%40/9)] }):  "Options.Condition heat",
		beside("glucose_mM", func(i int) any { return 5 + noise(i) }):             "",
		beside("size", func(i int) any { return 0.5 * float64(scattered(i, 6)) }): "",
	} {
		notes := strings.Join(read(t, text, datasets.Options{}).Notes, "\n")
		if !strings.Contains(notes, want) || (want == "" && notes != "") || strings.Contains(notes, "Options.Weight") {
			t.Errorf("%.30q has the notes %q", text, notes)
		}
	}
}
