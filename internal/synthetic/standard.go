package synthetic

import (
	"math/rand/v2"
	"slices"
)

// standardStudy has 8 evenly spaced snapshots of 1,000 particles, or 6 from 100 features on.
func standardStudy(dim int, sigma, last float64) Study {
	snapshots := 8
	if dim >= 100 {
		snapshots = 6
	}
	return Study{Sigma: sigma, Times: evenTimes(snapshots, last), Particles: 1000}
}

// wells has a tilted double well in each coordinate: the Styblinski–Tang potential.
func wells(dim int, _ *rand.Rand) Study {
	s := standardStudy(dim, 0.4, 2)
	s.start = gaussian(make([]float64, dim), slices.Repeat([]float64{1}, dim))
	s.drift = func(dst, x []float64) {
		for i, v := range x {
			dst[i] = 0.8*v - 0.1*v*v*v - 0.125
		}
	}
	return s
}

// hillNetwork has genes that each decay, and have one other gene as an activator and a third as a repressor.
func hillNetwork(dim int, rng *rand.Rand) Study {
	s, regulators := standardStudy(dim, 0.15, 3.5), others(dim, 2, rng)
	s.start = logNormal(uniforms(dim, 0.3, 2.5, rng), 0.3)
	s.drift = func(dst, x []float64) {
		for i, r := range regulators {
			dst[i] = 0.2 + 1.5*hill(x[r[0]]) + 1.5*(1-hill(x[r[1]])) - x[i]
		}
	}
	return s
}

// hill is x³/(1 + x³), and zero where the noise has taken an amount below zero.
func hill(x float64) float64 {
	if x <= 0 {
		return 0
	}
	return x * x * x / (1 + x*x*x)
}

// rotatingOU has planes that each turn and decay, along random axes. An odd last coordinate only decays.
// The start is independent in the features, and so is correlated between the planes.
func rotatingOU(dim int, rng *rand.Rand) Study {
	s := standardStudy(dim, 0.3, 3.5)
	turn, decay := uniforms(dim/2, 0.5, 1.5, rng), uniforms((dim+1)/2, 0.1, 0.5, rng)
	axes, observed := randomAxes(dim, rng), gaussian(normals(dim, 2, rng), uniforms(dim, 0.3, 1.5, rng))
	s.axes = axes
	s.start = func(x []float64, rng *rand.Rand) {
		observed(x, rng)
		rotate(x, axes.T())
	}
	s.drift = func(dst, x []float64) {
		for i, v := range x {
			dst[i] = -decay[i/2] * v
		}
		for p, rate := range turn {
			dst[2*p] -= rate * x[2*p+1]
			dst[2*p+1] += rate * x[2*p]
		}
	}
	return s
}
