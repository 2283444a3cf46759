package fate

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sbirr/sbirr/internal/num/vec"
)

// cumulants is the cumulant generating function of a random draw among some values, K(t) = log mean exp(t·value), as a table.
type cumulants struct {
	scale float64 // the largest size of a value
	knots [2*knotsEachSide + 1]knot
}

// knot has K and its first two derivatives at one t.
type knot struct{ t, value, slope, curvature float64 }

// The knots are evenly spaced in s/(bend + |s|), where s is t·scale. So they are close where K bends, and far apart where it is straight.
const knotsEachSide, bend = 96, 6.0

// newCumulants takes values that are not all zero.
func newCumulants(values []float64) *cumulants {
	c, tilted := &cumulants{scale: max(vec.Max(values), -vec.Min(values))}, make([]float64, len(values))
	for i := range c.knots {
		place := float64(i-knotsEachSide) / (knotsEachSide + 0.5)
		t := bend * place / (1 - math.Abs(place)) / c.scale
		vec.Affine(tilted, values, t, 0)
		logSum, total := vec.LogSumExp(tilted)
		vec.Mul.Apply(tilted, tilted, values)
		mean := vec.Sum(tilted) / total
		c.knots[i] = knot{t, logSum - math.Log(float64(len(values))), mean, max(vec.Dot(tilted, values)/total-mean*mean, 0)}
	}
	return c
}

// at expands K about the nearest knot.
func (c *cumulants) at(t float64) (value, slope, curvature float64) {
	s := t * c.scale
	k := &c.knots[min(int((s/(bend+math.Abs(s))+1)*(knotsEachSide+0.5)), 2*knotsEachSide)]
	step := t - k.t
	return k.value + step*(k.slope+step*k.curvature/2), k.slope + step*k.curvature, k.curvature
}

// term is so many independent draws among some values, each times a coefficient.
type term struct {
	draw               *cumulants
	coefficient, count float64
}

// randomSum is a sum of independent terms, whose means are zero.
type randomSum []term

// at returns its cumulant generating function, and two derivatives.
func (sum randomSum) at(t float64) (value, slope, curvature float64) {
	for _, term := range sum {
		k0, k1, k2 := term.draw.at(t * term.coefficient)
		value += term.count * k0
		slope += term.count * term.coefficient * k1
		curvature += term.count * term.coefficient * term.coefficient * k2
	}
	return value, slope, curvature
}

// leastPValue stands for any smaller one, so that its logarithm can be plotted.
const leastPValue = 1e-300

// pValue returns twice the probability of a sum as far out as the observed one, on its side. It is the saddlepoint approximation in the
// form of Barndorff-Nielsen. Unlike the normal one, that holds far into the tail when a few terms make up most of the sum.
func (sum randomSum) pValue(observed float64) float64 {
	const central, tolerance, mostSteps = 0.5, 1e-3, 50
	_, _, variance := sum.at(0)
	if z := math.Abs(observed) / math.Sqrt(variance); z < central { // the formula tends to 0/0 here
		return 2 * distuv.UnitNormal.Survival(z)
	}
	// Newton's method finds the t at which t·observed − K(t) is greatest. It keeps that bracketed, and at most quadruples t.
	side := math.Copysign(1, observed)
	t, low, high := math.Abs(observed)/variance, 0.0, math.Inf(1)
	var rate, scaled float64
	for range mostSteps {
		value, slope, curvature := sum.at(side * t)
		rate, scaled = t*side*observed-value, t*math.Sqrt(curvature)
		short := side * (observed - slope)
		if short*short <= tolerance*tolerance*curvature || high-low < tolerance*t {
			break
		}
		if short > 0 {
			low = t
		} else {
			high = t
		}
		if t = min(t+short/curvature, 4*t); !(t > low && t < high) {
			t = (low + high) / 2
		}
	}
	if !(rate > 0) {
		return 1
	}
	// Chernoff's bound always holds. It takes over at the edge of the possible sums, where the approximation fails.
	root := math.Sqrt(2 * rate)
	tail := min(math.Exp(-rate), distuv.UnitNormal.CDF(-root-math.Log(scaled/root)/root))
	return max(leastPValue, min(2*tail, 1))
}
