package bench

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/sb/eval"
)

const cellNoise = 0.5

// cells simulates five snapshots that look like principal components: their spreads fall with the dimension, the first
// advances, and the second splits in two as it does.
func cells(each, dim int) *datasets.Data {
	const steps = 8 // in a unit of time
	rng, data := rand.New(rand.NewPCG(uint64(each), uint64(dim))), &datasets.Data{}
	for time := range 5 {
		points := mat.NewDense(each, dim, nil)
		for i := range each {
			x := points.RawRowView(i)
			for j := range x {
				x[j] = 1.5 * rng.NormFloat64() / math.Sqrt(float64(j+1))
			}
			for range steps * time {
				x[0], x[1] = x[0]+(2-0.3*x[0])/steps, x[1]+(0.5*x[0]*math.Tanh(x[1])-0.6*x[1])/steps
				for j := range x {
					x[j] += cellNoise * rng.NormFloat64() / math.Sqrt(steps)
					if j > 1 {
						x[j] -= min(0.05*float64(j), 1) * x[j] / steps
					}
				}
			}
		}
		data.Snapshots = append(data.Snapshots, datasets.Snapshot{Time: float64(time), Points: points})
	}
	return data
}

var scaleFamilies = []families.Family{families.Linear{}, families.Potential{}}

// BenchmarkScale runs the built program on CSV files, from its start to the saved run.
func BenchmarkScale(b *testing.B) {
	program, folder := build(b), b.TempDir()
	file := func(each, dim int) string { return csvOf(b, cells(each, dim)) }
	large, small, wide, narrow := file(100_000, 30), file(10_000, 30), file(4000, 50), file(4000, 5)
	run := filepath.Join(folder, "run")
	for _, family := range scaleFamilies {
		fit := func(b *testing.B, path string) usage {
			return program.run(b, "fit", path, "--family", family.Name(), "--sigma", fmt.Sprint(cellNoise), "-o", run, "--force")
		}
		b.Run(family.Name()+"/cells", func(b *testing.B) {
			few, many := fit(b, small), fit(b, large)
			sample, evaluate := program.run(b, "sample", run, "--times", "0,2,4", "-o", filepath.Join(folder, "out.npy")), program.run(b,
				"evaluate", run, large)
			export := program.run(b, "export", run, "-o", filepath.Join(folder, "out.h5ad"))
			for name, u := range map[string]usage{"50k": few, "500k": many, "sample": sample, "evaluate": evaluate, "export": export} {
				b.ReportMetric(u.seconds, name+"-s")
				b.ReportMetric(u.megabytes, name+"-MB")
			}
			if many.seconds > 12*few.seconds || max(many.megabytes, sample.megabytes, export.megabytes) > 2000 {
				b.Errorf("500,000 cells take %+v, and 50,000 take %+v; the targets are 12 times as long, and 2 GB", many, few)
			}
		})
		b.Run(family.Name()+"/dimensions", func(b *testing.B) {
			few, many := fit(b, narrow), fit(b, wide)
			b.ReportMetric(few.seconds, "5-s")
			b.ReportMetric(many.seconds, "50-s")
			if many.seconds > 10*few.seconds {
				b.Errorf("50 dimensions take %.3g s, and 5 take %.3g s; the target is 10 times as long", many.seconds, few.seconds)
			}
		})
	}
}

// BenchmarkSupport compares the held-out error of the default sample of 4,000 cells a snapshot with that of all.
func BenchmarkSupport(b *testing.B) {
	for _, dim := range []int{2, 30} {
		data := cells(4000, dim)
		kept, heldOut, _ := data.Split(data.Alternate())
		for _, family := range scaleFamilies {
			b.Run(fmt.Sprint(family.Name(), "/", dim), func(b *testing.B) {
				w2 := func(most int) float64 {
					m := testkit.Must(sb.Fit(b.Context(), kept, coupling.Solver{},
						sb.Options{Family: family, Sigma: cellNoise, MaxPoints: most}))(b)
					mean, _ := eval.Mean(testkit.Must(eval.Against(b.Context(), m, kept.Snapshots, heldOut, 0))(b))
					return mean.W2
				}
				sampled, full := w2(0), w2(4000)
				b.ReportMetric(sampled, "W2")
				b.ReportMetric(full, "full-W2")
				if sampled > 1.05*full {
					b.Errorf("W2 is %g, and %g from all; the target is 5%% more", sampled, full)
				}
			})
		}
	}
}

// BenchmarkBrownian times a whole fit to five snapshots of 4,000 cells beside POT's exact solver on the four pairs.
func BenchmarkBrownian(b *testing.B) {
	const dim = 30
	data, file := cells(4000, dim), filepath.Join(b.TempDir(), "points")
	var raw []byte
	for _, s := range data.Snapshots {
		raw = testkit.Must(binary.Append(raw, binary.NativeEndian, cloud.Flat(s.Points)))(b)
	}
	if err := os.WriteFile(file, raw, 0o600); err != nil {
		b.Fatal(err)
	}
	theirs := peer(b, false, "exact", file, len(data.Snapshots), dim).Seconds
	for _, sigma := range []float64{cellNoise, 0.1} {
		b.Run(fmt.Sprint("sigma=", sigma), func(b *testing.B) {
			compare(b, fastest(1, func() {
				testkit.Must(sb.Fit(b.Context(), data, coupling.Solver{}, sb.Options{Family: families.Brownian{}, Sigma: sigma}))(b)
			}), theirs, 1)
		})
	}
}
