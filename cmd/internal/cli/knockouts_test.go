package cli

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
)

// withScreen writes screen.csv, in which Gata1 raises Spi1 under two doses that raise Tal1. Only the wild type has a first snapshot.
func withScreen(t *testing.T) {
	t.Chdir(t.TempDir())
	rng, text := rand.New(rand.NewPCG(1, 2)), "time,guide,dose,Gata1,Spi1,Tal1\n"
	for _, guide := range []string{"NTC", "sgGata1_1", "Tal1_KO"} {
		for i := range 240 {
			time, dose := float64(i/80), i%2
			if time == 0 && guide != "NTC" {
				continue
			}
			x := []float64{2, 1 + time, 1 + time*float64(dose)}
			switch guide {
			case "sgGata1_1":
				x[0], x[1] = 0, 1
			case "Tal1_KO":
				x[2] = 0
			}
			text += fmt.Sprintf("%g,%s,%d", time, guide, dose)
			for _, v := range x {
				text += fmt.Sprintf(",%.4f", math.Abs(v+0.1*rng.NormFloat64()))
			}
			text += "\n"
		}
	}
	write(t, "screen.csv", text)
	write(t, "law.txt", "Gata1' = 0\nSpi1' = p*Gata1\nTal1' = q*dose")
}

func TestAKnockoutIsHeldOutScoredAndSampled(t *testing.T) {
	withScreen(t)
	const fit = "fit screen.csv --knockout guide --condition dose --family law.txt --sigma 0.05 --estimator weak --no-report -o run"
	out := succeed(t, fit+" --holdout knockout=gata1")
	contains(t, out.stderr, `taken as unperturbed: "NTC"`, `"sgGata1_1" as Gata1`)
	contains(t, out.stdout, `"1/sgGata1_1" is predicted by the law, with its genes held at zero`, `The baseline is "1/NTC"`)
	summary := decode[struct {
		Parameters map[string]float64
		Settings   map[string]any
		HeldOut    []struct {
			Beside map[string]any `json:"beside_control"`
		} `json:"held_out_conditions"`
	}](t, read(t, "run/summary.json"))
	if math.Abs(summary.Parameters["q"]-1) > 0.1 || summary.Settings["knockout_column"] != "guide" || len(summary.HeldOut) != 2 ||
		summary.HeldOut[1].Beside["energy"].(float64) > summary.HeldOut[1].Beside["zeroed_energy"].(float64)/20 {
		t.Errorf("got %+v", summary)
	}
	write(t, "new.csv", "guide,dose,Gata1,Spi1,Tal1\nGata1 KO,1,2,1,1\n")
	for command, want := range map[string][3]float64{
		"sample run --from new.csv --times 2":              {0, 1, 3},
		"sample run --from new.csv --times 2 --set dose=0": {0, 1, 1},
	} {
		for j, gene := range strings.Fields("Gata1 Spi1 Tal1") {
			if got := cell(t, command, 0, gene); math.Abs(got-want[j]) > 0.3 {
				t.Errorf("%s gives %s = %g, want %g", command, gene, got, want[j])
			}
		}
	}
	contains(t, succeed(t, "evaluate run screen.csv").stdout, "baseline's")
	refused(t, strings.Replace(fit, "--knockout guide", "", 1)+" --resume", "--knockout was guide")
}
