package families

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/train"
)

func TestTheMechanismsOwnEquationsRecoverTheirParameters(t *testing.T) {
	for _, name := range []string{"lotka-volterra", "repressilator", "vortex"} {
		e, d, steps := truth(t, name)
		f := Equations{Text: Explain(testkit.Must(Builtin().Find(name))(t), d.Features), Features: d.Features}
		if warnings, err := f.Check(); err != nil || len(warnings) > 0 {
			t.Fatal(name, warnings, err)
		}
		sameValues(t, described(f, fit(t, f, d, steps, train.Options{}), d), e.Truth, 1e-2)
	}
}

func TestEquationsComputeWhatTheySay(t *testing.T) {
	_, d, _ := truth(t, "vortex")
	const time = 0.7
	for text, want := range map[string]func(x, y float64) float64{
		"-x^2 + 2^-y - 2^3^0.5":      func(x, y float64) float64 { return -x*x + math.Pow(2, -y) - math.Pow(2, math.Sqrt(3)) },
		"x**y / 4 / y - 1e-1*t":      func(x, y float64) float64 { return math.Pow(x, y)/4/y - 0.1*time },
		"(x - 2*y)^5 + (x - 2*y)^-2": func(x, y float64) float64 { return math.Pow(x-2*y, 5) + math.Pow(x-2*y, -2) },
		"exp(x)*log(y) + log10(x)/sqrt(y)": func(x, y float64) float64 {
			return math.Exp(x)*math.Log(y) + math.Log10(x)/math.Sqrt(y)
		},
		"sin(pi*x) - cos(y)*tan(x)":              func(x, y float64) float64 { return math.Sin(math.Pi*x) - math.Cos(y)*math.Tan(x) },
		"sinh(x) + cosh(y) + tanh(x*y)":          func(x, y float64) float64 { return math.Sinh(x) + math.Cosh(y) + math.Tanh(x*y) },
		"abs(x - y) + min(x, y)*max(x, 1)":       func(x, y float64) float64 { return math.Abs(x-y) + min(x, y)*max(x, 1) },
		"sigmoid(x) + pow(y, x) + log2(y)":       func(x, y float64) float64 { return 1/(1+math.Exp(-x)) + math.Pow(y, x) + math.Log2(y) },
		"k*part\npart = x/k2\nk = 3\nk2 = k + 1": func(x, _ float64) float64 { return 0.75 * x },
		"3":                                      func(_, _ float64) float64 { return 3 },
	} {
		f := Equations{Text: "y' = 0\ndx/dt = " + text, Features: d.Features}
		field := testkit.Must(Compile(f, testkit.Must(f.Params(d, seeded()))(t), 2))(t)
		point, drift, jacobian := []float64{0.6, 1.3}, make([]float64, 2), make([]float64, 4)
		if err := field.Jacobian(drift, jacobian, point, []float64{time}); err != nil {
			t.Fatal(text, err)
		}
		slopes := fd.Gradient(nil, func(p []float64) float64 { return want(p[0], p[1]) }, point, &fd.Settings{Formula: fd.Central})
		if !floats.EqualApprox(drift, []float64{want(point[0], point[1]), 0}, 1e-9) ||
			!floats.EqualApprox(mat.NewDense(2, 2, jacobian).RawRowView(0), slopes, 1e-6) {
			t.Errorf("%s: got %v with the slopes %v, want %g and %v", text, drift, jacobian, want(point[0], point[1]), slopes)
		}
	}
}

func TestBoundsAndFixedValuesHoldAgainstTheData(t *testing.T) {
	_, d, steps := truth(t, "lotka-volterra")
	f := Equations{
		Text:     "d prey/dt = alpha*prey - beta*prey*predator\nd predator/dt = gamma*prey*predator - delta*predator\n1.2 < alpha < 2\ndelta = 0.5\ngamma < 0.05",
		Features: d.Features,
	}
	got := described(f, fit(t, f, d, steps, train.Options{}), d)
	sameValues(t, got, map[string]float64{"alpha": 1.2, "delta": 0.5, "gamma": 0.05}, 1e-2)
	if got["alpha"] < 1.2 || got["gamma"] > 0.05 {
		t.Errorf("got %v", got)
	}
}

