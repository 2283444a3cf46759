package whatif_test

import (
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/sb/fate"
	"github.com/sbirr/sbirr/sb/internal/examples"
	"github.com/sbirr/sbirr/sb/whatif"
)

func TestMain(m *testing.M) { testkit.Main(m) }

func one(name string, value float64) []families.Value {
	return []families.Value{{Name: name, Value: value}}
}

// trueToggle returns the share that ends with u > v, by a simulator of its own. It shifts u and sets a at one time.
func trueToggle(at, shift, a float64) (share float64) {
	const paths, steps, h = 4000, 600, 0.01
	rng := rand.New(rand.NewPCG(1, 1))
	for range paths {
		u, v, rate := 0.6+0.2*rng.NormFloat64(), 0.6+0.2*rng.NormFloat64(), 4.0
		for step := range steps {
			if step == int(math.Round(at/h)) {
				u, rate = u+shift, a
			}
			u, v = u+h*(rate/(1+v*v)-u)+0.2*math.Sqrt(h)*rng.NormFloat64(), v+h*(4/(1+u*u)-v)+0.2*math.Sqrt(h)*rng.NormFloat64()
		}
		if u > v {
			share += 1.0 / paths
		}
	}
	return share
}

func TestTheToggleAnswersAsTheTrueOneDoes(t *testing.T) {
	folder := filepath.Join(testkit.PaperFolder(t), "..", "systems")
	data := testkit.Must(datasets.Load(filepath.Join(folder, "toggle.csv"), datasets.Options{}))(t)
	text := string(testkit.Must(os.ReadFile(filepath.Join(folder, "toggle.txt")))(t))
	data = data.Thin(800, sb.Noise{}.Rand())
	unperturbed := trueToggle(0, 0, 4)
	for name, family := range map[string]families.Family{"equations": families.Equations{Text: text, Features: data.Features}, "auto": families.Auto{}} {
		t.Run(name, func(t *testing.T) {
			if name == "auto" {
				testkit.Long(t)
			}
			model := testkit.Must(sb.Fit(t.Context(), data, coupling.Solver{}, sb.Options{Family: family, Dt: 0.05, Rounds: 2}))(t)
			table := testkit.Must(fate.States(t.Context(), model, fate.Options{}))(t)
			check := func(iv whatif.Intervention, truth float64, replicates int) whatif.Change {
				changes := testkit.Must(testkit.Must(whatif.New(model, iv))(t).Fates(t.Context(), table, whatif.Options{Replicates: replicates}))(t)
				c := changes[slices.IndexFunc(changes, func(c whatif.Change) bool { return table.Markers[c.Column] == "high u, low v" })]
				t.Logf("%v %v: %+.3f (%+.3f to %+.3f), and truly %+.3f", iv.Shift, iv.Set, c.Change, c.Low, c.High, truth-unperturbed)
				if len(changes) != 2 || math.Abs(c.Perturbed-truth) > 0.1 || math.Abs(c.Change-(truth-unperturbed)) > 0.1 {
					t.Errorf("%+v: got %+v, want %g from %g", iv, c, truth, unperturbed)
				}
				return c
			}
			for _, shift := range []float64{-0.5, -0.2, 0.1, 0.3, 0.5, 1} {
				check(whatif.Intervention{Shift: one("u", shift)}, trueToggle(0, shift, 4), whatif.NoReplicates)
			}
			check(whatif.Intervention{At: new(3.0), Shift: one("u", 0.5)}, trueToggle(3, 0.5, 4), whatif.NoReplicates)
			if name == "equations" { // the law's own error must widen the interval
				iv, truth := whatif.Intervention{Set: one("a", 4.4)}, trueToggle(0, 0, 4.4)
				exact, c := check(iv, truth, whatif.NoReplicates), check(iv, truth, 8)
				if c.High-c.Low < 1.5*(exact.High-exact.Low) || c.Low > truth-unperturbed || c.High < truth-unperturbed {
					t.Errorf("got %+v, and without a bootstrap %+v", c, exact)
				}
			}
		})
	}
}

// decaying is a known law on snapshots that follow it: x decays, and feeds y.
func decaying(t *testing.T) *sb.Model {
	law := families.Equations{Text: "x' = -k*x\ny' = x - y\nk = 1", Features: []string{"x", "y"}}
	study := families.Study{Values: map[string]float64{"x(0)": 2, "y(0)": 0}, Times: []float64{0, 0.5, 1, 2}, Particles: 100, Spread: []float64{0.2}, Sigma: []float64{0.1}}
	return testkit.Must(sb.Fit(t.Context(), testkit.Must(law.Simulate(t.Context(), study))(t), coupling.Solver{}, sb.Options{Family: law, Sigma: 0.1}))(t)
}

func TestEachInterventionHasItsClosedForm(t *testing.T) {
	model, times := decaying(t), []float64{0.25, 0.5, 1.5}
	sample := func(iv whatif.Intervention) (control, perturbed *sb.Paths) {
		iv.At = new(0.5)
		control, perturbed, err := testkit.Must(whatif.New(model, iv))(t).Sample(t.Context(), model.Data.Snapshots, times, 1)
		if err != nil || !mat.Equal(control.First(), perturbed.First()) {
			t.Fatalf("the pairs must agree before the intervention (%v)", err)
		}
		return control, perturbed
	}
	// With the same noise, the difference within a pair has none.
	control, shifted := sample(whatif.Intervention{Shift: one("x", 1)})
	for i := range control.Len() {
		for j := range 2 {
			if got := shifted.At(i, 2)[j] - control.At(i, 2)[j]; math.Abs(got-1/math.E) > 0.005 {
				t.Fatalf("a shift of x leaves %g in feature %d, want 1/e", got, j)
			}
		}
	}
	same, clamped := sample(whatif.Intervention{Clamp: one("X", 3)})
	before := stat.Mean(mat.Col(nil, 1, control.Cloud(1)), nil)
	if got, want := stat.Mean(mat.Col(nil, 1, clamped.Last()), nil), 3+(before-3)/math.E; math.Abs(got-want) > 0.02 ||
		!slices.Equal(mat.Col(nil, 0, clamped.Last()), slices.Repeat([]float64{3}, clamped.Len())) || !slices.Equal(same.Values, control.Values) {
		t.Errorf("under a clamp, y ends at %g, want %g; x must stay, and the control be the same", got, want)
	}
	// So fast a rate would blow up in the model's own steps.
	_, fast := sample(whatif.Intervention{Set: append(one("k", 400), one("sigma", 0)...)})
	if got := mat.Norm(fast.Last().ColView(0), math.Inf(1)); got > 1e-9 {
		t.Errorf("x ends as far out as %g", got)
	}
}

