package genes

import (
	"math"
	"testing"
)

func TestAveragePrecision(t *testing.T) {
	truth := map[[2]string]float64{{"a", "b"}: 1, {"b", "c"}: -1, {"c", "a"}: 1, {"a", "a"}: 1}
	strengths := map[[2]string]float64{{"b", "b"}: 9, {"a", "b"}: -3, {"a", "c"}: 2, {"b", "c"}: 1}
	// The hits come first, third, and among all six.
	if got, want := AveragePrecision(strengths, truth, 3), (1+2./3+3./6)/3; math.Abs(got-want) > 1e-12 {
		t.Errorf("got %g, want %g", got, want)
	}
}
