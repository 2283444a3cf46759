package families

import (
	"fmt"
	"math"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families/internal/formula"
)

// bounded is a parameter as it is trained: its distance from a single bound, or the logit of its place between two.
type bounded formula.Unknown

func (b bounded) between() bool { return !math.IsInf(b.Low, 0) && !math.IsInf(b.High, 0) }

// side returns the single bound, and 1 if the values lie above it or −1 if below. Without one, it returns 0 and 1.
func (b bounded) side() (bound, sign float64) {
	switch {
	case !math.IsInf(b.Low, 0):
		return b.Low, 1
	case !math.IsInf(b.High, 0):
		return b.High, -1
	}
	return 0, 1
}

// raw names the trained number.
func (b bounded) raw() string {
	if bound, sign := b.side(); !b.between() && (bound != 0 || sign < 0) {
		return fmt.Sprintf("the distance of %s from %g", b.Name, bound)
	}
	return b.Name
}

func (b bounded) param(guess formula.Guess) autodiff.Param {
	inside := guess.Start > b.Low && guess.Start < b.High
	switch bound, sign := b.side(); {
	case b.between() && inside:
		return autodiff.Scalar(b.raw(), math.Log((guess.Start-b.Low)/(b.High-guess.Start)), 1)
	case b.between():
		return autodiff.Scalar(b.raw(), 0, 1)
	case math.IsInf(b.Low, 0) && math.IsInf(b.High, 0):
		return autodiff.Scalar(b.raw(), guess.Start, guess.Scale)
	case inside:
		return autodiff.Positive(b.raw(), sign*(guess.Start-bound))
	default:
		return autodiff.Positive(b.raw(), max(guess.Scale, math.Abs(bound)/2))
	}
}

func (b bounded) graph(g *autodiff.Graph) autodiff.Expr {
	switch bound, sign := b.side(); {
	case b.between():
		return g.Param(b.raw()).Sigmoid().Scale(b.High - b.Low).Shift(b.Low)
	case b.raw() != b.Name:
		return g.Param(b.raw()).Scale(sign).Shift(bound)
	}
	return g.Param(b.raw())
}

func (b bounded) value(raw float64) float64 {
	if b.between() {
		return b.Low + (b.High-b.Low)/(1+math.Exp(-raw))
	}
	bound, sign := b.side()
	return bound + sign*raw
}
