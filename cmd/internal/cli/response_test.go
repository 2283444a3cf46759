package cli

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
)

// withDoseResponse writes a series in which a feature with a hostile name rises with the dose of a drug that has one too.
func withDoseResponse(t *testing.T) {
	t.Chdir(t.TempDir())
	rng, text := rand.New(rand.NewPCG(1, 1)), []byte("time,drug,dose,<u>x\n")
	for _, dose := range []float64{0, 0.1, 1, 10, 100} {
		for i := range 90 {
			time := float64(i / 30)
			text = fmt.Appendf(text, "%g,%s,%g,%.4f\n", time, "<b>A", dose, 3+time*dose/(1+dose)+0.2*math.Sqrt(1+time)*rng.NormFloat64())
			text = fmt.Appendf(text, "%g,%s,%g,%.4f\n", time, "B", dose, 3+0.2*math.Sqrt(1+time)*rng.NormFloat64())
		}
	}
	write(t, "doses.csv", string(text))
}

const quickDoseFit = " doses.csv --condition drug,dose --family brownian --sigma 0.2 --dt 0.5 --holdout dose=1"

func TestAHeldOutDoseIsPrintedAndDrawn(t *testing.T) {
	withDoseResponse(t)
	printed := succeed(t, "fit"+quickDoseFit+" -o run").stdout
	contains(t, printed, "is predicted by interpolation", "nearest dose's", "starts at time 0", "The predicted means of <u>x are off by")
	contains(t, succeed(t, "evaluate run doses.csv").stdout, "the start, which the mean leaves out", "nearest dose's")
	page := read(t, "run/report.html")
	contains(t, page, "The dose response", "<h3>&lt;b&gt;A</h3>", "<option selected>2</option>", "dose (log scale)", `"text":"0"`,
		"Error on held-out conditions")
	for _, unwanted := range []string{"<u>", "<b>A", "<th>Brownian"} {
		if at := strings.Index(page, unwanted); at >= 0 {
			t.Errorf("the page has %.80s", page[at:])
		}
	}
	if strings.Contains(printed, "bridge's W2") {
		t.Errorf("a baseline of held-out times is shown in %s", printed)
	}
	succeed(t, "report run -o again.html")
	if read(t, "again.html") != page {
		t.Error("the saved run gives another report")
	}
	succeed(t, "plot run --kind response --times 1,2 -o response.svg")
	contains(t, read(t, "response.svg"), "&lt;b&gt;A, time 1", "B, time 2", "held out", "interpolated mean")
	succeed(t, "plot run --kind features -o features.svg")
	refused(t, "plot run --kind response --times 7 -o no.png", "not known at time 7; choose among [1 2]")
	refused(t, "plot run --times 1 -o no.png", "--kind response")
}

func TestARunWithoutDosesHasNoResponse(t *testing.T) {
	withDoseResponse(t)
	succeed(t, "fit doses.csv --condition drug --exclude dose --family brownian --sigma 0.2 --dt 0.5 -o run")
	refused(t, "plot run --kind response -o no.png", "no known input", "with --condition naming their column")
	if page := read(t, "run/report.html"); strings.Contains(page, `id="response-title"`) || strings.Contains(page, "could not be drawn") {
		t.Error("the report speaks of a dose response")
	}
}

func TestASweepOverAHeldOutDoseShowsItsOwnBaselines(t *testing.T) {
	withDoseResponse(t)
	contains(t, succeed(t, "sweep"+quickDoseFit+" -o sweep").stdout, "nearest dose's")
	row := records(t, read(t, "sweep/results.csv"))[0]
	if row["brownian_w2"] != "" || row["straight_energy"] != "" || number(t, row["w2"]) >= number(t, row["nearest_w2"]) {
		t.Errorf("got %v", row)
	}
}
