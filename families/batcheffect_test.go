package families

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/internal/testkit/systems"
)

func withBatchEffects(system string, particles int, shift, gain float64) (systems.Observed, *datasets.Data) {
	o, data := observe(systems.Find(system), systems.Study{Particles: particles, Seed: 5})
	testkit.AddBatchEffects(o.Points, len(o.Features), shift, gain, rand.New(rand.NewPCG(5, 5))) // the data shares those points
	return o, data
}

func TestBatchEffectsAreFoundWithTheLawAndItsCheckNeedsThem(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ shift, gain float64 }{{0.1, 0}, {0, 0.08}} {
		o, data := withBatchEffects("predator-prey", 150, c.shift, c.gain)
		law := Equations{Text: o.Equations(-1), Features: o.Features}
		m, without := matchAndCheck(t, law, data)
		b := m.BatchEffect
		if b == nil || !near(b.Shift+b.Gain, c.shift+c.gain, 1.5) || (b.Shift > b.Gain) != (c.shift > 0) {
			t.Fatalf("for %+v the effects are %+v", c, b)
		}
		with := testkit.Must(CheckLaw(t.Context(), testkit.Must(Compile(law, m.Params, 2))(t), m.Sigma, data, CheckOptions{Fitted: m.Fitted, BatchEffect: b}))(t)
		if !with.Adequate || without.Adequate {
			t.Errorf("p is %g with the effects, and %g without", with.PValue, without.PValue)
		}
		truth := m.Params.Clone()
		for i, term := range o.Terms {
			truth.Value(fmt.Sprint("rate", i))[0] = term.Coefficient
		}
		if distance := m.Distance(truth); distance > 4 {
			t.Errorf("the truth is %.1f standard errors away", distance)
		}
	}
}

func TestCleanDataHasNoBatchEffectAndAMissingTermIsNone(t *testing.T) {
	t.Parallel()
	o, data := observe(systems.Find("kuramoto"), systems.Study{Particles: 60, Seed: 2})
	for _, without := range []int{-1, 1} { // the second is a constant, which leaves the clouds' shapes nearly right
		m, check := matchAndCheck(t, Equations{Text: o.Equations(without), Features: o.Features}, data)
		if m.BatchEffect != nil || check.Adequate != (without < 0) {
			t.Errorf("without term %d, p is %g and the effects are %+v", without, check.PValue, m.BatchEffect)
		}
	}
}

func TestDiscoveryFindsTheTermsThroughShiftsOnAnyNumberOfThreads(t *testing.T) {
	o, data := withBatchEffects("logistic", 60, 0.05, 0)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	m := search(t, Discover{}, data)
	if worstError(o, m.Terms) > 0.1 || m.BatchEffect == nil || !m.Exact {
		t.Errorf("found %q, with the effects %+v", Spell(o.Features, m.Terms), m.BatchEffect)
	}
	runtime.GOMAXPROCS(4)
	if got := search(t, Discover{}, data); !reflect.DeepEqual(got, m) {
		t.Errorf("got %+v, and on one thread %+v", got, m)
	}
}

func TestALawWithItsOwnNoiseAllowsForBatchEffects(t *testing.T) {
	t.Parallel()
	o, data := observe(systems.Find("logistic"), systems.Study{Particles: 100, NoisePower: 1, NoiseShare: 0.05, Seed: 3})
	testkit.AddBatchEffects(o.Points, 1, 0.08, 0, rand.New(rand.NewPCG(3, 3)))
	m := search(t, Equations{Text: o.Equations(-1) + "\nnoise n = s*n\ns > 0", Features: o.Features}, data)
	if m.BatchEffect == nil || !near(m.BatchEffect.Size, 0.08, 2) || !m.Latent.Check.Adequate {
		t.Errorf("p is %g, and the effects are %+v", m.Latent.Check.PValue, m.BatchEffect)
	}
}

// replicated returns standard normal clouds about a line, in six batches at 30 times, and the same without their shifts.
func replicated(own, shared float64) (data, clean *datasets.Data) {
	const batches, each = 6, 40
	rng, data, clean := rand.New(rand.NewPCG(7, 7)), &datasets.Data{}, &datasets.Data{}
	kept := []float64{-1.2 * shared, -shared, 0.2 * shared, 0, 0.6 * shared, 1.4 * shared}
	for k := range 30 {
		s := datasets.Snapshot{Time: float64(k), Points: mat.NewDense(batches*each, 1, nil)}
		s.Points.Apply(func(_, _ int, _ float64) float64 { return s.Time - 15 + rng.NormFloat64() }, s.Points)
		clean.Snapshots, s.Points = append(clean.Snapshots, s), mat.DenseCopyOf(s.Points)
		for b := range batches {
			shift := kept[b] + own*rng.NormFloat64()
			for i := b * each; i < (b+1)*each; i++ {
				s.Points.Set(i, 0, s.Points.At(i, 0)+shift)
			}
			s.Batches = append(s.Batches, slices.Repeat([]string{fmt.Sprint("day ", b)}, each)...)
		}
		data.Snapshots = append(data.Snapshots, s)
	}
	return data, clean
}

