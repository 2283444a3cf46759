package bench

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"syscall"
	"testing"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/testkit"
)

// BenchmarkFit times the built program, from its start to the saved run, on the paper's Lotka–Volterra problem.
// The authors' recipe makes 840 exact GP fits for it: 21 for each of 4 pairs, in each of 10 rounds.
func BenchmarkFit(b *testing.B) {
	folder := b.TempDir()
	program, file := filepath.Join(folder, "sbirr"), filepath.Join(folder, "data.csv")
	if out, err := exec.CommandContext(b.Context(), "go", "build", "-o", program, "../../cmd/sbirr").CombinedOutput(); err != nil {
		b.Fatalf("%v: %s", err, out)
	}
	data := testkit.Simulated(b, "lotka-volterra", 50) // of the same law and size
	if testkit.HasPaper() {
		data = testkit.Paper(b, "lotka-volterra")
	}
	var table bytes.Buffer
	if data, _, _ = data.Split(data.Alternate()); datasets.WriteCSV(&table, data) != nil || os.WriteFile(file, table.Bytes(), 0o600) != nil {
		b.Fatal("cannot write the data")
	}
	// A child's peak memory starts at its parent's, so forget what earlier benchmarks took.
	debug.FreeOSMemory()
	if err := os.WriteFile("/proc/self/clear_refs", []byte("5"), 0); err != nil {
		b.Log("the peak memory may be this process's own:", err)
	}
	recipe := 840 * peer(b, false, "gp").Seconds
	for _, c := range []struct {
		solver            string
		faster, megabytes float64
	}{{"coupling", 1000, 300}, {"gp", 100, 300}, {"dsb", 50, 500}} {
		b.Run(c.solver, func(b *testing.B) {
			peak := 0.0
			compare(b, fastest(3, func() {
				cmd := exec.CommandContext(b.Context(), program, "fit", file, "--family", "lotka-volterra", "--sigma", "0.1", "--solver", c.solver, "-o", filepath.Join(folder, "run"), "--force")
				if out, err := cmd.CombinedOutput(); err != nil {
					b.Fatalf("%v: %s", err, out)
				}
				usage, _ := cmd.ProcessState.SysUsage().(*syscall.Rusage)
				peak = max(peak, float64(usage.Maxrss)*1024/1e6)
			}), recipe, c.faster)
			if b.ReportMetric(peak, "peak-MB"); peak > c.megabytes {
				b.Errorf("the peak memory is %.0f MB; the target is %g", peak, c.megabytes)
			}
		})
	}
}
