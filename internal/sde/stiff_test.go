package sde_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sbirr/sbirr/internal/sde"
)

// follower is dx/dt = −x and dy/dt = rate·(x − y). It counts its evaluations.
type follower struct {
	rate  float64
	calls *int
}

func (f follower) Eval(dst, x, _ []float64) error {
	*f.calls++
	for i := 0; i < len(x); i += 2 {
		dst[i], dst[i+1] = -x[i], f.rate*(x[i]-x[i+1])
	}
	return nil
}

func (f follower) Jacobian(dst, jacobian, x, t []float64) error {
	copy(jacobian, slices.Repeat([]float64{-1, 0, f.rate, -f.rate}, len(t)))
	return f.Eval(dst, x, t)
}

// The stepper is not told the rate, and must find out for itself that the drift is stiff.
func TestAdaptiveMeetsItsToleranceAtAnyRate(t *testing.T) {
	for _, rate := range []float64{2, 100, 1e4, 1e7} {
		calls := 0
		p := sde.Process{Drift: follower{rate, &calls}, Sigma: []float64{0, 0}}
		got := ends(t, p, sde.Adaptive{}, sde.Run{Grid: unitTime(2)}, 1, 0)
		if want := []float64{math.Exp(-1), (math.Exp(-1) - math.Exp(-rate)) * rate / (rate - 1)}; !floats.EqualApprox(got, want, 1e-6) {
			t.Errorf("at the rate %g the end is %v, want %v", rate, got, want)
		}
		if calls > 2000 {
			t.Errorf("the rate %g took %d evaluations", rate, calls)
		}
	}
}

// With noise in y alone, its variance settles at σ²/(2·rate).
func TestAFastVariableKeepsItsVariance(t *testing.T) {
	for _, rate := range []float64{10, 1e4} {
		p := sde.Process{Drift: follower{rate, new(int)}, Sigma: []float64{0, math.Sqrt(2 * rate)}}
		if found, err := p.FastestRate([]float64{0, 0}, 0); err != nil || math.Abs(found/rate-1) > 0.02 {
			t.Errorf("the rate %g is found to be %g (%v)", rate, found, err)
		}
		for stepper, grid := range map[sde.Stepper]sde.Grid{
			sde.Adaptive{Rate: rate}:                 unitTime(2),
			sde.Adaptive{Rate: rate, EndsOnly: true}: unitTime(4),
			&sde.Rosenbrock{}:                        sde.Graded(0, 1, 0.25, rate, 1, 0.35),
		} {
			x := ends(t, p, stepper, sde.Run{Grid: grid, Noise: gaussian()}, make([]float64, paths)...)
			var fast []float64
			for point := range slices.Chunk(x, 2) {
				fast = append(fast, point[1])
			}
			checkMoments(t, fast, 0, 1)
		}
	}
}

func TestGradedStepsGrowWithTheLogarithmOfTheRate(t *testing.T) {
	for rate, most := range map[float64]int{0.01: 4, 100: 22, 1e4: 45, 1e8: 90} {
		grid := sde.Graded(2, 3, 0.25, rate, 1, 0.35)
		if steps := grid.Steps(); steps > most || grid[0] != 2 || grid[steps] != 3 || !slices.IsSorted(grid) || grid.Length(steps-1)*rate > 0.36 {
			t.Errorf("at the rate %g the grid is %v", rate, grid)
		}
	}
}

func TestAdaptiveReportsABlowUp(t *testing.T) {
	err := sde.Process{Drift: square{}, Sigma: []float64{0}}.Integrate([]float64{2}, sde.Adaptive{}, sde.Run{Grid: unitTime(1)})
	if !errors.Is(err, sde.ErrStuck) {
		t.Errorf("dx/dt = x² from 2 reaches infinity at the time 0.5, and gives %v", err)
	}
}
