package datasets_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/testkit"
)

// spill says that FITC's dye spills 0.4 into PE, and gets 0.1 back.
const spill = "SPILL|2,FITC-A,PE-A,1,0.4,0.1,1|"

// stain draws the amounts of two dyes. The mean of the second is 165.
type stain func(rng *rand.Rand) (a, b float64)

func brightAndDim(rng *rand.Rand) (a, b float64) {
	return 8000 * math.Exp(0.5*rng.NormFloat64()), 165 + 60*rng.NormFloat64()
}

func unstained(rng *rand.Rand) (a, b float64) {
	return 5 + 60*rng.NormFloat64(), 165 + 60*rng.NormFloat64()
}

// together gives no sign either way.
func together(rng *rand.Rand) (a, b float64) {
	size := 1 + 0.1*rng.NormFloat64()
	return 100 * size, 165*size + rng.NormFloat64()
}

func (s stain) tube(text string, share float64, channels ...string) string {
	if channels == nil {
		channels = []string{"FITC-A=CD4", "PE-A=CD8"}
	}
	rng := rand.New(rand.NewPCG(1, 2))
	return testkit.Tube(channels, text, 400, func(int) []float64 {
		a, b := s(rng)
		return []float64{a + share*0.1*b, b + share*0.4*a}
	})
}

func (s stain) raw(text string) string { return s.tube(text, 1) }

func (s stain) compensated(text string, channels ...string) string {
	return s.tube(text, 0, channels...)
}

// tubeStudy is a file for each day, and what must come of reading them.
type tubeStudy struct {
	days        []string
	mode        string
	compensated string   // the days to which a matrix is applied
	reason      string   // as saved
	says        []string // those of warnings begin with "!"; there must be no other warning about spillover
	wrong       bool     // the values need not be the true amounts
}

func (s tubeStudy) check(t *testing.T, like *datasets.Origin) *datasets.Origin {
	t.Helper()
	t.Chdir(t.TempDir())
	var paths []string
	for day, content := range s.days {
		paths = append(paths, write(t, fmt.Sprintf("d%d.fcs", day), content))
	}
	table := testkit.Must(datasets.Open(t.Context(), paths, datasets.Options{Compensate: s.mode, Like: like, DefaultTime: new(0.0)}))(t)
	defer table.Close()
	var said []string
	for i, note := range table.Notes {
		if table.IsWarning(i) {
			note = "!" + note
		}
		said = append(said, note)
	}
	for _, want := range s.says {
		warns, text := strings.HasPrefix(want, "!"), strings.TrimPrefix(want, "!")
		i := slices.IndexFunc(said, func(note string) bool { return strings.HasPrefix(note, "!") == warns && strings.Contains(note, text) })
		if i < 0 {
			t.Fatalf("%q is not in %q", want, said)
		}
		said = slices.Delete(said, i, i+1)
	}
	if slices.ContainsFunc(said, func(note string) bool { return note[0] == '!' && strings.Contains(note, "Options.Compensate") }) {
		t.Errorf("it also said %q", said)
	}
	c := table.Origin.Compensation
	if got := strings.NewReplacer("d", "", ".fcs", "").Replace(strings.Join(c.Compensated, "")); got != s.compensated || c.Reason != s.reason {
		t.Errorf("got %+v", c)
	}
	for _, snapshot := range testkit.Must(table.Data(t.Context()))(t).Snapshots {
		if mean := stat.Mean(mat.Col(nil, 1, snapshot.Points), nil); !s.wrong && math.Abs(mean-165) > 8 {
			t.Errorf("on day %g the mean is %g", snapshot.Time, mean)
		}
	}
	var saved datasets.Origin
	if err := json.Unmarshal(testkit.Must(json.Marshal(table.Origin))(t), &saved); err != nil {
		t.Fatal(err)
	}
	return &saved
}

