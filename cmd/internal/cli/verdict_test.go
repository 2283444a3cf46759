package cli

import (
	"fmt"
	"html"
	"math/rand/v2"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/sbirr/sbirr/cmd/internal/store/run"
	"github.com/sbirr/sbirr/cmd/internal/store/verdict"
	"github.com/sbirr/sbirr/internal/testkit"
)

// textOfPage returns what a reader sees of a report.
func textOfPage(t *testing.T, path string) string {
	_, body, _ := strings.Cut(read(t, path), "<body>")
	return html.UnescapeString(regexp.MustCompile(`<[^>]*>`).ReplaceAllString(body, ""))
}

func TestTheTerminalTheSummaryAndTheReportHaveOneVerdict(t *testing.T) {
	t.Chdir(t.TempDir())
	succeed(t, "simulate lotka-volterra -o data.csv")
	printed := succeed(t, "fit data.csv --family lotka-volterra --holdout 3,8 -o run").stdout
	judged, page, text := decode[run.Summary](t, read(t, "run/summary.json")).Verdict, textOfPage(t, "run/report.html"), ""
	for _, line := range judged.Lines() {
		text += line.Text + "\n"
		if at := strings.Index(page, line.Text); at < 0 || at > strings.Index(page, "prey*predator") {
			t.Errorf("the report does not begin with %q", line.Text)
		}
	}
	if !strings.HasPrefix(printed, text) {
		t.Errorf("the fit has printed\n%s\nwhich does not begin with\n%s", printed, text)
	}
	contains(t, text, "Paths between snapshots: reliable.", "Fates: reliable.", "Law: reliable.", "Forecasts: reliable.", "Next: For your final results")
}

func TestTheVerdictDoubtsWhatTheDataDoesNotShow(t *testing.T) {
	t.Chdir(t.TempDir())
	succeed(t, "simulate lotka-volterra -o data.csv")
	succeed(t, "simulate lotka-volterra --particles 15 -o few.csv")
	rng := rand.New(rand.NewPCG(1, 1))
	still, pulse, shares := "time,x,y,cell_type\n", "time,x,y\n", "time,x,y\n"
	for i := range 500 {
		still += fmt.Sprintf("%d,%g,%g,a\n", i/100, rng.NormFloat64(), rng.NormFloat64())
		pulse += fmt.Sprintf("%d,%g,%g\n", i/100, rng.NormFloat64()+[]float64{0, 0, 0, 0, 6}[i/100], rng.NormFloat64())
		shares += fmt.Sprintf("%d,%g,%g\n", i/100, rng.NormFloat64()+map[bool]float64{true: 12}[i%100 < 20+i/100%2*50], rng.NormFloat64())
	}
	write(t, "shares.csv", shares)
	write(t, "still.csv", still)
	write(t, "pulse.csv", pulse)
	write(t, "decay.txt", "x' = -k*x\ny' = -k*y")
	const care, no, untested = verdict.Doubtful, verdict.Unreliable, verdict.Untested
	for _, c := range []struct {
		flags                        string
		paths, fates, law, forecasts verdict.Rating
		want                         string
	}{
		{"data.csv --family vortex", no, no, no, no, "It needs batch effects of"},
		{"pulse.csv --family decay.txt", care, care, no, no, "fit again with --holdout alternate"},
		{"few.csv --family lotka-volterra", care, care, care, care, "so few particles are a weak test"},
		{"data.csv --family kernel --rounds 4", untested, care, care, untested, "no mechanism"},
		{"shares.csv --family brownian --sampling even", untested, no, verdict.None, no, "% of the particles must jump"},
		{"data.csv --family lotka-volterra --rounds 1", care, care, no, no, "more --rounds"},
		{"still.csv --family decay.txt --sigma 1", care, no, care, care, "hardly changes, so many laws would"},
		{"still.csv --family brownian --holdout 1", untested, no, verdict.None, untested, "whether its cells stay put or trade places"},
		{"pulse.csv --family brownian --holdout 2,3", no, no, verdict.None, no, "to standing still at times 2 and 3"},
	} {
		t.Run(c.flags, func(t *testing.T) {
			if strings.Contains(c.flags, "vortex") {
				testkit.Long(t)
			}
			v := decode[run.Summary](t, succeed(t, "fit --json --no-report --force -o run "+c.flags).stdout).Verdict
			if text := fmt.Sprint(v.Lines()); v.Paths.Rating != c.paths || v.Fates.Rating != c.fates || v.Law.Rating != c.law ||
				v.Forecasts.Rating != c.forecasts || !strings.Contains(text, c.want) {
				t.Errorf("%s: got %s, want %v", c.flags, text, c)
			}
		})
	}
}

func TestTheRunsOfEarlierReleasesGetAVerdictInTheirReport(t *testing.T) {
	page := filepath.Join(t.TempDir(), "report.html")
	for _, name := range []string{"v1/coupling", "v2/with-options", "v3/conditions"} {
		succeed(t, "report -o "+page+" "+testkit.Must(filepath.Abs("../../../sb/solvers/testdata/"+name))(t))
		contains(t, textOfPage(t, page), "Fates: ", "Forecasts: ", "Next: ")
	}
}
