package discover

import (
	"math"
	"slices"
	"testing"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families/internal/condition"
	"github.com/sbirr/sbirr/internal/testkit"
)

// library returns a search that has only its candidates, for one positive feature x.
func library(t *testing.T, inputs ...Input) *Searcher {
	t.Helper()
	candidates := testkit.Must(Usual([]string{"x"}, [][]float64{{0, 1}}, []float64{0}, inputs))(t)
	return &Searcher{Problem: Problem{Candidates: candidates, Inputs: inputs}}
}

func (s *Searcher) term(form string, coefficient float64, shape ...float64) Term {
	return Term{Candidate: slices.IndexFunc(s.Candidates, func(c Candidate) bool { return c.String() == form }), Coefficient: coefficient, Shape: shape}
}

func TestAScaledCandidateIsItsBaseTimesItsResponse(t *testing.T) {
	s := library(t, Input{"K", []float64{0, 2, 4}}, Input{"n", []float64{0.1, 1, 10}}) // the names that parameters would have had
	value := func(c Candidate, shape []float64, place int) float64 {
		field := testkit.Must(autodiff.NewField(1, InputParams(s.Inputs), func(g *autodiff.Graph, x, t autodiff.Expr) autodiff.Expr {
			return c.Graph(g, x, t, func(i int) autodiff.Expr { return g.Const(shape[i]) })
		}))(t)
		out := make([]float64, 1)
		if err := condition.Field(field, place).Eval(out, []float64{0.7}, []float64{0}); err != nil {
			t.Fatal(err)
		}
		return out[0]
	}
	for i, c := range s.Candidates {
		if c.scaling == nil {
			continue
		}
		base, k, n := c.scaling.split(c.starts[0])
		got, want := value(c, c.starts[0], i%3), value(s.Candidates[c.scaling.base], base, 0)*c.scaling.at(c.scaling.doses[i%3], k, n)
		if !(math.Abs(got-want) < 1e-9) {
			t.Errorf("%s is %g, and should be %g", c, got, want)
		}
	}
}

func TestInputsLeaveThePricesOfOtherTermsAndRaiseEachOthers(t *testing.T) {
	a, b := Input{"a", []float64{0, 1, 10}}, Input{"b", []float64{0, 1, 10}}
	none, one, two := priced(library(t).Candidates, 1, 1000), priced(library(t, a).Candidates, 1, 1000), priced(library(t, a, b).Candidates, 1, 1000)
	for i, c := range one {
		if c.scaling == nil && c.cost != none[i].cost {
			t.Errorf("%s costs %g, and without inputs %g", c, c.cost, none[i].cost)
		} else if c.scaling != nil && !(one[c.scaling.base].cost < c.cost && c.cost < two[i].cost) {
			t.Errorf("%s costs %g, and beside a second input %g", c, c.cost, two[i].cost)
		}
	}
	if constant := library(t, Input{"a", []float64{3, 3}}); len(constant.Candidates) != len(none) {
		t.Error("an input with one value has candidates")
	}
}

func TestAFallingResponseIsWrittenAsAnInhibition(t *testing.T) {
	s := library(t, Input{"u", []float64{0, 1, 10}})
	got := s.oriented([]Term{s.term("1", 3), s.term("u^n/(K^n + u^n)", -2, 4, 0.5)})
	if want := s.term("1/(1 + (u/K)^n)", 2); got[0].Coefficient != 1 || got[1].Candidate != want.Candidate || got[1].Coefficient != 2 ||
		!slices.Equal(got[1].Shape, []float64{0.5, 4}) {
		t.Errorf("got %v", got)
	}
	if got = s.oriented([]Term{s.term("1", 3), s.term("1/(1 + u/K)", -2, 0.5)}); s.Candidates[got[1].Candidate].String() != "u/(K + u)" {
		t.Errorf("a rising one is %v", got)
	}
}

func TestTheOnlySumOfResponsesIsAParabolaThroughFourDosesOrMore(t *testing.T) {
	doses := []float64{0, 2, 4, 6}
	for count, want := range map[int]bool{3: false, 4: true} {
		s := library(t, Input{"u", doses[:count]})
		sum := func(a, b string) bool { return s.steady(Law{Terms: []Term{s.term(a, 1), s.term(b, -1)}}) }
		if sum("u", "u^2") != want || sum("u/(K + u)", "u^2/(K^2 + u^2)") || !sum("u/(K + u)", "x*u/(K + u)") {
			t.Errorf("with %d doses, the wrong sums are allowed", count)
		}
	}
}
