package datasets_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/testkit"
)

// draw gives the value of row i.
type draw func(rng *rand.Rand, i int) int

// survey returns what is read of three years of rows with one column beside two lengths, which have a fraction if that is not empty.
func survey(t *testing.T, name string, rows int, fraction string, value draw) (isFeature bool, said string) {
	rng, text := rand.New(rand.NewPCG(uint64(rows), 9)), []byte("year,"+name+",height,width\n")
	for i := range rows {
		text = fmt.Appendf(text, "%d,%d,%.0f%s,%.0f\n", 2001+3*i/rows, value(rng, i), 300+40*rng.NormFloat64(), fraction, 200+30*rng.NormFloat64())
	}
	data := testkit.Must(datasets.ReadCSV(strings.NewReader(string(text)), datasets.Options{}))(t)
	return slices.Contains(data.Features, name), strings.Join(data.Notes, "\n")
}

func poisson(rng *rand.Rand, mean float64) int {
	return int(distuv.Poisson{Lambda: mean, Src: rng}.Rand())
}

func TestPlacesAreLabelsAndCountsInThemAreFeatures(t *testing.T) {
	for _, fraction := range []string{"", ".5"} {
		for name := range strings.FieldsSeq("plot Plot grid study_site StationNo grid_cell zone_code POND") {
			if isFeature, said := survey(t, name, 150, fraction, func(rng *rand.Rand, _ int) int { return 11 + rng.IntN(40) }); isFeature || !strings.Contains(said, "numbers groups") {
				t.Errorf("%s is no label: %s", name, said)
			}
		}
		for name := range strings.FieldsSeq("seeds_per_plot stems_plot cells_well") {
			if isFeature, said := survey(t, name, 300, fraction, func(rng *rand.Rand, _ int) int { return 11 + rng.IntN(40) }); !isFeature || said != "" {
				t.Errorf("%s, whose name says that it is a count: %s", name, said)
			}
		}
		for name := range strings.FieldsSeq("seeds_per_plot stem_plot cell_well eggsPerCage deer_mouse mouse zone") {
			for _, mean := range []float64{2, 20} {
				isFeature, said := survey(t, name, 300, fraction, func(rng *rand.Rand, _ int) int { return poisson(rng, mean) })
				if !isFeature || (said != "" && (name != "zone" || mean > 2)) {
					t.Errorf("%s, a count of about %g: %s", name, mean, said)
				}
			}
		}
	}
	for name, c := range map[string]struct {
		rows  int
		value draw
		want  string
	}{
		"zone":       {300, func(rng *rand.Rand, _ int) int { return 20 + rng.IntN(60) }, "under the name of a place"},
		"lake":       {300, func(rng *rand.Rand, _ int) int { return poisson(rng, 20) }, "under the name of a place"},
		"plot":       {30, func(rng *rand.Rand, _ int) int { return 200 + rng.IntN(90) }, "under the name of a place"},
		"site":       {60, func(_ *rand.Rand, i int) int { return 3 * (i % 20) }, "numbers groups"},
		"north_plot": {900, func(_ *rand.Rand, i int) int { return 20 + i/10%30*7%100 }, "numbers groups"},
	} {
		if _, said := survey(t, name, c.rows, "", c.value); !strings.Contains(said, c.want) {
			t.Errorf("%s: %q is not in: %s", name, c.want, said)
		}
	}
}

func TestCodesOfAnyNameAreToldFromMeasurementsByTheirValues(t *testing.T) {
	effort := make([]float64, 90)
	for k := range effort {
		effort[k] = math.Exp(noise(k) - float64(k*k)/2000)
	}
	for name, value := range map[string]draw{
		"sampled unevenly": func(rng *rand.Rand, _ int) int { return 300 + int(distuv.NewCategorical(effort, rng).Rand()) },
		"sampled evenly":   func(rng *rand.Rand, _ int) int { return 1 + rng.IntN(90) },
		"rows and columns": func(rng *rand.Rand, _ int) int { return 100*(1+rng.IntN(9)) + rng.IntN(9) },
		"place by place":   func(_ *rand.Rand, i int) int { return 200 + scattered(i/12, 80) },
	} {
		if isFeature, said := survey(t, "k", 9000, "", value); !isFeature || !strings.Contains(said, "codes for places or groups") {
			t.Errorf("%s: %s", name, said)
		}
	}
	length := func(rng *rand.Rand) float64 { return math.Exp(4 + 0.3*rng.NormFloat64()) }
	for name, value := range map[string]draw{
		"counts":        func(rng *rand.Rand, _ int) int { return poisson(rng, 30*rng.ExpFloat64()) },
		"many zeros":    func(rng *rand.Rand, i int) int { return i / 500 % 2 * poisson(rng, 25) },
		"three cohorts": func(rng *rand.Rand, _ int) int { return int(40 + 25*float64(rng.IntN(3)) + 3*rng.NormFloat64()) },
		"from inches":   func(rng *rand.Rand, _ int) int { return int(math.Round(2.54 * math.Round(length(rng)/2))) },
		"to inches":     func(rng *rand.Rand, _ int) int { return int(math.Round(math.Round(length(rng)) / 1.27)) },
		"often rounded": func(rng *rand.Rand, _ int) int {
			unit := []int{1, 2, 5, 10, 10}[rng.IntN(5)]
			return int(length(rng)) / unit * unit
		},
		"in tens": func(rng *rand.Rand, _ int) int {
			unit := []int{1, 2, 2, 2, 5}[rng.IntN(5)]
			return 10 * (int(length(rng)) / unit * unit)
		},
		"sorted": func(_ *rand.Rand, i int) int {
			return int(distuv.Normal{Mu: 90, Sigma: 15}.Quantile((float64(i%1500) + 0.5) / 1500))
		},
		"even, but large": func(rng *rand.Rand, _ int) int { return 40 + rng.IntN(80) },
	} {
		if _, said := survey(t, "k", 9000, "", value); strings.Contains(said, "codes") {
			t.Errorf("%s: %s", name, said)
		}
	}
}

func TestTheLettersOfAGenesSymbolAreNoWords(t *testing.T) {
	symbols := strings.Fields("PCSK1N N6AMT1 Pcsk1n n4bp1 RP11-206N10.2 rna_PCSK1N 1700001N01Rik TRIP6 Grid2 CAGE1 REP15 Run1")
	for _, name := range symbols {
		rng, text := rand.New(rand.NewPCG(1, 4)), "day,Sox2,"+name+",Myc\n"
		for i := range 600 {
			text += fmt.Sprintf("%d,%d,%d,%d\n", i/200, poisson(rng, 20), 5+rng.IntN(20), poisson(rng, 30))
		}
		reading{files: one(text), want: "[Sox2 " + name + " Myc] [0 1 2] [200 200 200]"}.check(t)
	}
	// Among many genes, even whole words are symbols.
	rng, text := rand.New(rand.NewPCG(1, 4)), "day,TANK,N,run,trip6,a,b,c,d,e,f\n"
	for i := range 600 {
		text += fmt.Sprint(i / 200)
		for j := range 10 {
			text += fmt.Sprint(",", poisson(rng, []float64{1, 40}[j/9]*rng.ExpFloat64()))
		}
		text += "\n"
	}
	reading{files: one(text), want: "[TANK N run trip6 a b c d e f] [0 1 2] [200 200 200]"}.check(t)
}
