package datasets

import (
	"fmt"
	"math"
	"math/rand/v2"
)

// Example is a simulated system, with what a fit of it should find.
type Example struct {
	System
	Name, About string
	Family      string             // the reference family that suits it
	Truth       map[string]float64 // that family's true parameters; nil if no family holds the drift
	Law         []string           // the true equations, as discovery would spell them
}

// Examples returns the built-in examples that have a law to be found. HardExamples returns the others.
func Examples() []Example {
	return []Example{lotkaVolterra(), repressilator(), vortex(), branching(), doubleWell()}
}

// FindExample returns the built-in example of the given name, hard or not.
func FindExample(name string) (Example, error) {
	var known []string
	for _, e := range append(Examples(), HardExamples()...) {
		if e.Name == name {
			return e, nil
		}
		known = append(known, e.Name)
	}
	return Example{}, fmt.Errorf("no example is named %q; choose one of %s", name, list(known))
}

// evenTimes are rounded so that they print as 0.6, and not as 0.6000000000000001.
func evenTimes(count int, gap float64) []float64 {
	times := make([]float64, count)
	for i := range times {
		times[i] = math.Round(float64(i)*gap*100) / 100
	}
	return times
}

// box draws uniformly from the cube with the given side and lowest corner.
func box(side float64, corner ...float64) func([]float64, *rand.Rand) {
	return func(x []float64, rng *rand.Rand) {
		for j := range x {
			x[j] = corner[j] + side*rng.Float64()
		}
	}
}

// lotkaVolterra and repressilator have the constants of Shen, Berlinghieri and Broderick (2025).
func lotkaVolterra() Example {
	const alpha, beta, gamma, delta = 1, 0.4, 0.1, 0.4
	return Example{
		Name: "lotka-volterra", About: "prey and predators that cycle", Family: "lotka-volterra",
		Truth: map[string]float64{"alpha": alpha, "beta": beta, "gamma": gamma, "delta": delta},
		Law: []string{
			fmt.Sprintf("d prey/dt = %v*prey - %v*prey*predator", alpha, beta),
			fmt.Sprintf("d predator/dt = -%v*predator + %v*prey*predator", delta, gamma),
		},
		System: System{
			stateless: true,
			Features:  []string{"prey", "predator"}, Start: box(0.1, 5, 4), Sigma: 0.1, Times: evenTimes(9, 1), Particles: 100,
			Drift: func(dst, x []float64) {
				dst[0], dst[1] = alpha*x[0]-beta*x[0]*x[1], gamma*x[0]*x[1]-delta*x[1]
			},
		},
	}
}

func repressilator() Example {
	const beta, n, k, gamma = 10, 3, 1, 1
	var law []string
	for i := range 3 {
		law = append(law, fmt.Sprintf("d x%[1]d/dt = -%[2]v*x%[1]d + %[3]v/(1 + (x%[4]d/%[5]v)^%[6]v)", i+1, gamma, beta, (i+2)%3+1, k, n))
	}
	return Example{
		Name: "repressilator", About: "three genes, each repressing the next", Family: "repressilator",
		Truth: map[string]float64{"beta": beta, "n": n, "k": k, "gamma": gamma}, Law: law,
		System: System{
			stateless: true,
			Features:  []string{"x1", "x2", "x3"}, Start: box(0.1, 1, 1, 2), Sigma: 0.1, Times: evenTimes(11, 0.75), Particles: 100,
			Drift: func(dst, x []float64) {
				for i := range dst {
					repressor := max(x[(i+2)%3], 0) / k
					dst[i] = beta/(1+repressor*repressor*repressor) - gamma*x[i]
				}
			},
		},
	}
}

func vortex() Example {
	const speed, aspect, cx, cy = 0.7, 0.4, 0.5, -0.3
	stretch := math.Exp(-aspect)
	return Example{
		Name: "vortex", About: "a patch of drifters in an oval eddy", Family: "vortex",
		Truth: map[string]float64{"speed": speed, "aspect": aspect, "center_x": cx, "center_y": cy},
		Law: []string{
			fmt.Sprintf("d x/dt = %.3g + %.3g*y", -speed*stretch*cy, speed*stretch), fmt.Sprintf("d y/dt = %.3g - %.3g*x", speed*cx, speed),
		},
		System: System{
			stateless: true,
			Features:  []string{"x", "y"}, Start: box(0.3, 1.8, -0.5), Sigma: 0.05, Times: evenTimes(9, 1), Particles: 100,
			Drift: func(dst, x []float64) { dst[0], dst[1] = speed*(x[1]-cy)*stretch, -speed*(x[0]-cx) },
		},
	}
}

func branching() Example {
	return Example{
		Name: "branching", About: "cells that mature and split into two fates", Family: "kernel",
		Law: []string{"d maturity/dt = 1 - 0.25*maturity", "d fate/dt = 1*maturity*fate - 1*fate^3"},
		System: System{
			stateless: true,
			Features:  []string{"maturity", "fate"}, Start: box(0.4, -0.2, -0.2), Sigma: 0.15, Times: evenTimes(9, 0.5), Particles: 200,
			// A pitchfork: the one valley in fate becomes two as maturity grows.
			Drift: func(dst, x []float64) { dst[0], dst[1] = 1-0.25*x[0], x[1]*(x[0]-x[1]*x[1]) },
		},
	}
}

func doubleWell() Example {
	return Example{
		Name: "double-well", About: "particles that settle into two wells", Family: "potential",
		Law: []string{"d x/dt = 1*x - 1*x^3", "d y/dt = -1*y"},
		System: System{
			stateless: true,
			Features:  []string{"x", "y"}, Start: box(3.2, -1.6, -1.6), Sigma: 0.25, Times: evenTimes(9, 0.2), Particles: 400,
			// Minus the gradient of (x² − 1)²/4 + y²/2.
			Drift: func(dst, x []float64) { dst[0], dst[1] = x[0]*(1-x[0]*x[0]), -x[1] },
		},
	}
}
