package families

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families/internal/match"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/testkit"
)

var fewDoses = doseStudy{doses: []float64{0, 0.1, 1, 10}, k: 1.5, particles: 40}

// checkReadsBack compares a match, under each condition, with its family from JSON and with its written equations.
func checkReadsBack(t *testing.T, f Family, m *Matched, data *datasets.Data) {
	t.Helper()
	var saved Matched
	if err := json.Unmarshal(testkit.Must(json.Marshal(m))(t), &saved); err != nil {
		t.Fatal(err)
	}
	written := testkit.Must(Write(saved.Family(f), saved.Params, data.Features))(t)
	again := ForConditions(Equations{Text: written.Equations, Features: data.Features}, data)
	own, read := testkit.Must(Compile(saved.Family(f), saved.Params, 1))(t), testkit.Must(Compile(again, testkit.Must(Start(again, data))(t), 1))(t)
	points := cloud.Flat(data.Snapshots[1].Points)
	for place := range data.Conditions() {
		got, want, times := make([]float64, len(points)), make([]float64, len(points)), make([]float64, len(points))
		if err := errors.Join(Under(read, place).Eval(got, points, times), Under(own, place).Eval(want, points, times)); err != nil || !floats.EqualApprox(got, want, 1e-6) {
			t.Errorf("%s gives another drift under condition %d: %v", written.Equations, place, err)
		}
	}
}

func TestDiscoveryFindsADoseResponseAndPredictsBetweenTheDoses(t *testing.T) {
	for _, name := range []string{"induction", "clearance", "inhibition", "conversion"} {
		t.Run(name, func(t *testing.T) {
			if name != "induction" {
				testkit.Long(t)
			}
			s := dosedSystemNamed(name)
			data := s.observe(fewDoses)
			m := search(t, Discover{}, data)
			if miss := s.missAt(t, Discover{}, m, 3, fewDoses.k); !s.hasItsTerms(m.Terms) || !m.Exact || miss > 0.05 || !ReadsInput(m.Params, "dose") {
				t.Errorf("found %q, which misses by %.2g", Spell(m.Features, m.Terms), miss)
			}
			if data.Dim() == 1 {
				checkReadsBack(t, Discover{}, m, data)
			}
		})
	}
}

func TestADoseWithoutEffectGetsNoTerm(t *testing.T) {
	// In the second study the effects are taken for an error of the drift, so that no law is exact.
	for i, study := range []doseStudy{fewDoses, randomDoseStudy(7, 2)} {
		t.Run(fmt.Sprint("batch effects ", study.batches), func(t *testing.T) {
			if i > 0 {
				testkit.Long(t)
			}
			if m := search(t, Discover{}, dosedSystemNamed("placebo").observe(study)); len(m.Terms) == 0 || ByCondition(m.Params) {
				t.Errorf("found %q", Spell(m.Features, m.Terms))
			}
		})
	}
}

func TestTwoDosesGiveAStraightLineAndSaturatingRivals(t *testing.T) {
	s := dosedSystemNamed("induction")
	m := search(t, Discover{}, s.observe(doseStudy{doses: []float64{0, 10}, k: 1.5, particles: 60}))
	if len(m.Terms) != 3 || m.Terms[2].Form != "dose" || !slices.ContainsFunc(m.Rivals, func(r Rival) bool { return s.hasItsTerms(r.Terms) }) {
		t.Errorf("found %q, with the rivals %v", Spell(m.Features, m.Terms), m.Rivals)
	}
}

func TestGivenTermsAndKnownEquationsReadInputs(t *testing.T) {
	data := dosedSystemNamed("induction").observe(fewDoses)
	given := Discover{Terms: "1, x, dose, dose/(half + dose)"}
	m := search(t, given, data)
	if last := m.Terms[len(m.Terms)-1]; len(m.Terms) != 3 || !last.Positive || !near(last.Shape[0].Value, fewDoses.k, 1.2) {
		t.Errorf("found %q", Spell(m.Features, m.Terms))
	}
	known := ForConditions(Sum{Equations{Text: "x' = b + V*dose/(K + dose)\nK > 0", Features: data.Features}, given}, data)
	if m = search(t, known, data); len(m.Terms) != 1 || m.Terms[0].Form != "x" {
		t.Errorf("%q is added to the known part", Spell(m.Features, m.Terms))
	}
	checkReadsBack(t, known, m, data)
}

func TestTermsLeaveAnInputWhoseNameTheKnownEquationsTake(t *testing.T) {
	data := dosedSystemNamed("induction").observe(fewDoses)
	for text, want := range map[string]int{"x' = -g*x": 1, "x' = dose - x": 1, "x' = dose - x\ndose = 2": 0} {
		f := ForConditions(Sum{Equations{Text: text, Features: data.Features}, Discover{}}, data)
		if got := (matcher{family: f, domain: testkit.Must(domainOf(data))(t)}).termInputs(); len(got) != want {
			t.Errorf("beside %q, the terms may read %v", text, got)
		}
	}
}

func TestMistakesWithInputsAreRefused(t *testing.T) {
	data, bare := dosedSystemNamed("induction").observe(fewDoses), dosedSystemNamed("induction").observe(fewDoses)
	for k := range bare.Snapshots {
		bare.Snapshots[k].Inputs = nil
	}
	found := Discover{Features: data.Features, Found: []Term{{Feature: "x", Form: "dose", Coefficient: 1, Inputs: []string{"dose"}}}}
	for want, c := range map[string]struct {
		family Family
		data   *datasets.Data
	}{"not finite": {Discover{Terms: "1/dose"}, data}, "which the data lacks": {found, bare}} {
		if _, err := Match(t.Context(), c.family, c.data, MatchOptions{}); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestALinkThatOnlyOneDoseOpensIsSeen(t *testing.T) {
	data := dosedSystemNamed("conversion").observe(doseStudy{doses: []float64{-1, 0, 1}, k: 5, particles: 8})
	f := ForConditions(Equations{Text: "x' = -x\ny' = a*dose*x", Features: data.Features}, data)
	if links := testkit.Must(linksOfFamily(f, testkit.Must(Start(f, data))(t), testkit.Must(domainOf(data))(t)))(t); len(links) != 1 {
		t.Errorf("the links are %v", links)
	}
}

func TestPruningKeepsAResponseWhoseHeightAndHalfDoseTradeOff(t *testing.T) {
	data := dosedSystemNamed("induction").observe(fewDoses)
	m := matcher{family: Discover{}, series: &match.Series{Particles: 1000}}
	result := &Matched{Exact: true, Features: data.Features, Precision: []float64{1001, -1000, -1000, 1000}, Terms: []Term{
		{Feature: "x", Form: "dose/(K + dose)", Coefficient: 6, Shape: []Shape{{"K", 30}}, Positive: true, Inputs: []string{"dose"}},
	}}
	result.Params = testkit.Must(Start(result.Family(m.family), data))(t)
	if m.weakest(result) >= 0 {
		t.Error("the term is dropped")
	}
}
