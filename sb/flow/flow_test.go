package flow_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/flow"
	"github.com/sbirr/sbirr/sb/internal/examples"
	"github.com/sbirr/sbirr/sb/sbtest"
)

func TestContract(t *testing.T) { sbtest.RunContract(t, flow.Solver{Steps: 1000}) }

const spread = 0.5

// centresAt returns those of two clusters that first move apart, and then turn upwards together.
func centresAt(t float64) [][]float64 {
	x, y := 1.5+min(t, 1), 2*max(t-1, 0)
	return [][]float64{{-x, y}, {x, y}}
}

func mixtureAt(t float64, each int) datasets.Snapshot {
	return examples.Clusters(t, each, spread, centresAt(t)...)
}

func fit(t *testing.T, solver flow.Solver) *sb.Model {
	t.Helper()
	data := examples.Series(mixtureAt(0, 400), mixtureAt(1, 300), mixtureAt(2.5, 350))
	return testkit.Must(sb.Fit(t.Context(), data, solver, sb.Options{Family: families.Brownian{}, Sigma: 0.15}))(t)
}

// densityError returns the mean absolute error of the log density, at points of the true mixture.
func densityError(t *testing.T, m *sb.Model, time float64) (mean float64) {
	at := mixtureAt(time, 100)
	got := testkit.Must(m.Field(t.Context(), sb.LogDensity, at))(t)
	for i := range at.Len() {
		density := 0.0
		for _, centre := range centresAt(time) {
			distance := floats.Distance(at.Points.RawRowView(i), centre, 2) / spread
			density += math.Exp(-distance*distance/2) / (4 * math.Pi * spread * spread)
		}
		mean += math.Abs(got.At(i, 0)-math.Log(density)) / float64(at.Len())
	}
	return mean
}

func TestAMixtureThatMoves(t *testing.T) {
	t.Run("short training", func(t *testing.T) { testMovingMixture(t, flow.Solver{Steps: 2500}) })
	t.Run("default training", func(t *testing.T) {
		testkit.Long(t)
		testMovingMixture(t, flow.Solver{})
	})
}

func testMovingMixture(t *testing.T, solver flow.Solver) {
	m := fit(t, solver)
	if !m.Converged {
		t.Error(m.Warnings)
	}

	t.Run("density", func(t *testing.T) {
		for _, time := range []float64{0, 0.4, 1, 2.1} {
			if miss := densityError(t, m, time); miss > 0.2 {
				t.Errorf("at time %g the log density is %.2f off", time, miss)
			}
		}
		const cell, columns, rows = 0.2, 56, 32
		grid := mat.NewDense(columns*rows, 2, nil)
		for i := range columns * rows {
			grid.SetRow(i, []float64{cell * float64(i%columns-columns/2), 1.5 + cell*float64(i/columns-rows/2)})
		}
		logs := cloud.Flat(testkit.Must(m.Field(t.Context(), sb.LogDensity, datasets.Snapshot{Time: 1.75, Points: grid}))(t))
		if mass := math.Exp(floats.LogSumExp(logs)) * cell * cell; math.Abs(mass-1) > 0.01 {
			t.Errorf("the density adds up to %.4f", mass)
		}
	})

	t.Run("paths", func(t *testing.T) {
		times := []float64{0, 0.42, 0.43, 0.44, 2.5}
		paths := testkit.Must(m.Sample(t.Context(), m.Data.Snapshots[:1], times, 0))(t)
		if other := testkit.Must(m.Sample(t.Context(), m.Data.Snapshots[:1], times, 1))(t); !floats.Equal(paths.Values, other.Values) {
			t.Error("the seed changed the paths")
		}
		for _, k := range []int{2, 4} {
			if distance := cloud.Energy(paths.Cloud(k), mixtureAt(times[k], 400).Points); distance > 0.005 {
				t.Errorf("at time %g the energy distance is %.4f", times[k], distance)
			}
		}
		back := testkit.Must(m.Sample(t.Context(), []datasets.Snapshot{{Time: 2.5, Points: paths.Last()}}, times, 0))(t)
		if !floats.EqualApprox(back.Values, paths.Values, 0.01) {
			t.Error("run backward, the paths are others")
		}
		var slopes mat.Dense
		slopes.Sub(paths.Cloud(3), paths.Cloud(1))
		slopes.Scale(1/0.02, &slopes)
		velocity := testkit.Must(m.Field(t.Context(), sb.FlowVelocity, datasets.Snapshot{Time: 0.43, Points: paths.Cloud(2)}))(t)
		if !mat.EqualApprox(velocity, &slopes, 0.02) {
			t.Error("the velocity is not the slope of the paths")
		}
	})
}

func TestAnUntrainedFlowIsFoundOut(t *testing.T) {
	m := fit(t, flow.Solver{Steps: 1, Rate: 1e-12})
	if miss := densityError(t, m, 1); miss < 0.5 {
		t.Errorf("without training, the log density is only %.2f off", miss)
	}
	from, to := examples.Clusters(0, 400, 1, []float64{0}), examples.Clusters(1, 200, 0.3, []float64{-2}, []float64{2})
	p := sb.Problem{From: from, To: to, Reference: sb.Reference{Sigma: []float64{0.5}}, Steps: 20}
	dead := testkit.Must(flow.Solver{Steps: 1, Rate: 1e-12}.Solve(t.Context(), p, nil))(t).Report()
	trained := testkit.Must(flow.Solver{Steps: 1500}.Solve(t.Context(), p, nil))(t).Report()
	if dead.Converged || !trained.Converged || dead.Cost <= trained.Cost {
		t.Errorf("untrained: %+v; trained: %+v", dead, trained)
	}
}
