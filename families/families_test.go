package families

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/nn"
	"github.com/sbirr/sbirr/train"
)

func seeded() *rand.Rand { return rand.New(rand.NewPCG(1, 2)) }

// exact returns an example's domain, and steps at its particles with the given drift and no noise.
func exact(t *testing.T, name string, drift func(dst, x []float64, time float64)) (Domain, Steps) {
	example := testkit.Must(datasets.FindExample(name))(t)
	example.Particles = 60
	data := testkit.Must(example.Simulate(1))(t)
	var steps Steps
	for _, s := range data.Snapshots {
		for i := range s.Len() {
			x, velocity := s.Points.RawRowView(i), make([]float64, data.Dim())
			drift(velocity, x, s.Time)
			steps = Steps{
				Points: append(steps.Points, x...), Times: append(steps.Times, s.Time), Velocities: append(steps.Velocities, velocity...),
				Weights: append(steps.Weights, 1),
			}
		}
	}
	return NewDomain(data, slices.Repeat([]float64{0.1}, data.Dim())), steps
}

func truth(t *testing.T, name string) (datasets.Example, Domain, Steps) {
	e := testkit.Must(datasets.FindExample(name))(t)
	domain, steps := exact(t, name, func(dst, x []float64, _ float64) { e.Drift(dst, x) })
	return e, domain, steps
}

func fit(t *testing.T, f Family, d Domain, steps Steps, opts train.Options) autodiff.Params {
	return testkit.Must(Fit(t.Context(), f, testkit.Must(f.Params(d, seeded()))(t), d, steps, opts))(t)
}

// miss returns the relative error of a fitted drift at the steps.
func miss(t *testing.T, f Family, params autodiff.Params, d Domain, steps Steps) float64 {
	drift := make([]float64, len(steps.Points))
	if err := testkit.Must(Compile(f, params, d.Dim()))(t).Eval(drift, steps.Points, steps.Times); err != nil {
		t.Fatal(err)
	}
	return floats.Distance(drift, steps.Velocities, 2) / floats.Norm(steps.Velocities, 2)
}

func described(f Family, params autodiff.Params, d Domain) map[string]float64 {
	values := map[string]float64{}
	for _, v := range Describe(f, params, d.Features) {
		values[v.Name] = v.Value
	}
	return values
}

func sameValues(t *testing.T, got, want map[string]float64, tolerance float64) {
	t.Helper()
	for name, v := range want {
		if fitted, ok := got[name]; !ok || math.Abs(fitted-v) > tolerance*max(1, math.Abs(v)) {
			t.Errorf("%s is %g, want %g", name, fitted, v)
		}
	}
}

func TestMechanismsRecoverTheirParameters(t *testing.T) {
	for _, name := range []string{"lotka-volterra", "repressilator", "vortex"} {
		e, domain, steps := truth(t, name)
		f := testkit.Must(Builtin().Find(name))(t)
		sameValues(t, described(f, fit(t, f, domain, steps, train.Options{}), domain), e.Truth, 1e-4)
	}
}

func TestRatesStayPositiveAgainstTheData(t *testing.T) {
	domain, steps := exact(t, "lotka-volterra", func(dst, x []float64, _ float64) { dst[0], dst[1] = -x[0], x[1] })
	for name, v := range described(LotkaVolterra{}, fit(t, LotkaVolterra{}, domain, steps, train.Options{}), domain) {
		if !(v > 0) {
			t.Errorf("%s is %g", name, v)
		}
	}
}

func TestLinearReportsItsMatrixInTheDataUnits(t *testing.T) {
	domain, steps := exact(t, "lotka-volterra", func(dst, x []float64, _ float64) { dst[0], dst[1] = -x[0]+2*x[1]+3, 0.5*x[0]-4 })
	sameValues(t, described(Linear{}, fit(t, Linear{}, domain, steps, train.Options{}), domain), map[string]float64{
		"A[prey,prey]": -1, "A[prey,predator]": 2, "A[predator,prey]": 0.5, "A[predator,predator]": 0, "c[prey]": 3, "c[predator]": -4,
	}, 1e-7)
}

func TestTheLoopReachesTheExactSolve(t *testing.T) {
	_, domain, steps := truth(t, "branching")
	for _, f := range []Family{Linear{}, Kernel{}} {
		solved, looped := fit(t, f, domain, steps, train.Options{}), fit(t, f, domain, steps, train.Options{Optimizer: train.LBFGS{}})
		if !floats.EqualApprox(train.Pack(solved), train.Pack(looped), 1e-4) {
			t.Errorf("%s: the solve gives %v and the loop %v", f.Name(), train.Pack(solved), train.Pack(looped))
		}
	}
}

