package sb_test

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/internal/testkit/systems"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/sb/internal/examples"
	"github.com/sbirr/sbirr/sb/metrics"
)

func TestHiddenVariablesFollowTheTruthWithAnySolver(t *testing.T) {
	t.Parallel()
	study := examples.FindStudy("hidden")
	data, family := study.Observe(2)
	clean := cleanly(study, []string{"i", "s"}, 2.8).Snapshots[0]
	for _, solver := range quickSolvers() {
		withSolver(t, solver, func(t *testing.T) {
			m := fit(t, data, solver, sb.Options{Family: family, Dt: coarse(data)})
			moved := mat.DenseCopyOf(data.Snapshots[1].Points) // so that they are new points
			moved.Scale(1.001, moved)
			for _, through := range [][]datasets.Snapshot{data.Snapshots, {{Time: data.Snapshots[1].Time, Points: moved}}} {
				got := testkit.Must(m.Sample(t.Context(), through, []float64{clean.Time}, 0))(t).First()
				// The hidden one has fallen from 0.8 to 0.3, with a spread of 0.03.
				if w2 := testkit.Must(metrics.W2(t.Context(), got, clean.Points))(t); w2 > 0.03 || !slices.Equal(m.Variables(), []string{"i", "s"}) {
					t.Errorf("the variables %q are %.3g from the truth", m.Variables(), w2)
				}
			}
		})
	}
}

// threeGenes returns snapshots of three genes that repress each other in a ring, and their equations with every start twice off.
// The proteins are either seen or hidden.
func threeGenes(hidden bool) (_ *datasets.Data, _ sb.Options, truth map[string]float64) {
	process := systems.SDE{
		Mean: []float64{1, 1.5, 3, 0, 0, 0}, Spread: []float64{0.05, 0.05, 0.05, 0, 0, 0}, Noise: systems.Constant(0.04), Step: 0.02,
		Drift: func(dst, x []float64) {
			for i := range 3 {
				dst[i], dst[3+i] = 8/(1+math.Pow(max(x[3+(i+2)%3], 0)/1.2, 2.5))-0.9*x[i], 1.3*x[i]-0.7*x[3+i]
			}
		},
	}
	features, text := []string{"m0", "m1", "m2"}, "b = 1.3\na ~ 16\nk ~ 0.6\nn ~ 5\ng ~ 0.45\nh ~ 1.4\n"
	for i := range 3 {
		text += fmt.Sprintf("m%[1]d' = a/(1 + (p%[2]d/k)^n) - g*m%[1]d\np%[1]d' = b*m%[1]d - h*p%[1]d\n", i, (i+2)%3)
		if hidden {
			text += fmt.Sprintf("hidden p%[1]d\np%[1]d(0) = 0\n", i)
		} else {
			features = append(features, fmt.Sprint("p", i))
		}
	}
	data := examples.Observed(systems.Experiment{Features: features, Times: systems.Every(1.2, 9), Particles: 80, Particle: process.Particle}, "", 1)
	return data, sb.Options{Family: families.Equations{Text: text, Features: features}},
		map[string]float64{"a": 8, "k": 1.2, "n": 2.5, "g": 0.9, "b": 1.3, "h": 0.7}
}

func TestThreeHiddenOfSixAreFoundFromStartsTwiceOff(t *testing.T) {
	testkit.Long(t)
	data, opts, truth := threeGenes(true)
	checkParameters(t, fit(t, data, coupling.Solver{}, opts), truth, tenth)
}

func BenchmarkThreeHiddenOfSix(b *testing.B) {
	seconds, worst := map[bool]float64{}, 0.0
	for b.Loop() {
		for _, hidden := range []bool{false, true} {
			data, opts, truth := threeGenes(hidden)
			start := time.Now()
			m := testkit.Must(sb.Fit(b.Context(), data, coupling.Solver{}, opts))(b)
			seconds[hidden] += time.Since(start).Seconds()
			for _, v := range m.Parameters() {
				if hidden {
					worst = max(worst, math.Abs(v.Value/truth[v.Name]-1))
				}
			}
		}
	}
	b.ReportMetric(seconds[true]/seconds[false], "times-all-seen")
	b.ReportMetric(100*worst, "%-worst-rate")
}

func TestThePendulumsAngleDoesNotDetermineItsTwoRatesApart(t *testing.T) {
	t.Parallel()
	data := testkit.Must(datasets.Load(filepath.Join(testkit.PaperFolder(t), "..", "systems", "pendulum.csv"), datasets.Options{Features: []string{"q"}}))(t)
	m := fit(t, early(data, 11), coupling.Solver{}, sb.Options{
		Family: families.Equations{Text: "hidden p\nq' = w*p\np' = -g*sin(q) - c*p\np(0) = 0", Features: data.Features},
		Dt:     coarse(data),
	})
	values, loose := m.Parameters(), testkit.Must(m.Undetermined(t.Context()))(t)
	if !slices.Equal(loose, []string{"w", "g"}) || math.Abs(values[0].Value*values[1].Value/1.5-1) > 0.05 {
		t.Errorf("%q are undetermined among %v", loose, values)
	}
}
