package families

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/internal/testkit"
)

// The state is k·t, so y is log-normal, and w is the time since the stimulus began, with a Gaussian error in proportion to that.
func TestAStudyFollowsItsObservationsErrorsAndInputs(t *testing.T) {
	f := Equations{Text: "hidden h\nh' = k\nh(0) = 0\nobserve y = dose*h\nk per particle\nw' = step(t - 0.3)\nw(0) = 0\nerror w = 0.1*w"}
	data := testkit.Must(f.Simulate(t.Context(), Study{
		Values: map[string]float64{"k": 3, "sd(k)": 0.4}, Inputs: map[string][]float64{"dose": {5, 0.5}}, Times: []float64{0, 2}, Particles: 1500,
	}))(t)
	if !slices.Equal(data.Features, []string{"y", "w"}) || !slices.Equal(data.Conditions(), []string{"0.5", "5"}) {
		t.Fatalf("the features are %q, and the conditions %q", data.Features, data.Conditions())
	}
	for _, series := range data.Series() {
		end := series.Snapshots[1]
		logs := mat.Col(nil, 0, end.Points)
		for i, y := range logs {
			logs[i] = math.Log(y / end.Inputs["dose"])
		}
		for j, want := range [][2]float64{{math.Log(6), 0.4}, {1.7, 0.17}} {
			mean, spread := stat.MeanStdDev([][]float64{logs, mat.Col(nil, 1, end.Points)}[j], nil)
			if math.Abs(mean-want[0]) > 0.08*want[1] || math.Abs(spread/want[1]-1) > 0.06 {
				t.Errorf("dose %s, feature %d: %.4g ± %.4g, want %.4g", end.Condition, j, mean, spread, want)
			}
		}
	}
}

func TestAnObservedFeatureMovesAsItsFunctionDoes(t *testing.T) {
	_, d, _ := truth(t, "vortex")
	f := Equations{Text: "hidden p\np' = x - p\nx' = -2*x\np(0) = 1\nobserve y = x*p^2 + sin(t)", Features: d.Features}
	drift, rates := testkit.Must(Compile(f, nil, 2))(t), make([]float64, 3)
	const x, p, time = 0.7, 1.5, 0.4
	if err := drift.Eval(rates, []float64{x, 99, p}, []float64{time}); err != nil {
		t.Fatal(err)
	}
	if want := -2*x*p*p + 2*x*p*(x-p) + math.Cos(time); math.Abs(rates[1]-want) > 1e-12 {
		t.Errorf("y changes at %g, want %g", rates[1], want)
	}
}

func TestOlderFilesKeepTheirOwnStepErrorAndObserve(t *testing.T) {
	_, d, _ := truth(t, "vortex")
	f := Equations{
		Text:     "x' = step*y + error*particle\ny' = observe*x + sd\nstep = 2\nerror ~ 3\nobserve, sd > 0\nerror per condition",
		Features: d.Features, Conditions: []string{"a", "b"},
	}
	if got := described(f, testkit.Must(f.Params(d, seeded()))(t), d); NeedsSimulation(f) || got["step"] != 2 || got["error[b]"] != 3 || len(got) != 6 {
		t.Errorf("got %v", got)
	}
	hidden := Equations{Text: "hidden step, sd\nx' = step\ny' = sd\nstep' = 0\nsd' = 0\nstep(0) = 1\nsd(0) ~ 2", Features: d.Features}
	if _, err := hidden.Check(); err != nil || len(hidden.Hidden()) != 2 {
		t.Errorf("%v, with %v", err, hidden.Hidden())
	}
}

func TestSlipsInObservationsAndInputsAreNamed(t *testing.T) {
	for text, want := range map[string]string{
		"x' = 1\ny' = 1\nobserve y = x":                       "no rate of its own",
		"x' = 1\nobserve y = x\nnoise y = 1":                  "no noise of its own",
		"x' = 1\nobserve y = x\nobserve y = 2*x":              "already observed",
		"x' = 1\nobserve y = y + x":                           "in terms of itself",
		"x' = 1\ny' = 1\nobserve z = x":                       `"z" is not a feature`,
		"hidden p\nx' = p\ny' = 1\np' = 1\nerror p = 1":       "is hidden, so it is not measured",
		"x' = 1\ny' = 1\nerror x = -1":                        "is negative",
		"x' = 1\ny' = 1\nerror x = 1\nerror x = 2":            "already has its error",
		"x' = 1\ny' = 1\nk per particle":                      "no equation has a parameter",
		"x' = 1\ny' = 1\nx(0) per particle":                   "is measured",
		"x' = k\ny' = 1\nk per particle\nsd(k) = -1":          "is negative",
		"x' = k\ny' = 1\nsd(k) ~ 1":                           "no equation uses",
		"x' = step(x - 1)\ny' = 1":                            "jumps with the state",
		"x' = dose\ny' = 1\ndose ~ 2":                         "is a known input",
		"x' = Dose\ny' = 1":                                   `nearly the input "dose"`,
		"hidden p\nx' = 1\np' = -p\nobserve y = p":            "so it is fitted",
		"hidden p\nx' = 1\np' = 0\nobserve y = p\np(0) = y/2": "depends on a hidden variable",
	} {
		said, err := Equations{Text: text, Features: []string{"x", "y"}, Inputs: []string{"dose"}}.Check()
		if err != nil {
			said = []string{err.Error()}
		}
		if len(said) != 1 || !strings.Contains(said[0], want) {
			t.Errorf("%q: got %q, want %q", text, said, want)
		}
	}
}

func TestAValuePerParticleIsNormalIfItCannotBePositive(t *testing.T) {
	f := Equations{Text: "x' = v\nv per particle\nnoise x = 0", Features: []string{"x"}}
	data := testkit.Must(f.Simulate(t.Context(), Study{
		Values: map[string]float64{"v": -0.4, "sd(v)": 0.5, "x(0)": 1}, Times: []float64{0, 1, 2, 3}, Particles: 200, Spread: []float64{0.3},
	}))(t)
	m := testkit.Must(Match(t.Context(), f, data, MatchOptions{}))(t)
	got := Describe(m.Family(f), m.Params, f.Features)
	if PerParticle(m.Family(f))[0].LogNormal || !m.Latent.Check.Adequate || math.Abs(got[0].Value+0.4) > 0.06 || math.Abs(got[1].Value-0.5) > 0.05 {
		t.Errorf("got %v, with %+v", got, m.Latent.Check)
	}
}

// Only the sum of the two variances shows, so neither may come with a small standard error, whichever the fit has put near zero.
func TestTwoSpreadsThatOnlyAddUpAreBothUncertain(t *testing.T) {
	f := Equations{Text: "hidden p\np' = -g*p\np(0) = 5\nnoise p = 0\nobserve y = s*p\ns per particle\ns > 0\nerror y = e*y", Features: []string{"y"}}
	for seed := range uint64(3) {
		data := testkit.Must(f.Simulate(t.Context(), Study{
			Values: map[string]float64{"g": 0.4, "s": 2, "sd(s)": 0.12, "e": 0.12}, Times: []float64{0, 1, 2, 4}, Particles: 150, Seed: seed,
		}))(t)
		c := testkit.Must(Match(t.Context(), f, data, MatchOptions{}))(t).Covariance(f, f.Features)
		for _, v := range c.Values {
			if (v.Name == "e" || v.Name == "sd(s)") && math.Abs(v.Value-0.12) > 3*c.standardErrorOf(v.Name) {
				t.Errorf("seed %d: %s is %.3g ± %.2g", seed, v.Name, v.Value, c.standardErrorOf(v.Name))
			}
		}
	}
}
