package sb_test

import (
	"cmp"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/sb/eval"
)

// tally logs the median and the worst of some figures, and how many are within their target. It returns the median.
func tally(t *testing.T, name string, figures []float64, target float64) float64 {
	slices.Sort(figures)
	within, _ := slices.BinarySearch(figures, target)
	median := stat.Quantile(0.5, stat.Empirical, figures, nil)
	t.Logf("%s: median %.3g, worst %.3g; %d of %d within %g", name, median, slices.Max(figures), within, len(figures), target)
	return median
}

func TestErrorsOnTheSystems(t *testing.T) {
	testkit.Long(t)
	var truths map[string]struct {
		Parameters map[string]float64
		W2         float64 `json:"true_sde_w2"`
	}
	file := func(name string) []byte {
		return testkit.Must(os.ReadFile(filepath.Join(testkit.PaperFolder(t), "..", "systems", name)))(t)
	}
	if err := json.Unmarshal(file("truth.json"), &truths); err != nil {
		t.Fatal(err)
	}
	// On competition the data allows little better than 10%, so its limit holds the figure in docs/benchmarks.md.
	for name, c := range map[string]struct{ size, worst float64 }{"duffing": {0.25, 0.1}, "sir": {0.05, 0.1}, "competition": {0.15, 0.11}} {
		t.Run(name, func(t *testing.T) {
			size := c.size
			clean, truth := public(t, "..", "systems", name+".csv"), truths[name]
			kept, heldOut, _ := clean.Split(clean.Alternate())
			family := families.Equations{Text: string(file(name + ".txt")), Features: clean.Features}
			for _, estimate := range []bool{false, true} {
				if !estimate && *seeds == 0 { // those figures are only logged, for the benchmarks
					continue
				}
				var worst, sizes, distances []float64
				suspected := 0
				for seed := range cmp.Or(*seeds, 20) {
					noisy := testkit.Must(kept.WithErrors([]float64{size}, sb.Noise{Seed: seed}.Rand()))(t)
					m, off := fit(t, noisy, coupling.Solver{}, sb.Options{Family: family, EstimateObservationNoise: estimate}), 0.0
					for _, v := range m.Parameters() {
						off = max(off, math.Abs(v.Value/truth.Parameters[v.Name]-1))
					}
					mean, _ := eval.Mean(testkit.Must(eval.Against(t.Context(), m, noisy.Snapshots, heldOut, 0))(t))
					worst, distances = append(worst, off), append(distances, mean.W2/truth.W2)
					sizes = append(sizes, math.Abs(floats.Norm(m.ObservationNoise, 2)/math.Sqrt2/size-1))
					if m.SuspectError {
						suspected++
					}
				}
				t.Logf("estimated: %v; suspected in %d", estimate, suspected)
				parameter := tally(t, "the worst parameter", worst, 0.1)
				off, w2 := tally(t, "the error", sizes, 0.2), tally(t, "W2 over the true SDE's", distances, 1.5)
				if estimate && (parameter > c.worst || off > 0.2 || w2 > 1.5) {
					t.Error("a median is beyond its limit")
				}
			}
		})
	}
}

