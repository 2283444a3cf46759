package sb_test

import (
	"bytes"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/sb/internal/examples"
)

func TestAMatchLeavesTheRoundsLittleToDo(t *testing.T) {
	t.Parallel()
	data := early(examples.Simulated(t, "lotka-volterra", 50), 6)
	opts := sb.Options{Family: families.LotkaVolterra{}, Dt: coarse(data)}
	matched := fit(t, data, coupling.Solver{}, opts)
	opts.Estimator = sb.Refine{}
	plain := fit(t, data, coupling.Solver{}, opts)
	if plain.Match != nil || !matched.Match.Exact || !matched.Converged || 2*len(matched.Objective) > len(plain.Objective) {
		t.Errorf("with a match %+v, and without %+v", matched.Outcome, plain.Outcome)
	}
	if distance := matched.Match.Distance(matched.Params); distance > 1.001 || distance == 0 {
		t.Errorf("the rounds ended %g standard errors from the match", distance)
	}
}

func TestADiscoveredLawIsRefinedSavedAndResumed(t *testing.T) {
	t.Parallel()
	data := early(examples.Simulated(t, "lotka-volterra", 30), 6)
	dt := coarse(data)
	for _, solver := range quickSolvers() {
		withSolver(t, solver, func(t *testing.T) {
			var states [][]byte
			m := fit(t, data, solver, sb.Options{Family: families.Discover{}, Dt: dt, Hooks: sb.Hooks{Checkpoint: func(state []byte) error {
				if !isOfSearch(state) {
					states = append(states, state)
				}
				return nil
			}}})
			checkParameters(t, m, map[string]float64{
				"d prey/dt: prey": 1, "d prey/dt: prey*predator": -0.4, "d predator/dt: predator": -0.4, "d predator/dt: prey*predator": 0.1,
			}, func(want float64) float64 { return 0.1 * math.Abs(want) })
			resumed := fit(t, data, solver, sb.Options{Family: families.Discover{}, Dt: dt, Resume: states[1], Hooks: sb.Hooks{Progress: func(p sb.Progress) {
				if p.Stage == sb.Matching {
					t.Error("a resumed fit searches again")
				}
			}}})
			var saved, again bytes.Buffer
			if m.Save(&saved) != nil || resumed.Save(&again) != nil || !bytes.Equal(saved.Bytes(), again.Bytes()) || m.Solver.Name() != solver.Name() {
				t.Errorf("resumed, it ends with %+v, and whole with %+v", resumed.Outcome, m.Outcome)
			}
			loaded := testkit.Must(sb.Load(t.Context(), &saved, sb.Registry{Solvers: []sb.Solver{solver}}))(t)
			if got, want := checkOf(t, loaded), checkOf(t, m); !reflect.DeepEqual(got, want) || !got.Adequate {
				t.Errorf("loaded, its check is %+v, and was %+v", got, want)
			}
		})
	}
}

func checkOf(t *testing.T, m *sb.Model) *families.LawCheck {
	return testkit.Must(m.CheckLaw(t.Context()))(t)
}

func TestEveryLawWithADriftIsChecked(t *testing.T) {
	t.Parallel()
	data := early(examples.Simulated(t, "vortex", 40), 6)
	of := func(opts sb.Options) *families.LawCheck {
		opts.Dt, opts.Rounds = coarse(data), 5
		return checkOf(t, fit(t, data, coupling.Solver{}, opts))
	}
	if check := of(sb.Options{Family: families.Brownian{}}); check != nil {
		t.Errorf("brownian has %+v", check)
	}
	for _, opts := range []sb.Options{{Family: families.Kernel{Centres: 16}}, {Family: families.Vortex{}, Unbalanced: 1}} {
		if check := of(opts); check.Explained < 0.9 {
			t.Errorf("%s has %+v", opts.Family.Name(), check)
		}
	}
	if check := of(sb.Options{Family: families.LotkaVolterra{}}); check.Explained > 0.5 || check.Adequate || len(check.Where) < 3 {
		t.Errorf("a wrong mechanism has %+v", check)
	}
}