func TestFlexibleFamiliesLearnADrift(t *testing.T) {
	_, domain, steps := truth(t, "double-well")
	light := Network{Penalty: 1e-6}
	for _, f := range []Family{Kernel{Penalty: 1e-7}, MLP{light}, Potential{light}} {
		if got := miss(t, f, fit(t, f, domain, steps, train.Options{Steps: 500}), domain, steps); got > 0.12 {
			t.Errorf("%s misses by %.3f", f.Name(), got)
		}
	}
}

func TestOnlyATimeDependentNetworkLearnsAChangingDrift(t *testing.T) {
	domain, steps := exact(t, "double-well", func(dst, x []float64, time float64) { dst[0], dst[1] = x[0]*(time-0.8), time-0.8 })
	for _, timed := range []bool{false, true} {
		network := Network{Time: timed, Penalty: 1e-6}
		for _, f := range []Family{MLP{network}, Potential{network}} {
			if got := miss(t, f, fit(t, f, domain, steps, train.Options{}), domain, steps); (got < 0.15) != timed {
				t.Errorf("%s, with time %v, misses by %.3f", f.Name(), timed, got)
			}
		}
	}
}

func TestASumLeavesTheMechanismItsOwnWork(t *testing.T) {
	e, domain, steps := truth(t, "vortex")
	sum := Sum{MLP{Network{Penalty: 1e-6}}, Vortex{}}
	sameValues(t, described(sum, fit(t, sum, domain, steps, train.Options{}), domain), e.Truth, 1e-3)
	for i := range steps.Times {
		steps.Velocities[2*i] += 0.5 * math.Sin(2*steps.Points[2*i+1])
	}
	alone, corrected := miss(t, Vortex{}, fit(t, Vortex{}, domain, steps, train.Options{}), domain, steps), miss(t, sum,
		fit(t, sum, domain, steps, train.Options{}), domain, steps)
	if corrected > alone/3 {
		t.Errorf("the vortex misses by %.3f alone, and by %.3f with its correction", alone, corrected)
	}
}

func TestJacobiansMatchFiniteDifferences(t *testing.T) {
	for _, f := range append(Builtin(), Sum{Vortex{}, Potential{Network{Time: true}}}) {
		name := "vortex"
		if f.Name() == "repressilator" {
			name = f.Name()
		}
		_, domain, steps := truth(t, name)
		if IsRegulatory(f) {
			f = Regulatory{Genes: domain.Features}
		}
		dim, rng := len(Variables(f, domain.Features)), seeded()
		params := testkit.Must(f.Params(domain, rng))(t)
		theta := train.Pack(params)
		for i := range theta {
			theta[i] += 0.3 * rng.NormFloat64()
		}
		train.Unpack(params, theta)
		field, x, time := testkit.Must(Compile(f, params, domain.Dim()))(t), steps.Points[100*dim:][:dim], []float64{1}
		got, want := mat.NewDense(dim, dim, nil), mat.NewDense(dim, dim, nil)
		err := field.Jacobian(make([]float64, dim), got.RawMatrix().Data, x, time)
		fd.Jacobian(want, func(y, x []float64) { _ = field.Eval(y, x, time) }, x, &fd.JacobianSettings{Formula: fd.Central})
		if err != nil || !mat.EqualApprox(got, want, 1e-6) {
			t.Errorf("%s: got %v, %v; want %v", f.Name(), got, err, want)
		}
		if f.Name() == "potential" && !mat.EqualApprox(got, got.T(), 1e-10) {
			t.Errorf("a potential's drift has a curl: %v", got)
		}
	}
}

func TestTheWrongDimensionIsNamed(t *testing.T) {
	_, domain, _ := truth(t, "repressilator")
	if _, err := (Vortex{}).Params(domain, seeded()); err == nil || !strings.Contains(err.Error(), "needs 2 features") {
		t.Errorf("got %v", err)
	}
}

func TestSettingsSurviveJSON(t *testing.T) {
	catalog := append(Builtin(), Kernel{Centres: 7, Width: 3})
	want := Sum{Kernel{Centres: 5}, MLP{Network{MLP: nn.MLP{Widths: []int{3}, Activation: nn.Tanh}, Time: true}}}
	if got, err := catalog.Decode(want.Name(), testkit.Must(json.Marshal(want))(t)); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
}

type meanField struct{ Brownian }

func (meanField) Drift(_ *autodiff.Graph, x, _ autodiff.Expr) autodiff.Expr {
	return x.MeanRows().Sub(x)
}

func TestADriftAcrossRowsIsRefused(t *testing.T) {
	if _, err := Compile(meanField{}, nil, 2); err == nil || !strings.Contains(err.Error(), "other points") {
		t.Errorf("got %v", err)
	}
}
