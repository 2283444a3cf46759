// Package systems has stochastic systems with known equations, for tests of discovery and of the check of a law.
package systems

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// System is dX = rates dt + Sigma dW, from a Gaussian start.
type System struct {
	Name     string
	Features []string
	Terms    []Term
	Mean     []float64
	Spread   float64
	Sigma    float64
	Gap      float64 // between snapshots
	Gaps     int
}

// Term is a coefficient times a function, in the rate of one feature.
type Term struct {
	Equation    int
	Coefficient float64
	Form        string // as discovery spells it
	K           float64
	powers      []int                     // of a monomial
	value       func(x []float64) float64 // of any other
}

// Polynomial reports whether every term is a monomial.
func (s System) Polynomial() bool {
	return !slices.ContainsFunc(s.Terms, func(t Term) bool { return t.value != nil })
}

// system reads rates such as "1 y; -1 x, -0.3 x^2*y".
func system(name, features, rates string, spread, sigma, gap float64, gaps int, mean ...float64) System {
	s := System{Name: name, Features: strings.Fields(features), Mean: mean, Spread: spread, Sigma: sigma, Gap: gap, Gaps: gaps}
	for j, rate := range strings.Split(rates, ";") {
		for words := range slices.Chunk(strings.Fields(strings.ReplaceAll(rate, ",", " ")), 2) {
			t := Term{Equation: j, Form: words[1], powers: make([]int, len(mean))}
			t.Coefficient, _ = strconv.ParseFloat(words[0], 64)
			for factor := range strings.SplitSeq(t.Form, "*") {
				name, power, _ := strings.Cut(factor, "^")
				if i := slices.Index(s.Features, name); i >= 0 {
					t.powers[i], _ = strconv.Atoi(cmp.Or(power, "1"))
				}
			}
			s.Terms = append(s.Terms, t)
		}
	}
	return s
}

func (s System) with(equation int, coefficient float64, form string, k float64, value func(x []float64) float64) System {
	s.Terms = append(slices.Clip(s.Terms), Term{Equation: equation, Coefficient: coefficient, Form: form, K: k, value: value})
	return s
}

func (s System) repressed(equation int, rate float64, by int, k float64, n int) System {
	return s.with(equation, rate, fmt.Sprintf("1/(1 + (%s/K)^%d)", s.Features[by], n), k,
		func(x []float64) float64 { return 1 / (1 + math.Pow(x[by]/k, float64(n))) })
}

// lorenz96 is dxᵢ/dt = (xᵢ₊₁ − xᵢ₋₂)·xᵢ₋₁ − xᵢ + 5 on a ring.
func lorenz96(dim int) System {
	var features, rates []string
	var mean []float64
	product := func(a, b int) string { return fmt.Sprintf("x%d*x%d", min(a%dim, b%dim), max(a%dim, b%dim)) }
	for i := range dim {
		features, mean = append(features, fmt.Sprint("x", i)), append(mean, 1+2*math.Sin(float64(i*i+i)))
		rates = append(rates, fmt.Sprintf("5 1, -1 x%d, 1 %s, -1 %s", i, product(i+1, i+dim-1), product(i+dim-2, i+dim-1)))
	}
	return system(fmt.Sprint("lorenz-96-", dim), strings.Join(features, " "), strings.Join(rates, ";"), 0.3, 0.2, 0.2, 12, mean...)
}