// The tracks say which cell is which, and reach no fit.
func TestSinglePathsAgainstTrueTracks(t *testing.T) {
	testkit.Long(t)
	const draws = 100
	// With a seed of zero or more, a tenth of the tracks are given, and the others scored.
	coverage := func(condition string, sigma float64, seed int) float64 {
		data := testkit.Must(datasets.Load(filepath.Join(testkit.CellsFolder(t), "erk-akt.csv"), datasets.Options{Condition: condition}))(t)
		opts, given := sb.Options{Family: families.Brownian{}, Sigma: sigma}, []string{}
		if seed >= 0 {
			opts.Family, given = families.Auto{}, giveTracks(data, uint64(seed))
		}
		m := fit(t, data, coupling.Solver{}, opts)
		var held, misses, steps []float64
		for _, k := range data.Intervals() {
			from, to := data.Snapshots[k], data.Snapshots[k+1]
			rows := make([]int, draws*from.Len())
			for i := range rows {
				rows[i] = i / draws
			}
			ends := testkit.Must(m.Sample(t.Context(), []datasets.Snapshot{from.Pick(rows)}, []float64{to.Time}, 0))(t).First()
			for i, track := range from.Labels["track"] {
				if slices.Contains(given, track) {
					continue
				}
				own := mat.DenseCopyOf(ends.Slice(i*draws, (i+1)*draws, 0, data.Dim()))
				for j, truth := range to.Points.RawRowView(slices.Index(to.Labels["track"], track)) {
					values := slices.Sorted(slices.Values(mat.Col(nil, j, own)))
					if held = append(held, 0); stat.Quantile(0.05, stat.LinInterp, values, nil) <= truth && truth <= stat.Quantile(0.95, stat.LinInterp, values, nil) {
						held[len(held)-1] = 1
					}
					misses, steps = append(misses, cloud.Mean(own)[j]-truth), append(steps, from.Points.At(i, j)-truth)
				}
			}
		}
		t.Logf("condition %q, sigma %.3g: the range holds %.3g; the mean is off by %.3g, and standing still by %.3g",
			condition, m.Sigma[0], stat.Mean(held, nil), stat.StdDev(misses, nil), stat.StdDev(steps, nil))
		return stat.Mean(held, nil)
	}
	// The cells' true steps have a size of 0.12.
	if pooled, apart, known := coverage("", 0, -1), coverage("treatment", 0, -1), coverage("treatment", 0.12, -1); min(pooled, apart) < 0.68 || known < 0.85 {
		t.Errorf("the ranges hold %.3g pooled, %.3g apart, and %.3g with the true sigma", pooled, apart, known)
	}
	var held []float64
	for seed := range int(max(1, *seeds)) {
		held = append(held, coverage("", 0, seed))
	}
	if mean := stat.Mean(held, nil); mean < 0.85 || mean > 0.95 {
		t.Errorf("with a tenth of the tracks, the ranges hold %.3g", held)
	}
}

// giveTracks makes clones of a tenth of the tracks, and returns those.
func giveTracks(data *datasets.Data, seed uint64) []string {
	tracks := slices.Sorted(slices.Values(data.Snapshots[0].Labels["track"]))
	sb.Noise{Seed: seed}.Rand().Shuffle(len(tracks), func(i, j int) { tracks[i], tracks[j] = tracks[j], tracks[i] })
	tracks = tracks[:len(tracks)/10]
	for k, s := range data.Snapshots {
		data.Snapshots[k].Clones = make([]string, s.Len())
		for i, track := range s.Labels["track"] {
			if slices.Contains(tracks, track) {
				data.Snapshots[k].Clones[i] = track
			}
		}
	}
	return tracks
}

// In this draw, large gains take up so much of the error that the fit with them passes the test for one.
func TestBatchEffectsDoNotHideAMeasurementError(t *testing.T) {
	t.Parallel()
	clean := public(t, "..", "systems", "sir.csv")
	kept, _, _ := clean.Split(clean.Alternate())
	noisy := testkit.Must(kept.WithErrors([]float64{0.05}, sb.Noise{Seed: 8}.Rand()))(t)
	text := testkit.Must(os.ReadFile(filepath.Join(testkit.PaperFolder(t), "..", "systems", "sir.txt")))(t)
	m := fit(t, noisy, coupling.Solver{}, sb.Options{Family: families.Equations{Text: string(text), Features: clean.Features}})
	if size := m.BatchEffect.Unconfirmed(); size < 0.5 || !m.SuspectError {
		t.Errorf("the batch effects are %.2g of the spread, and an error is suspected: %v", size, m.SuspectError)
	}
}
