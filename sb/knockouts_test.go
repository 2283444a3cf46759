package sb_test

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/sb/eval"
	"github.com/sbirr/sbirr/sb/whatif"
)

// cascade is genes a → b ⊣ c, in which a also raises c, and any further genes that only decay.
type cascade struct {
	genes, cells int
	times        []float64
	lag          bool // a acts on b through a hidden protein
	seed         uint64
}

const (
	cascadeSigma = 0.2
	cascadeRates = "a' = 1.5 - da*a\nb' = 0.5 + p*a - db*b\nc' = 2 + q*a - r*b - 0.4*c"
)

var (
	smallCascade = cascade{genes: 3, cells: 120, times: []float64{0, 0.5, 1, 1.5, 2.5}}
	cascadeTruth = map[string]float64{"da": 0.5, "p": 0.8, "db": 0.6, "q": 0.3, "r": 0.5}
)

// observe returns a series for each arm: "WT", or the letters of the genes that it lacks. A trace of those is still measured.
func (c cascade) observe(arms ...string) *datasets.Data {
	const step = 0.02
	data := &datasets.Data{Features: strings.Split("abcdefgh"[:c.genes], "")}
	for _, arm := range arms {
		rng, s := rand.New(rand.NewPCG(c.seed, uint64(arm[0])+uint64(len(arm))<<8)), datasets.Snapshot{Condition: arm}
		if arm != "WT" {
			s.Knockouts = strings.Split(arm, "")
		}
		absent := data.AbsentIn(s)
		for _, s.Time = range c.times {
			s.Points = mat.NewDense(c.cells, c.genes, nil)
			for i := range c.cells {
				x := s.Points.RawRowView(i)
				for j := range x {
					x[j] = []float64{2, 0.5, 1}[j%3] + 0.3*rng.NormFloat64()
				}
				absent.Hold(x, c.genes)
				protein := x[0]
				for range int(math.Round(s.Time / step)) {
					if protein += step * 1.5 * (x[0] - protein); !c.lag {
						protein = x[0]
					}
					rates := []float64{1.5 - 0.5*x[0], 0.5 + 0.8*protein - 0.6*x[1], 2 + 0.3*x[0] - 0.5*x[1] - 0.4*x[2]}
					for j := range x {
						rates = append(rates, -0.5*x[min(j+3, c.genes-1)])
						x[j] += step*rates[j] + cascadeSigma*math.Sqrt(step)*rng.NormFloat64()
					}
					absent.Hold(x, c.genes)
				}
				for _, j := range absent.Places {
					x[j] = 0.05 * rng.Float64()
				}
			}
			data.Snapshots = append(data.Snapshots, s)
		}
	}
	return data
}

func (c cascade) equations() families.Equations {
	text := cascadeRates
	if c.lag {
		text = "hidden m\nm' = 1.5*(a - m)\nm(0) = a\nnoise m = 0\n" + strings.Replace(text, "p*a", "p*m", 1)
	}
	return families.Equations{Text: text, Features: []string{"a", "b", "c"}}
}

// worstError returns the largest relative error of the cascade's parameters.
func worstError(m *sb.Model) (worst float64) {
	for _, v := range m.Parameters() {
		if truth, ok := cascadeTruth[v.Name]; ok {
			worst = max(worst, math.Abs(v.Value/truth-1))
		}
	}
	return worst
}

func TestEveryEstimatorRecoversALawFromKnockouts(t *testing.T) {
	t.Parallel()
	data := smallCascade.observe("WT", "a", "b", "ab")
	for _, e := range []sb.Estimator{sb.Moments{}, sb.Weak{}, sb.Refine{}} {
		m := fit(t, data, coupling.Solver{}, sb.Options{Family: smallCascade.equations(), Estimator: e, Dt: 0.05})
		if worstError(m) > 0.15 || math.Abs(m.Sigma[0]/cascadeSigma-1) > 0.25 {
			t.Errorf("%s finds %v and σ = %.3g", e.Name(), m.Parameters(), m.Sigma)
		}
		if check := testkit.Must(m.CheckLaw(t.Context()))(t); !check.Adequate || check.TooGood {
			t.Errorf("%s: the true law has the check %+v", e.Name(), check)
		}
	}
	for k := range data.Snapshots {
		data.Snapshots[k].Knockouts = nil
	}
	if m := fit(t, data, coupling.Solver{}, sb.Options{Family: smallCascade.equations(), Estimator: sb.Weak{}, Dt: 0.05}); worstError(m) < 0.5 {
		t.Errorf("without being told of the knock-outs, the fit still finds %v", m.Parameters())
	}
}