// All returns the systems, from one dimension to ten.
func All() []System {
	response := func(x []float64) float64 { return x[0] * x[1] / (0.8 + x[0]) }
	coupling := func(x []float64) float64 { return math.Sin(x[0] - x[1]) }
	return []System{
		system("logistic", "n", "1 n, -0.25 n^2", 0.06, 0.03, 0.8, 7, 0.3),
		system("double-well", "x y", "2 x, -2 x^3; -1 y, 1 x^2", 0.15, 0.2, 0.4, 6, 0, -1),
		system("predator-prey", "x y", "1.1 x, -0.5 x*y; -0.8 y, 0.3 x*y", 0.2, 0.08, 1, 8, 4.5, 1.2),
		system("fitzhugh-nagumo", "v w", "0.5 1, 1 v, -1 w, -0.333 v^3; 0.21 1, 0.3 v, -0.24 w", 0.15, 0.05, 1.5, 10, 0, -0.5),
		system("hopf", "x y", "1 x, -1.5 y, -1 x^3, -1 x*y^2; 1.5 x, 1 y, -1 x^2*y, -1 y^3", 0.08, 0.04, 0.6, 8, 0.3, 0),
		system("schnakenberg", "u v", "0.15 1, -1 u, 1 u^2*v; 0.6 1, -1 u^2*v", 0.08, 0.02, 1.2, 8, 1, 1.5),
		system("rayleigh", "x y", "1 y; -1 x, 1 y, -0.4 y^3", 0.15, 0.08, 0.9, 8, 0.6, 0),
		system("mutualism", "x y", "1 x, -1 x^2, 0.5 x*y; 0.6 y, 0.3 x*y, -0.8 y^2", 0.06, 0.02, 0.7, 7, 0.25, 1.8),
		system("dimerisation", "a b", "-2 a^2, 0.6 b; 1 a^2, -0.3 b", 0.15, 0.02, 0.3, 6, 1.5, 0.5),
		system("rossler", "x y z", "-1 y, -1 z; 1 x, 0.2 y; 0.2 1, -2.5 z, 1 x*z", 0.2, 0.05, 0.8, 10, 3, 0, 0.3),
		system("seir", "s e i", "-1.8 s*i; -0.7 e, 1.8 s*i; 0.7 e, -0.4 i", 0.015, 0.003, 1.3, 8, 0.85, 0.06, 0.08),
		system("rigid-body", "x y z", "-2 y*z; 1.25 x*z; -0.5 x*y", 0.08, 0.03, 0.7, 8, 1, 0, 0.9),
		system("chain", "a b c d", "-1 a; 1 a, -0.6 b; 0.6 b, -0.3 c; 0.3 c", 0.2, 0.05, 0.7, 8, 4, 0.5, 0.5, 0.5),
		lorenz96(5),
		lorenz96(10),
		system("swing", "q p", "1 p; 0.3 1, -0.25 p", 0.12, 0.06, 0.9, 8, -1.6, 0).
			with(1, -2, "sin(q)", 0, func(x []float64) float64 { return math.Sin(x[0]) }),
		system("kuramoto", "a b", "1 1; 0.4 1", 0.25, 0.08, 0.6, 8, 0, 2).
			with(0, -0.7, "sin(a - b)", 0, coupling).with(1, 0.5, "sin(a - b)", 0, coupling),
		system("switch", "u v", "-1 u; -0.8 v", 0.2, 0.1, 0.8, 7, 1.3, 1.4).repressed(0, 5, 1, 1.5, 3).repressed(1, 4, 0, 1.4, 3),
		system("goodwin", "m p", "-0.5 m; 1 m, -0.4 p", 0.1, 0.04, 1, 8, 0.4, 0.4).repressed(0, 2, 1, 1.5, 4),
		system("holling", "x y", "1 x, -0.5 x^2; -0.4 y", 0.05, 0.01, 1.8, 9, 1.5, 0.5).
			with(0, -1.2, "x*y/(K + x)", 0.8, response).with(1, 0.9, "x*y/(K + x)", 0.8, response),
		system("diffusion", "x y", ";", 0.5, 0.4, 1, 6, 2, 0),
		system("diffusion-5", "a b c d e", ";;;;", 1, 0.3, 1, 5, 0, 0, 0, 4, 4),
	}
}

// Find returns the system of the given name, and panics if there is none.
func Find(name string) System {
	all := All()
	return all[slices.IndexFunc(all, func(s System) bool { return s.Name == name })]
}
