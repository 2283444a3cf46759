package datasets_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
)

func geneSets(t *testing.T, text string) string {
	path := filepath.Join(t.TempDir(), "sets.gmt")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

const twoSets = "Cell.cycle\t\tg0\tG1\tabsent\nHALLMARK_APOPTOSIS\t\tG2\n"

// In every gene but the first three, a cell has one and the same value, so its scores do not depend on the choice of controls.
func TestGeneSetsGiveTheRatesOfMoscot(t *testing.T) {
	cells := markedCells(30, 60).with(func(i, j int, _ float64) float64 {
		return 0.5 + float64(i%3) + []float64{float64(i%5) / 4, 0, float64(i%2) / 10, 0}[min(j, 3)]
	})
	cells.embedding = embedded(30, 1).embedding
	for days, opts := range map[float64]datasets.Options{
		1: {}, 7: {TimeUnit: "weeks", Embedding: "pca"}, 1.0 / 24: {TimeUnit: "h", Features: []string{"G0", "G5"}},
	} {
		opts.Growth = geneSets(t, twoSets)
		data := cells.read(t, opts, datasets.Preprocessing{})
		requireNote(t, data, `births from "Cell.cycle", with 2 of its 3 genes found`)
		requireNote(t, data, map[bool]string{true: "taken for days", false: "converted from days"}[days == 1])
		for k, i := range data.Snapshots[1].Rows {
			birth, death := 1.4/(1+math.Exp(-8*(float64(i%5)/8-0.25))), 1.4/(1+math.Exp(-20*(float64(i%2)/10-0.1)))
			if got := data.Snapshots[1].Growth[k]; math.Abs(got-(birth-death)*days) > 1e-6 {
				t.Errorf("in %q, cell %d grows at %g, want %g", opts.TimeUnit, i, got, (birth-death)*days)
			}
		}
	}
}

func TestScoresAllowForDepthAndLevelAndSeeNoHeldOutCells(t *testing.T) {
	// The set is the 20 most highly expressed of the genes that are no markers, and says nothing.
	set := "proliferation\t"
	for j := 46; j < 940; j += 47 {
		set += fmt.Sprint("\tG", j)
	}
	cells, opts := markedCells(150, 940), datasets.Options{Growth: geneSets(t, set), TimeUnit: "days"}
	data := cells.read(t, opts, datasets.Preprocessing{}, 1)
	requireNote(t, data, "no deaths")
	rates := data.Snapshots[0].Growth
	if middle := slices.Sorted(slices.Values(rates))[25]; math.Abs(middle-0.467) > 0.08 { // the rate at a score of zero
		t.Errorf("the median rate is %g", middle)
	}
	changed := cells.with(func(i, j int, v float64) float64 { return v + float64(i/50%2*(j%9)) })
	if !slices.Equal(rates, changed.read(t, opts, datasets.Preprocessing{}, 1).Snapshots[0].Growth) {
		t.Error("the held-out cells have changed the rates of others")
	}
}

func TestWhichGeneSetsAreTaken(t *testing.T) {
	cells := markedCells(12, 30)
	path, sets := cells.write(t), func(names string) (text string) {
		for i, name := range strings.Fields(names) {
			text += fmt.Sprintf("%s\tna\tG%d\n", name, i)
		}
		return text
	}
	for _, c := range []struct{ file, names, want string }{
		{sets("HALLMARK_HYPOXIA HALLMARK_G2M_CHECKPOINT HALLMARK_APOPTOSIS HALLMARK_E2F_TARGETS"), "",
			"{HALLMARK_G2M_CHECKPOINT+HALLMARK_E2F_TARGETS [G1 G3]} {HALLMARK_APOPTOSIS [G2]}"},
		{sets("death CellCycle Proliferation"), "", "{Proliferation [G2]} {death [G0]}"},
		{sets("a b c"), ":C+a,b", "{c+a [G0 G2]} {b [G1]}"},
		{sets("a b"), ":,b", "{ []} {b [G1]}"},
		{sets("a b"), "", "no set is named as one of proliferation"},
		{sets("a b"), ":a,z", `no one set is named "z"`},
		{sets("a b"), ":a,a", "cannot be of both"},
		{sets("T_CELL_PROLIFERATION B_CELL_PROLIFERATION"), "", "may be meant"},
		{"apoptosis\t\tCasp3\n", "", `none of the 1 genes of "apoptosis"`},
		{"apoptosis Casp3\n", "", "line 1"},
	} {
		data, err := datasets.Load(path, datasets.Options{Growth: geneSets(t, c.file) + c.names})
		got := fmt.Sprint(err)
		if err == nil {
			got = fmt.Sprint(*data.Origin.GrowthSets)
		}
		if !strings.Contains(got, c.want) {
			t.Errorf("%q%s: got %s, want %s", c.file, c.names, got, c.want)
		}
	}
	cells.obs["time"] = each(12, func(i int) any { return i / 4 * 60 })
	onlyEmbedding := atlas{obs: cells.obs, embedding: mat.NewDense(12, 1, mat.Col(nil, 20, cells.x))}
	for want, c := range map[string]struct {
		atlas
		opts datasets.Options
	}{"too far apart to assume days": {atlas: cells}, "no genes beside": {onlyEmbedding, datasets.Options{Embedding: "pca", TimeUnit: "h"}}} {
		c.opts.Growth = geneSets(t, twoSets)
		if _, err := datasets.Load(c.write(t), c.opts); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
