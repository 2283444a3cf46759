package datasets_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/testkit"
)

// series has ten rows of each kind at each of the times 0 and 1. A kind is the cells under the header.
func series(header string, kinds ...string) string {
	return rows("time,"+header, 20*len(kinds), func(i int) []any { return []any{i / len(kinds) % 2, kinds[i%len(kinds)]} })
}

// atTimes has ten rows of each kind, which begins with its time.
func atTimes(header string, kinds ...string) string {
	return rows("time,"+header, 10*len(kinds), func(i int) []any { return []any{kinds[i%len(kinds)]} })
}

// design spells the features, and each condition with its inputs and group.
func design(data *datasets.Data) string {
	text := fmt.Sprint(data.Features)
	for _, series := range data.Series() {
		s := series.Snapshots[0]
		text += " " + s.Condition
		if s.Inputs != nil {
			text += strings.TrimPrefix(fmt.Sprint(s.Inputs), "map")
		}
		if s.Group != "" {
			text += "@" + s.Group
		}
	}
	return text
}

// designed is a table, and its design or a part of the error, and a part of the notes or "" if there must be none.
type designed struct {
	text       string
	opts       datasets.Options
	want, says string
}

func checkDesigns(t *testing.T, cases map[string]designed) {
	t.Helper()
	for name, c := range cases {
		data, err := datasets.ReadCSV(strings.NewReader(c.text), c.opts)
		if err != nil {
			if strings.HasPrefix(c.want, "[") || !strings.Contains(err.Error(), c.want) {
				t.Errorf("%s: the error is %v, want %s", name, err, c.want)
			}
			continue
		}
		if notes := strings.Join(data.Notes, "\n"); design(data) != c.want || !strings.Contains(notes, c.says) || (c.says == "" && notes != "") {
			t.Errorf("%s: got %s, want %s; the notes are %q, want %q", name, design(data), c.want, notes, c.says)
		}
	}
}

func by(condition string) datasets.Options { return datasets.Options{Condition: condition} }

func TestDosesAreKnownInputs(t *testing.T) {
	checkDesigns(t, map[string]designed{
		"in order":          {series("dose", "10", "2", "0.50"), by("dose"), "[x y] 0.50[dose:0.5] 2[dose:2] 10[dose:10]", ""},
		"one to three":      {series("dose", "1", "2", "3"), by("dose"), "[x y] 1[dose:1] 2[dose:2] 3[dose:3]", ""},
		"spellings":         {series("dose", "2.0", "2", "2e0", "-0", "0"), by("dose"), "[x y] 0[dose:0] 2[dose:2]", ""},
		"a control":         {series("dose", "1", "DMSO", "5"), by("dose"), "[x y] DMSO[dose:0] 1[dose:1] 5[dose:5]", `"DMSO" is taken to be 0`},
		"units":             {series("c", "10 nM", "10nM", "0.3 µM", "0"), by("c"), "[x y] 0[c:0] 10nM[c:10] 0.3 µM[c:300]", "converted to nM"},
		"two kinds of unit": {series("dose", "10 nM", "1 mg"), by("dose"), "[x y] 1 mg 10 nM", "only names"},
		"a drug":            {series("drug", "control", "5FU"), by("drug"), "[x y] control 5FU", ""},
		"a wild type":       {series("k", "WT", "5"), by("k"), "[x y] WT 5", ""},
		"a word":            {series("dose", "1", "2", "high"), by("dose"), "[x y] 1 2 high", `"high"`},
		"thousands":         {series("dose", "1", `"1,000"`), by("dose"), "[x y] 1 1,000", "Options.Decimal"},
		"in doubt":          {series("light", "0", "1"), by("light"), "[x y] 0[light:0] 1[light:1]", "Options.Labels light"},
		"only names":        {series("light", "0", "1"), datasets.Options{Condition: "light", Labels: []string{"light"}}, "[x y] 0 1", ""},
		"codes":             {series("group", "1", "2", "3"), by("group"), "[x y] 1 2 3", "only name the conditions"},
		"no codes":          {series("group", "0", "10", "30"), by("group"), "[x y] 0[group:0] 10[group:10] 30[group:30]", "known input"},
		"replicates":        {series("replicate", "1", "2", "7"), by("replicate"), "[x y] 1 2 7", "Options.Batch"},
	})
}