// polynomialTerms are the true laws of the polynomial systems beside the paper's data.
var polynomialTerms = map[string]string{
	"van-der-pol": `{"x: y": 1, "y: x": -1, "y: y": 1.5, "y: x^2*y": -1.5}`,
	"duffing":     `{"x: y": 1, "y: x": 1, "y: y": -0.3, "y: x^3": -1}`,
	"brusselator": `{"u: 1": 1, "u: u": -3.5, "u: u^2*v": 1, "v: u": 2.5, "v: u^2*v": -1}`,
	"sir":         `{"s: s*i": -1.5, "i: s*i": 1.5, "i: i": -0.4}`,
	"lorenz":      `{"x: x": -10, "x: y": 10, "y: x": 28, "y: y": -1, "y: x*z": -1, "z: x*y": 1, "z: z": -2.667}`,
	"competition": `{"x: x": 3, "x: x^2": -1, "x: x*y": -2, "y: y": 2, "y: x*y": -1, "y: y^2": -1}`,
}

func recovered(t *testing.T, m *sb.Model, truth string) bool {
	var want map[string]float64
	if err := json.Unmarshal([]byte(truth), &want); err != nil {
		t.Fatal(err)
	}
	found := families.Found(m.Family, m.Params)
	return len(found) == len(want) && !slices.ContainsFunc(found, func(term families.Term) bool {
		return !(math.Abs(term.Coefficient/want[term.Feature+": "+term.Form]-1) <= 0.1)
	})
}

func TestDiscoveryAndMechanismsOnTheSystems(t *testing.T) {
	testkit.Long(t)
	var truths map[string]struct {
		Sigma float64
		W2    float64 `json:"true_sde_w2"`
	}
	file := func(name string) []byte {
		return testkit.Must(os.ReadFile(filepath.Join(testkit.PaperFolder(t), "..", "systems", name)))(t)
	}
	if err := json.Unmarshal(file("truth.json"), &truths); err != nil {
		t.Fatal(err)
	}
	mean, right := 0.0, 0
	for name, truth := range truths {
		data := public(t, "..", "systems", name+".csv")
		m, w2 := scored(t, data, sb.Options{Family: families.Discover{}})
		given, _ := scored(t, data, sb.Options{Family: families.Equations{Text: string(file(name + ".txt")), Features: data.Features}})
		t.Logf("%s: W2 %.2f of the true SDE's; %s; σ with the true equations %.2f of the truth",
			name, w2/truth.W2, strings.Join(families.Spell(data.Features, families.Found(m.Family, m.Params)), "; "), given.Sigma[0]/truth.Sigma)
		if w2 > 1.5*truth.W2 || math.Abs(math.Log(given.Sigma[0]/truth.Sigma)) > math.Log(1.5) {
			t.Errorf("%s: both may be off by a factor of 1.5", name)
		}
		mean += w2 / truth.W2 / float64(len(truths))
		if terms, ok := polynomialTerms[name]; ok && recovered(t, m, terms) {
			right++
		}
	}
	if mean > 1.2 || right < 5 {
		t.Errorf("the mean W2 is %.2f of the true SDE's, and %d polynomial laws are right; the targets are 1.2 and 5", mean, right)
	}
	for name, most := range map[string]float64{"lotka-volterra": 0.15, "gulf-big": 0.055, "repressilator": 0.5} {
		if _, w2 := scored(t, public(t, name+".csv"), sb.Options{Family: families.Discover{}}); w2 > most {
			t.Errorf("%s: W2 is %g, and should be at most %g", name, w2, most)
		}
	}
}

// Rounding is no part of any law, so no match is exact, and the rounds are free.
func TestTheRoundsKeepAnApproximateLawInMixedUnits(t *testing.T) {
	t.Parallel()
	data := early(examples.Simulated(t, "vortex", 60), 6)
	for _, s := range data.Snapshots {
		s.Points.Apply(func(_, j int, v float64) float64 { return math.Round(3*v) * []float64{1000, 1}[j] }, s.Points)
	}
	m := fit(t, data, coupling.Solver{}, sb.Options{Family: families.Discover{Terms: "1, x, y"}, Dt: coarse(data), Rounds: 12})
	if check := checkOf(t, m); m.Match.Exact || m.Sigma[0] < 30*m.Sigma[1] || check.Explained < 0.9 {
		t.Errorf("σ is %v, and the check %+v", m.Sigma, check)
	}
}
