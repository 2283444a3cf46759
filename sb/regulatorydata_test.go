package sb_test

import (
	"encoding/csv"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/internal/testkit/genes"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
)

// These tests measure gene networks at the default settings, for docs/benchmarks.md.

func publicNetwork(t *testing.T, name string) (*datasets.Data, edges) {
	t.Helper()
	path, opts, truth := filepath.Join(testkit.PaperFolder(t), "..", "studies", "networks", name), datasets.Options{}, edges{}
	if !strings.Contains(name, "-") {
		opts.Knockout = "knockout"
	}
	rows := testkit.Must(csv.NewReader(strings.NewReader(string(testkit.Must(os.ReadFile(path + "-truth.csv"))(t)))).ReadAll())(t)
	for _, row := range rows[1:] {
		truth[[2]string{row[0], row[1]}] = 1
	}
	return testkit.Must(datasets.Load(path+".csv", opts))(t), truth
}

// networkScores gathers those of several fits.
type networkScores struct {
	precisions          []float64
	stable, right, real int // edges between different genes
}

func (s *networkScores) add(t *testing.T, data *datasets.Data, truth edges, seed uint64) {
	t.Helper()
	m := fit(t, data, coupling.Solver{}, sb.Options{Family: families.Regulatory{}, Seed: seed})
	_, stable := edgesOf(m)
	s.precisions, s.stable = append(s.precisions, precisionOf(m, truth)), s.stable+len(stable)
	for edge := range truth {
		if stable[edge] != 0 {
			s.right++
		}
		if edge[0] != edge[1] {
			s.real++
		}
	}
}

func (s *networkScores) mean() float64 { return stat.Mean(s.precisions, nil) }

func (s *networkScores) String() string {
	return fmt.Sprintf("average precision %.3f, from %.2f; %d of %d stable edges are true, of %d in all", s.mean(), s.precisions, s.right, s.stable, s.real)
}

func TestGeneNetworksOnBurstyCounts(t *testing.T) {
	testkit.Long(t)
	var means []float64
	for _, network := range []string{"FN4", "CN5", "BN8", "FN8", "Trees10", "Trees20", "Trees50"} {
		scores := &networkScores{}
		for study := 1; study <= 3; study++ {
			data, truth := publicNetwork(t, fmt.Sprint(network, "-", study))
			for seed := range max(*seeds, 1) {
				scores.add(t, data, truth, seed)
			}
		}
		t.Log(network, scores)
		means = append(means, scores.mean())
	}
	if t.Logf("mean %.3f", stat.Mean(means, nil)); stat.Mean(means, nil) < 0.75 {
		t.Error("the mean average precision is under 0.75")
	}
}

// Without the couplings, or without cooperativity, this study has an average precision of about 0.8 or less.
func TestARegulatorIsToldFromItsReporter(t *testing.T) {
	testkit.Long(t)
	data, truth := publicNetwork(t, "TF")
	scores := &networkScores{}
	if scores.add(t, data.Under("none"), truth, 0); scores.mean() < 0.9 {
		t.Error(scores)
	}
}

func TestGeneNetworksWithKnockouts(t *testing.T) {
	if *seeds == 0 {
		t.Skip("a measurement; give -seeds")
	}
	for _, c := range []struct {
		name      string
		wild, all float64
		folds     []string
	}{
		{"HSC", 0.6, 0.8, []string{"EgrNab Eklf Fli1", "Fog1 Gata1 Gfi1", "Scl cJun EgrNab", "Eklf Fli1 Fog1", "Gata1 Gfi1 Scl"}},
		{"TF", 0.6, 0.9, []string{"g2 g3 g4", "g5 g6 g7", "g8 g2 g3", "g4 g5 g6", "g7 g8 g2"}},
	} {
		data, truth := publicNetwork(t, c.name)
		wild, all, predicted, zeroed := &networkScores{}, &networkScores{}, 0.0, 0.0
		for seed := range max(*seeds, 1) {
			wild.add(t, data.Under("none"), truth, seed)
			all.add(t, data, truth, seed)
		}
		for seed, fold := range c.folds {
			own, plain := unseenKnockouts(t, data, sb.Options{Family: families.Regulatory{}, Seed: uint64(seed)}, strings.Fields(fold)...)
			t.Logf("%s without %s: energy %.3f, beside %.3f", c.name, fold, own, plain)
			predicted, zeroed = predicted+own, zeroed+plain
		}
		t.Logf("%s: wild type %v\nwith knock-outs %v\nunseen knock-outs %.2f", c.name, wild, all, predicted/zeroed)
		if wild.mean() < c.wild || all.mean() < c.all || predicted > 0.75*zeroed {
			t.Errorf("%s should reach %g and %g, and 0.75 on unseen knock-outs", c.name, c.wild, c.all)
		}
	}
}

