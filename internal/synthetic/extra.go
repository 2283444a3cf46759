package synthetic

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
)

// coupledWells is a gradient flow: a ring of tilted double wells, each tied to its neighbours by springs.
func coupledWells(dim int, rng *rand.Rand) Study {
	tilt := normals(dim, 0.15, rng)
	return Study{
		Sigma: 0.35, Times: evenTimes(6, 2), Particles: 1500, start: gaussian(normals(dim, 0.5, rng), uniforms(dim, 0.4, 1.2, rng)),
		drift: func(dst, x []float64) {
			for i, v := range x {
				dst[i] = v - 0.3*v*v*v + tilt[i] + 0.2*(x[(i+1)%dim]+x[(i+dim-1)%dim]-2*v)
			}
		},
	}
}

// subspaceWells is a gradient flow with four wells c in the first three coordinates, where the potential is −0.8 log Σ exp(−|x − c|²/2).
// The other coordinates decay.
func subspaceWells(dim int, rng *rand.Rand) Study {
	const inner = 3
	centres := [][]float64{{2, 2, 2}, {2, -2, -2}, {-2, 2, -2}, {-2, -2, 2}}
	for _, c := range centres {
		floats.Add(c, normals(inner, 0.3, rng))
	}
	decay, means, spreads := uniforms(dim, 0.1, 0.6, rng), normals(dim, 0.7, rng), uniforms(dim, 0.4, 1.3, rng)
	copy(means, normals(inner, 0.2, rng))
	copy(spreads, uniforms(inner, 0.7, 1.2, rng))
	return Study{
		Sigma: 0.3, Times: []float64{0, 0.2, 0.5, 0.9, 1.4, 2.1, 3}, Particles: 2000, start: gaussian(means, spreads),
		drift: func(dst, x []float64) {
			var pull [inner]float64
			total := 0.0
			for _, c := range centres {
				weight := math.Exp(floats.Dot(c, x[:inner]) - floats.Dot(c, c)/2)
				floats.AddScaled(pull[:], weight, c)
				total += weight
			}
			for i, v := range x {
				if dst[i] = -decay[i] * v; i < inner {
					dst[i] = 0.8 * (pull[i]/total - v)
				}
			}
		},
	}
}

// oscillators is a ring of Stuart–Landau oscillators with a limit cycle of radius 2, each drawn towards the next.
// An odd last coordinate only decays.
func oscillators(dim int, rng *rand.Rand) Study {
	turn := uniforms(dim/2, 0.7, 1.6, rng)
	return Study{
		Sigma: 0.2, Times: evenTimes(12, 4.4), Particles: 600, start: gaussian(normals(dim, 0.8, rng), uniforms(dim, 0.3, 0.9, rng)),
		drift: func(dst, x []float64) {
			dst[dim-1] = -0.5 * x[dim-1]
			for p, rate := range turn {
				u, v, next := x[2*p], x[2*p+1], x[2*((p+1)%len(turn)):]
				growth := 0.6 * (1 - (u*u+v*v)/4)
				dst[2*p], dst[2*p+1] = growth*u-rate*v+0.15*(next[0]-u), growth*v+rate*u+0.15*(next[1]-v)
			}
		},
	}
}

// species grow logistically from a steady immigration, and each competes with three others.
func species(dim int, rng *rand.Rand) Study {
	const rivalsEach, capacity = 3, 4
	rivals, harm, rate := others(dim, rivalsEach, rng), uniforms(dim*rivalsEach, 0.1, 0.6, rng), uniforms(dim, 0.8, 1.6, rng)
	return Study{
		Sigma: 0.1, Times: []float64{0, 0.25, 0.5, 1, 1.5, 2, 3, 4, 5}, Particles: 1200, start: logNormal(uniforms(dim, 0.3, 2, rng), 0.45),
		drift: func(dst, x []float64) {
			for i, v := range x {
				crowd := v
				for k, j := range rivals[i] {
					crowd += harm[i*rivalsEach+k] * x[j]
				}
				dst[i] = 0.1 + rate[i]*max(v, 0)*(1-crowd/capacity)
			}
		},
	}
}

// lorenz96 has a forcing of 2, at which it carries waves and is not yet chaotic.
func lorenz96(dim int, rng *rand.Rand) Study {
	return Study{
		Sigma: 0.25, Times: evenTimes(10, 1.8), Particles: 800, start: gaussian(normals(dim, 1.2, rng), uniforms(dim, 0.3, 0.9, rng)),
		drift: func(dst, x []float64) {
			for i, v := range x {
				dst[i] = (x[(i+1)%dim]-x[(i+dim-2)%dim])*x[(i+dim-1)%dim] - v + 2
			}
		},
	}
}

// sparseNetwork has units that decay, and each receive two others through x/√(1 + x²), with random weights.
func sparseNetwork(dim int, rng *rand.Rand) Study {
	const inputsEach = 2
	inputs, weights := others(dim, inputsEach, rng), normals(dim*inputsEach, 1, rng)
	return Study{
		Sigma: 0.2, Times: []float64{0, 0.3, 0.6, 1, 1.4, 1.8, 2.4, 3, 3.6, 4.2, 5}, Particles: 400,
		start: gaussian(normals(dim, 1.2, rng), uniforms(dim, 0.4, 1.4, rng)),
		drift: func(dst, x []float64) {
			for i, v := range x {
				dst[i] = -0.5 * v
				for k, j := range inputs[i] {
					dst[i] += weights[i*inputsEach+k] * x[j] / math.Sqrt(1+x[j]*x[j])
				}
			}
		},
	}
}
