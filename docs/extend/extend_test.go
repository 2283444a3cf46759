package main

import (
	"bytes"
	"encoding/json"
	"math"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"github.com/sbirr/sbirr/cmd/cli"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/sbtest"
)

func TestDense(t *testing.T) { sbtest.Run(t, Dense{Iterations: 1000}) }

func TestOwnCommandLine(t *testing.T) {
	t.Chdir(t.TempDir())
	data, err := datasets.System{
		Features: []string{"cells"}, Sigma: 0.2, Times: []float64{0, 1, 2.5, 4, 6}, Particles: 80,
		Start: func(x []float64, rng *rand.Rand) { x[0] = 1 + rng.Float64()/2 },
		Drift: func(dst, x []float64) { dst[0] = 0.8 * x[0] * (1 - x[0]/10) },
	}.Simulate(1)
	var table, out, messages bytes.Buffer
	if err != nil || datasets.WriteCSV(&table, data) != nil || os.WriteFile("data.csv", table.Bytes(), 0o600) != nil {
		t.Fatal("cannot write the data", err)
	}
	run := func(extra sb.Registry, command string) int {
		out.Reset()
		return cli.Run(t.Context(), extra, strings.Fields(command), &out, &messages)
	}

	var summary struct{ Parameters map[string]float64 }
	if run(registry(), "fit data.csv --family logistic --solver dense --sigma 0.2 -o run --json") != 0 ||
		json.Unmarshal(out.Bytes(), &summary) != nil {
		t.Fatal(&messages)
	}
	if p := summary.Parameters; math.Abs(p["rate"]-0.8) > 0.08 || math.Abs(p["capacity"]-10) > 0.5 {
		t.Errorf("fitted %v, want a rate of 0.8 and a capacity of 10", p)
	}
	if run(registry(), "sample run --from first --times 3,8") != 0 || strings.Count(out.String(), "\n") != 1+2*80 {
		t.Errorf("sampling the saved run: %s%s", &out, &messages)
	}
	if run(sb.Registry{}, "sample run") == 0 || !strings.Contains(messages.String(), `no family is named "logistic"`) {
		t.Errorf("a build without the family should name it: %s", &messages)
	}
}