func TestGeneNetworksOfOtherShapes(t *testing.T) {
	if *seeds == 0 {
		t.Skip("a measurement; give -seeds")
	}
	even := []float64{0, 4, 8, 12, 16, 20, 24}
	for name, s := range map[string]genes.Study{
		"7 genes, 4 times":              {Genes: 7, Cells: 500, Times: []float64{0, 5, 12, 24}, Repressors: 2, Variety: 0.3, Depth: 0.3},
		"16 genes, uneven times":        {Genes: 16, Cells: 200, Times: []float64{0, 1, 2, 4, 8, 16, 32}, Repressors: 3, Variety: 0.3, Depth: 0.3},
		"120 genes":                     {Genes: 120, Cells: 500, Times: []float64{0, 4, 8, 12, 16, 22, 28, 36}, Repressors: 12, Variety: 0.2, Depth: 0.2},
		"35 genes":                      {Genes: 35, Cells: 300, Times: even, Repressors: 5, Variety: 0.2, Depth: 0.2},
		"14 genes, 8 knock-outs":        {Genes: 14, Cells: 60, Times: even, Repressors: 4, Knockouts: 8, Variety: 0.3, Depth: 0.3},
		"12 smooth genes":               {Genes: 12, Cells: 150, Times: even, Repressors: 3, Smooth: true, Variety: 0.2},
		"12 smooth genes, 6 knock-outs": {Genes: 12, Cells: 150, Times: even, Repressors: 3, Knockouts: 6, Smooth: true, Variety: 0.2},
	} {
		scores, predicted, zeroed := &networkScores{}, 0.0, 0.0
		for seed := range *seeds {
			s.Seed = 100 + seed
			data, truth := geneStudy(t, s)
			if scores.add(t, data, truth, seed); s.Knockouts > 0 {
				own, plain := unseenKnockouts(t, data, sb.Options{Family: families.Regulatory{}, Seed: seed}, data.Conditions()[1:4]...)
				predicted, zeroed = predicted+own, zeroed+plain
			}
		}
		if zeroed > 0 {
			t.Logf("%s: unseen knock-outs %.2f", name, predicted/zeroed)
		}
		if t.Log(name, scores); scores.mean() < 0.3 {
			t.Errorf("%s has an average precision under 0.3", name)
		}
	}
}

// withOneCurve gives every gene the values of the first, each in an order of its own.
func withOneCurve(data *datasets.Data, rng *rand.Rand) *datasets.Data {
	for _, s := range data.Snapshots {
		values := mat.Col(nil, 0, s.Points)
		for j := range data.Dim() {
			rng.Shuffle(len(values), func(a, b int) { values[a], values[b] = values[b], values[a] })
			s.Points.SetCol(j, values)
		}
	}
	return data
}

func TestGeneNetworksWithoutEdges(t *testing.T) {
	testkit.Long(t)
	for seed := range max(*seeds, 1) {
		all := map[string]*datasets.Data{}
		for _, name := range []string{"BN8-1", "Trees20-1"} {
			data, _ := publicNetwork(t, name)
			all[name+", shuffled"] = withOneCurve(data, rand.New(rand.NewPCG(seed, 1)))
		}
		for _, s := range []genes.Study{{Genes: 8, Cells: 1000, Depth: 0.4}, {Genes: 25, Cells: 150, Depth: 0.3, Variety: 0.3}, {Genes: 12, Cells: 100}} {
			s.Times, s.Independent, s.Seed = []float64{0, 4, 8, 12, 16, 20}, true, seed
			all[fmt.Sprint(s.Genes, " independent genes")], _ = geneStudy(t, s)
		}
		for name, data := range all {
			_, stable := edgesOf(fit(t, data, coupling.Solver{}, sb.Options{Family: families.Regulatory{}, Seed: seed}))
			pairs := data.Dim() * (data.Dim() - 1)
			if t.Logf("%s: %d of %d pairs are stable", name, len(stable), pairs); 20*len(stable) > pairs {
				t.Errorf("%s has over 5%% of stable pairs", name)
			}
		}
	}
}
