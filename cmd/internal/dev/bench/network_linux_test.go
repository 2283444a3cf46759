package bench

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/internal/testkit/genes"
)

// BenchmarkGeneNetworks times whole fits of the regulatory family against the second release's default, and measures the memory of a large one.
func BenchmarkGeneNetworks(b *testing.B) {
	now, release := build(b), buildRelease(b, secondRelease)
	for _, network := range []string{"Trees20", "Trees50"} {
		for study := 1; study <= 3; study++ {
			name := fmt.Sprint(network, "-", study)
			b.Run(name, func(b *testing.B) {
				path := filepath.Join(testkit.PaperFolder(b), "..", "studies", "networks", name+".csv")
				ours, theirs := now.fit(b, path, "--family", "regulatory"), release.fit(b, path)
				b.ReportMetric(ours.seconds, "s")
				b.ReportMetric(theirs.seconds, "release-s")
				if 4*ours.seconds > theirs.seconds {
					b.Errorf("it takes %.2f s, and the release %.2f s; the target is a quarter", ours.seconds, theirs.seconds)
				}
			})
		}
	}
	b.Run("300 genes", func(b *testing.B) {
		table, _ := genes.Study{Genes: 300, Cells: 2000, Times: []float64{0, 3, 6, 9, 12, 16, 20, 24, 30, 36}, Repressors: 30, Variety: 0.3, Depth: 0.3}.Simulate()
		path := filepath.Join(b.TempDir(), "genes.csv")
		if err := os.WriteFile(path, []byte(table), 0o600); err != nil {
			b.Fatal(err)
		}
		used := now.fit(b, path, "--family", "regulatory")
		b.ReportMetric(used.seconds, "s")
		checkMemory(b, used.megabytes, 1000)
	})
}
