package systems

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
)

// Study is how a system is observed.
type Study struct {
	Particles int
	Uneven    bool // each gap is 0.6 to 1.4 of the system's own
	// Rescaled gives time, and each feature of a polynomial system, a unit of its own between a hundredth and a hundred.
	Rescaled bool
	// NoisePower, if not zero, gives each feature the noise s·x^NoisePower in place of σ. At the feature's first mean, that adds NoiseShare of
	// it in one gap.
	NoisePower, NoiseShare float64
	Seed                   uint64
}

// Observed is a study's snapshots, with the system in its units.
type Observed struct {
	Features []string
	Terms    []Term
	Sigma    []float64
	Times    []float64
	Points   [][]float64 // of each snapshot, row by row
}

func (s System) drift(dst, x []float64) {
	clear(dst)
	for _, t := range s.Terms {
		value := t.Coefficient
		if t.value != nil {
			value *= t.value(x)
		}
		for j, power := range t.powers {
			for range power {
				value *= x[j]
			}
		}
		dst[t.Equation] += value
	}
}

// Observe draws each snapshot from particles of its own, by Heun's method. It shares no code with the simulators under test.
func (s System) Observe(study Study) Observed {
	rng, dim := rand.New(rand.NewPCG(study.Seed, 14)), len(s.Features)
	clock, units := 1.0, slices.Repeat([]float64{1}, dim)
	if study.Rescaled {
		clock = math.Pow(10, 4*rng.Float64()-2)
		for j := 0; j < dim && s.Polynomial(); j++ {
			units[j] = math.Pow(10, 4*rng.Float64()-2)
		}
	}
	o, t := Observed{Features: s.Features, Terms: slices.Clone(s.Terms)}, 0.0
	for range s.Gaps + 1 {
		var points []float64
		for range study.Particles {
			for j, v := range s.particle(t, study, rng) {
				points = append(points, v*units[j])
			}
		}
		o.Times, o.Points = append(o.Times, t*clock), append(o.Points, points)
		t += s.Gap
		if study.Uneven {
			t += s.Gap * 0.8 * (rng.Float64() - 0.5)
		}
	}
	for i, term := range s.Terms {
		o.Terms[i].Coefficient *= units[term.Equation] / clock
		for j, power := range term.powers {
			o.Terms[i].Coefficient /= math.Pow(units[j], float64(power))
		}
	}
	for _, unit := range units {
		o.Sigma = append(o.Sigma, s.Sigma*unit/math.Sqrt(clock))
	}
	return o
}

func (s System) particle(time float64, study Study, rng *rand.Rand) []float64 {
	const stepsPerGap = 64
	dim, steps := len(s.Mean), int(math.Ceil(stepsPerGap*time/s.Gap))
	x, trial, first, second := make([]float64, dim), make([]float64, dim), make([]float64, dim), make([]float64, dim)
	for j, mean := range s.Mean {
		x[j] = mean + s.Spread*rng.NormFloat64()
	}
	for range steps {
		h := time / float64(steps)
		s.drift(first, x)
		for j := range x {
			size := s.Sigma
			if study.NoisePower > 0 {
				size = study.NoiseShare * s.Mean[j] / math.Sqrt(s.Gap) * math.Pow(max(x[j], 0)/s.Mean[j], study.NoisePower)
			}
			x[j] += size * math.Sqrt(h) * rng.NormFloat64() // the first slope is from before the noise, and the second from after
			trial[j] = x[j] + h*first[j]
		}
		s.drift(second, trial)
		for j := range x {
			x[j] += h * (first[j] + second[j]) / 2
		}
	}
	return x
}

// Equations returns the true ones with a parameter for each number, less the term of the given place; −1 keeps all.
func (o Observed) Equations(without int) string {
	rates := slices.Repeat([]string{"0"}, len(o.Features))
	var bounds []string
	for i, t := range o.Terms {
		if i == without {
			continue
		}
		rates[t.Equation] += fmt.Sprintf(" + rate%d*%s", i, strings.ReplaceAll(t.Form, "K", fmt.Sprint("level", i)))
		if t.K > 0 {
			bounds = append(bounds, fmt.Sprintf("level%d > 0", i))
		}
	}
	for j, name := range o.Features {
		rates[j] = "d " + name + "/dt = " + rates[j]
	}
	return strings.Join(append(rates, bounds...), "\n")
}