func TestAnExactSolveLeavesOutTheKnockedOutGene(t *testing.T) {
	t.Parallel()
	wide := smallCascade
	wide.genes, wide.cells = 7, 300
	for c, e := range map[*cascade]sb.Estimator{&smallCascade: sb.Refine{}, &wide: sb.Weak{}} {
		m := fit(t, c.observe("WT", "a", "b"), coupling.Solver{}, sb.Options{Family: families.Linear{}, Estimator: e, Dt: 0.1})
		truth := map[string]float64{"A[b,a]": 0.8, "A[c,b]": -0.5, "A[c,a]": 0.3, "A[a,b]": 0, "A[a,a]": -0.5}
		for _, v := range m.Parameters() {
			if want, ok := truth[v.Name]; ok && math.Abs(v.Value-want) > 0.2 {
				t.Errorf("%s finds %s = %.3g, want %g", e.Name(), v.Name, v.Value, want)
			}
		}
	}
}

func TestAKnockoutWithOnlyAFirstSnapshotIsAClampAtZero(t *testing.T) {
	t.Parallel()
	for _, lag := range []bool{false, true} {
		c := smallCascade
		c.lag = lag
		data, truth := c.observe("WT", "b"), c.observe("a")
		first := data.Snapshots[0]
		first.Condition, first.Knockouts = "a", []string{"a"}
		data.Snapshots = append(data.Snapshots, first)
		m := fit(t, data, coupling.Solver{}, sb.Options{Family: c.equations(), Dt: 0.05})
		want := saved(t, m)
		if m = testkit.Must(sb.Load(t.Context(), bytes.NewReader(want), sb.Registry{Solvers: quickSolvers()}))(t); !bytes.Equal(saved(t, m), want) {
			t.Error("the run does not reopen whole")
		}
		times := []float64{0, 0.7, 2.5}
		predicted := testkit.Must(m.Sample(t.Context(), slices.Repeat([]datasets.Snapshot{first}, 4), times, 0))(t)
		clamp := testkit.Must(whatif.New(m, whatif.Intervention{Clamp: []families.Value{{Name: "a"}}}))(t)
		_, clamped, err := clamp.Sample(t.Context(), slices.Repeat(m.Data.Snapshots[:1], 4), times, 0)
		if err != nil {
			t.Fatal(err)
		}
		for k := range times {
			if a, b := cloud.Mean(predicted.Cloud(k)), cloud.Mean(clamped.Cloud(k)); floats.Distance(a, b, 2) > 0.04 || mat.Norm(predicted.Cloud(k).ColView(0), 1) != 0 {
				t.Errorf("lag %v, time %g: the knock-out has the mean %.3g, and the clamp %.3g", lag, times[k], a, b)
			}
		}
		for _, score := range eval.ByCondition(testkit.Must(eval.Against(t.Context(), m, nil, renamed(truth, "new"), 0))(t)) {
			if b := score.BesideControl; score.PredictedBy != eval.ByKnockout || b == nil || b.Energy > b.ZeroedEnergy/20 {
				t.Errorf("lag %v: an unseen knock-out scores %+v beside %+v", lag, score, b)
			}
		}
		rescue := testkit.Must(whatif.New(m, whatif.Intervention{Clamp: []families.Value{{Name: "a", Value: 2}}}))(t)
		if lacking, rescued, err := rescue.Sample(t.Context(), []datasets.Snapshot{first}, times, 0); err != nil ||
			cloud.Mean(rescued.Last())[1] < cloud.Mean(lacking.Last())[1]+1 {
			t.Errorf("lag %v: a clamp at 2 does not rescue the knock-out: %v", lag, err)
		}
	}
}

