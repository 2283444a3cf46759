package recipe

import (
	"math"
	"testing"

	"github.com/sbirr/sbirr/train"
)

// Plain Adam on the loss (|v| − 0.02)², from v = 0.1, overshoots zero and comes back on the other side.
func TestThroughAbsIsAdamOnTheAbsoluteValue(t *testing.T) {
	const target = 0.02
	raw, theta, crossed := []float64{0.1}, []float64{math.Log(0.1)}, false
	plain, wrapped := train.Adam{}.Start(1), throughAbs{}.Start(1)
	for range 20 {
		_, _, errPlain := plain(raw, func(v, grad []float64) (float64, error) {
			grad[0] = 2 * (math.Abs(v[0]) - target) * math.Copysign(1, v[0])
			return 0, nil
		}, 0.05)
		_, _, errWrapped := wrapped(theta, func(logs, grad []float64) (float64, error) {
			grad[0] = 2 * (math.Exp(logs[0]) - target) * math.Exp(logs[0])
			return 0, nil
		}, 0.05)
		crossed = crossed || raw[0] < 0
		if errPlain != nil || errWrapped != nil || math.Abs(math.Exp(theta[0])-math.Abs(raw[0])) > 1e-12 {
			t.Fatalf("got %g, want |%g|", math.Exp(theta[0]), raw[0])
		}
	}
	if !crossed {
		t.Error("the value never crossed zero")
	}
}
