package families

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/testkit"
)

// dosedSystem is a law with a dose u, which runs from 0 to 10. K is the dose at which its response is half its greatest.
type dosedSystem struct {
	name  string
	start []float64
	terms []string // those of the true law, in any order; nil if they are not all candidates
	rates func(x []float64, u, k float64) []float64
}

func hill(u, k, n float64) float64 { return 1 / (1 + math.Pow(k/u, n)) }

var dosedSystems = []dosedSystem{
	{"induction", []float64{1}, []string{"x: 1", "x: x", "x: dose/(K + dose)"}, func(x []float64, u, k float64) []float64 {
		return []float64{0.5 + 2*hill(u, k, 1) - 0.6*x[0]}
	}},
	{"clearance", []float64{3}, []string{"x: 1", "x: x", "x: x*dose"}, func(x []float64, u, _ float64) []float64 {
		return []float64{1.5 - (0.3+0.1*u)*x[0]}
	}},
	{"inhibition", []float64{1.5}, []string{"x: x", "x: 1/(1 + (dose/K)^2)"}, func(x []float64, u, k float64) []float64 {
		return []float64{2*(1-hill(u, k, 2)) - 0.5*x[0]}
	}},
	{"switch", []float64{1, 1}, []string{"x: 1", "x: x", "x: dose^n/(K^n + dose^n)", "y: x", "y: y"}, func(x []float64, u, k float64) []float64 {
		return []float64{0.4 + 2*hill(u, k, 3.5) - 0.8*x[0], 0.7*x[0] - 0.4*x[1]}
	}},
	{"conversion", []float64{3, 1}, []string{"x: 1", "x: x", "y: y", "y: x*dose/(K + dose)"}, func(x []float64, u, k float64) []float64 {
		return []float64{0.5 - 0.4*x[0], 1.2*x[0]*hill(u, k, 1) - 0.3*x[1]}
	}},
	{"predation", []float64{3, 1.5}, []string{"x: x", "x: x*y", "x: x*y*dose/(K + dose)", "y: y", "y: x*y"}, func(x []float64, u, k float64) []float64 {
		return []float64{0.8*x[0] - (0.3+0.4*hill(u, k, 1))*x[0]*x[1], 0.15*x[0]*x[1] - 0.4*x[1]}
	}},
	{"cascade", []float64{1, 2, 1}, []string{"x: x", "x: dose/(K + dose)", "y: x", "y: y", "z: y", "z: z"}, func(x []float64, u, k float64) []float64 {
		return []float64{2*hill(u, k, 1) - 0.5*x[0], 0.8*x[0] - 0.6*x[1], 0.6*x[1] - 0.4*x[2]}
	}},
	{"placebo", []float64{1}, []string{"x: 1", "x: x"}, func(x []float64, _, _ float64) []float64 { return []float64{2 - 0.6*x[0]} }},
	{"placebo-2", []float64{3, 1.5}, []string{"x: x", "x: x*y", "y: y", "y: x*y"}, func(x []float64, _, _ float64) []float64 {
		return []float64{0.8*x[0] - 0.4*x[0]*x[1], 0.15*x[0]*x[1] - 0.4*x[1]}
	}},
	{"bell", []float64{1}, nil, func(x []float64, u, k float64) []float64 {
		return []float64{0.5 + 2*math.Exp(-math.Pow(math.Log(u/k), 2)/2) - 0.6*x[0]}
	}},
	{"threshold", []float64{1}, nil, func(x []float64, u, k float64) []float64 {
		return []float64{0.5 + 0.8*math.Sqrt(max(u-k, 0)) - 0.6*x[0]}
	}},
}

func dosedSystemNamed(name string) dosedSystem {
	return dosedSystems[slices.IndexFunc(dosedSystems, func(s dosedSystem) bool { return s.name == name })]
}

// doseStudy is how a dosedSystem is observed: at five times, under each dose.
type doseStudy struct {
	doses     []float64
	k         float64
	particles int
	batches   float64 // the size of the batch effects
	seed      uint64
}

const doseSigma, doseSpan = 0.12, 4

// carry moves a point through some time by Heun's steps.
func carry(x []float64, elapsed float64, rates func([]float64) []float64, rng *rand.Rand) {
	const step = 0.04
	for range int(math.Round(elapsed / step)) {
		first, ahead := rates(x), slices.Clone(x)
		for j := range x {
			if rng != nil {
				x[j] += doseSigma * math.Sqrt(step) * rng.NormFloat64()
			}
			ahead[j] = x[j] + step*first[j]
		}
		for j, second := range rates(ahead) {
			x[j] += step * (first[j] + second) / 2
		}
	}
}

