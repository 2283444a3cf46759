package families

import (
	"flag"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/internal/testkit/systems"
)

var studies = flag.Uint64("studies", 0, "measure discovery and the check of a law on this many studies of each simulated system")

func observe(s systems.System, study systems.Study) (systems.Observed, *datasets.Data) {
	o := s.Observe(study)
	data := &datasets.Data{Features: o.Features}
	for k, time := range o.Times {
		data.Snapshots = append(data.Snapshots, datasets.Snapshot{Time: time, Points: mat.NewDense(study.Particles, len(o.Features), o.Points[k])})
	}
	return o, data
}

// study varies the size, the times and the units with its number. Each system has seeds of its own.
func study(system int, number uint64) systems.Study {
	return systems.Study{
		Particles: []int{150, 60, 400}[number%3], Uneven: number%2 == 1, Rescaled: number%4 >= 2, Seed: 1000*uint64(system+1) + number,
	}
}

func matchAndCheck(t *testing.T, f Family, data *datasets.Data) (*Matched, *LawCheck) {
	t.Helper()
	m := testkit.Must(Match(t.Context(), f, data, MatchOptions{}))(t)
	drift := testkit.Must(Compile(m.Family(f), m.Params, data.Dim()))(t)
	return m, testkit.Must(CheckLaw(t.Context(), drift, m.Sigma, data, CheckOptions{Fitted: m.Fitted}))(t)
}

func near(got, want, factor float64) bool { return math.Abs(math.Log(got/want)) < math.Log(factor) }

func TestMatchFindsParametersAndSigmaInAnyUnits(t *testing.T) {
	for _, rescaled := range []bool{false, true} {
		o, data := observe(systems.Find("predator-prey"), systems.Study{Particles: 120, Uneven: true, Rescaled: rescaled, Seed: 1})
		m, check := matchAndCheck(t, Equations{Text: o.Equations(-1), Features: o.Features}, data)
		for i, term := range o.Terms {
			if got := m.Params[i].Value[0]; !near(got, term.Coefficient, 1.04) {
				t.Errorf("%s is %g, and truly %g", m.Params[i].Name, got, term.Coefficient)
			}
		}
		if !near(m.Sigma[0], o.Sigma[0], 1.3) || !near(m.Sigma[1], o.Sigma[1], 1.3) || (m.Sigma[0] != m.Sigma[1]) != rescaled {
			t.Errorf("σ is %v, and truly %v", m.Sigma, o.Sigma)
		}
		if !m.Exact || !check.Adequate || check.Explained < 0.95 || len(check.Where) > 0 {
			t.Errorf("the true law has the misfit %g, and %+v", m.Misfit, check)
		}
	}
}

func TestWeightsCountInAMatch(t *testing.T) {
	o, data := observe(systems.Find("logistic"), systems.Study{Particles: 200})
	for k, s := range data.Snapshots {
		data.Snapshots[k].Weights = slices.Repeat([]float64{1}, s.Len())
		for i := range 10 * k {
			s.Points.Set(i, 0, 3)
			data.Snapshots[k].Weights[i] = 1e-9
		}
	}
	if m, check := matchAndCheck(t, Equations{Text: o.Equations(-1), Features: o.Features}, data); !check.Adequate ||
		!near(m.Params[0].Value[0], 1, 1.05) {
		t.Errorf("got %v and %+v", m.Params, check)
	}
}

func count(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

// Under weights from the observed snapshots alone, σ is 8% too small.
func TestSigmaIsNearlyUnbiased(t *testing.T) {
	testkit.Long(t)
	const repeats = 12
	mean := 0.0
	for seed := range uint64(repeats) {
		o, data := observe(systems.Find("double-well"), systems.Study{Particles: 150, Seed: seed})
		mean += search(t, Equations{Text: o.Equations(-1), Features: o.Features}, data).Sigma[0] / o.Sigma[0] / repeats
	}
	if math.Abs(mean-1) > 0.035 {
		t.Errorf("σ is %.3f of the truth on average", mean)
	}
}
