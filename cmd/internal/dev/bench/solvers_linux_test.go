package bench

import (
	"math"
	"path/filepath"
	"testing"
	"time"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/sb/flow"
	"github.com/sbirr/sbirr/sb/momentum"
)

func paperFile(b *testing.B, name string) string {
	return filepath.Join(testkit.PaperFolder(b), name+".csv")
}

func fittedSnapshots(b *testing.B, name string) *datasets.Data {
	data := testkit.Must(datasets.Load(paperFile(b, name), datasets.Options{}))(b)
	kept, _, _ := data.Split(data.Alternate())
	return kept
}

// BenchmarkFlow times the flow's training, with the drawing of its batches, against the same in PyTorch.
func BenchmarkFlow(b *testing.B) {
	for _, name := range []string{"lotka-volterra", "embryoid"} {
		b.Run(name, func(b *testing.B) {
			data, seconds, steps := fittedSnapshots(b, name), math.Inf(1), 0
			var began time.Time
			opts := sb.Options{Family: families.Brownian{}, Sigma: 0.1, Hooks: sb.Hooks{Loss: func(l sb.Loss) {
				switch l.Step {
				case 1:
					began = time.Now()
				case l.Steps:
					seconds, steps = min(seconds, time.Since(began).Seconds()), l.Steps-1
				}
			}}}
			for range 3 {
				testkit.Must(sb.Fit(b.Context(), data, flow.Solver{}, opts))(b)
			}
			compare(b, seconds, peer(b, true, "flow", len(data.Snapshots), data.Dim(), steps).Seconds, 2)
		})
	}
}

// BenchmarkMomentum times a fit with the momentum solver against the Brownian bridge's, with σ estimated and with the paper's.
func BenchmarkMomentum(b *testing.B) {
	for _, name := range []string{"lotka-volterra", "repressilator", "gulf-big", "gulf-small", "embryoid", "hesc"} {
		given := 0.1
		if name == "hesc" {
			given = 0.05
		}
		for i, label := range []string{"estimated", "given"} {
			b.Run(name+"/"+label, func(b *testing.B) {
				data := fittedSnapshots(b, name)
				timed := func(solver sb.Solver) float64 {
					return fastest(10, func() {
						testkit.Must(sb.Fit(b.Context(), data, solver, sb.Options{Family: families.Brownian{}, Sigma: float64(i) * given}))(b)
					})
				}
				compare(b, timed(momentum.Solver{}), timed(coupling.Solver{}), 1.0/5)
			})
		}
	}
}

// BenchmarkColdDiffusion times the built program on one thread, with the diffusion solver alone in every round, against the first release.
func BenchmarkColdDiffusion(b *testing.B) {
	timed := func(p program) float64 {
		return p.run(b, "fit", paperFile(b, "lotka-volterra"), "--family", "lotka-volterra", "--sigma", "0.1", "--holdout", "alternate",
			"--solver", "dsb", "--dsb-cold", "--no-warm-rounds", "--threads", "1", "-o", b.TempDir()).seconds
	}
	compare(b, timed(build(b)), timed(buildRelease(b, firstRelease)), 4)
}
