package systems

import (
	"math"
	"slices"
	"strings"
)

// Development returns the systems that may be looked at while the default's search is built.
func Development() (all []System) {
	for name := range strings.FieldsSeq("logistic double-well predator-prey fitzhugh-nagumo schnakenberg rayleigh seir rigid-body swing goodwin") {
		all = append(all, Find(name))
	}
	return all
}

// Report returns those on which the default's figures are reported. No default may be chosen by looking at them.
func Report() []System {
	all := []System{
		system("harvest", "n", "0.9 1, -0.1 n^2", 0.12, 0.05, 0.5, 7, 0.6),
		system("duffing", "x v", "1 v; 1 x, -0.3 v, -1 x^3", 0.1, 0.05, 0.7, 9, 1.7, 0),
		system("van-der-pol", "x v", "1 v; -1 x, 1 v, -1 x^2*v", 0.15, 0.08, 0.8, 8, 0.8, 0),
		system("brusselator", "u v", "1 1, -3.2 u, 1 u^2*v; 2.2 u, -1 u^2*v", 0.1, 0.04, 0.9, 9, 1.5, 1),
		system("sir", "s i", "-1.5 s*i; -0.4 i, 1.5 s*i", 0.015, 0.004, 1, 7, 0.9, 0.08),
		system("expression", "m p", "2 1, -0.8 m; 1.5 m, -0.4 p", 0.15, 0.08, 0.8, 8, 6, 1),
		system("lorenz", "x y z", "-10 x, 10 y; 28 x, -1 y, -1 x*z; -2.7 z, 1 x*y", 0.5, 1, 0.08, 9, -6, -8, 20),
		system("food-chain", "x y z", "1 x, -0.5 x*y; -0.6 y, 0.3 x*y, -0.3 y*z; -0.5 z, 0.25 y*z", 0.12, 0.04, 0.9, 9, 4.5, 1.2, 1.5),
		system("pendulum", "q p", "1 p; -0.3 p", 0.12, 0.06, 0.7, 8, -2.2, 0).with(1, -2, "sin(q)", 0, func(x []float64) float64 { return math.Sin(x[0]) }),
	}
	for name := range strings.FieldsSeq("hopf mutualism dimerisation rossler chain kuramoto switch holling") {
		all = append(all, Find(name))
	}
	return all
}

// Positive reports whether a system's features are amounts, which stay above zero.
func (s System) Positive() bool {
	return slices.Contains(strings.Fields("logistic predator-prey schnakenberg seir goodwin harvest brusselator sir expression food-chain "+
		"mutualism dimerisation chain switch holling"), s.Name)
}