func TestAGeneBehindComponentsTakesItsValue(t *testing.T) {
	data := examples.Simulated(t, "vortex", 40)
	data.Features = []string{"pc1", "pc2"}
	data.Origin = &datasets.Origin{Columns: []string{"a", "b", "c"}, Transform: &datasets.Transform{
		LibrarySize: 1000, Genes: 3, Mean: []float64{2, 2, 2}, Loadings: []float64{0.6, 0, 0.48, 0.6, 0.64, -0.45}, Explained: []float64{0.5, 0.3},
		Centre: []float64{0.1, -0.1}, Spread: []float64{0.5, 0.2},
	}}
	model := testkit.Must(sb.Fit(t.Context(), data, coupling.Solver{}, sb.Options{Family: families.Vortex{}, Rounds: 2}))(t)
	gene := func(point []float64, j int) float64 {
		value := make([]float64, 1)
		data.Origin.Transform.Invert(value, point, []int{j})
		return value[0]
	}
	both := testkit.Must(whatif.New(model, whatif.Intervention{Clamp: append(one("a", 1), one("c", 9)...)}))(t)
	_, clamped, err := both.Sample(t.Context(), data.Snapshots[:1], []float64{1.234}, 0)
	if err != nil || math.Abs(gene(clamped.At(3, 0), 0)-1) > 1e-9 || math.Abs(gene(clamped.At(3, 0), 2)-9) > 1e-9 {
		t.Errorf("the genes are not held (%v)", err)
	}
	control, shifted, err := testkit.Must(whatif.New(model, whatif.Intervention{Shift: one("b", 2.5), Clamp: one("c", 3)}))(t).Sample(t.Context(), data.Snapshots[:1], []float64{0}, 0)
	if err != nil || math.Abs(gene(shifted.At(3, 0), 1)-gene(control.At(3, 0), 1)-2.5) > 1e-9 {
		t.Errorf("the gene is not shifted by 2.5 counts (%v)", err)
	}
	for want, iv := range map[string]whatif.Intervention{
		"more components": {Clamp: slices.Concat(one("a", 1), one("b", 1), one("c", 1))}, "library size": {Clamp: one("a", -1)},
		"twice": {Clamp: one("a", 1), Shift: one("A", 1)}, "no feature": {Shift: one("d", 1)}, "first snapshot": {At: new(-1.0), Shift: one("a", 1)},
	} {
		if _, err := whatif.New(model, iv); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestDoubtfulAnswersAreWarnedOf(t *testing.T) {
	good := decaying(t)
	wrong := testkit.Must(sb.Fit(t.Context(), good.Data, coupling.Solver{},
		sb.Options{Family: families.Equations{Text: "x' = 0.1*x\ny' = 0", Features: good.Data.Features}, Sigma: 0.1}))(t)
	for _, c := range []struct {
		model *sb.Model
		shift float64
		want  string
	}{{good, 0.05, ""}, {good, 3, "100% of the perturbed trajectories leave the data"}, {good, 0, "changes no trajectory"}, {wrong, 0.05, "explains only"}} {
		e := testkit.Must(whatif.New(c.model, whatif.Intervention{Shift: one("x", c.shift)}))(t)
		got := strings.Join(testkit.Must(e.Warnings(t.Context(), c.model.Data.Snapshots, 2))(t), "\n")
		if !strings.Contains(got, c.want) || (c.want == "" && got != "") {
			t.Errorf("a shift of %g gives the warnings %q, want %q", c.shift, got, c.want)
		}
	}
}

// Between snapshots a quarter of a turn apart, the controls are far from every observation too.
func TestOnlyTheInterventionsOwnStrayingIsWarnedOf(t *testing.T) {
	law := families.Equations{Text: "x' = -w*y\ny' = w*x\nw = 1", Features: []string{"x", "y"}}
	study := families.Study{Values: map[string]float64{"x(0)": 2, "y(0)": 0}, Times: []float64{0, 1.5, 3, 4.5}, Particles: 40, Spread: []float64{0.05}, Sigma: []float64{0.03}}
	model := testkit.Must(sb.Fit(t.Context(), testkit.Must(law.Simulate(t.Context(), study))(t), coupling.Solver{}, sb.Options{Family: law, Sigma: 0.03}))(t)
	for shift, want := range map[float64]bool{0.01: false, 0.2: false, 2: true, -1.5: true} {
		e := testkit.Must(whatif.New(model, whatif.Intervention{Shift: one("x", shift)}))(t)
		got := strings.Join(testkit.Must(e.Warnings(t.Context(), model.Data.Snapshots, 4.5))(t), "\n")
		if strings.Contains(got, "leave the data") != want {
			t.Errorf("a shift of %g gives the warnings %q", shift, got)
		}
	}
}
