package explain_test

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/sb/explain"
	"github.com/sbirr/sbirr/sb/internal/examples"
)

func TestMain(m *testing.M) { testkit.Main(m) }

// known returns a model whose law is just the text, on snapshots that it has made from a start.
func known(t *testing.T, text string, spread, span float64, start ...float64) *sb.Model {
	law := families.Equations{Text: text, Features: []string{"x", "y", "z"}[:len(start)]}
	study := families.Study{
		Values: map[string]float64{}, Times: floats.Span(make([]float64, 9), 0, span), Particles: 20, Spread: []float64{spread}, Sigma: []float64{0.05},
	}
	for j, value := range start {
		study.Values[law.Features[j]+"(0)"] = value
	}
	data := testkit.Must(law.Simulate(t.Context(), study))(t)
	return testkit.Must(sb.Fit(t.Context(), data, coupling.Solver{}, sb.Options{Family: law, Sigma: 0.3, Rounds: 2, Dt: span / 200}))(t)
}

func kinds(e *explain.Explanation) string {
	var words []string
	for _, p := range e.FixedPoints {
		words = append(words, string(p.Kind))
	}
	return strings.Join(words, ", ")
}

func TestTextbookSystemsAreExplained(t *testing.T) {
	for _, c := range []struct {
		model      *sb.Model
		kinds      string
		first      []float64
		period     float64
		attracting bool
	}{
		{known(t, "x' = x - x^3\ny' = -y", 0.5, 4, 0, 0), "stable node, stable node, saddle", []float64{-1, 0}, 0, false},
		{known(t, "x' = y\ny' = (1 - x^2)*y - x", 0.1, 8, 1, 0), "unstable focus", []float64{0, 0}, 6.6633, true}, // van der Pol's period
		{known(t, "x' = 2*y\ny' = -2*(x - 1)", 0.1, 3, 2, 0), "centre", []float64{1, 0}, math.Pi, false},
		{known(t, "x' = y - 0.02*x\ny' = -x - 0.02*y", 0.1, 7, 1, 0), "stable focus", []float64{0, 0}, 0, false},
		{known(t, "x' = y - x\ny' = x - y", 0.3, 3, 2, 0), "degenerate", nil, 0, false},
		{known(t, "x' = 0.1*(50 - x)", 0.3, 1, 0), "", nil, 0, false}, // it rests far outside the data
		{known(t, "x' = 10*(y - x)\ny' = x*(28 - z) - y\nz' = x*y - 8/3*z", 3, 2, 1, 1, 25), "saddle focus, saddle focus", []float64{-math.Sqrt(72), -math.Sqrt(72), 27}, 0, false},
	} {
		e := testkit.Must(explain.Explain(t.Context(), c.model, explain.Options{}))(t)
		name := families.Explain(c.model.Family, nil)
		if kinds(e) != c.kinds || e.Time != nil ||
			(c.first != nil && !floats.EqualApprox(e.FixedPoints[0].Point, c.first, 1e-6)) {
			t.Errorf("%s has %+v", name, e.FixedPoints)
		}
		if (e.Cycle != nil) != (c.period > 0) || (e.Cycle != nil && (math.Abs(*e.Period-c.period) > 2e-3 || e.Cycle.Attracting != c.attracting)) {
			t.Errorf("%s has the cycle %.200v, want the period %g", name, e.Cycle, c.period)
		}
	}
}

func TestALawOfTimeIsHeldStill(t *testing.T) {
	model := known(t, "x' = t - x", 1, 4, 0)
	e := testkit.Must(explain.Explain(t.Context(), model, explain.Options{At: new(1.5)}))(t)
	if e.Time == nil || len(e.FixedPoints) != 1 || math.Abs(e.FixedPoints[0].Point[0]-1.5) > 1e-6 {
		t.Errorf("got %+v", e)
	}
}

func TestTheFittedToggleAndRepressilatorAreExplained(t *testing.T) {
	folder := testkit.PaperFolder(t)
	toggle := testkit.Must(datasets.Load(filepath.Join(folder, "..", "systems", "toggle.csv"), datasets.Options{}))(t)
	ring := testkit.Must(datasets.Load(filepath.Join(folder, "repressilator.csv"), datasets.Options{}))(t)
	text := string(testkit.Must(os.ReadFile(filepath.Join(folder, "..", "systems", "toggle.txt")))(t))
	of := func(data *datasets.Data, family families.Family) *explain.Explanation {
		return testkit.Must(explain.Explain(t.Context(), testkit.Must(sb.Fit(t.Context(), data, coupling.Solver{}, sb.Options{Family: family, Dt: 0.1, Rounds: 3}))(t), explain.Options{}))(t)
	}
	e := of(toggle, families.Equations{Text: text, Features: toggle.Features})
	if want := []float64{2 - math.Sqrt(3), 2 + math.Sqrt(3)}; kinds(e) != "stable node, stable node, saddle" || floats.Distance(e.FixedPoints[0].Point, want, 2) > 0.1 {
		t.Errorf("the toggle has %+v", e.FixedPoints)
	}
	for _, family := range []families.Family{families.Repressilator{}, families.Kernel{}} {
		var links []string
		for _, link := range of(ring, family).Links[:3] {
			if link.Value < 0 {
				links = append(links, link.Source+" represses "+link.Target)
			}
		}
		if slices.Sort(links); strings.Join(links, ", ") != "x1 represses x2, x2 represses x3, x3 represses x1" {
			t.Errorf("%s: the strongest repressions are %q", family.Name(), links)
		}
	}
}

