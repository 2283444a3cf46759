package coupling_test

import (
	"strings"
	"testing"

	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/sb/internal/examples"
	"github.com/sbirr/sbirr/sb/sbtest"
)

func TestSolver(t *testing.T) { sbtest.Run(t, coupling.Solver{}) }

func TestAnUnreachedToleranceIsReported(t *testing.T) {
	data := examples.Simulated(t, "vortex", 40)
	p := sb.Problem{From: data.Snapshots[0], To: data.Snapshots[1], Reference: sb.Reference{Sigma: []float64{0.01, 0.01}}, Steps: 4}
	report := testkit.Must(coupling.Solver{Tolerance: 1e-30}.Solve(t.Context(), p, nil))(t).Report()
	if report.Converged || !strings.Contains(report.Warning, "misplaces") {
		t.Errorf("got %+v", report)
	}
}
