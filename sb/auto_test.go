package sb_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/internal/testkit/systems"
	"github.com/sbirr/sbirr/nn"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/sb/eval"
	"github.com/sbirr/sbirr/sb/internal/examples"
)

func observed(system string) *datasets.Data {
	o := systems.Find(system).Observe(systems.Study{Particles: 80, Seed: 1})
	data := &datasets.Data{Features: o.Features}
	for k, time := range o.Times {
		data.Snapshots = append(data.Snapshots, datasets.Snapshot{Time: time, Points: mat.NewDense(80, len(o.Features), o.Points[k])})
	}
	return data
}

func zigzag(t float64) float64 { return 3 * math.Sin(t*t) }

func TestAutoTakesThePlainestAdequateLaw(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		data   *datasets.Data
		family string
	}{
		"a mechanism":              {early(observed("logistic"), 5), "discover"},
		"noise":                    {early(observed("diffusion"), 5), "brownian"},
		"a steady drift":           {wandering(80, 5, func(t float64) float64 { return 2 * t }, 0, 1, 2, 3, 4, 5, 6, 7), "linear"},
		"no change, many features": {wandering(30, 12, func(float64) float64 { return 0 }, 0, 1, 2), "brownian"},
		"no law":                   {wandering(30, 1, func(t float64) float64 { return 2 * zigzag(t) }, 0, 1, 2, 3, 4, 5), "blend"},
		"single particles":         {wandering(1, 2, func(t float64) float64 { return 30 * zigzag(t) }, 0, 1, 2, 3), "blend"},
	} {
		m := fit(t, c.data, coupling.Solver{}, sb.Options{Family: families.Auto{Blend: quickBlend()}, Rounds: 4, Dt: coarse(c.data)})
		if m.Family.Name() != c.family || m.Choice.Family != c.family {
			t.Errorf("for %s it took %s: %+v", name, m.Family.Name(), m.Choice)
		}
	}
}

func TestAutoWithOneRoundIsTheBrownianBridge(t *testing.T) {
	t.Parallel()
	if m := fit(t, observed("logistic"), coupling.Solver{}, sb.Options{Family: families.Auto{}, Rounds: 1}); m.Reference().Drift != nil {
		t.Errorf("it took %+v", m.Choice)
	}
}

func TestAutoResumesWithItsChoice(t *testing.T) {
	t.Parallel()
	stop := errors.New("stop")
	for _, data := range []*datasets.Data{early(observed("logistic"), 5), early(observed("diffusion"), 5), wandering(20, 7, zigzag, 0, 1, 2)} {
		opts := sb.Options{Family: families.Auto{Blend: quickBlend()}, Rounds: 3, Dt: coarse(data)}
		whole, stopping := fit(t, data, coupling.Solver{}, opts), opts
		stopping.Hooks.Checkpoint = func(state []byte) error {
			if opts.Resume = state; isOfSearch(state) {
				return nil
			}
			return stop
		}
		if _, err := sb.Fit(t.Context(), data, coupling.Solver{}, stopping); !errors.Is(err, stop) {
			t.Fatal(err)
		}
		opts.Hooks.Progress = func(p sb.Progress) {
			if p.Stage == sb.Matching || p.Stage == sb.Blending {
				t.Errorf("it is %s again", p.Stage)
			}
		}
		if !slices.Equal(saved(t, whole), saved(t, fit(t, data, coupling.Solver{}, opts))) {
			t.Errorf("the resumed %s differs", whole.Family.Name())
		}
	}
}

// energyOverStraight fits every other snapshot, and returns the energy distance to the rest over that of straight lines.
func energyOverStraight(t *testing.T, data *datasets.Data, family families.Family) (*sb.Model, float64) {
	kept, heldOut, _ := data.Split(data.Alternate())
	m, own, straight := fit(t, kept, coupling.Solver{}, sb.Options{Family: family, Rounds: 8, Dt: coarse(kept), MaxPoints: 40, Train: briefly()}), 0.0, 0.0
	for _, s := range testkit.Must(eval.HeldOut(t.Context(), m, heldOut))(t) {
		own, straight = own+s.Energy, straight+s.StraightEnergy
	}
	return m, own / straight
}

func TestABlendFollowsAnOscillatorByItsFreeFields(t *testing.T) {
	t.Parallel()
	m, ratio := energyOverStraight(t, observed("rayleigh"), families.Blend{})
	if free := m.Blend[0].Weight + m.Blend[1].Weight; ratio > 0.2 || free < 0.8 || m.StandsStill {
		t.Errorf("the error is %g of straight lines', with the parts %+v; standing still is %v", ratio, m.Blend, m.StandsStill)
	}
}

// A drift of place alone cannot take a cloud out and back along one line.
func TestABlendFollowsAWanderingMeanByItsTrend(t *testing.T) {
	t.Parallel()
	data := wandering(30, 2, func(t float64) float64 { return 8 * math.Sin(t/2) }, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12)
	_, with := energyOverStraight(t, data, quickBlend())
	_, without := energyOverStraight(t, data, families.Blend{Parts: quickBlend().Parts[:1]})
	if with > 0.6 || with > 0.8*without {
		t.Errorf("the error is %g of straight lines', and %g for the kernel alone", with, without)
	}
}

