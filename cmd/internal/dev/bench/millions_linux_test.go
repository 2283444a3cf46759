package bench

import (
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"github.com/parquet-go/parquet-go"

	"github.com/sbirr/sbirr/cmd/internal/store/atomicfile"
	"github.com/sbirr/sbirr/internal/format/anndata"
	"github.com/sbirr/sbirr/internal/format/hdf5"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/internal/wordlist"
)

const atlasDim, atlasTimes = 30, 10

// atlasCell is one of a study that follows the law of cells, in ten snapshots whose rows are shuffled.
type atlasCell struct {
	name, kind string
	time       int
	x          [atlasDim]float32
}

// eachCell visits the same cells on every call.
func eachCell(count int, visit func(c *atlasCell)) {
	const steps = 8 // in a unit of time
	rng, c := rand.New(rand.NewPCG(uint64(count), 0)), &atlasCell{}
	for i := range count {
		name := []byte("................-1")
		for j := range 16 {
			name[j] = "ACGT"[uint32(i)*2654435761>>(2*j)&3] // an odd factor gives each its own barcode
		}
		c.name, c.time = string(name), rng.IntN(atlasTimes)
		x, y := 1.5*rng.NormFloat64(), 1.5*rng.NormFloat64()/math.Sqrt2
		for range steps * c.time {
			x, y = x+(2-0.3*x)/steps, y+(0.5*x*math.Tanh(y)-0.6*y)/steps
			x, y = x+cellNoise*rng.NormFloat64()/math.Sqrt(steps), y+cellNoise*rng.NormFloat64()/math.Sqrt(steps)
		}
		c.x[0], c.x[1] = float32(x), float32(y)
		for j := 2; j < atlasDim; j++ { // these only relax, so their variance is known
			rate := min(0.05*float64(j), 1)
			left := math.Exp(-2 * rate * float64(c.time))
			c.x[j] = float32(rng.NormFloat64() * math.Sqrt(left*2.25/float64(j+1)+(1-left)*cellNoise*cellNoise/(2*rate)))
		}
		switch c.kind = "progenitor"; {
		case y > 2:
			c.kind = "neuron"
		case y < -2:
			c.kind = "glia"
		}
		visit(c)
	}
}

func atlasFeatures() (names []string) {
	for j := range atlasDim {
		names = append(names, fmt.Sprintf("PC%02d", j+1))
	}
	return names
}

func writeAtlasH5AD(out io.Writer, count int) error {
	file, _ := out.(hdf5.Output)
	w := anndata.Writer{Writer: hdf5.NewWriter(file)}
	var names, kinds wordlist.Plain
	var times []int64
	values := hdf5.NewStream[float32](w.Writer)
	eachCell(count, func(c *atlasCell) {
		values.Append(c.x[:]...)
		names, kinds, times = append(names, c.name), append(kinds, c.kind), append(times, int64(c.time))
	})
	x := anndata.EndArray(values, count, atlasDim)
	obs := []hdf5.Member{{Name: "day", Node: anndata.Array(w, times, count)}, {Name: "cell_type", Node: w.Column(kinds, anndata.Type{})}}
	return w.Finish([]hdf5.Member{
		{Name: "X", Node: x}, {Name: "obs", Node: w.Frame(w.TextList(names), obs)}, {Name: "var", Node: w.Frame(w.Texts(atlasFeatures()), nil)},
	})
}

func writeAtlasParquet(out io.Writer, count int) (err error) {
	columns := parquet.Group{"cell_id": parquet.String(), "cell_type": parquet.String(), "day": parquet.Int(64)} // which the library sorts by name
	for _, name := range atlasFeatures() {
		columns[name] = parquet.Leaf(parquet.FloatType)
	}
	w := parquet.NewWriter(out, parquet.NewSchema("cells", columns), parquet.Compression(&parquet.Snappy), parquet.MaxRowsPerRowGroup(1<<20))
	row := make(parquet.Row, atlasDim+3)
	eachCell(count, func(c *atlasCell) {
		for j, v := range c.x {
			row[j] = parquet.FloatValue(v).Level(0, 0, j)
		}
		for j, v := range []any{c.name, c.kind, int64(c.time)} {
			row[atlasDim+j] = parquet.ValueOf(v).Level(0, 0, atlasDim+j)
		}
		if err == nil {
			_, err = w.WriteRows([]parquet.Row{row})
		}
	})
	if err != nil {
		return err
	}
	return w.Close()
}

// BenchmarkMillions runs the program with no flags on one million cells and on ten million. It needs 15 GB of disk.
func BenchmarkMillions(b *testing.B) {
	const few, many, mostMegabytes = 1_000_000, 10_000_000, 3000
	program := build(b)
	for format, write := range map[string]func(io.Writer, int) error{"h5ad": writeAtlasH5AD, "parquet": writeAtlasParquet} {
		b.Run(format, func(b *testing.B) {
			folder := b.TempDir()
			data, run := filepath.Join(folder, "cells."+format), filepath.Join(folder, "run")
			commands := [][]string{{"fit", data, "-o", run, "--force"}}
			if format == "h5ad" { // a run is the same from either
				commands = append(commands, []string{"fates", run, "-o", filepath.Join(folder, "fates.csv")},
					[]string{"export", run, "-o", filepath.Join(folder, "fitted.h5ad")})
			}
			used := map[int][]usage{}
			for _, count := range []int{few, many} {
				testkit.Must(0, atomicfile.Create(data, func(w io.Writer) error { return write(w, count) }))(b)
				for _, args := range commands {
					used[count] = append(used[count], program.run(b, args...))
				}
				testkit.Must(0, os.Remove(data))(b)
			}
			for i, args := range commands {
				name, small, large := args[0], used[few][i], used[many][i]
				b.ReportMetric(small.seconds, name+"-1M-s")
				b.ReportMetric(small.megabytes, name+"-1M-MB")
				b.ReportMetric(large.seconds, name+"-10M-s")
				b.ReportMetric(large.megabytes, name+"-10M-MB")
				most := 12.0 // linear time, with room for the noise of timing
				if name == "fit" {
					most = 6
				}
				if large.seconds > most*small.seconds || large.megabytes > mostMegabytes {
					b.Errorf("%s takes %+v for ten million cells, and %+v for one; the targets are %g times as long, and 3 GB", name, large, small, most)
				}
			}
		})
	}
}
