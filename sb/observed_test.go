package sb_test

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/sb/solvers"
)

const reporter = "hidden m, p\nm' = -delta*m\np' = m\np(0) = 0\nnoise m, p = 0\nobserve light = p + b\nerror light = e*light\nm(0) per particle"

// glowing draws from the closed form of those equations, with a log-normal error.
func glowing(gain float64) *datasets.Data {
	const particles = 300
	data, rng := &datasets.Data{Features: []string{"light"}}, rand.New(rand.NewPCG(3, 3))
	for _, time := range []float64{0, 0.2, 0.5, 1, 2, 4, 8} {
		points, own := mat.NewDense(particles, 1, nil), math.Exp(gain*rng.NormFloat64())
		for i := range particles {
			light := 2 + 6*math.Exp(0.4*rng.NormFloat64())/0.5*(1-math.Exp(-0.5*time))
			points.Set(i, 0, own*light*math.Exp(0.2*rng.NormFloat64()))
		}
		data.Snapshots = append(data.Snapshots, datasets.Snapshot{Time: time, Points: points})
	}
	return data
}

func TestALawThatIsOnlyObservedIsRecoveredAndSaved(t *testing.T) {
	t.Parallel()
	for _, gain := range []float64{0, 0.08} {
		data := glowing(gain)
		m := fit(t, data, coupling.Solver{}, sb.Options{Family: families.Equations{Text: reporter, Features: data.Features}, Dt: 0.2})
		truth, errors := map[string]float64{"delta": 0.5, "b": 2, "e": 0.2, "m(0)": 6, "sd(m(0))": 0.4}, m.StandardErrors()
		for _, v := range m.Parameters() {
			if miss := math.Abs(v.Value - truth[v.Name]); miss > 3*errors[v.Name] || miss > (0.1+3*gain)*truth[v.Name] {
				t.Errorf("with gains of %g, %s is %.3g ± %.2g", gain, v.Name, v.Value, errors[v.Name])
			}
		}
		if latent := m.Match.Latent; !latent.Check.Adequate || (m.BatchEffect != nil) != (gain > 0) || latent.Skews[0] < 0.5 {
			t.Errorf("with gains of %g: %+v, the skew %.2g and the batch effect %+v", gain, latent.Check, latent.Skews, m.BatchEffect)
		}
		var saved bytes.Buffer
		if err := m.Save(&saved); err != nil {
			t.Fatal(err)
		}
		if loaded := testkit.Must(sb.Load(t.Context(), &saved, sb.Registry{Solvers: solvers.Builtin()}))(t); !slices.Equal(sampleOf(t, m), sampleOf(t, loaded)) {
			t.Error("the loaded model draws other trajectories")
		}
	}
}

func TestTrajectoriesKeepTheirTraitsAndTheirObservation(t *testing.T) {
	t.Parallel()
	data := glowing(0)
	m := fit(t, data, coupling.Solver{}, sb.Options{Family: families.Equations{Text: reporter, Features: data.Features}, Dt: 0.2})
	const light, p, trait = 0, 2, 3
	paths, b := testkit.Must(m.Sample(t.Context(), data.Snapshots[5:6], []float64{0.7, 4, 10}, 0))(t), m.Params.Value("b")[0]
	for i := range paths.Len() {
		for k := range paths.Times {
			if at := paths.At(i, k); math.Abs(at[light]-at[p]-b) > 1e-9 || at[trait] != paths.At(i, 0)[trait] {
				t.Fatalf("trajectory %d of %q runs through %v", i, m.Variables(), paths.Path(i))
			}
		}
	}
	truth := data.Snapshots[5].With(mat.DenseCopyOf(paths.Cloud(1).Slice(0, paths.Len(), 0, 1)))
	if r := stat.Correlation(mat.Col(nil, trait, paths.Cloud(1)), mat.Col(nil, 0, data.Snapshots[5].Points), nil); r < 0.7 {
		t.Errorf("a particle's inferred trait has a correlation of %.2f with its light", r)
	}
	var ratios mat.Dense
	ratios.DivElem(testkit.Must(m.Measure(t.Context(), truth, rand.New(rand.NewPCG(1, 1))))(t), truth.Points)
	if spread := stat.StdDev(mat.Col(nil, 0, &ratios), nil); math.Abs(spread-0.2) > 0.04 {
		t.Errorf("the states are measured with a relative error of %.2g", spread)
	}
}