func TestAMistakeInTheEquationsIsPlacedAndASlipIsWarnedOf(t *testing.T) {
	const second = "\nd predator/dt = -predator"
	for text, want := range map[string]string{
		"d prey/dt = a*" + second:                                      "line 1, column 15",
		"# note\nd prey/dt = (a*prey" + second:                         "line 2, column",
		"d prey/dt = wibble(prey)" + second:                            "line 1, column 13",
		"d prey/dt = a $ prey" + second:                                "line 1, column 15",
		"d prey/dt = 1":                                                "predator",
		"d pray/dt = 1" + second:                                       "prey",
		"d prey/dt = 1\nd prey/dt = 2" + second:                        "line 2",
		"d prey/dt = a\na = b + 1\nb = a*prey" + second:                "itself",
		"d prey/dt = a\n2 < a < 1" + second:                            "line 2",
		"d prey/dt = " + strings.Repeat("(", 5000) + "1" + second:      "line 1",
		"hidden prey\nd prey/dt = 1" + second:                          "so it is not hidden",
		"d prey/dt = h\nd h/dt = 1" + second:                           "add the line: hidden h",
		"hidden h\nd prey/dt = h\nh(0) = 0" + second:                   `variable "h" has no equation`,
		"hidden h\nd prey/dt = h\nh' = 1" + second:                     "has no first value",
		"hidden h\nd prey/dt = h\nh' = 1\nh(1) = 0" + second:           "line 4, column 3",
		"hidden h\nd prey/dt = h\nh' = 1\nh(0) = h" + second:           "depends on a hidden variable",
		"hidden h\nd prey/dt = h\nh' = 1\nh(0) = 0\nh(0) ~ 1" + second: "already given",
		"hidden h\nd prey/dt = h\nh' = 1\n0 < h(0) < 1 ~ 2" + second:   "strictly between",
		"d prey/dt = a\nprey(0) = a" + second:                          "is measured",
		"d prey/dt = a\nnoise pray = 1" + second:                       "did you mean prey",
		"d prey/dt = a\nnoise prey = -1" + second:                      "negative",
		"d prey/dt = a\nnoise prey = 1\nnoise prey = 2" + second:       "line 3",
		"d prey/dt = a\nnoise prey 1" + second:                         "equals sign",
		"d prey/dt = a\nb per condition" + second:                      `no equation has a parameter "b"`,
		"d prey/dt = a\na = 1\na per condition" + second:               "is not fitted",
		"d prey/dt = a*Predator" + second:                              `"predator"`,
		"d prey/dt = a*prey*predatr" + second:                          `nearly the feature "predator"`,
	} {
		if warnings, err := (Equations{Text: text, Features: []string{"prey", "predator"}}).Check(); !strings.Contains(fmt.Sprint(warnings, err), want) {
			t.Errorf("%.60q: got %.200v, want %q", text, fmt.Sprint(warnings, err), want)
		}
	}
	if warnings, err := (Equations{Text: "x10' = -k10*x10", Features: []string{"x10"}}).Check(); warnings != nil || err != nil {
		t.Errorf("a rate that is numbered like its feature gives %v, %v", warnings, err)
	}
}

func FuzzEquations(f *testing.F) {
	f.Add("d x/dt = a*x - b*y^n\ny' = exp(-k*t) + part\npart = min(x, 1)/c\n0 < a < 1 ~ 0.2\nb, n > 0\nc = 2")
	f.Add("d(x)/dt = \"y\"**2 # note\nd/dt y = 1e3")
	f.Add("hidden p, q\nx' = a*p\ny' = q\np' = -p\nq' = x\np(0) ~ 1\nq(0) ~ k*x\nx(0) = 2\nnoise x, p = s*sqrt(x)\nnoise y = 0\na, p(0) per condition")
	f.Add("hidden p\nx' = a*step(t - b)\np' = -k*p\nobserve y = s*p + x\nerror x, y = e*y + 1\nk, p(0), b per particle\nsd(p(0)) ~ 1\nsd(k) = 2\nk ~ 1")
	example := testkit.Must(datasets.FindExample("vortex"))(f)
	example.Particles = 5
	d := NewDomain(testkit.Must(example.Simulate(1))(f), []float64{1, 1})
	f.Fuzz(func(t *testing.T, text string) {
		family := Equations{Text: text, Features: d.Features, Conditions: []string{"a", "b"}}
		if _, err := family.Check(); err != nil || len(text) > 400 {
			return
		}
		graphs := testkit.Must(compileAll(family, testkit.Must(family.Params(d, seeded()))(t), 2, nil))(t)
		n := graphs.Drift.Cols()
		if err := graphs.Drift.Jacobian(make([]float64, n), make([]float64, n*n), slices.Repeat([]float64{1}, n), []float64{0}); err != nil {
			t.Fatal(err)
		}
		// It may well refuse, but must not panic.
		_, _ = family.Simulate(t.Context(), Study{Times: []float64{0}, Particles: 1, Values: map[string]float64{"x(0)": 1, "y(0)[b]": 1}})
	})
}

func TestKeywordsStillServeAsParameters(t *testing.T) {
	_, d, _ := truth(t, "vortex")
	f := Equations{Text: "x' = noise*y + per\ny' = hidden*x + condition\nnoise = 2\nhidden ~ 3\nper, condition > 0", Features: d.Features}
	if got := described(f, testkit.Must(f.Params(d, seeded()))(t), d); NeedsSimulation(f) || got["noise"] != 2 || got["hidden"] != 3 || len(got) != 4 {
		t.Errorf("got %v", got)
	}
}

func TestAParameterPerConditionHasTheMeanWhereNoneIsItsOwn(t *testing.T) {
	_, d, _ := truth(t, "vortex")
	f := Equations{Text: "x' = a\ny' = 0\na > 1 per condition", Features: d.Features, Conditions: []string{"p", "q", "r"}}
	params := testkit.Must(f.Params(d, seeded()))(t)
	train.Unpack(params, []float64{math.Log(1), math.Log(2), math.Log(6)})
	sameValues(t, described(f, params, d), map[string]float64{"a[p]": 2, "a[q]": 3, "a[r]": 7}, 1e-12)
	drift, got := testkit.Must(Compile(f, params, 2))(t), make([]float64, 2)
	for place, want := range map[int]float64{0: 2, 1: 3, 2: 7, -1: 4} {
		if err := Under(drift, place).Eval(got, []float64{0, 0}, []float64{0}); err != nil || math.Abs(got[0]-want) > 1e-12 {
			t.Errorf("condition %d has the rate %g, want %g: %v", place, got[0], want, err)
		}
	}
}
