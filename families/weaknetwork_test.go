package families

import (
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/synthetic"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/nn"
	"github.com/sbirr/sbirr/train"
)

// knownLaw is the snapshots of a system in many dimensions.
type knownLaw struct {
	*synthetic.Study
	data *datasets.Data
}

func newKnownLaw(t *testing.T, name string, particles int) knownLaw {
	s := testkit.Must(synthetic.Find(name))(t).Study(3)
	return knownLaw{s, testkit.Must(datasets.System{Features: s.Features, Times: s.Times, Particles: particles, Draw: s.Draw}.Simulate(3))(t)}
}

// guess returns options in which the guess at σ is so many times the truth.
func (k knownLaw) guess(factor float64) WeakOptions {
	return WeakOptions{Sigma: slices.Repeat([]float64{factor * k.Sigma}, k.data.Dim())}
}

func (k knownLaw) errorOf(t *testing.T, f Family, params autodiff.Params) float64 {
	points := testkit.Must(domainOf(k.data))(t).Points
	rows, dim := points.Dims()
	drift := mat.NewDense(rows, dim, nil)
	if err := testkit.Must(Compile(f, params, dim))(t).Eval(drift.RawMatrix().Data, points.RawMatrix().Data, make([]float64, rows)); err != nil {
		t.Fatal(err)
	}
	return k.DriftError(points, drift)
}

// Each law needs another part of the ridge network, or of its fit.
func TestTheWeakFormLearnsLawsInManyDimensions(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		system, needs string
		family        Family
		most          float64
	}{
		{"rotated-wells-6", "the directions and the learned activation", Potential{}, 0.2},
		{"hill-12", "the sparse prior and the correction of the bias", MLP{}, 0.3},
		{"lorenz96-10", "the products", MLP{}, 0.45},
		{"ou-10", "no network", Linear{}, 0.15},
	} {
		k, f := newKnownLaw(t, c.system, 600), WithRidge(c.family)
		found := testkit.Must(FitWeak(t.Context(), f, k.data, k.guess(0.6)))(t)
		if got := k.errorOf(t, f, found.Params); got > c.most || found.Missed > 0.15 {
			t.Errorf("%s, which needs %s, has a drift error of %.2f and misses %.2f", c.system, c.needs, got, found.Missed)
		}
		if (found.Sigma == nil && c.system == "hill-12") || (found.Sigma != nil && !near(found.Sigma[0], k.Sigma, 1.25)) {
			t.Errorf("%s has σ = %v, want %g", c.system, found.Sigma, k.Sigma)
		}
	}
}

func TestACloudAtRestShowsNeitherLawNorSigma(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(1, 2))
	data := &datasets.Data{}
	for k := range 5 {
		points := mat.NewDense(400, 6, nil)
		points.Apply(func(_, _ int, _ float64) float64 { return rng.NormFloat64() }, points)
		data.Snapshots = append(data.Snapshots, datasets.Snapshot{Time: float64(k), Points: points})
	}
	found := testkit.Must(FitWeak(t.Context(), WithRidge(MLP{}), data, WeakOptions{Sigma: slices.Repeat([]float64{0.3}, 6)}))(t)
	if found.Missed != 1 || found.Sigma != nil || !(found.AssumedSigma[0] > 0.03 && found.AssumedSigma[0] < 1) {
		t.Errorf("the fit misses %g, with σ estimated as %v and assumed as %v", found.Missed, found.Sigma, found.AssumedSigma)
	}
}

func TestARidgePotentialIsAGradient(t *testing.T) {
	t.Parallel()
	const dim = 5
	rng, domain := rand.New(rand.NewPCG(1, 2)), testkit.Must(domainOf(newKnownLaw(t, "hill-5", 20).data))(t)
	domain.Directions = mat.NewDense(dim, dim, nil)
	domain.Directions.Apply(func(_, _ int, _ float64) float64 { return rng.NormFloat64() }, domain.Directions)
	f := Potential{Network{Ridge: true, MLP: nn.MLP{Widths: []int{4}}}}
	params := testkit.Must(f.Params(domain, rng))(t)
	theta := train.Pack(params)
	for i := range theta {
		theta[i] = rng.NormFloat64()
	}
	field := testkit.Must(Compile(f, unpacked(params, theta), dim))(t)
	at := func(j int, by float64) []float64 {
		x, drift := slices.Clone(domain.Points.RawRowView(7)), make([]float64, dim)
		x[j] += by
		if err := field.Eval(drift, x, []float64{0}); err != nil {
			t.Fatal(err)
		}
		return drift
	}
	for i := range dim {
		for j := range i {
			if forth, back := at(j, 1e-5)[i]-at(j, -1e-5)[i], at(i, 1e-5)[j]-at(i, -1e-5)[j]; math.Abs(forth-back) > 1e-6*math.Abs(forth) {
				t.Errorf("features %d and %d drive each other by %g and %g", i, j, forth, back)
			}
		}
	}
}

