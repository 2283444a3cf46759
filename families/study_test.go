package families

import (
	"encoding/json"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/internal/testkit"
)

// Geometric Brownian motion is log-normal, and y integrates a hidden variable that decays without noise.
func TestAStudyFollowsTheClosedForms(t *testing.T) {
	f := Equations{Text: "hidden h\nx' = a*x\ny' = h\nh' = -h\nh(0) = 2*x\nnoise x = s*x\nnoise h = 0\ns = 9\na ~ 0.3\ny(0) = 1"}
	data := testkit.Must(f.Simulate(t.Context(), Study{
		Values: map[string]float64{"s": 0.4, "x(0)": 3, "a[fast]": 0.8}, Times: []float64{5, 7}, Particles: 1500, Sigma: []float64{0, 0.1, 0},
	}))(t)
	if !slices.Equal(data.Features, []string{"x", "y"}) || !slices.Equal(data.Conditions(), []string{"control", "fast"}) {
		t.Fatalf("the features are %q, and the conditions %q", data.Features, data.Conditions())
	}
	for condition, rate := range map[string]float64{"control": 0.3, "fast": 0.8} {
		end := mat.DenseCopyOf(data.Under(condition).Snapshots[1].Points)
		for i := range 1500 {
			end.Set(i, 0, math.Log(end.At(i, 0)/3))
		}
		for j, want := range [][2]float64{{2 * (rate - 0.4*0.4/2), 0.4 * math.Sqrt2}, {1 + 6*(1-math.Exp(-2)), 0.1 * math.Sqrt2}} {
			if mean, spread := stat.MeanStdDev(mat.Col(nil, j, end), nil); math.Abs(mean-want[0]) > 0.08*want[1] || math.Abs(spread/want[1]-1) > 0.06 {
				t.Errorf("%s, feature %d: %.4g ± %.4g, want %.4g", condition, j, mean, spread, want)
			}
		}
	}
}

func TestAStudyNamesWhatItLacks(t *testing.T) {
	for want, values := range map[string]map[string]float64{
		"a value for a":         {"x(0)": 1},
		"a start for x":         {"a": 1},
		`for "b"`:               {"a": 1, "x(0)": 1, "b": 1},
		`for "y(0)"`:            {"a": 1, "y(0)": 1},
		"contradicts":           {"a": -1, "x(0)": 1},
		"blow up before time 2": {"a": 1, "x(0)": 1},
	} {
		_, err := Equations{Text: "x' = a*x^2\na > 0"}.Simulate(t.Context(), Study{Values: values, Times: []float64{0, 2}, Particles: 1})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("the error is %v, and not about %q", err, want)
		}
	}
}

func TestStiffStudiesAgreeWithSciPy(t *testing.T) {
	testkit.Long(t)
	var solutions map[string][][]float64
	if err := json.Unmarshal([]byte(testkit.Python(t, "scipy", "testdata/stiff.py")), &solutions); err != nil {
		t.Fatal(err)
	}
	for name, c := range map[string]struct {
		text  string
		times []float64
	}{
		"enzyme":      {"v = 1000*(S*(1 - C) - 2*C)\nS' = -v\nC' = v - C\nP' = C\nS(0) = 10\nC(0) = 0\nP(0) = 0.5", []float64{0, 1, 4, 16}},
		"robertson":   {"u = 0.04*a - 1e4*b*c\nv = 3e7*b^2\na' = -u\nb' = u - v\nc' = v\na(0) = 1\nb(0) = 0\nc(0) = 0", []float64{0, 0.4, 40, 4000}},
		"van der Pol": {"x' = v\nv' = 100*(1 - x^2)*v - x\nx(0) = 2\nv(0) = 0", []float64{0, 50, 100, 200}},
	} {
		data := testkit.Must(Equations{Text: c.text}.Simulate(t.Context(), Study{Times: c.times, Particles: 1}))(t)
		for k, s := range data.Snapshots {
			for j, want := range solutions[name][k] {
				if got := s.Points.At(0, j); !(math.Abs(got-want) <= 1e-4*math.Abs(want)) {
					t.Errorf("%s, %s at time %g: got %.8g, want %.8g", name, data.Features[j], s.Time, got, want)
				}
			}
		}
	}
}