func TestAColumnThatIsConstantWithinConditionsIsAnInput(t *testing.T) {
	named := series("g,u", "lo,0.5", "hi,4")
	checkDesigns(t, map[string]designed{
		"beside names": {named, by("g"), "[x y] hi[u:4] lo[u:0.5]", `"u" has one number in each condition`},
		"the first":    {named, datasets.Options{Condition: "g", Dims: 1}, "[x] hi[u:4] lo[u:0.5]", "known input"},
		"a feature":    {named, datasets.Options{Condition: "g", Features: []string{"u", "x"}}, "[u x] hi lo", ""},
		"a label":      {named, datasets.Options{Condition: "g", Labels: []string{"u"}}, "[x y] hi lo", ""},
		"excluded":     {named, datasets.Options{Condition: "g", Exclude: []string{"u"}}, "[x y] hi lo", ""},
		"a weight":     {named, datasets.Options{Condition: "g", Weight: "u"}, "[x y] hi lo", ""},
		"all there is": {named, datasets.Options{Condition: "g", Exclude: []string{"x", "y"}}, "[u] hi lo", ""},
		"one row each": {"time,g,u,x\n0,a,1.5,2\n0,b,2.5,3\n1,c,3.5,5\n", by("g"), "[u x] a b c", ""},
		"plates":       {series("g,well", "lo,3", "hi,8"), by("g"), "[x y] hi lo", "only numbers the conditions"},
		"a control's":  {series("g,u", "control,", "lo,1", "hi,4"), by("g"), "[x y] control[u:0] hi[u:4] lo[u:1]", "taken to be 0"},
		"a gap":        {series("g,u", "mid,NA", "lo,1", "hi,4"), by("g"), "[x y] hi lo mid", "only a label"},
		"repeated":     {series("condition,u", "0.5,0.5", "4,4"), by("u"), "[x y] 0.5[u:0.5] 4[u:4]", "label"},
		"two drugs": {
			series("g,drug,dose", "a1,a,1", "a2,a,2", "b1,b,1"), by("g"), "[x y] a1[dose:1] a2[dose:2] b1[dose:1]", "Options.Condition drug,dose",
		},
		"pooled drugs": {series("drug,dose", "a,1", "a,2", "b,1"), by("dose"), "[x y] 1[dose:1] 2[dose:2]", "Options.Condition dose,drug"},
	})
	table := "id,time,g,u\n"
	matrix := "id,x,y\n"
	for i := range 40 {
		table += fmt.Sprintf("c%d,%d,%s\n", i, i/20, []string{"lo,0.5", "hi,4"}[i%2])
		matrix += fmt.Sprintf("c%d,%g,%g\n", i, noise(i), noise(i+99))
	}
	data := reading{map[string]string{"data.csv": matrix, "times.csv": table}, by("g"), anything, []string{"known input"}}.check(t)
	if design(data) != "[x y] hi[u:4] lo[u:0.5]" {
		t.Errorf("with a table of times, the design is %s", design(data))
	}
}

