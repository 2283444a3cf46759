package cli

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/cmd/internal/jobs/drift"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/sb"
)

// scaledWells is a user's own family: the drift of the wells, times a share that is not fitted.
type scaledWells struct{ Share float64 }

func (scaledWells) Name() string { return "mine" }

func (scaledWells) Params(families.Domain, *rand.Rand) (autodiff.Params, error) { return nil, nil }

func (f scaledWells) Drift(g *autodiff.Graph, x, _ autodiff.Expr) autodiff.Expr {
	return x.Mul(g.Const(0.8).Sub(x.Square().Mul(g.Const(0.1)))).Shift(-0.125).Mul(g.Const(f.Share))
}

const quickDrift = " --rounds 1 --dt 0.1 --max-points 50 --json"

func TestBenchScoresTheDriftOfAnyFamily(t *testing.T) {
	t.Chdir(t.TempDir())
	var equations strings.Builder
	for j := 1; j <= 4; j++ {
		fmt.Fprintf(&equations, "x%[1]d' = 0.8*x%[1]d - 0.1*x%[1]d^3 - 0.125\n", j)
	}
	write(t, "true.txt", equations.String())
	const command = "bench --dataset wells-4 --family mine,true.txt,brownian,vortex --seeds 1 --estimator refine --sigma 0.2" + quickDrift
	var stdout, stderr bytes.Buffer
	if Run(t.Context(), sb.Registry{Families: []families.Family{scaledWells{0.7}}}, strings.Fields(command), &stdout, &stderr) != 0 {
		t.Fatal(stderr.String())
	}
	report := decode[drift.Report](t, stdout.String())
	for i, want := range []float64{0.3, 0, 1} {
		s := report.Results[i]
		if s.DriftError == nil || math.Abs(s.DriftError.Mean-want) > 1e-6 || math.Abs(s.Fits[0].SigmaRatio-0.5) > 1e-9 || s.SigmaRatio != nil {
			t.Errorf("got %+v with the error %v, want %g", s, s.DriftError, want)
		}
	}
	contains(t, read(t, "sbirr-bench/drift.md"), "| wells-4 | mine | 0.300 | given |", "| vortex | failed |", "vortex on wells-4 failed with seed 0")
	contains(t, read(t, "sbirr-bench/drift.csv"), "wells-4,brownian,0,1")
}

func TestBenchFitsTheSnapshotsThatSimulateWrites(t *testing.T) {
	t.Chdir(t.TempDir())
	const command = "bench --dataset ou-4 --family linear --seeds 5,6 --estimator refine" + quickDrift
	fits := decode[drift.Report](t, succeed(t, command).stdout).Results[0].Fits
	succeed(t, "simulate ou-4 --seed 6 -o data.csv")
	fit := decode[struct{ Sigma float64 }](t, succeed(t, "fit data.csv -o run --no-report --family linear --seed 6 --estimator refine"+quickDrift).stdout)
	if got := 0.3 * fits[1].SigmaRatio; math.Abs(got/fit.Sigma-1) > 1e-6 || fits[0].DriftError == fits[1].DriftError {
		t.Errorf("fit has σ = %g, and bench %+v", fit.Sigma, fits)
	}
	if again := succeed(t, command).stderr; strings.Count(again, "already done") != 2 {
		t.Errorf("the same command said: %s", again)
	}
	if other := succeed(t, command+" --sigma 0.3").stderr; strings.Contains(other, "already done") {
		t.Errorf("with another flag, it said: %s", other)
	}
}

func TestBenchRefusesWhatDoesNotSuitItsDataSets(t *testing.T) {
	t.Chdir(t.TempDir())
	refused(t, "bench --dataset wells-2", "from 4 to 300")
	refused(t, "bench --dataset wells-10,vortex", "run them apart")
	refused(t, "bench --dataset vortex --family mlp", "--family applies only to --dataset drift")
	refused(t, "bench --dataset drift --method gp", "--method applies only to")
	refused(t, "bench --dataset wells-4 --family linear --widths 8", "--widths applies only to")
	refused(t, "bench --dataset wells-4 --family mpl", "--family")
}