func TestABlendIsTheMeanOfItsPartsAndLeavesOutOneThatFails(t *testing.T) {
	t.Parallel()
	data, parts := wandering(40, 3, zigzag, 0, 1, 2), []families.Family{families.Vortex{}, families.Linear{}, families.Trend{}}
	m := fit(t, data, coupling.Solver{}, sb.Options{Family: families.Blend{Parts: parts}, Sigma: 0.7, Dt: coarse(data)})
	if m.Blend[0].Weight != 0 || !strings.Contains(m.Blend[0].Failure, "needs 2 features") || m.Sigma[0] != 0.7 {
		t.Fatalf("got %+v and a sigma of %v", m.Blend, m.Sigma)
	}
	want, total := mat.NewDense(40, 3, nil), 0.0
	for i, part := range parts[1:] {
		params := families.Blend{}.Part(m.Params, i, testkit.Must(families.Start(part, data))(t))
		own := mat.NewDense(40, 3, nil)
		field := testkit.Must(families.Compile(part, params, 3))(t)
		if err := field.Eval(own.RawMatrix().Data, data.Snapshots[1].Points.RawMatrix().Data, slices.Repeat([]float64{1}, 40)); err != nil {
			t.Fatal(err)
		}
		own.Scale(m.Blend[i+1].Weight, own)
		want.Add(want, own)
		total += m.Blend[i+1].Weight
	}
	if got := testkit.Must(m.ReferenceDrift(1))(t); !mat.EqualApprox(got, want, 1e-9) || mat.Norm(got, 2) < 1 || math.Abs(total-1) > 1e-12 {
		t.Errorf("the drift is not the mean of the parts' under the weights %+v", m.Blend)
	}
	if _, err := sb.Fit(t.Context(), data, coupling.Solver{}, sb.Options{Family: families.Blend{Parts: parts[:1]}}); err == nil {
		t.Error("a blend whose only part fails was fitted")
	}
}

func TestAForecastStandsStillUnlessTheLawExplainsTheChange(t *testing.T) {
	t.Parallel()
	lawless := wandering(40, 2, zigzag, 0, 1, 2, 3, 4)
	turnsBack := wandering(30, 2, func(t float64) float64 { return 20 * min(t, 6-t) }, 0, 1, 2, 3, 4)
	eddy := early(examples.Simulated(t, "vortex", 30), 6)
	for name, c := range map[string]struct {
		data  *datasets.Data
		opts  sb.Options
		still bool
	}{
		"a blend of noisy paths":          {lawless, sb.Options{Family: quickBlend()}, true},
		"a blend that fails its backtest": {turnsBack, sb.Options{Family: quickBlend()}, true},
		"a blend that passes it":          {eddy, sb.Options{Family: quickBlend()}, false},
		"a wrong mechanism":               {lawless, sb.Options{Family: families.LotkaVolterra{}}, true},
		"noise that explains nothing":     {lawless, sb.Options{Family: families.Brownian{}}, true},
		"a law that was given whole":      {lawless, sb.Options{Family: families.Brownian{}, Sigma: 1}, false},
		"true diffusion":                  {observed("diffusion"), sb.Options{Family: families.Brownian{}}, false},
		"a flexible law that explains":    {eddy, sb.Options{Family: families.Kernel{Centres: 8}}, false},
	} {
		c.opts.Rounds, c.opts.Dt = 5, coarse(c.data)
		m := testkit.Must(loadWith(t, saved(t, fit(t, c.data, coupling.Solver{}, c.opts))))(t)
		last := slices.Max(c.data.Times())
		paths := testkit.Must(m.Sample(t.Context(), c.data.Snapshots, []float64{last, last + 1}, 0))(t)
		if still := mat.Equal(paths.Cloud(0), paths.Cloud(1)); still != c.still || m.StandsStill != still {
			t.Errorf("for %s, standing still is %v", name, still)
		}
	}
}

func TestABlendDoesNotDependOnUnitsThatAreFarApart(t *testing.T) {
	t.Parallel()
	drift := func(unit float64) []float64 {
		data := wandering(40, 2, zigzag, 0, 1, 2, 3)
		for _, s := range data.Snapshots {
			s.Points.Apply(func(_, j int, v float64) float64 { return v * []float64{1, unit}[j] }, s.Points)
		}
		m := fit(t, data, coupling.Solver{}, sb.Options{Family: quickBlend(), Rounds: 8, Dt: coarse(data)})
		return mat.Col(nil, 0, testkit.Must(m.ReferenceDrift(1))(t))
	}
	if a, b := drift(1e3), drift(1e6); !floats.EqualApprox(a, b, 0.05) {
		t.Errorf("the first feature's drift is %.3g, and %.3g once the second has another unit", a[:3], b[:3])
	}
}

// A field that shuffles the cloud leaves the least residual here, but only the trend gets to the snapshots.
func TestABlendKeepsThePartThatCarriesTheSnapshotsBest(t *testing.T) {
	t.Parallel()
	data := wandering(30, 3, zigzag, 0, 1, 2, 3, 4)
	for _, s := range data.Snapshots {
		s.Points.SetCol(2, make([]float64, s.Len()))
	}
	network := families.MLP{Network: families.Network{MLP: nn.MLP{Widths: []int{16}}}}
	// The network needs all its steps and rounds to learn the shuffle.
	opts := sb.Options{Family: families.Blend{Parts: []families.Family{network, families.Trend{}}}, Dt: coarse(data)}
	opts.Train.Batch = 128
	if m := fit(t, data, coupling.Solver{}, opts); m.Blend[1].Weight < 0.3 || !m.StandsStill {
		t.Errorf("got %+v", m.Blend)
	}
}

// With these seeds, the search finds six terms that fit the eddy if each snapshot is shifted by more than half of the spread, or four that
// come near with shifts of a quarter.
func TestHugeBatchEffectsDoNotVouchForALaw(t *testing.T) {
	testkit.Long(t)
	t.Parallel()
	for _, seed := range []uint64{1, 3} {
		if m, w2 := scored(t, public(t, "gulf-small.csv"), sb.Options{Family: families.Auto{}, Seed: seed}); w2 > 0.07 {
			t.Errorf("the choice %+v has a W2 of %.3g", m.Choice, w2)
		}
	}
}
