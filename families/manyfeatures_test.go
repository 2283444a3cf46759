package families

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/internal/testkit/laws"
)

func equationsOf(s laws.Study) Equations {
	return Equations{Text: s.Equations(""), Features: s.Features}
}

// worstMiss returns the largest relative error of a study's parameters.
func worstMiss(s laws.Study, values []Value) (worst float64) {
	for _, p := range s.Parameters {
		worst = max(worst, math.Abs(values[slices.IndexFunc(values, func(v Value) bool { return v.Name == p.Name })].Value/p.Value-1))
	}
	return worst
}

func TestWellsInManyDimensionsAreMatchedAndTheirSplitIsSeen(t *testing.T) {
	t.Parallel()
	s := laws.Find("wells").Observe(laws.Design{Dim: 12, Particles: 400, Snapshots: 8, Seed: 3})
	f := equationsOf(s)
	m, check := matchAndCheck(t, f, dataOf(s))
	if worst := worstMiss(s, Describe(f, m.Params, s.Features)); worst > 0.15 || !near(m.Sigma[0], s.Sigma[0], 1.15) || !check.Adequate {
		t.Errorf("the worst parameter is %.2f off, and σ is %g for %g: %+v", worst, m.Sigma[0], s.Sigma[0], check)
	}
	// Under this law each feature gets about the right mean and variance, but does not split.
	widening := testkit.Must(autodiff.NewField(12, nil, func(_ *autodiff.Graph, x, _ autodiff.Expr) autodiff.Expr { return x.Scale(0.1).Shift(-0.15) }))(t)
	if check := testkit.Must(CheckLaw(t.Context(), widening, slices.Repeat([]float64{1.2}, 12), dataOf(s), CheckOptions{}))(t); check.PValue > 1e-6 {
		t.Errorf("a linear law passes: %+v", check)
	}
}

// With more moments than particles, the least χ² has a σ that is four to seven standard errors too large. Cross-fitting halves that bias.
func TestCrossFittingKeepsSigmaNearItsStandardError(t *testing.T) {
	testkit.Long(t)
	t.Parallel()
	for seed := range uint64(3) {
		s := laws.Find("wells").Observe(laws.Design{Dim: 20, Particles: 60, Snapshots: 8, Seed: seed})
		m := testkit.Must(Match(t.Context(), equationsOf(s), dataOf(s), MatchOptions{}))(t)
		if score := math.Log(m.Sigma[0]/s.Sigma[0]) / m.SigmaErrors[0]; math.Abs(score) > 3.5 {
			t.Errorf("σ is %g for %g, which is %.1f standard errors off", m.Sigma[0], s.Sigma[0], score)
		}
	}
}

// coupledPair has exact samples of dx = −x dt + dW in each feature, from its stationary law. Only the difference of two distant features
// decays faster, by the given rate, so every mean stays zero.
func coupledPair(seed uint64, dim int, rate float64) *datasets.Data {
	rng, data := rand.New(rand.NewPCG(seed, 0)), &datasets.Data{}
	for j := range dim {
		data.Features = append(data.Features, fmt.Sprint("x", j))
	}
	for k := range 8 {
		points := mat.NewDense(100, dim, nil)
		points.Apply(func(_, _ int, _ float64) float64 { return rng.NormFloat64() / math.Sqrt2 }, points)
		for i := range 100 {
			row := points.RawRowView(i)
			mean, half := (row[2]+row[9])/2, (row[2]-row[9])/2/math.Sqrt(1+rate)
			row[2], row[9] = mean+half, mean-half
		}
		data.Snapshots = append(data.Snapshots, datasets.Snapshot{Time: float64(k), Points: points})
	}
	return data
}

func TestAMissingCouplingIsSeenInTheCovariances(t *testing.T) {
	t.Parallel()
	const dim = 12
	var text strings.Builder
	for j := range dim {
		fmt.Fprintf(&text, "d x%d/dt = -x%[1]d\n", j)
	}
	checkOn := func(data *datasets.Data) *LawCheck {
		f := Equations{Text: text.String(), Features: data.Features}
		drift := testkit.Must(Compile(f, testkit.Must(f.Params(NewDomain(data, make([]float64, dim)), nil))(t), dim))(t)
		return testkit.Must(CheckLaw(t.Context(), drift, slices.Repeat([]float64{1}, dim), data, CheckOptions{}))(t)
	}
	for seed := range uint64(3) {
		if check := checkOn(coupledPair(seed, dim, 0)); !check.Adequate {
			t.Errorf("the true law fails: %+v", check)
		}
		if check := checkOn(coupledPair(seed, dim, 0.7)); check.Adequate || !slices.Equal(check.Where[0].Features, []string{"x2", "x9"}) {
			t.Errorf("without its coupling: %+v", check)
		}
	}
}

func TestTheSameParticlesAtEveryTimeAreTooGood(t *testing.T) {
	t.Parallel()
	data := coupledPair(1, 12, 0)
	for k := range data.Snapshots {
		data.Snapshots[k].Points = data.Snapshots[0].Points
	}
	drift := testkit.Must(Compile(Brownian{}, nil, 12))(t)
	if check := testkit.Must(CheckLaw(t.Context(), drift, slices.Repeat([]float64{0.01}, 12), data, CheckOptions{}))(t); !check.TooGood {
		t.Errorf("got %+v", check)
	}
}

func dataOf(s laws.Study) *datasets.Data {
	data := &datasets.Data{Features: s.Features}
	for k, points := range s.Points {
		data.Snapshots = append(data.Snapshots, datasets.Snapshot{Time: s.Times[k], Points: mat.NewDense(len(points)/len(s.Features), len(s.Features), points)})
	}
	return data
}