func renamed(data *datasets.Data, condition string) *datasets.Data {
	for k := range data.Snapshots {
		data.Snapshots[k].Condition = condition
	}
	return data
}

func TestEverySolverHoldsAKnockedOutGeneAtZero(t *testing.T) {
	t.Parallel()
	c := cascade{genes: 3, cells: 40, times: []float64{0, 1}}
	for _, solver := range quickSolvers() {
		withSolver(t, solver, func(t *testing.T) {
			m := fit(t, c.observe("WT", "a"), solver, sb.Options{Family: c.equations(), Sigma: cascadeSigma, Rounds: 2, Dt: 0.1})
			paths := testkit.Must(m.Sample(t.Context(), m.Data.Under("a").Snapshots, []float64{0.33, 1.5}, 0))(t)
			alone := testkit.Must(m.ReferenceUnder("a").Simulate(t.Context(), m.Data.Snapshots[0].Points, []float64{0, 0.5}, sb.Noise{}))(t)
			for _, points := range []*mat.Dense{paths.First(), paths.Last(), alone.First(), alone.Last()} {
				if mat.Norm(points.ColView(0), 1) != 0 || mat.Norm(points.ColView(1), 1) == 0 {
					t.Errorf("the knock-out has the mean %.3g", cloud.Mean(points))
				}
			}
		})
	}
}

func TestOnlyTreatmentsAndNotKnockoutsHaveDepartures(t *testing.T) {
	t.Parallel()
	c := cascade{genes: 3, cells: 40, times: []float64{0, 1}}
	data := c.observe("WT", "a")
	if f := families.ForConditions(families.Kernel{}, data); f.Name() != "kernel" {
		t.Errorf("the knock-outs alone give the family %s", f.Name())
	}
	for _, s := range c.observe("WT", "a").Snapshots {
		s.Condition, s.Group = "drug/"+s.Condition, "drug"
		s.Points.Apply(func(_, j int, v float64) float64 { return v + s.Time*float64(j/2) }, s.Points)
		data.Snapshots = append(data.Snapshots, s)
	}
	m := fit(t, data, coupling.Solver{}, sb.Options{Family: families.Kernel{}, Sigma: cascadeSigma, Rounds: 3})
	rate := func(condition string) float64 {
		drift := make([]float64, 3)
		if err := m.ReferenceUnder(condition).Drift.Eval(drift, []float64{0, 1, 1}, []float64{0}); err != nil {
			t.Fatal(err)
		}
		return drift[2]
	}
	if rate("a") != rate("WT") || rate("drug/a") != rate("drug/WT") || rate("drug/WT") < rate("WT")+0.2 {
		t.Errorf("c rises at %.3g and %.3g without the drug, and at %.3g and %.3g with it", rate("WT"), rate("a"), rate("drug/WT"), rate("drug/a"))
	}
}

func TestAStiffLawDoesNotFeelTheRateOfAKnockedOutGene(t *testing.T) {
	t.Parallel()
	c := cascade{genes: 3, cells: 60, times: []float64{0, 1}}
	stiff := families.Equations{Text: "a' = 900*(2 - a)\nb' = 300*(0.8 + a - b)\nc' = 2 - 0.5*b - 0.4*c", Features: []string{"a", "b", "c"}}
	m := fit(t, c.observe("WT", "a"), coupling.Solver{}, sb.Options{Family: stiff, Sigma: cascadeSigma, Dt: 0.1})
	paths := testkit.Must(m.Sample(t.Context(), m.Data.Under("a").Snapshots[:1], []float64{0.5}, 0))(t)
	if b := cloud.Mean(paths.Last())[1]; math.Abs(b-0.8) > 0.05 {
		t.Errorf("without a, b stands at %.3g, want 0.8", b)
	}
}
