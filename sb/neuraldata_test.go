package sb_test

import (
	"cmp"
	"encoding/json"
	"flag"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
)

var seeds = flag.Uint64("seeds", 0, "run the measurements of the benchmarks page, with this many seeds")

// mlpLimits are the most that the held-out W2 of the mlp family may be.
var mlpLimits = map[string]float64{"lotka-volterra": 0.2, "gulf-big": 0.07, "repressilator": 0.6}

// harmless is how many times the W2 of Brownian motion a family may have on data that it does not suit.
const harmless = 1.03

// knownMisses are the data sets on which mlp does more harm than that, with the ratio that docs/benchmarks.md states as a limit.
var knownMisses = map[string]float64{"embryoid": 1.04}

func public(t *testing.T, path ...string) *datasets.Data {
	return testkit.Must(datasets.Load(filepath.Join(append([]string{testkit.PaperFolder(t)}, path...)...), datasets.Options{}))(t)
}

func TestNetworksOnThePapersData(t *testing.T) {
	testkit.Long(t)
	for name, most := range mlpLimits {
		if _, w2 := scored(t, public(t, name+".csv"), sb.Options{Family: families.MLP{}}); w2 > most {
			t.Errorf("%s: W2 is %g, and should be at most %g", name, w2, most)
		}
	}
	for _, family := range []families.Family{families.Potential{}, families.MLP{}} {
		if m := fit(t, public(t, "hesc.csv"), coupling.Solver{}, sb.Options{Family: family}); m.Sigma[0] < 0.05 {
			t.Errorf("%s on hesc ends with a σ of %g", family.Name(), m.Sigma[0])
		}
	}
	eddy := public(t, "gulf-small.csv")
	_, brownian := scored(t, eddy, sb.Options{Family: families.Brownian{}})
	if _, w2 := scored(t, eddy, sb.Options{Family: families.Potential{}}); w2 > harmless*brownian {
		t.Errorf("a potential scores %g on an eddy, against %g without a drift", w2, brownian)
	}
}

func TestTheKnownMissesOfMLPGetNoWorse(t *testing.T) {
	testkit.Long(t)
	const seeds = 5
	for name, most := range knownMisses {
		data := public(t, name+".csv")
		mlp, brownian := stat.Mean(overSeeds(t, data, families.MLP{}, seeds), nil), stat.Mean(overSeeds(t, data, families.Brownian{}, seeds), nil)
		if t.Logf("%s: mlp %.4g, brownian %.4g", name, mlp, brownian); mlp > most*brownian {
			t.Errorf("%s: mlp has %.3f times the W2 of Brownian motion, and the limit is %g", name, mlp/brownian, most)
		}
	}
}

// TestNetworksOnAllData gives the table of docs/benchmarks.md.
func TestNetworksOnAllData(t *testing.T) {
	t.Parallel()
	if *seeds == 0 {
		t.Skip("this takes minutes for each seed; run it with -seeds 5")
	}
	var truth map[string]struct {
		W2 float64 `json:"true_sde_w2"`
	}
	root := filepath.Join(testkit.PaperFolder(t), "..")
	if err := json.Unmarshal(testkit.Must(os.ReadFile(filepath.Join(root, "systems", "truth.json")))(t), &truth); err != nil {
		t.Fatal(err)
	}
	var overTruth []float64
	for _, path := range testkit.Must(filepath.Glob(filepath.Join(root, "*", "*.csv")))(t) {
		name := strings.TrimSuffix(filepath.Base(path), ".csv")
		if name == "published" {
			continue
		}
		data := testkit.Must(datasets.Load(path, datasets.Options{}))(t)
		over := func(family families.Family) []float64 { return overSeeds(t, data, family, *seeds) }
		brownian, potential, mlp := over(families.Brownian{}), over(families.Potential{}), over(families.MLP{})
		t.Logf("%s: brownian %.4g; potential %.4g, at worst %.4g; mlp %.4g, at worst %.4g",
			name, stat.Mean(brownian, nil), stat.Mean(potential, nil), slices.Max(potential), stat.Mean(mlp, nil), slices.Max(mlp))
		if worse := max(stat.Mean(potential, nil), stat.Mean(mlp, nil)) / stat.Mean(brownian, nil); worse > cmp.Or(knownMisses[name], harmless) {
			t.Errorf("%s: a network has %.3f times the W2 of Brownian motion", name, worse)
		}
		if most, ok := mlpLimits[name]; ok && stat.Mean(mlp, nil) > most {
			t.Errorf("%s: the limit for mlp is %g", name, most)
		}
		if known, ok := truth[name]; ok {
			overTruth = append(overTruth, stat.Mean(mlp, nil)/known.W2)
		}
	}
	t.Logf("on the textbook systems, mlp has %.2f times the W2 of the true SDE, or %.3f on average", overTruth, stat.Mean(overTruth, nil))
	if !(stat.Mean(overTruth, nil) <= 1.3) {
		t.Error("the limit is 1.3")
	}
}

func overSeeds(t *testing.T, data *datasets.Data, family families.Family, seeds uint64) (w2 []float64) {
	for seed := range seeds {
		_, own := scored(t, data, sb.Options{Family: family, Seed: seed})
		w2 = append(w2, own)
	}
	return w2
}
