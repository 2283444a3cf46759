package families

import (
	"fmt"
	"math"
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
		"d prey/dt = a*" + second:                                 "line 1, column 15",
		"# note\nd prey/dt = (a*prey" + second:                    "line 2, column",
		"d prey/dt = wibble(prey)" + second:                       "line 1, column 13",
		"d prey/dt = a $ prey" + second:                           "line 1, column 15",
		"d prey/dt = 1":                                           "predator",
		"d pray/dt = 1" + second:                                  "prey",
		"d prey/dt = 1\nd prey/dt = 2" + second:                   "line 2",
		"d prey/dt = a\na = b + 1\nb = a*prey" + second:           "itself",
		"d prey/dt = a\n2 < a < 1" + second:                       "line 2",
		"d prey/dt = " + strings.Repeat("(", 5000) + "1" + second: "line 1",
		"d prey/dt = a*Predator" + second:                         `"predator"`,
		"d prey/dt = a*prey*predatr" + second:                     `nearly the feature "predator"`,
	} {
		if warnings, err := (Equations{Text: text, Features: []string{"prey", "predator"}}).Check(); !strings.Contains(fmt.Sprint(warnings, err), want) {
			t.Errorf("%.60q: got %.200v, want %q", text, fmt.Sprint(warnings, err), want)
		}
	}
}

func FuzzEquations(f *testing.F) {
	f.Add("d x/dt = a*x - b*y^n\ny' = exp(-k*t) + part\npart = min(x, 1)/c\n0 < a < 1 ~ 0.2\nb, n > 0\nc = 2")
	f.Add("d(x)/dt = \"y\"**2 # note\nd/dt y = 1e3")
	example := testkit.Must(datasets.FindExample("vortex"))(f)
	example.Particles = 5
	d := NewDomain(testkit.Must(example.Simulate(1))(f), []float64{1, 1})
	f.Fuzz(func(t *testing.T, text string) {
		family := Equations{Text: text, Features: d.Features}
		if _, err := family.Check(); err != nil || len(text) > 400 {
			return
		}
		params := testkit.Must(family.Params(d, seeded()))(t)
		if err := testkit.Must(Compile(family, params, 2))(t).Jacobian(make([]float64, 2), make([]float64, 4), []float64{1, 2},
			[]float64{0}); err != nil {
			t.Fatal(err)
		}
	})
}
