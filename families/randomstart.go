package families

import (
	"math"
	"math/rand/v2"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families/internal/formula"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/train"
)

// reach is how far a scattered rate goes, in units of one for each gap: to two turns between snapshots.
const reach = 4 * math.Pi

// Scatter returns parameters from which a fit may end elsewhere than from the family's own start. Single numbers move at
// random, and one of them, or all together, far. A linear part becomes a rotation. A network is drawn afresh. A frequency in a file of
// equations is drawn evenly, up to half a turn in the shortest gap.
func Scatter(f Family, d Domain, rng *rand.Rand) (autodiff.Params, error) {
	params, err := f.Params(d, rng)
	if err != nil {
		return nil, err
	}
	scatter(params, d, rng)
	drawFrequencies(params, frequenciesOf(f, d), d, rng.Float64)
	return params, nil
}

// frequenciesOf returns the guesses for the parameters that are within a sine or cosine of time, and have no bound but zero.
func frequenciesOf(f Family, d Domain) map[string]formula.Guess {
	equations, ok := f.(Equations)
	if !ok {
		return nil
	}
	m, frequencies := equations.model(), map[string]formula.Guess{}
	for i, guess := range m.Guesses(d.extent()) {
		if u := m.Parameters[i]; guess.Frequency > 0 && u.Low <= 0 && math.IsInf(u.High, 1) {
			frequencies[u.Name] = guess
		}
	}
	return frequencies
}

// otherEdges returns starts in which the steps of time come early and late among the snapshots, or nil if no such time is fitted freely.
// A fit hardly moves a step past the snapshots that it has already explained without one.
func otherEdges(f Family, params autodiff.Params, d Domain) (starts []autodiff.Params) {
	equations, ok := f.(Equations)
	if !ok {
		return nil
	}
	m := equations.model()
	for i, guess := range m.Guesses(d.extent()) {
		if u := m.Parameters[i]; !guess.Edge || u.Low > 0 || !math.IsInf(u.High, 1) || !math.IsNaN(u.Start) {
			continue
		}
		if starts == nil {
			starts = []autodiff.Params{params.Clone(), params.Clone()}
		}
		for late, start := range starts {
			k := (1 + 2*late) * (len(d.Times) - 1) / 4
			for _, b := range equations.copies(m.Parameters[i]) {
				guess.Start = (d.Times[k] + d.Times[k+1]) / 2
				copy(start.Value(b.raw()), b.param(guess).Value)
			}
		}
	}
	return starts
}

// drawFrequencies sets those parameters, each from a number between 0 and 1.
func drawFrequencies(params autodiff.Params, frequencies map[string]formula.Guess, d Domain, share func() float64) {
	shortest := d.Gap
	for k := 1; k < len(d.Times); k++ {
		shortest = min(shortest, max(d.Times[k]-d.Times[k-1], d.Gap/2))
	}
	for _, p := range params {
		if guess, ok := frequencies[p.Name]; ok {
			factor := (1/d.Span + share()*math.Pi/shortest) / guess.Frequency
			if guess.Period {
				factor = 1 / factor
			}
			p.Value[0] = guess.Scale * factor
		}
	}
}

func scatter(params autodiff.Params, d Domain, rng *rand.Rand) {
	var singles autodiff.Params
	for _, p := range params {
		if p.Role == autodiff.LinearDrift && !p.Fixed && p.Rows == d.Dim() && p.Cols == d.Dim() && d.Dim() > 1 {
			spin(p.Value, d, rng)
		} else if !p.Fixed && len(p.Value) == 1 {
			singles = append(singles, p) // it shares its value with params
		}
	}
	if len(singles) == 0 {
		return
	}
	theta, far, together := train.Pack(singles), reach*(2*rng.Float64()-1), rng.IntN(3) == 0
	chosen, jitter := rng.IntN(len(theta)), []float64{0.1, tuned.StartJitter}[rng.IntN(2)]
	for i, p := range singles {
		theta[i] += jitter * rng.NormFloat64()
		switch {
		case !together && i != chosen:
		case p.Positive:
			theta[i] += math.Log(math.Abs(far) + 0.01)
		case together:
			theta[i] *= far
		default:
			theta[i] += far
		}
	}
	train.Unpack(singles, theta)
}

// spin sets the slopes of a linear drift to a rotation about the mean, in a random plane.
func spin(slopes []float64, d Domain, rng *rand.Rand) {
	dim, speed := d.Dim(), reach*(2*rng.Float64()-1)/d.Gap
	plane := rng.Perm(dim)
	i, j := plane[0], plane[1]
	slopes[j*dim+i], slopes[i*dim+j] = speed*d.Spread[i]/d.Speed[i], -speed*d.Spread[j]/d.Speed[j]
}