func TestInfluenceIsGivenInGenes(t *testing.T) {
	model := known(t, "x' = 2*y\ny' = -y", 0.3, 1, 0, 1)
	// The first component is (0.6 a + 0.8 b)/4, and the second c.
	model.Data.Origin = &datasets.Origin{Columns: []string{"a", "b", "c"}, Transform: &datasets.Transform{
		Mean: make([]float64, 3), Loadings: []float64{0.6, 0, 0.8, 0, 0, 1}, Explained: []float64{0.5, 0.3}, Centre: []float64{0, 0}, Spread: []float64{4, 1},
	}}
	e := testkit.Must(explain.Explain(t.Context(), model, explain.Options{}))(t)
	if got := slices.Concat(e.Influence.Values...); !floats.EqualApprox(got, []float64{0, 0, 4.8, 0, 0, 6.4, 0, 0, -1}, 1e-9) ||
		len(e.Links) != 2 || e.Links[0].Source != "c" || e.Links[0].Target != "b" || e.Links[0].Agreement != 1 {
		t.Errorf("got %v and %+v", e.Influence, e.Links)
	}
}

func TestOnlyAGradientHasALandscape(t *testing.T) {
	x, y := explain.Axis{Variable: 0, Min: -1, Max: 1, Count: 101}, explain.Axis{Variable: 1, Min: 0, Max: 2, Count: 51}
	plane := func(m *sb.Model) *explain.Plane {
		return testkit.Must(testkit.Must(explain.NewLaw(m, explain.Options{}))(t).Plane([]float64{0, 0}, x, y))(t)
	}
	for k, got := range plane(known(t, "x' = x - x^3\ny' = -y", 0.5, 4, 0, 0)).Heights[:101*51] {
		u, v := x.At(float64(k%101)), y.At(float64(k/101))
		if want := (u*u-1)*(u*u-1)/4 + v*v/2; math.Abs(got-want) > 1e-3 {
			t.Fatalf("the height at (%g, %g) is %g, want %g", u, v, got, want)
		}
	}
	for family, want := range map[string]bool{"potential": true, "vortex": false} {
		opts := sb.Options{Family: testkit.Must(families.Builtin().Find(family))(t), Rounds: 2}
		if m := testkit.Must(sb.Fit(t.Context(), examples.Simulated(t, "vortex", 10), coupling.Solver{}, opts))(t); (plane(m).Heights != nil) != want {
			t.Errorf("whether %s has a landscape should be %v", family, want)
		}
	}
}

// fitted returns the explanation of a family's fit to snapshots of the text.
func fitted(t *testing.T, text string, family families.Family, seed uint64) *explain.Explanation {
	study := families.Study{
		Values: map[string]float64{"x(0)": 0, "y(0)": 1}, Times: []float64{0, 0.5, 1, 1.5, 2, 2.5, 3}, Particles: 100,
		Spread: []float64{0.3}, Sigma: []float64{0.3}, Seed: seed,
	}
	data := testkit.Must(families.Equations{Text: text, Features: []string{"x", "y"}}.Simulate(t.Context(), study))(t)
	model := testkit.Must(sb.Fit(t.Context(), data, coupling.Solver{}, sb.Options{Family: family, Dt: 0.05, Rounds: 8, Seed: seed}))(t)
	return testkit.Must(explain.Explain(t.Context(), model, explain.Options{}))(t)
}

func TestNothingIsClaimedOfNoise(t *testing.T) {
	for _, family := range []families.Family{families.Kernel{}, families.Linear{}} {
		for seed := range uint64(2) {
			e := fitted(t, "x' = 0*x\ny' = 0*y", family, seed)
			if len(e.FixedPoints) > 0 || e.Cycle != nil || len(e.Links) > 0 || e.LeftOut.Links != 2 || !strings.Contains(e.LeftOut.String(), "2 links") {
				t.Errorf("%s, seed %d: got %+v", family.Name(), seed, e)
			}
		}
	}
}

func TestAFlexibleFitKeepsWhatIsReal(t *testing.T) {
	if e := fitted(t, "x' = 2*x - 2*x^3\ny' = -2*y", families.Kernel{Width: 0.5}, 2); len(e.FixedPoints) != 3 || !e.FixedPoints[1].Stable {
		t.Errorf("the double well has %+v. %s", e.FixedPoints, e.LeftOut)
	}
	e := fitted(t, "x' = 2*y - x\ny' = -y", families.Kernel{}, 1)
	if len(e.Links) == 0 || e.Links[0].Source != "y" || e.Links[0].Value <= 0 || e.Links[0].StandardError == 0 {
		t.Errorf("y should raise x, but the links are %+v", e.Links)
	}
}