func TestSeveralColumnsMakeACondition(t *testing.T) {
	both := by("drug,dose")
	checkDesigns(t, map[string]designed{
		"drugs": {series("drug,dose", "b,1", "a,10", "a,2.0", "a,2", "DMSO,0"), both, "[x y] DMSO/0[dose:0] a/2[dose:2]@a a/10[dose:10]@a b/1[dose:1]@b", ""},
		"a dosed control": {series("drug,dose", "control,0", "control,1", "ko,0"), both,
			"[x y] control/0[dose:0]@control control/1[dose:1]@control ko/0[dose:0]@ko", ""},
		"no dose":    {series("drug,dose", "DMSO,NA", "a,1"), both, "[x y] DMSO/0[dose:0] a/1[dose:1]@a", "taken to be 0"},
		"no drug":    {series("drug,dose", ",0", "a,1"), both, "[x y] none/0[dose:0] a/1[dose:1]@a", "taken to be none"},
		"a gap":      {series("drug,dose", "a,", "a,1"), both, `column "dose": the condition is missing`, ""},
		"a grid":     {series("dose,conc", "1,0", "0,3"), by("dose,conc"), "[x y] 0/3[conc:3 dose:0] 1/0[conc:0 dose:1]", ""},
		"commas":     {series("drug,dose", `"2,4-D",1`, "a,1"), both, "[x y] 2;4-D/1[dose:1]@2,4-D a/1[dose:1]@a", ""},
		"a slip":     {series("drug,dose", "a,1", "A.,2"), both, "[x y] A./2[dose:2]@A. a/1[dose:1]@a", "two conditions"},
		"one column": {series(`"drug,dose"`, "a", "b"), both, "[x y] a b", ""},
		"one name":   {series("a,b", "p/q,r", "p,q/r"), by("a,b"), "would both be named", ""},
		"twice":      {series("a", "p", "q"), by("a,A"), "twice", ""},
		"a batch":    {series("drug,dose", "a,1", "b,2"), datasets.Options{Condition: "drug,dose", Batch: "drug"}, "both the condition and the batch", ""},
		"a start":    {atTimes("drug,dose", "0,,", "1,a,1", "1,a,2"), both, "[x y] (start)[dose:0] a/1[dose:1]@a a/2[dose:2]@a", "before it was split"},
	})
}

func TestNewFilesGetTheInputsOfTheFittedData(t *testing.T) {
	like := func(text, condition string) datasets.Options {
		saved, origin := testkit.Must(json.Marshal(testkit.Must(datasets.ReadCSV(strings.NewReader(text), by(condition)))(t).Origin))(t), &datasets.Origin{}
		if err := json.Unmarshal(saved, origin); err != nil {
			t.Fatal(err)
		}
		return datasets.Options{Like: origin}
	}
	doses, named := like(series("dose", "2", "10 nM"), "dose"), like(series("g,u", "lo,0.5", "hi,4"), "g")
	older := datasets.Options{Like: &datasets.Origin{Columns: []string{"x", "y"}, Condition: "dose"}}
	checkDesigns(t, map[string]designed{
		"spellings":      {series("dose", "2.0", "0.01 uM", "3"), doses, "[x y] 2[dose:2] 3[dose:3] 10 nM[dose:10]", "converted"},
		"one dose":       {series("dose", "2e0"), doses, "[x y] 2[dose:2]", ""},
		"a word":         {series("dose", "high"), doses, "give a number in nM", ""},
		"renamed":        {series("c", "2.0"), datasets.Options{Like: doses.Like, Condition: "c"}, "[x y] 2[dose:2]", ""},
		"by name":        {series("g", "lo"), named, "[x y] lo[u:0.5]", ""},
		"a new one":      {series("g,u", "mid,1"), named, "[x y] mid[u:1]", ""},
		"unknown":        {series("g", "mid"), named, "needs a value", ""},
		"changed":        {series("g,u", "lo,1"), named, "had 0.5 in the fitted data", ""},
		"two values":     {series("g,u", "mid,1", "mid,2"), named, "within the condition", ""},
		"an older run":   {series("dose,u", "2,1", "2.0,3"), older, "[x y] 2 2.0", "two conditions"},
		"an older start": {atTimes("dose", "0,", "1,2"), older, "the condition is missing", ""},
	})
}

func TestInputsAreWrittenAndReadBack(t *testing.T) {
	for _, write := range []func(io.Writer, *datasets.Data) error{datasets.WriteCSV, datasets.WriteParquet} {
		data := testkit.Must(datasets.ReadCSV(strings.NewReader(series("drug,dose", "b,0.1", "a,10", "none,0")), by("drug,dose")))(t)
		var file bytes.Buffer
		if err := write(&file, data); err != nil {
			t.Fatal(err)
		}
		checkDesigns(t, map[string]designed{
			"alike": {file.String(), datasets.Options{Like: data.Origin, Condition: datasets.ConditionColumn}, design(data), ""},
			"anew":  {file.String(), by("group,dose"), design(data), ""},
		})
	}
}
