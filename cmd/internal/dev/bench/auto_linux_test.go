package bench

import (
	"io"
	"math"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/cmd/internal/store/atomicfile"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/testkit"
)

// drifting simulates Gaussian snapshots, whose feature j has the spread j^−0.7 and moves by 0.15 of that from one to the next.
func drifting(snapshots, each, dim int) *datasets.Data {
	rng, data := rand.New(rand.NewPCG(1, 1)), &datasets.Data{}
	for k := range snapshots {
		points := mat.NewDense(each, dim, nil)
		points.Apply(func(_, j int, _ float64) float64 {
			return math.Pow(float64(j+1), -0.7) * (rng.NormFloat64() + 0.15*float64(k))
		}, points)
		data.Snapshots = append(data.Snapshots, datasets.Snapshot{Time: float64(k), Points: points})
	}
	return data
}

func csvOf(b *testing.B, data *datasets.Data) string {
	path := filepath.Join(b.TempDir(), "data.csv")
	if err := atomicfile.Create(path, func(w io.Writer) error { return datasets.WriteCSV(w, data) }); err != nil {
		b.Fatal(err)
	}
	return path
}

func (p program) fit(b *testing.B, args ...string) usage {
	return p.run(b, append([]string{"fit", "-o", filepath.Join(b.TempDir(), "run")}, args...)...)
}

// BenchmarkDefault times whole fits of public data against the second release's. The two take turns, and the fastest of three runs counts.
func BenchmarkDefault(b *testing.B) {
	now, release := build(b), buildRelease(b, secondRelease)
	for _, words := range []string{
		"cells/semrau.h5ad --normalize --pca 8", "studies/lineage/worm-neurons.h5ad --normalize --pca 30", "paper/gulf-big.csv",
		"paper/repressilator.csv", "systems/toggle.csv", "studies/doses/dusp1.csv --condition dex_nM",
	} {
		args := strings.Fields(words)
		args[0] = filepath.Join(testkit.PaperFolder(b), "..", args[0])
		b.Run(filepath.Base(args[0]), func(b *testing.B) {
			ours, theirs, megabytes := math.Inf(1), math.Inf(1), 0.0
			for range 3 {
				used := now.fit(b, args...)
				ours, theirs, megabytes = min(ours, used.seconds), min(theirs, release.fit(b, args...).seconds), max(megabytes, used.megabytes)
			}
			b.ReportMetric(megabytes, "peak-MB")
			compare(b, ours, theirs, 2)
		})
	}
}

// BenchmarkNoFlags times whole fits of simulated data against the first release's.
func BenchmarkNoFlags(b *testing.B) {
	now, release, gaussian := build(b), buildRelease(b, firstRelease), csvOf(b, drifting(20, 500, 30))
	for _, c := range []struct {
		name               string
		args               []string
		speedup, megabytes float64
	}{
		{"gaussian", []string{gaussian}, 15, 400},
		{"brownian", []string{gaussian, "--family", "brownian"}, 4, math.Inf(1)},
		{"500k", []string{csvOf(b, cells(100_000, 30))}, 3, 1000},
	} {
		b.Run(c.name, func(b *testing.B) {
			ours, theirs := now.fit(b, c.args...), release.fit(b, c.args...)
			b.ReportMetric(ours.seconds, "s")
			b.ReportMetric(ours.megabytes, "MB")
			b.ReportMetric(theirs.seconds, "release-s")
			b.ReportMetric(theirs.megabytes, "release-MB")
			if c.speedup*ours.seconds > theirs.seconds || ours.megabytes > c.megabytes {
				b.Errorf("it takes %+v, and the release %+v; the targets are %g times as fast, and %g MB", ours, theirs, c.speedup, c.megabytes)
			}
		})
	}
}

// BenchmarkSnapshots times 1,000 snapshots against 100, with half of them held out. In two features auto finds a law, and in eight it blends.
func BenchmarkSnapshots(b *testing.B) {
	program := build(b)
	for name, dim := range map[string]int{"law": 2, "blend": 8} {
		b.Run(name, func(b *testing.B) {
			fit := func(snapshots int) float64 {
				return program.fit(b, csvOf(b, drifting(snapshots, 50, dim)), "--holdout", "alternate").seconds
			}
			few, many := fit(100), fit(1000)
			b.ReportMetric(few, "100-s")
			b.ReportMetric(many, "1000-s")
			if many > 12*few {
				b.Errorf("1,000 snapshots take %.3g s, and 100 take %.3g s; the target is 12 times as long", many, few)
			}
		})
	}
}
