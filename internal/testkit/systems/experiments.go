package systems

import (
	"math"
	"math/rand/v2"
	"slices"
)

// Experiment is a process with any noise, of which the first variables are measured. Like System, it shares no code with
// the simulators under test.
type Experiment struct {
	Features  []string
	Times     []float64
	Particles int
	// Particle returns the variables of a new one at some time after the first.
	Particle func(elapsed float64, rng *rand.Rand) []float64
	Error    float64 // the standard deviation of a measurement
}

// Observe returns the measured features of fresh particles at each time.
func (e Experiment) Observe(seed uint64) Observed {
	rng, errors := rand.New(rand.NewPCG(seed, 17)), rand.New(rand.NewPCG(seed, 18)) // so that the error leaves the particles as they are
	o := Observed{Features: e.Features, Times: e.Times}
	for _, t := range e.Times {
		var points []float64
		for range e.Particles {
			for _, v := range e.Particle(t-e.Times[0], rng)[:len(e.Features)] {
				points = append(points, v+e.Error*errors.NormFloat64())
			}
		}
		o.Points = append(o.Points, points)
	}
	return o
}

// Every returns so many times from zero, a gap apart.
func Every(gap float64, count int) []float64 {
	times := make([]float64, count)
	for k := range times {
		times[k] = gap * float64(k)
	}
	return times
}

// SDE is dX = Drift dt + Noise dW in Itô's sense, from a Gaussian start.
type SDE struct {
	Mean, Spread []float64
	Drift, Noise func(dst, x []float64)
	Step         float64
}

// Constant returns a noise that is the same everywhere.
func Constant(sigma float64) func(dst, _ []float64) {
	return func(dst, _ []float64) {
		for j := range dst {
			dst[j] = sigma
		}
	}
}

// Particle takes Heun's steps in the drift, and Euler's in the noise.
func (s SDE) Particle(elapsed float64, rng *rand.Rand) []float64 {
	dim, steps := len(s.Mean), int(math.Ceil(elapsed/s.Step))
	x, trial, noise, first, second := slices.Clone(s.Mean), make([]float64, dim), make([]float64, dim), make([]float64, dim), make([]float64, dim)
	for j, spread := range s.Spread {
		x[j] += spread * rng.NormFloat64()
	}
	for range steps {
		h := elapsed / float64(steps)
		s.Drift(first, x)
		s.Noise(noise, x)
		for j := range x {
			x[j] += noise[j] * math.Sqrt(h) * rng.NormFloat64()
			trial[j] = x[j] + h*first[j]
		}
		s.Drift(second, trial)
		for j := range x {
			x[j] += h * (first[j] + second[j]) / 2
		}
	}
	return x
}

// Reactions is molecules that are made and lost one at a time.
type Reactions struct {
	Start []float64
	// Rates sets those at which each kind is made and lost, in turn.
	Rates func(dst, counts []float64)
}

// Particle follows Gillespie's algorithm.
func (r Reactions) Particle(elapsed float64, rng *rand.Rand) []float64 {
	counts, rates := slices.Clone(r.Start), make([]float64, 2*len(r.Start))
	for t := 0.0; ; {
		r.Rates(rates, counts)
		total := 0.0
		for _, rate := range rates {
			total += rate
		}
		if t += rng.ExpFloat64() / total; t > elapsed {
			return counts
		}
		reaction := 0
		for left := total*rng.Float64() - rates[0]; left > 0 && reaction < len(rates)-1; left -= rates[reaction] {
			reaction++
		}
		counts[reaction/2] += float64(1 - 2*(reaction%2))
	}
}
