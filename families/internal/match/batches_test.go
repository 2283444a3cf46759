package match

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families/internal/batch"
	"github.com/sbirr/sbirr/internal/testkit"
)

func checkSlope(t *testing.T, name string, got []float64, base, moved *Run, tolerance float64) {
	want := slices.Clone(moved.Residuals)
	floats.Sub(want, base.Residuals)
	floats.Scale(1/nudge, want)
	if off := floats.Distance(got, want, 2) / floats.Norm(want, 2); !(off < tolerance) {
		t.Errorf("the slopes for %s are off by %g", name, off)
	}
}

func TestSlopesWithBatchEffectsMatchFiniteDifferences(t *testing.T) {
	data, spread := circlingData(2, 120, 0.2), []float64{0.8, 0.5}
	for _, s := range data.Snapshots { // so that it has gains
		s.Points.Apply(func(_, _ int, v float64) float64 { return v + 3 }, s.Points)
	}
	design := batch.NewDesign(data, spread)
	values := make([]float64, len(design.Columns))
	for i := range values {
		values[i] = 0.04 * float64(i%3-1)
	}
	series, sigma := NewSeries(data, spread, nil, 2), []float64{0.2, 0.3}
	runAt := func(values []float64, drift *autodiff.Field) *Run {
		effects := design.Effects(values)
		with := series.with(&batches{design: design, values: values, sources: effects, targets: effects})
		return testkit.Must(with.simulator(200, slices.Repeat([]mesh{{steps: 24}}, 3)).Run(t.Context(), drift, sigma))(t)
	}
	run, damped := runAt(values, oscillator(t, 0.3, 0)), oscillator(t, 0.3+nudge, 0)
	slopes := testkit.Must(run.Slopes(t.Context(), Changes{Drift: []*autodiff.Field{damped}}))(t)
	floats.Scale(1/nudge, slopes.Drift)
	checkSlope(t, "a drift", slopes.Drift, run, runAt(values, damped), 0.005)
	linear := testkit.Must(run.linearise(t.Context(), false))(t)
	if len(values) != 2*2*4 {
		t.Fatalf("there are %d effects", len(values))
	}
	for i := range values {
		moved := slices.Clone(values)
		moved[i] += nudge
		checkSlope(t, "an effect", linear.columns[i*run.Moments:][:run.Moments], run, runAt(moved, run.Drift), 1e-4)
	}
}

// The adjoint leaves out how the noise itself changes with the state, which is of the order of σ.
func TestSlopesUnderAScaledNoiseMatchFiniteDifferences(t *testing.T) {
	simulator := circling(2, 120, 0.2).simulator(200, slices.Repeat([]mesh{{steps: 24}}, 3))
	for _, power := range []float64{0.5, 1} {
		p := Process{Drift: oscillator(t, 0.3, -0.5), Sigma: []float64{0.03, 0.04}, Scaling: &Scaling{power, []bool{true, true}, []float64{-3, -3}}}
		run := testkit.Must(simulator.Simulate(t.Context(), p))(t)
		slopes := testkit.Must(run.Slopes(t.Context(), Changes{}))(t)
		p.Sigma = []float64{0.03, 0.04 * (1 + nudge)}
		checkSlope(t, "σ", slopes.Sigma[run.Moments:], run, testkit.Must(simulator.Simulate(t.Context(), p))(t), 0.1)
	}
}