func studies() map[string]tubeStudy {
	bright, blank, vague := stain(brightAndDim), stain(unstained), stain(together)
	raw, done := bright.raw(spill), bright.compensated(spill)
	arcsinh := stain(func(rng *rand.Rand) (a, b float64) {
		a, b = together(rng)
		return math.Asinh(a / 5), math.Asinh(b / 5)
	})
	const custom = "transformation|custom|"
	prefixed := vague.compensated(spill, "Comp-FITC-A=CD4", "FJComp-PE-A=CD8")
	return map[string]tubeStudy{
		"raw":                    {days: []string{raw, raw}, compensated: "01", reason: "raw", says: []string{"look raw"}},
		"keywords of raw files":  {days: []string{bright.raw(spill + "transformation|applied|APPLY COMPENSATION|TRUE|")}, compensated: "0", reason: "raw"},
		"a matrix a bit large":   {days: []string{bright.raw("SPILL|2,FITC-A,PE-A,1,0.46,0.1,1|")}, compensated: "0", reason: "raw", wrong: true},
		"compensated":            {days: []string{done, done}, reason: "compensated", says: []string{`the median of "CD8" from 1`}},
		"unstained, compensated": {days: []string{blank.compensated(spill), blank.compensated(spill), done}, reason: "compensated"},
		"unstained, raw":         {days: []string{blank.raw(spill), raw}, compensated: "01", reason: "raw"},
		"no sign":                {days: []string{vague.raw(spill)}, compensated: "0", reason: "undecided", says: []string{"!do not show"}},
		"no sign, no effect": {
			days: []string{blank.compensated("SPILL|2,FITC-A,PE-A,1,0.01,0,1|")}, compensated: "0", reason: "undecided", says: []string{"changes them little"},
		},
		"marked by name":    {days: []string{prefixed}, reason: "marked", says: []string{"Comp-FITC-A"}},
		"marked by keyword": {days: []string{vague.compensated(spill + custom)}, reason: "marked", says: []string{"custom"}},
		"transformed":       {days: []string{arcsinh.compensated(spill)}, reason: "transformed", says: []string{"so small"}, wrong: true},
		"one is transformed": {
			days: []string{arcsinh.compensated(spill + custom), raw}, compensated: "1", reason: "raw", says: []string{"!different scales", "!differ"}, wrong: true,
		},
		"one was compensated": {days: []string{raw, done, raw}, compensated: "02", reason: "raw", says: []string{"!d0.fcs, d2.fcs look raw, and d1.fcs compensated"}},
		"one might be raw":    {days: []string{done, done, raw}, reason: "compensated", says: []string{"!d2.fcs might be raw"}, wrong: true},
		"one is marked":       {days: []string{prefixed, raw}, compensated: "1", reason: "raw", says: []string{"!d1.fcs looks raw, and d0.fcs"}},

		"one lacks the matrix": {days: []string{vague.raw(""), raw}, compensated: "01", reason: "raw", says: []string{"!in d1.fcs, but none in d0.fcs"}},
		"one needs no matrix":  {days: []string{bright.compensated(""), vague.raw(spill), raw}, compensated: "12", reason: "raw", says: []string{"!none is needed"}},
		"one cannot borrow": {
			days: []string{bright.tube("", 1, "B1=CD4", "B2=CD8"), raw}, reason: "no matrix", says: []string{"!none is compensated"}, wrong: true,
		},
		"none has one": {days: []string{bright.compensated("")}, reason: "no matrix"},
		"no names":     {days: []string{bright.compensated("$COMP|2,1,0.4,0.1,1|")}, reason: "no matrix", says: []string{"!$COMP does not name its channels"}},

		"on":            {days: []string{vague.raw(spill)}, mode: "On", compensated: "0", reason: "asked", says: []string{"is on"}},
		"on, wrongly":   {days: []string{done}, mode: "on", compensated: "0", reason: "asked", says: []string{"!a second time"}, wrong: true},
		"on, with some": {days: []string{vague.compensated(""), raw}, mode: "on", compensated: "1", reason: "asked", says: []string{"!invents a trend"}},
		"on, with none": {days: []string{vague.compensated("")}, mode: "on", reason: "asked", says: []string{"!had no effect"}},
		"off":           {days: []string{vague.compensated(spill), vague.compensated("")}, mode: "off", reason: "asked", says: []string{"is off"}},
	}
}

func TestAStudyIsCompensatedOnceAndAlike(t *testing.T) {
	for name, s := range studies() {
		t.Run(name, func(t *testing.T) { s.check(t, nil) })
	}
}