func TestReplicatesShowBothKindsOfEffectWithoutALaw(t *testing.T) {
	data, clean := replicated(0.5, 1)
	b := testkit.Must(EstimateBatchEffect(data, nil))(t)
	if b == nil || !b.Replicated || !near(b.Shift*b.Spread[0], 0.5, 1.25) || !near(b.SharedShift*b.Spread[0], 1, 1.25) {
		t.Fatalf("the effects are %+v", b)
	}
	left := 0.0
	for k, s := range b.Remove(data).Snapshots {
		var gaps mat.Dense
		gaps.Sub(s.Points, clean.Snapshots[k].Points)
		left = math.Hypot(left, mat.Norm(&gaps, 2)/math.Sqrt(float64(data.Len())))
	}
	if left > 0.23 { // a dish's mean has a standard error of 0.16, and without a trend the shift that its snapshot shares would add 0.2
		t.Errorf("the particles are left %.2f from their places", left)
	}
}

// In a skewed cloud, a sample's mean and width err together, as a gain would move them.
func TestReplicatesWithoutEffectsSeldomShowAny(t *testing.T) {
	const studies = 40
	rng, shown := rand.New(rand.NewPCG(3, 3)), 0.0
	for range studies {
		data := &datasets.Data{}
		for k := range 4 {
			s := datasets.Snapshot{Time: float64(k), Points: mat.NewDense(120, 1, nil), Batches: slices.Repeat([]string{"a", "b", "c"}, 40)}
			s.Points.Apply(func(_, _ int, _ float64) float64 { return math.Exp(0.6 * rng.NormFloat64()) }, s.Points)
			data.Snapshots = append(data.Snapshots, s)
		}
		shown += count(testkit.Must(EstimateBatchEffect(data, nil))(t) != nil)
	}
	if shown > studies/20 {
		t.Errorf("%g of %d studies show effects", shown, studies)
	}
}

func TestRedrawnEffectsHaveTheEstimatedSize(t *testing.T) {
	data, _ := replicated(0.5, 0)
	b, rng, square := testkit.Must(EstimateBatchEffect(data, nil))(t), rand.New(rand.NewPCG(1, 1)), 0.0
	for range 10 {
		for _, s := range b.Redraw(data, rng).Snapshots {
			gap := cloud.Mean(s.Points)[0] - (s.Time - 15)
			square += gap * gap / 300
		}
	}
	if !near(math.Sqrt(square), 0.5/math.Sqrt(6), 1.3) {
		t.Errorf("the snapshots' means vary by %.2f", math.Sqrt(square))
	}
}

func TestReplicatesThatAgreeMayShareTheEffectOfTheirDay(t *testing.T) {
	t.Parallel()
	o, data := withBatchEffects("logistic", 90, 0.1, 0)
	for k := range data.Snapshots {
		data.Snapshots[k].Batches = slices.Repeat([]string{"a", "b", "c"}, 30)
	}
	if b := search(t, Equations{Text: o.Equations(-1), Features: o.Features}, data).BatchEffect; b == nil || b.Replicated || !near(b.Size, 0.1, 1.6) {
		t.Errorf("the effects are %+v", b)
	}
}

// The stimulus ends, which the equations do not know. Shifts and gains could put each snapshot in its place, but they would grow with the dose.
func TestEffectsThatFollowTheDoseAreNoBatchEffects(t *testing.T) {
	truth := Equations{Text: "x' = 0.5 + 0.4*dose*step(t - 1)*step(2 - t) - 2*x\nx(0) = 0.25\nnoise x = 0.4"}
	data := testkit.Must(truth.Simulate(t.Context(), Study{
		Inputs: map[string][]float64{"dose": {0, 0.5, 1, 1.5, 2}}, Times: []float64{0, 1, 2, 4, 6}, Particles: 150, Spread: []float64{0.2},
	}))(t)
	f := ForConditions(Equations{Text: "x' = b + V*dose - g*x", Features: data.Features}, data)
	if m := testkit.Must(Match(t.Context(), f, data, MatchOptions{}))(t); m.BatchEffect != nil {
		t.Errorf("a batch effect of %.2g stands in for the stimulus", m.BatchEffect.Size)
	}
}
