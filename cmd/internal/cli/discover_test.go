package cli

import (
	"math"
	"strings"
	"testing"
)

type discovered struct {
	Family   string
	Terms    map[string]map[string]float64
	Warnings []string
	Check    struct {
		Explained float64
		Adequate  bool
		Where     []struct{ Features []string }
	} `json:"law_check"`
}

func withPrey(t *testing.T) {
	t.Chdir(t.TempDir())
	succeed(t, "simulate lotka-volterra --particles 20 -o data.csv")
}

func TestDiscoverPrintsALawThatFamilyTakesBack(t *testing.T) {
	withPrey(t)
	out := succeed(t, "fit data.csv --family discover --dt 0.1 -o run")
	contains(t, out.stdout, "d prey/dt = ", "*prey*predator", "It is adequate", "equations.txt")
	s := decode[discovered](t, read(t, "run/summary.json"))
	if s.Family != "discover" || len(s.Terms["prey"]) != 2 || math.Abs(s.Terms["predator"]["prey*predator"]-0.1) > 0.01 ||
		!s.Check.Adequate || len(s.Warnings) > 0 {
		t.Errorf("got %+v", s)
	}
	contains(t, read(t, "run/report.html"), "d prey/dt = ", "It is adequate")
	contains(t, succeed(t, "fit data.csv --family run/equations.txt --dt 0.1 --no-report -o again").stdout, "It is adequate")
	contains(t, succeed(t, "fit data.csv --init run --dt 0.1 --no-report -o next").stdout, "d prey/dt = ", "It is adequate")
	if again := succeed(t, "fit data.csv --family discover --dt 0.1 -o run --resume"); !strings.Contains(again.stdout, "*prey*predator") {
		t.Errorf("the finished run prints %s", again.stdout)
	}
}

func TestDiscoverAddsToEquationsAndKeepsThem(t *testing.T) {
	withPrey(t)
	const known = "d prey/dt = a*prey - b*prey*predator\nd predator/dt = -c*predator\n"
	write(t, "model.txt", known)
	s := decode[discovered](t, succeed(t, "fit data.csv --family model.txt+discover --terms 1,prey,predator,prey*predator --rounds 1 -o run --json"+coarse).stdout)
	if len(s.Terms["prey"]) != 0 || len(s.Terms["predator"]) != 1 || read(t, "run/known-equations.txt") != known {
		t.Errorf("got %+v", s)
	}
	contains(t, read(t, "run/equations.txt"), "-c*predator + c1*prey*predator")
	succeed(t, "fit --config run/config.json --no-report -o again")
	if read(t, "again/equations.txt") != read(t, "run/equations.txt") {
		t.Error("the run's own settings give another law")
	}
}

func TestAWrongLawGetsAWarning(t *testing.T) {
	t.Chdir(t.TempDir())
	succeed(t, "simulate vortex --particles 30 -o data.csv")
	out := succeed(t, "fit data.csv --family lotka-volterra --rounds 2 -o run"+coarse)
	contains(t, out.stderr, "warning: the law alone explains only")
	contains(t, out.stdout, "It is not adequate", "time 1 (")
	if s := decode[discovered](t, read(t, "run/summary.json")); s.Check.Adequate || s.Check.Explained > 0.5 || len(s.Check.Where) == 0 {
		t.Errorf("got %+v", s)
	}
	contains(t, succeed(t, "fit data.csv --family discover --terms 1,y --rounds 2 -o short"+coarse).stderr, "warning: ")
}

func TestBadTermsAreRefused(t *testing.T) {
	withPrey(t)
	refused(t, "fit data.csv --family discover --terms prey,( -o run", "--terms: line 1, column 7")
	refused(t, "fit data.csv --family discover --terms prey,wolf -o run", "--terms: ", `"wolf" is not a feature`)
	refused(t, "fit data.csv --family linear --terms prey -o run", "--family discover")
	refused(t, "fit data.csv --family discover+mlp -o run", "one mechanism")
	refused(t, "fit data.csv --family discover --unbalanced -o run", "growth")
}

func TestTheDemoDiscoversItsLaw(t *testing.T) {
	found, truth, _ := strings.Cut(succeed(t, "demo vortex --dt 0.25").stdout, "The true equations are")
	contains(t, found, "--family discover finds", "d x/dt = 0.1", "d y/dt = 0.3")
	contains(t, truth, "d y/dt = 0.35 - 0.7*x")
}
