package main

import (
	"bytes"
	"encoding/json"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/sbirr/sbirr/cmd/cli"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/sb/sbtest"
)

func TestDense(t *testing.T) { sbtest.Run(t, Dense{Iterations: 1000}) }

func TestOwnCommandLine(t *testing.T) {
	t.Chdir(t.TempDir())
	var table, out, messages bytes.Buffer
	if datasets.WriteCSV(&table, growth()) != nil || os.WriteFile("data.csv", table.Bytes(), 0o600) != nil {
		t.Fatal("cannot write the data")
	}
	run := func(extra sb.Registry, command string) int {
		out.Reset()
		return cli.Run(t.Context(), extra, strings.Fields(command), &out, &messages)
	}

	var summary struct{ Parameters map[string]float64 }
	if run(registry(), "fit data.csv --family logistic --solver dense --sigma 0.2 --dt 0.1 --rounds 3 --no-report -o run --json") != 0 ||
		json.Unmarshal(out.Bytes(), &summary) != nil {
		t.Fatal(&messages)
	}
	if p := summary.Parameters; math.Abs(p["rate"]-0.8) > 0.08 || math.Abs(p["capacity"]-10) > 0.5 {
		t.Errorf("fitted %v, want a rate of 0.8 and a capacity of 10", p)
	}
	if run(registry(), "sample run --from first --times 3,8") != 0 || strings.Count(out.String(), "\n") != 1+2*80 {
		t.Errorf("sampling the saved run: %s%s", &out, &messages)
	}
	for _, command := range []string{"--family landscape -o net", "--init net -o more"} {
		if run(registry(), "fit data.csv --sigma 0.2 --dt 0.25 --no-report --rounds 2 --steps 20 --learning-rate 0.02 "+command) != 0 {
			t.Fatal(&messages)
		}
	}
	if losses, err := os.ReadFile("more/training.csv"); err != nil || bytes.Count(losses, []byte("reference")) != 20 {
		t.Errorf("the losses of 20 steps are %s (%v)", losses, err)
	}
	var own struct{ Estimator string }
	if run(registry(), "fit data.csv --family linear --estimator rollouts --sigma 0.2 --dt 0.25 --no-report -o own --json") != 0 ||
		json.Unmarshal(out.Bytes(), &own) != nil || own.Estimator != "rollouts" || run(sb.Registry{}, "sample own") != 0 {
		t.Errorf("the estimator %q ran, and any build should open its run: %s", own.Estimator, &messages)
	}
	if run(sb.Registry{}, "sample run") == 0 || !strings.Contains(messages.String(), `no family is named "logistic"`) {
		t.Errorf("a build without the family should name it: %s", &messages)
	}
}

func TestALandscapeLearnsADoubleWell(t *testing.T) {
	example := must(datasets.FindExample("double-well"))
	example.Particles = 150
	data := must(example.Simulate(1))
	model := must(sb.Fit(t.Context(), data, coupling.Solver{}, sb.Options{Family: Landscape{}, Sigma: example.Sigma, Dt: 0.1, Rounds: 3}))
	var squaredMiss, squaredDrift float64
	got, want := make([]float64, 2), make([]float64, 2)
	for _, s := range data.Snapshots {
		for i := range s.Len() {
			example.Drift(want, s.Points.RawRowView(i))
			if err := model.Reference().Drift.Eval(got, s.Points.RawRowView(i), []float64{s.Time}); err != nil {
				t.Fatal(err)
			}
			squaredMiss += (got[0]-want[0])*(got[0]-want[0]) + (got[1]-want[1])*(got[1]-want[1])
			squaredDrift += want[0]*want[0] + want[1]*want[1]
		}
	}
	if miss := math.Sqrt(squaredMiss / squaredDrift); miss > 0.4 {
		t.Errorf("the relative error of the drift at the observations is %.2f", miss)
	}
}
