package sb_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/synthetic"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/train"
)

func knownLaw(t *testing.T, name string, particles int, seed uint64) (*synthetic.Study, *datasets.Data) {
	s := testkit.Must(synthetic.Find(name))(t).Study(1)
	return s, testkit.Must(datasets.System{Features: s.Features, Times: s.Times, Particles: particles, Draw: s.Draw}.Simulate(seed))(t)
}

// lawError is the drift error at one snapshot.
func lawError(t *testing.T, s *synthetic.Study, m *sb.Model) float64 {
	const k = 3
	return s.DriftError(m.Data.Snapshots[k].Points, testkit.Must(m.ReferenceDrift(k))(t))
}

func TestTheDefaultTakesTheSimplestLawThatTheWeakFormFinds(t *testing.T) {
	t.Parallel()
	for system, family := range map[string]string{"wells-8": "potential", "ou-8": "linear"} {
		s, data := knownLaw(t, system, 300, 1)
		m := checkSavesAndResumes(t, data, sb.Options{Family: families.Auto{}})
		if got := lawError(t, s, m); m.Choice.Family != family || m.Stop != sb.WeakForm || m.StandsStill || got > 0.35 {
			t.Errorf("on %s the choice is %+v, with a drift error of %.2f", system, m.Choice, got)
		}
		if !m.SigmaAssumed && math.Abs(m.Sigma[0]/s.Sigma-1) > 0.25 {
			t.Errorf("on %s, σ is estimated as %g, want %g", system, m.Sigma[0], s.Sigma)
		}
	}
}

func TestANamedNetworkKeepsTheLawThatItFinds(t *testing.T) {
	t.Parallel()
	s, data := knownLaw(t, "wells-6", 300, 1)
	m := checkSavesAndResumes(t, data, sb.Options{Family: families.Potential{}})
	if got := lawError(t, s, m); !m.Family.(families.Potential).Ridge || got > 0.3 || len(m.Training) != 1 {
		t.Errorf("%+v has a drift error of %.2f, and %d loss curves", m.Family, got, len(m.Training))
	}
	_, more := knownLaw(t, "wells-6", 300, 2)
	next := fit(t, more, coupling.Solver{}, sb.Options{Family: m.Family, From: m})
	if got := lawError(t, s, next); next.Stop != sb.WeakForm || got > 0.3 || !slices.Equal(next.Params.Value("mean"), m.Params.Value("mean")) {
		t.Errorf("from that model, the fit ends because %s, with a drift error of %.2f", next.Stop, got)
	}
}

func TestEachConditionGetsItsLawFromTheWeakForm(t *testing.T) {
	t.Parallel()
	const speed = 0.6
	s, data := knownLaw(t, "wells-6", 200, 1)
	_, pushed := knownLaw(t, "wells-6", 200, 2)
	for k := range data.Snapshots {
		own := &pushed.Snapshots[k]
		for i := range own.Len() {
			own.Points.Set(i, 0, own.Points.At(i, 0)+speed*own.Time)
		}
		data.Snapshots[k].Condition, own.Condition = "control", "pushed"
	}
	data.Snapshots = append(data.Snapshots, pushed.Snapshots...)
	m := checkSavesAndResumes(t, data, sb.Options{Family: families.MLP{}})
	mean := func(k int) float64 { return mat.Sum(testkit.Must(m.ReferenceDrift(k))(t).ColView(0)) / 200 }
	if gained := mean(11) - mean(3); m.Stop != sb.WeakForm || lawError(t, s, m) > 0.6 || math.Abs(gained-speed) > 0.3 {
		t.Errorf("the fit ends because %s, with a drift error of %.2f and a push of %.2f", m.Stop, lawError(t, s, m), gained)
	}
}

func TestTheRoundsTakeOverWhereNoLawIsFoundOrTheyAreAskedFor(t *testing.T) {
	t.Parallel()
	_, wells := knownLaw(t, "wells-6", 150, 1)
	_, turning := knownLaw(t, "ou-6", 150, 1)
	for name, c := range map[string]struct {
		data *datasets.Data
		opts sb.Options
	}{
		"a potential of a rotation": {turning, sb.Options{Family: families.Potential{}}},
		"a penalty":                 {wells, sb.Options{Family: families.Potential{Network: families.Network{Penalty: 2}}}},
		"an optimiser":              {wells, sb.Options{Family: families.Potential{}, Train: train.Options{Optimizer: train.Adam{}}}},
	} {
		c.opts.Rounds = 2
		if m := fit(t, c.data, coupling.Solver{}, c.opts); m.Estimator != "refine" || m.Family.(families.Potential).Ridge {
			t.Errorf("%s is fitted by %s, as %+v", name, m.Estimator, m.Family)
		}
	}
}
