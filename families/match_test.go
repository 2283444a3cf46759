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

func TestTheCheckSaysWhereALawFails(t *testing.T) {
	o, data := observe(systems.Find("chain"), systems.Study{Particles: 100})
	family := Equations{Text: o.Equations(-1), Features: o.Features}
	m, _ := matchAndCheck(t, family, data)
	last := data.Snapshots[len(data.Snapshots)-1]
	for i := range last.Len() {
		last.Points.RawRowView(i)[2] += 0.3
	}
	check := testkit.Must(CheckLaw(t.Context(), testkit.Must(Compile(family, m.Params, 4))(t), m.Sigma, data, CheckOptions{}))(t)
	if check.Adequate || len(check.Where) != 1 || check.Where[0].Time != last.Time || !slices.Equal(check.Where[0].Features, []string{"c"}) {
		t.Errorf("got %+v", check)
	}
}

// A law that carries a narrow cloud a share of the way explains about that share.
func TestExplainedIsTheShareOfTheWay(t *testing.T) {
	_, data := observe(systems.Find("diffusion"), systems.Study{Particles: 100})
	for _, s := range data.Snapshots {
		for i := range s.Len() {
			s.Points.RawRowView(i)[0] += 100 * s.Time
		}
		s.Points.Apply(func(_, j int, v float64) float64 { return v * float64(1-j) }, s.Points)
	}
	for speed, want := range map[string]float64{"-50": 0, "30": 0.3, "100": 1} {
		drift := testkit.Must(Compile(Equations{Text: "y' = 0\nx' = " + speed, Features: data.Features}, nil, 2))(t)
		check := testkit.Must(CheckLaw(t.Context(), drift, []float64{0.4, 1e-9}, data, CheckOptions{}))(t)
		if math.Abs(check.Explained-want) > 0.02 || check.Adequate != (want == 1) {
			t.Errorf("at the speed %s: %+v", speed, check)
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

func TestTheCheckPassesTrueLawsAndFailsThoseThatLackATerm(t *testing.T) {
	testkit.Long(t)
	var whole, wholePassed, lacking, lackingPassed, sigmaRight float64
	for i, s := range systems.All() {
		for number := uint64(0); number < max(*studies, 1) && (*studies > 0 || len(s.Features) < 5); number++ {
			o, data := observe(s, study(i, number))
			m, check := matchAndCheck(t, Equations{Text: o.Equations(-1), Features: o.Features}, data)
			whole, wholePassed = whole+1, wholePassed+count(check.Adequate)
			sigmaRight += count(slices.EqualFunc(m.Sigma, o.Sigma, func(a, b float64) bool { return near(a, b, 1.5) }))
			if len(o.Terms) > 0 {
				_, check = matchAndCheck(t, Equations{Text: o.Equations((i + int(number)) % len(o.Terms)), Features: o.Features}, data)
				lacking, lackingPassed = lacking+1, lackingPassed+count(check.Adequate)
			}
		}
	}
	t.Logf("adequate: %g of %g true laws, and %g of %g that lack a term; σ within a factor of 1.5 in %g",
		wholePassed, whole, lackingPassed, lacking, sigmaRight)
	if wholePassed < 0.9*whole || lackingPassed > 0.2*lacking {
		t.Error("the targets are at least 90%, and at most 20%")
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
