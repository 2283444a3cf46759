package families

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/train"
)

// declared is a network without the weights of a layer.
type declared struct{ Vortex }

func (declared) Traits() Traits { return Traits{Network: true} }

func TestTraitsAreDeclaredOrInferred(t *testing.T) {
	plain := autodiff.Params{autodiff.Zeros("w", 200, 1)}
	layer, ridged := plain.Clone(), plain.Clone()
	layer[0].Role, ridged[0].Ridge = autodiff.LayerWeights, 1
	frozen := layer.Clone()
	frozen[0].Fixed = true
	flexible, network := Traits{Flexible: true}, Traits{Network: true, Flexible: true}
	for name, c := range map[string]struct {
		family Family
		params autodiff.Params
		want   Traits
	}{
		"many parameters":          {Vortex{}, plain, Traits{}},
		"layer weights":            {struct{ Vortex }{}, layer, network},
		"fixed layer weights":      {Vortex{}, frozen, Traits{}},
		"layer weights of a basis": {Linear{}, layer, Traits{}},
		"a penalty":                {Vortex{}, ridged, flexible},
		"a declared network":       {declared{}, nil, Traits{Network: true}},
		"mlp":                      {MLP{}, nil, network},
		"potential":                {Potential{}, nil, network},
		"rotation":                 {Rotation{}, nil, network},
		"kernel":                   {Kernel{}, nil, flexible},
		"trend":                    {Trend{}, nil, flexible},
		"blend":                    {Blend{}, nil, flexible},
		"a sum of declared parts":  {Sum{declared{}, Trend{}}, nil, network},
		"a sum with layer weights": {Sum{Linear{}, Vortex{}}, layer.Scope(prefix(1)), network},
	} {
		got := TraitsOf(c.family, c.params)
		if got != c.want || Neural(c.family, c.params) != c.want.Network || Flexible(c.family, c.params) != c.want.Flexible {
			t.Errorf("%s: got %+v, want %+v", name, got, c.want)
		}
	}
	if got := (Training{}).For(declared{}); got.Optimizer != adam || Matchable(declared{}, nil) {
		t.Errorf("a declared network is trained by %+v, or is matched", got)
	}
}

// linearSystem returns equations with dim² parameters, the true values of those, and steps without noise.
func linearSystem(t *testing.T, dim int) (Equations, map[string]float64, Domain, Steps) {
	const rows = 100
	f, values, rng := Equations{}, map[string]float64{}, seeded()
	slopes, points := mat.NewDense(dim, dim, nil), mat.NewDense(rows, dim, nil)
	points.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, points)
	for i := range dim {
		var terms []string
		for j := range dim {
			name := fmt.Sprintf("a%d_%d", i, j)
			values[name], terms = rng.NormFloat64(), append(terms, fmt.Sprintf("%s*x%d", name, j))
			slopes.Set(j, i, values[name])
		}
		f.Features = append(f.Features, fmt.Sprint("x", i))
		f.Text += fmt.Sprintf("x%d' = %s\n", i, strings.Join(terms, " + "))
	}
	var velocities mat.Dense
	velocities.Mul(points, slopes)
	data := &datasets.Data{Features: f.Features, Snapshots: []datasets.Snapshot{{Points: points}, {Time: 1, Points: points}}}
	return f, values, testkit.Must(domainOf(data))(t), Steps{
		Points: points.RawMatrix().Data, Times: make([]float64, rows), Velocities: velocities.RawMatrix().Data,
		Weights: slices.Repeat([]float64{1}, rows),
	}
}

func TestLargeEquationsAreAMechanismAndAreRecovered(t *testing.T) {
	for _, dim := range []int{7, 15} {
		f, want, domain, steps := linearSystem(t, dim)
		params := fit(t, f, domain, steps, train.Options{})
		if Small(params) || Neural(f, params) || Flexible(f, params) || !Precise(f, params, train.Options{}) {
			t.Errorf("equations with %d parameters have the traits %+v, or are not fitted precisely", Free(params), TraitsOf(f, params))
		}
		sameValues(t, described(f, params, domain), want, 1e-4)
	}
}

func TestSettingsOfMinibatchesKeepAdamForALargeFamily(t *testing.T) {
	f, _, domain, steps := linearSystem(t, 7)
	for _, opts := range []train.Options{{Rate: 0.1}, {Batch: 32}, {Schedule: train.Constant}, {Clip: 1}, {Patience: 2}} {
		opts.Steps = 5
		named := opts
		named.Optimizer = train.Adam{}
		got, want := fit(t, f, domain, steps, opts), fit(t, f, domain, steps, named)
		if Precise(f, got, opts) || !slices.Equal(train.Pack(got), train.Pack(want)) {
			t.Errorf("%+v does not give Adam's result", opts)
		}
		if training := TrainingOf(opts); training.ForParams(f, got).Optimizer != adam || training.ForParams(Vortex{}, nil) != (Training{}) {
			t.Errorf("%+v must select Adam for a large family, and only for that", training)
		}
	}
	if got := (Training{Steps: 5}).ForParams(f, testkit.Must(f.Params(domain, nil))(t)); got.Optimizer != adam {
		t.Errorf("a limit on the steps alone gives %+v", got)
	}
	defaults := Training{BatchSize: DefaultBatch, Steps: DefaultSteps, Schedule: cosine}
	if got := defaults.ForParams(f, testkit.Must(f.Params(domain, nil))(t)); got != (Training{}) {
		t.Errorf("the command line's defaults give %+v", got)
	}
}