func (s dosedSystem) observe(study doseStudy) *datasets.Data {
	dim, rng := len(s.start), rand.New(rand.NewPCG(study.seed, 1))
	data := &datasets.Data{Features: []string{"x", "y", "z"}[:dim]}
	var clouds [][]float64
	for _, u := range study.doses {
		for elapsed := range doseSpan + 1 {
			points := slices.Repeat(s.start, study.particles)
			for x := range slices.Chunk(points, dim) {
				for j := range x {
					x[j] *= math.Exp(0.2 * rng.NormFloat64())
				}
				carry(x, float64(elapsed), func(x []float64) []float64 { return s.rates(x, u, study.k) }, rng)
			}
			clouds, data.Snapshots = append(clouds, points), append(data.Snapshots, datasets.Snapshot{
				Time: float64(elapsed), Points: mat.NewDense(study.particles, dim, points), Condition: fmt.Sprint(u), Inputs: map[string]float64{"dose": u},
			})
		}
	}
	if study.batches > 0 {
		testkit.AddBatchEffects(clouds, dim, study.batches, study.batches, rng)
	}
	return data
}

// hasItsTerms reports whether the terms are the true ones.
func (s dosedSystem) hasItsTerms(terms []Term) bool {
	return len(terms) == len(s.terms) && !slices.ContainsFunc(terms, func(t Term) bool { return !slices.Contains(s.terms, t.Feature+": "+t.Form) })
}

// missAt returns how far a law's path from the mean start ends from the true one under a dose, as a share of the true one's size.
func (s dosedSystem) missAt(t *testing.T, f Family, m *Matched, u, k float64) float64 {
	t.Helper()
	dim := len(s.start)
	drift := AtInputs(testkit.Must(Compile(m.Family(f), m.Params, dim))(t), map[string]float64{"dose": u})
	got, want, miss, size := slices.Clone(s.start), slices.Clone(s.start), 0.0, 0.0
	carry(want, doseSpan, func(x []float64) []float64 { return s.rates(x, u, k) }, nil)
	carry(got, doseSpan, func(x []float64) []float64 {
		rates := make([]float64, dim)
		if err := drift.Eval(rates, x, []float64{0}); err != nil {
			t.Fatal(err)
		}
		return rates
	}, nil)
	for j := range got {
		miss, size = math.Hypot(miss, got[j]-want[j]), math.Hypot(size, want[j])
	}
	return miss / size
}

// randomDoseStudy has 4 to 7 doses from 0 to 10. They are a dilution series for an even seed, and there are batch effects for every other two.
func randomDoseStudy(system int, seed uint64) doseStudy {
	rng := rand.New(rand.NewPCG(seed, uint64(system)))
	count := 4 + rng.IntN(4)
	study := doseStudy{doses: []float64{0}, k: 2 + 3*rng.Float64(), particles: 60 + rng.IntN(60), batches: 0.05 * float64(seed/2%2), seed: rng.Uint64()}
	for i := 1; i < count; i++ {
		if study.doses = append(study.doses, 10*float64(i)/float64(count-1)); seed%2 == 0 {
			study.doses[i] = 10 * math.Pow(100, -float64(count-1-i)/float64(count-2))
		}
	}
	if seed%2 == 0 {
		study.k = 0.4 * math.Pow(6, rng.Float64())
	}
	return study
}

func TestTheShareOfDoseResponsesThatDiscoveryRecovers(t *testing.T) {
	if *studies == 0 {
		t.Skip("this takes minutes; run it with -studies 4")
	}
	const firstSeed = 101 // those below served in development
	for i, s := range dosedSystems {
		t.Run(s.name, func(t *testing.T) {
			for seed := uint64(firstSeed); seed < firstSeed+*studies; seed++ {
				study, started := randomDoseStudy(i, seed), time.Now()
				data := s.observe(study)
				m, worst := search(t, Discover{}, data), 0.0
				for d, u := range study.doses[1:] { // halfway between two doses
					between := (u + study.doses[d]) / 2
					if seed%2 == 0 && d > 0 {
						between = math.Sqrt(u * study.doses[d])
					}
					worst = max(worst, s.missAt(t, Discover{}, m, between, study.k))
				}
				rival := slices.ContainsFunc(m.Rivals, func(r Rival) bool { return s.hasItsTerms(r.Terms) })
				t.Logf("doses %.2g, K %.2g, batch effects %g: true terms %t, a rival %t, exact %t, worst miss %.1f%%, %.1f s: %q", study.doses, study.k,
					study.batches, s.hasItsTerms(m.Terms), rival, m.Exact, 100*worst, time.Since(started).Seconds(), Spell(m.Features, m.Terms))
			}
		})
	}
}
