package families

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/internal/testkit/systems"
)

func search(t *testing.T, f Family, data *datasets.Data) *Matched {
	t.Helper()
	return testkit.Must(Match(t.Context(), f, data, MatchOptions{}))(t)
}

// worstError returns the largest relative error of a coefficient, or infinity unless the terms are the true ones.
func worstError(o systems.Observed, found []Term) (worst float64) {
	for _, want := range o.Terms {
		i := slices.IndexFunc(found, func(t Term) bool { return t.Form == want.Form && t.Feature == o.Features[want.Equation] })
		if i < 0 {
			return math.Inf(1)
		}
		worst = max(worst, math.Abs(found[i].Coefficient/want.Coefficient-1))
	}
	if len(found) != len(o.Terms) {
		return math.Inf(1)
	}
	return worst
}

func TestDiscoveryFindsEachKindOfTermAndNoneInDiffusion(t *testing.T) {
	for i, name := range []string{"rayleigh", "swing", "goodwin", "diffusion", "diffusion-5"} {
		t.Run(name, func(t *testing.T) {
			if name == "rayleigh" || name == "diffusion-5" { // the other systems also have monomials, and no term
				testkit.Long(t)
			}
			o, data := observe(systems.Find(name), systems.Study{Particles: 150, Uneven: true, Rescaled: true, Seed: uint64(i)})
			if m := search(t, Discover{}, data); worstError(o, m.Terms) > 0.1 || m.Terms == nil || !m.Exact {
				t.Errorf("found %q", Spell(o.Features, m.Terms))
			}
		})
	}
}

func TestDiscoveryIsTheSameOnAnyNumberOfThreads(t *testing.T) {
	_, data := observe(systems.Find("logistic"), systems.Study{Particles: 40})
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	want := search(t, Discover{}, data)
	runtime.GOMAXPROCS(4)
	if got := search(t, Discover{}, data); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, and on one thread %+v", got, want)
	}
}

func TestTermsRestrictOrAddToTheCandidates(t *testing.T) {
	o, data := observe(systems.Find("swing"), systems.Study{Particles: 100})
	for _, term := range search(t, Discover{Terms: "1, p, q, q^3"}, data).Terms {
		if strings.Contains(term.Form, "sin") {
			t.Errorf("%s is not among the candidates", term.Name())
		}
	}
	for _, s := range data.Snapshots { // in degrees, the usual sine is of no use
		s.Points.Scale(180/math.Pi, s.Points)
	}
	found := search(t, Discover{Terms: "+sin(w*q)"}, data).Terms
	if last := found[len(found)-1]; len(found) != len(o.Terms) || last.Form != "sin(w*q)" || !near(last.Shape[0].Value, math.Pi/180, 1.05) {
		t.Errorf("found %q", Spell(o.Features, found))
	}
}

func TestLawsThatTheDataCannotTellApartAreRivals(t *testing.T) {
	_, data := observe(systems.Find("logistic"), systems.Study{Particles: 100})
	m := search(t, Discover{Terms: "n, n^2, n^2.01, n^6"}, data)
	if len(m.Rivals) != 1 || m.Rivals[0].Excess < 0 || len(m.Terms) != 2 ||
		!slices.Equal(slices.Sorted(slices.Values([]string{m.Terms[1].Form, m.Rivals[0].Terms[1].Form})), []string{"n^2", "n^2.01"}) {
		t.Errorf("found %v, with the rivals %v", m.Terms, m.Rivals)
	}
}

func TestAWrittenLawReadsBackAsTheSameDrift(t *testing.T) {
	checkWrittenLaws(t, Discover{Terms: "c1, K, 1/(1 + (K/K_)^4)"})
}

func TestALawFromTheUsualTermsReadsBackAsTheSameDrift(t *testing.T) {
	testkit.Long(t)
	checkWrittenLaws(t, Discover{})
}

// checkWrittenLaws searches for Goodwin's oscillator, alone and beside a known part, and reads each result back as equations.
func checkWrittenLaws(t *testing.T, d Discover) {
	_, data := observe(systems.Find("goodwin"), systems.Study{Particles: 80})
	data.Features = []string{"c1", "K"} // the names that parameters would have had
	known := Equations{Text: "c1' = -decay*c1 # the message\nK' = rate*c1 - 0.4*K\n0 < decay < 2", Features: data.Features}
	for _, f := range []Family{d, Sum{known, d}, Sum{d, known}} {
		m := search(t, f, data)
		if _, sum := f.(Sum); sum && (len(m.Terms) != 1 || m.Terms[0].Form != "1/(1 + (K/K_)^4)") {
			t.Errorf("%s adds %v", f.Name(), m.Terms)
		}
		written := testkit.Must(Write(m.Family(f), m.Params, data.Features))(t)
		again := Equations{Text: written.Equations, Features: data.Features}
		if warnings, err := again.Check(); warnings != nil || err != nil {
			t.Fatalf("%s: %v, %v", written.Equations, warnings, err)
		}
		points := cloud.Flat(data.Snapshots[3].Points)
		got, want, times := make([]float64, len(points)), make([]float64, len(points)), make([]float64, len(points)/2)
		err := errors.Join(
			testkit.Must(Compile(again, testkit.Must(Start(again, data))(t), 2))(t).Eval(got, points, times),
			testkit.Must(Compile(m.Family(f), m.Params, 2))(t).Eval(want, points, times),
		)
		if err != nil || !floats.EqualApprox(got, want, 1e-4) {
			t.Errorf("%s gives another drift: %v", written.Equations, err)
		}
	}
}

func TestWhatDiscoveryCannotDoIsRefused(t *testing.T) {
	_, data := observe(systems.Find("rayleigh"), systems.Study{Particles: 20})
	_, few := observe(systems.Find("rayleigh"), systems.Study{Particles: 3})
	wide := &datasets.Data{Snapshots: []datasets.Snapshot{{Points: mat.NewDense(9, 13, nil)}, {Time: 1, Points: mat.NewDense(9, 13, nil)}}}
	for want, c := range map[string]struct {
		family Family
		data   *datasets.Data
	}{
		"at most 12 features": {Discover{}, wide},
		"8 particles":         {Discover{}, few},
		"one mechanism":       {Sum{Kernel{}, Discover{}}, data},
		"not a feature":       {Discover{Terms: "x, z"}, data},
		"not finite":          {Discover{Terms: "exp(1000*x)"}, data},
		"cannot be matched":   {MLP{}, data},
	} {
		if _, err := Match(t.Context(), c.family, c.data, MatchOptions{}); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestTheShareOfLawsThatDiscoveryRecovers(t *testing.T) {
	if *studies == 0 {
		t.Skip("this takes many minutes; run it with: task discovery")
	}
	total := make([]float64, 4)
	for i, s := range systems.All() {
		counts, started := make([]float64, 4), time.Now()
		for number := range *studies {
			o, data := observe(s, study(i, number))
			m := search(t, Discover{}, data)
			worst := worstError(o, m.Terms)
			rival := slices.ContainsFunc(m.Rivals, func(r Rival) bool { return !math.IsInf(worstError(o, r.Terms), 1) })
			floats.Add(counts, []float64{1, count(!math.IsInf(worst, 1)), count(worst < 0.1), count(!math.IsInf(worst, 1) || rival)})
		}
		t.Logf("%s: studies, true terms, within 10%%, found or a rival: %v; %.1f s each", s.Name, counts, time.Since(started).Seconds()/counts[0])
		floats.Add(total, counts)
	}
	t.Logf("all: %v", total)
	if total[1] < 0.75*total[0] {
		t.Error("fewer than three quarters were recovered")
	}
}
