package train

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/testkit"
)

// rosenbrock has its least, zero, at (1, 1). It has no value where y is under −0.5, which the undamped first step reaches.
func rosenbrock(x, y float64) Residuals {
	return Residuals{
		Params: autodiff.Params{autodiff.Scalar("x", x, 1), autodiff.Scalar("y", y, 1)},
		At: func(v []float64) ([]float64, func() ([]float64, error), error) {
			x, y := v[0], v[1]
			return []float64{10 * (y - x*x), 1 - x + 0*math.Sqrt(y+0.5)}, func() ([]float64, error) { return []float64{-20 * x, -1, 10, 0}, nil }, nil
		},
	}
}

func TestLevenbergMarquardtFollowsAValley(t *testing.T) {
	var losses []float64
	watch := Hook{Step: func(s *State) error {
		losses = append(losses, s.Loss)
		return nil
	}}
	state := testkit.Must(LevenbergMarquardt(t.Context(), rosenbrock(-1.2, 1), Options{Rate: 10, Hooks: []Hook{watch}}))(t)
	if got := Pack(state.Params); math.Hypot(got[0]-1, got[1]-1) > 1e-8 || state.Status != Converged || state.Step > 50 {
		t.Errorf("it ended at %v after %d steps: %s", got, state.Step, state.Status)
	}
	if len(losses) != state.Step || !slices.IsSortedFunc(losses, func(a, b float64) int { return cmp.Compare(b, a) }) {
		t.Errorf("the hook saw the losses %v", losses)
	}
}

func TestLevenbergMarquardtKeepsWithinItsLimits(t *testing.T) {
	state := testkit.Must(LevenbergMarquardt(t.Context(), rosenbrock(-1.2, 1), Options{Rate: 0.01, Steps: 3}))(t)
	if got := Pack(state.Params); math.Abs(got[0]+1.2) > 0.03 || got[0] == -1.2 || state.Status != StepLimit {
		t.Errorf("three short steps ended at %v: %s", got, state.Status)
	}
	if _, err := LevenbergMarquardt(t.Context(), rosenbrock(0, -1), Options{}); !errors.Is(err, ErrDiverged) {
		t.Errorf("a start without a value gave %v", err)
	}
}