func TestOnlyADefaultNetworkBecomesARidgeNetwork(t *testing.T) {
	t.Parallel()
	data := newKnownLaw(t, "ou-8", 64).data
	for _, c := range []struct {
		network       Network
		ridge, learns bool
	}{
		{Network{}, true, true},
		{WithDefaults(MLP{}, 7).(MLP).Network, true, true},
		{Network{Penalty: 3}, true, false},
		{Network{MLP: nn.MLP{Widths: []int{16, 16}}}, false, true},
		{Network{MLP: nn.MLP{Activation: nn.Tanh}}, false, true},
		{Network{Time: true}, false, true},
	} {
		if f := WithRidge(MLP{c.network}); f.(MLP).Ridge != c.ridge || LearnsPrior(f, data) != c.learns {
			t.Errorf("%+v becomes %+v, and learns its prior: %v", c.network, f, LearnsPrior(f, data))
		}
	}
	if LearnsPrior(Kernel{}, data) || LearnsPrior(MLP{}, newKnownLaw(t, "ou-8", 63).data) || LearnsPrior(MLP{}, newKnownLaw(t, "ou-4", 64).data) {
		t.Error("a prior is learned for a kernel, from few particles or in few dimensions")
	}
}

func TestThePassesAreOneRunToTheHooks(t *testing.T) {
	k := newKnownLaw(t, "rotated-wells-5", 150)
	var starts, steps, ends int
	opts := k.guess(1)
	opts.Train.Hooks = []train.Hook{{
		Start: func(*train.State) error { starts++; return nil },
		Step: func(s *train.State) error {
			if steps++; s.Step != steps || s.Step > s.Steps {
				t.Errorf("step %d is called %d of %d", steps, s.Step, s.Steps)
			} else if steps == 50 {
				return train.ErrStop
			}
			return nil
		},
		End: func(*train.State) error { ends++; return nil },
	}}
	on := func(threads int) []float64 {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(threads))
		starts, steps, ends = 0, 0, 0
		return train.Pack(testkit.Must(FitWeak(t.Context(), WithRidge(MLP{}), k.data, opts))(t).Params)
	}
	if !slices.Equal(on(1), on(3)) || starts != 1 || steps != 50 || ends != 1 {
		t.Errorf("the hooks saw %d starts, %d steps and %d ends, or the threads changed the result", starts, steps, ends)
	}
}

// A saved run holds only the parameters, so their names and their meaning must stay as they are.
func TestTheRidgeNetworkKeepsItsFormula(t *testing.T) {
	t.Parallel()
	const dim = 4
	rng, domain := rand.New(rand.NewPCG(1, 2)), testkit.Must(domainOf(newKnownLaw(t, "ou-4", 20).data))(t)
	x, u, squares, factors, slopes := domain.Points.RawRowView(3), make([]float64, dim), make([]float64, dim), make([]float64, dim), make([]float64, dim)
	for j := range u {
		u[j] = (x[j] - domain.Mean[j]) / domain.Spread[j]
		s := math.Tanh(0.3 * u[j])
		squares[j], factors[j], slopes[j] = 7.5*s*s-0.5, 0.3*u[j], 3*s*(1-s*s)
	}
	for _, f := range []Family{WithRidge(MLP{}), WithRidge(Potential{})} {
		params := testkit.Must(f.Params(domain, rng))(t)
		theta := train.Pack(params)
		for i := range theta {
			theta[i] = rng.NormFloat64()
		}
		params = unpacked(params, theta)
		series := func(name string, j int) (total float64) {
			for k, row := range slices.Collect(slices.Chunk(params.Value("ridge."+name), dim)) {
				total += row[j] * math.Cos(float64(k+1)*math.Acos(math.Tanh(0.3*u[j])))
			}
			return total
		}
		others := func(name string, j int, in []float64) (total float64) {
			w := params.Value("ridge." + name)
			for i, v := range in {
				if _, gradient := f.(Potential); gradient && i != j {
					total += v * (w[i*dim+j] + w[j*dim+i]) / 2
				} else if i != j {
					total += v * w[i*dim+j]
				}
			}
			return total
		}
		got := make([]float64, dim)
		if err := testkit.Must(Compile(f, params, dim))(t).Eval(got, x, []float64{0}); err != nil {
			t.Fatal(err)
		}
		for j := range got {
			want := params.Value("ridge.1.slope")[j]*u[j] + params.Value("ridge.1.bias")[j] + series("2.weight", j)
			if _, gradient := f.(Potential); gradient {
				want += others("3.weight", j, u) + slopes[j]*others("4.2.2.weight", j, squares)
			} else {
				activated := slices.Clone(u)
				for i := range activated {
					activated[i] += series("3.1.1.weight", i)
				}
				want += others("3.2.weight", j, activated) + factors[j]*(others("4.2.1.weight", j, u)+others("4.2.2.2.weight", j, squares)) +
					squares[j]*others("5.2.2.weight", j, factors) + others("6.2.1.weight", j, factors)*others("6.2.2.weight", j, factors)
			}
			if want *= params.Value("unit")[j]; math.Abs(got[j]-want) > 1e-9 {
				t.Errorf("feature %d of %s has the drift %g, want %g", j, f.Name(), got[j], want)
			}
		}
	}
}