func TestNewFilesAreCompensatedAsTheRunsWere(t *testing.T) {
	all, bright, vague := studies(), stain(brightAndDim), stain(together)
	for name, c := range map[string]struct {
		run string
		tubeStudy
	}{
		"raw":                  {"raw", tubeStudy{days: []string{vague.raw(spill)}, compensated: "0", reason: "raw", says: []string{"as in the run"}}},
		"compensated":          {"compensated", tubeStudy{days: []string{vague.compensated(spill)}, reason: "compensated", says: []string{"as in the run"}}},
		"off":                  {"off", tubeStudy{days: []string{vague.compensated(spill)}, reason: "asked", says: []string{"as in the run"}}},
		"without the matrix":   {"raw", tubeStudy{days: []string{vague.raw("")}, compensated: "0", reason: "raw", says: []string{"!borrows"}}},
		"plainly compensated":  {"raw", tubeStudy{days: []string{bright.compensated(spill)}, reason: "raw", says: []string{"!not applied again"}}},
		"raw after marked":     {"marked by name", tubeStudy{days: []string{bright.raw(spill)}, compensated: "0", reason: "raw"}},
		"the run had none":     {"none has one", tubeStudy{days: []string{vague.compensated(spill)}, reason: "no matrix", says: []string{"!had none"}}},
		"against the run":      {"raw", tubeStudy{days: []string{vague.compensated(spill)}, mode: "off", reason: "asked", says: []string{"!otherwise than"}}},
		"the same, mixed ones": {"one was compensated", all["one was compensated"]},
	} {
		t.Run(name, func(t *testing.T) { c.check(t, all[c.run].check(t, nil)) })
	}
	released := tubeStudy{days: []string{bright.compensated(spill)}, compensated: "0", reason: "asked", says: []string{"!a second time"}, wrong: true}
	released.check(t, &datasets.Origin{Columns: []string{"CD4", "CD8"}})
}

func TestALargeStudyGetsFewAndShortNotes(t *testing.T) {
	files := map[string]string{}
	for day := range 40 {
		files[fmt.Sprintf("d%d.fcs", day)] = stain(brightAndDim).raw([]string{spill + "$NEXTDATA|70|", "$COMP|2,1,0.4,0.1,1|"}[day%2])
	}
	data := reading{files: files, want: anything, says: []string{"and 17 more", "several data sets"}}.check(t)
	if said := strings.Join(data.Notes, "\n"); len(data.Notes) > 7 || len(said) > 1800 {
		t.Errorf("it said: %s", said)
	}
}

func TestCompensateIsChecked(t *testing.T) {
	table := one(rows("time", 30, func(i int) []any { return []any{i / 15} }))
	checkAll(t, map[string]reading{
		"no FCS file":  {table, datasets.Options{Compensate: "off"}, anything, []string{"Options.Compensate had no effect"}},
		"no such mode": {table, datasets.Options{Compensate: "yes"}, "", []string{"auto, on or off"}},
	})
}

func FuzzCytometry(f *testing.F) {
	all := studies()
	for i, name := range slices.Sorted(maps.Keys(all)) {
		short := func(content string) []byte {
			return []byte(strings.Replace(content[:min(len(content), 900)], "$TOT|400|", "$TOT|030|", 1))
		}
		f.Add(short(all[name].days[0]), short(all[name].days[len(all[name].days)-1]), uint8(i))
	}
	folder := f.TempDir()
	f.Fuzz(func(t *testing.T, first, second []byte, choice uint8) {
		paths := []string{folder + "/d0.fcs", folder + "/d1.fcs"}
		if os.WriteFile(paths[0], first, 0o600) != nil || os.WriteFile(paths[1], second, 0o600) != nil {
			t.Fatal("cannot write the files")
		}
		opts := datasets.Options{Compensate: []string{"", "on", "off", "legacy"}[choice%4], Features: [][]string{nil, {"PE-A"}, {"C*"}}[choice%3]}
		data, err := open(t, opts, paths...)
		if err != nil {
			return
		}
		if _, err := json.Marshal(data.Origin); err != nil {
			t.Error(err)
		}
		_, _ = open(t, datasets.Options{Like: data.Origin}, paths[1], paths[0])
	})
}
