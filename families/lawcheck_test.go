package families

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/synthetic"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/internal/testkit/systems"
)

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

// Beside the wells, the cloud travels. A constant drift then explains most of the change, and none of that in shape.
func TestMovingTheMeanExplainsNoShape(t *testing.T) {
	const dim = 10
	study := testkit.Must(synthetic.Find("wells-10"))(t).Study(0)
	data := testkit.Must(datasets.System{Features: study.Features, Times: study.Times, Particles: study.Particles, Draw: study.Draw}.Simulate(0))(t)
	for _, s := range data.Snapshots {
		s.Points.Apply(func(_, _ int, v float64) float64 { return v + 3*s.Time }, s.Points)
	}
	check := func(data *datasets.Data, equation string, sigma float64) *LawCheck {
		var text strings.Builder
		for _, name := range study.Features {
			text.WriteString(strings.ReplaceAll(equation, "X", name) + "\n")
		}
		drift := testkit.Must(Compile(Equations{Text: text.String(), Features: data.Features}, nil, dim))(t)
		return testkit.Must(CheckLaw(t.Context(), drift, slices.Repeat([]float64{sigma}, dim), data, CheckOptions{}))(t)
	}
	right, moving := check(data, "X' = 3 + 0.8*(X - 3*t) - 0.1*(X - 3*t)^3 - 0.125", study.Sigma), check(data, "X' = 2.85", 1e-6)
	if right.ShapeExplained == nil || moving.ShapeExplained == nil {
		t.Fatal("no change of shape was seen")
	}
	if *right.ShapeExplained < 0.9 || *moving.ShapeExplained > 0.05 || moving.Explained < 0.9 {
		t.Errorf("the true law explains %.2f of the shapes; a constant drift %.2f, and %.2f of all", *right.ShapeExplained, *moving.ShapeExplained, moving.Explained)
	}
	rigid := testkit.Must(datasets.System{Features: study.Features, Times: study.Times, Particles: 300, Draw: func(x []float64, time float64, rng *rand.Rand) error {
		defer floats.AddConst(3*time, x)
		return study.Draw(x, 1, rng)
	}}.Simulate(0))(t)
	if share := check(rigid, "X' = 3", 1e-6).ShapeExplained; share != nil {
		t.Errorf("a cloud that keeps its shape has a share of %.2f", *share)
	}
}
