package bench

import (
	"bytes"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/testkit"
)

// BenchmarkFit times the built program, from its start to the saved run, on the paper's Lotka–Volterra problem.
// The authors' recipe makes 840 exact GP fits for it: 21 for each of 4 pairs, in each of 10 rounds.
func BenchmarkFit(b *testing.B) {
	folder := b.TempDir()
	program, file := build(b), filepath.Join(folder, "data.csv")
	example := testkit.Must(datasets.FindExample("lotka-volterra"))(b)
	example.Particles = 50
	data := testkit.Must(example.Simulate(1))(b) // of the same law and size
	if testkit.HasPaper() {
		data = testkit.Must(datasets.Load(filepath.Join(testkit.PaperFolder(b), "lotka-volterra.csv"), datasets.Options{}))(b)
	}
	var table bytes.Buffer
	data, _, _ = data.Split(data.Alternate())
	if datasets.WriteCSV(&table, data) != nil || os.WriteFile(file, table.Bytes(), 0o600) != nil {
		b.Fatal("cannot write the data")
	}
	recipe := 840 * peer(b, false, "gp").Seconds
	for _, c := range []struct {
		solver            string
		faster, megabytes float64
	}{{"coupling", 1000, 300}, {"gp", 100, 300}, {"dsb", 50, 500}} {
		b.Run(c.solver, func(b *testing.B) {
			seconds, peak := math.Inf(1), 0.0
			for range 3 {
				u := program.run(b, "fit", file, "--family", "lotka-volterra", "--sigma", "0.1", "--solver", c.solver, "-o",
					filepath.Join(folder, "run"), "--force")
				seconds, peak = min(seconds, u.seconds), max(peak, u.megabytes)
			}
			compare(b, seconds, recipe, c.faster)
			checkMemory(b, peak, c.megabytes)
		})
	}
}

// BenchmarkPotential times a whole fit to real cells against the first release's.
func BenchmarkPotential(b *testing.B) {
	file := filepath.Join(testkit.CellsFolder(b), "embryoid-550.csv")
	timed := func(p program) (seconds float64) {
		for _, seed := range []string{"0", "1", "2"} {
			seconds += p.run(b, "fit", file, "--family", "potential", "--seed", seed, "-o", b.TempDir()).seconds / 3
		}
		return seconds
	}
	compare(b, timed(build(b)), timed(buildRelease(b, firstRelease)), 3)
}

// BenchmarkWells times a whole fit of a potential to 30 double wells against the second release's.
func BenchmarkWells(b *testing.B) {
	now, release, file := build(b), buildRelease(b, secondRelease), filepath.Join(b.TempDir(), "wells.csv")
	now.run(b, "simulate", "wells-30", "-o", file)
	fit := func(p program, before usage) usage {
		u := p.run(b, "fit", file, "--family", "potential", "-o", b.TempDir())
		return usage{min(u.seconds, before.seconds), max(u.megabytes, before.megabytes)}
	}
	ours, theirs := usage{seconds: math.Inf(1)}, usage{seconds: math.Inf(1)}
	for range 2 {
		ours, theirs = fit(now, ours), fit(release, theirs)
	}
	compare(b, ours.seconds, theirs.seconds, 1)
	b.Logf("it takes %+.3v, and the release %+.3v", ours, theirs) // a miss hides the metrics
	checkMemory(b, ours.megabytes, 500)
}

// BenchmarkSystems times discovery against the first release's auto on each simulated system, and the true equations against
// the same in that release over all of them.
func BenchmarkSystems(b *testing.B) {
	now, release := build(b), buildRelease(b, firstRelease)
	var ours, theirs float64
	for _, file := range testkit.Must(filepath.Glob(filepath.Join(testkit.PaperFolder(b), "..", "systems", "*.csv")))(b) {
		name := strings.TrimSuffix(file, ".csv")
		fit := func(p program, family string) usage {
			return p.run(b, "fit", file, "--family", family, "--holdout", "alternate", "-o", b.TempDir())
		}
		ours, theirs = ours+fit(now, name+".txt").seconds, theirs+fit(release, name+".txt").seconds
		found, auto := fit(now, "discover"), fit(release, "auto")
		b.Run("discover/"+filepath.Base(name), func(b *testing.B) {
			compare(b, found.seconds, auto.seconds, 1)
			checkMemory(b, found.megabytes, 300)
		})
	}
	b.Run("equations", func(b *testing.B) { compare(b, ours, theirs, 3) })
}
