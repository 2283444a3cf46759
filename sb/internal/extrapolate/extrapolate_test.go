package extrapolate_test

import (
	"math"
	"testing"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/sb/internal/extrapolate"
)

func TestItReachesTheFixedPointOfASlowContraction(t *testing.T) {
	const rate, fixed = 0.98, 3.0
	var e extrapolate.Extrapolator
	params := autodiff.Params{autodiff.Scalar("a", 1, 1)}
	for range 8 { // alone, so many steps would cover 15% of the way
		fitted := params.Clone()
		fitted[0].Value[0] = fixed + rate*(params[0].Value[0]-fixed)
		if params = e.Beyond(params, fitted); params == nil {
			params = fitted
		} else {
			e.Accept()
		}
	}
	if got := params[0].Value[0]; math.Abs(got-fixed) > 1e-3 {
		t.Errorf("it came to %g, and the fixed point is %g", got, fixed)
	}
}
