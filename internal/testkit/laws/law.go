// Package laws draws random studies of known laws, to measure how often a fit is right and how honest it is about its errors.
// It parses and simulates the equations itself, and so shares no code with what it tests.
package laws

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
)

// Law is a kind of system, whose parameters and start are drawn anew for each study.
type Law struct {
	Name string
	// Wide says that it can be built in any dimension from four up. Any other law has a dimension of its own.
	Wide  bool
	build func(s *System, dim int)
}

// System is dX = rates dt + Sigma dW, from a Gaussian start.
type System struct {
	Variables  []Variable
	Parameters []Parameter
	Span       float64 // the time over which its motion shows
	Rate       float64 // about the fastest, which sets the simulator's step
	rng        *rand.Rand
}

// Variable is one of a system.
type Variable struct {
	Name                string
	Terms               []string // that add up to its rate, each with its sign
	Mean, Spread, Sigma float64
	Hidden              bool // it has no column, no noise and no spread
}

// Parameter is a number that a fit is to find.
type Parameter struct {
	Name     string
	Value    float64
	Positive bool // its equations say so
}

// System draws one of the law.
func (l Law) System(dim int, rng *rand.Rand) System {
	s := System{rng: rng}
	l.build(&s, dim)
	return s
}

// about returns a value within a factor of 1.25 of the given one.
func (s *System) about(value float64) float64 { return value * math.Pow(1.25, 2*s.rng.Float64()-1) }

func (s *System) between(low, high float64) float64 { return low + (high-low)*s.rng.Float64() }

// positive adds parameters that are declared above zero, given as names and usual values in turn.
func (s *System) positive(pairs ...any) { s.add(true, pairs) }

// free adds parameters without a bound.
func (s *System) free(pairs ...any) { s.add(false, pairs) }

func (s *System) add(positive bool, pairs []any) {
	for i := 0; i < len(pairs); i += 2 {
		s.Parameters = append(s.Parameters, Parameter{pairs[i].(string), s.about(pairs[i+1].(float64)), positive})
	}
}

// variable adds one, with semicolons between the terms of its rate.
func (s *System) variable(name string, mean, spread, sigma float64, rate string) {
	s.Variables = append(s.Variables, Variable{Name: name, Terms: strings.Split(rate, "; "), Mean: mean, Spread: spread, Sigma: sigma})
}

// member adds variable i of a ring. In its rate, # stands for i, and <<, < and > for the numbers of its neighbours.
func (s *System) member(i, dim int, mean, spread, sigma float64, rate string) {
	at := func(step int) string { return fmt.Sprint((i + step + dim) % dim) }
	s.variable("x"+at(0), mean, spread, sigma, strings.NewReplacer("#", at(0), "<<", at(-2), "<", at(-1), ">", at(1)).Replace(rate))
}

// stiffness returns a ratio of rates between 10 and 10,000.
func (s *System) stiffness() float64 { return math.Round(math.Pow(10, s.between(1, 4))) }
