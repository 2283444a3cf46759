package laws

import (
	"fmt"
	"math"
	"slices"
)

// Development returns the laws that may be looked at while an estimator is built.
func Development() []Law {
	return []Law{
		{"logistic", false, func(s *System, _ int) {
			s.positive("r", 1., "K", 4.)
			s.variable("x", 0.4, 0.08, s.about(0.05), "r*x; -r*x*x/K")
			s.Span, s.Rate = 6, 2
		}},
		{"double-well", false, func(s *System, _ int) {
			s.free("a", 1.5, "b", 1.)
			s.variable("x", 0.15, 0.3, s.about(0.3), "a*x; -b*x*x*x")
			s.Span, s.Rate = 2.5, 6
		}},
		{"predator-prey", false, func(s *System, _ int) {
			s.positive("a", 1.1, "b", 0.5, "c", 0.8, "e", 0.3)
			s.variable("x", 4.5, 0.2, 0.06, "a*x; -b*x*y")
			s.variable("y", 1.4, 0.15, 0.06, "-c*y; e*x*y")
			s.Span, s.Rate = 7, 3
		}},
		{"fitzhugh-nagumo", false, func(s *System, _ int) {
			s.free("drive", 0.5, "a", 1., "b", 0.33, "c", 0.3, "e", 0.24)
			s.variable("v", 0, 0.15, 0.05, "drive; a*v; -b*v*v*v; -u")
			s.variable("u", -0.5, 0.15, 0.05, "c*v; -e*u")
			s.Span, s.Rate = 10, 5
		}},
		{"driven-spring", false, func(s *System, _ int) {
			s.positive("k", 1., "g", 0.4, "force", 0.8, "w", s.between(0.5, 2))
			s.variable("x", 1.5, 0.15, 0.08, "v")
			s.variable("v", 0, 0.15, 0.08, "-k*x; -g*v; force*sin(w*t)")
			s.Span, s.Rate = 7, 3
		}},
		{"epidemic", false, func(s *System, _ int) {
			s.positive("b", 1.5, "g", 0.4)
			s.variable("S", 0.9, 0.02, 0.004, "-b*S*I")
			s.variable("I", 0.08, 0.01, 0.004, "b*S*I; -g*I")
			s.Span, s.Rate = 7, 2
		}},
		{"toggle", false, func(s *System, _ int) {
			s.positive("a", 4., "b", 4., "K", 1.5, "g", 1.)
			s.variable("u", 1.2, 0.25, 0.1, "a/(1 + pow(v/K, 3)); -g*u")
			s.variable("v", 0.9, 0.2, 0.1, "b/(1 + pow(u/K, 3)); -g*v")
			s.Span, s.Rate = 5, 4
		}},
		{"lorenz", false, func(s *System, _ int) {
			s.positive("s", 10., "r", 28., "b", 2.7)
			s.variable("x", -6, 0.5, 1, "s*(y - x)")
			s.variable("y", -8, 0.5, 1, "r*x; -y; -x*z")
			s.variable("z", 20, 0.5, 1, "x*y; -b*z")
			s.Span, s.Rate = 0.7, 30
		}},
		{"enzyme", false, func(s *System, _ int) {
			on := s.stiffness() / 13
			binding := fmt.Sprintf("%g*(S*(1 - C) - Km*C)", on)
			s.positive("Km", 2., "kcat", 1.)
			s.variable("S", 10, 0.4, 0.05, "-"+binding)
			s.variable("P", 0.5, 0.15, 0.05, "kcat*C")
			s.variable("C", 0, 0, 0, binding+"; -kcat*C")
			s.Variables[2].Hidden, s.Span, s.Rate = true, 12, 14*on+2
		}},
		{"fast-follower", false, func(s *System, _ int) {
			fast := s.stiffness()
			s.positive("a", 0.8, "b", 0.5, "c", 1.2)
			s.variable("x", 0.3, 0.08, 0.05, "a; -b*x*y")
			s.variable("y", 1, 0.2, 0.05*math.Sqrt(fast), fmt.Sprintf("%g*c*x; -%[1]g*y", fast))
			s.Span, s.Rate = 3, fast+3
		}},
		{"wells", true, func(s *System, dim int) {
			s.free("a", 0.8, "b", 0.1, "c", -0.125)
			sigma := s.about(0.4)
			for i := range dim {
				s.member(i, dim, 0, 1, sigma, "a*x#; -b*x#*x#*x#; c")
			}
			s.Span, s.Rate = 2.5, 6
		}},
		{"cascade", true, func(s *System, dim int) {
			for i := range dim {
				rate := "k#*x<*(1 - x#); -p#*x#"
				if i == 0 {
					rate = "k#*exp(-0.3*t)*(1 - x#); -p#*x#"
				}
				s.positive(fmt.Sprint("k", i), 1.5, fmt.Sprint("p", i), 0.6)
				s.member(i, dim, 0.15, 0.02, 0.015, rate)
			}
			s.Span, s.Rate = 10, 4
		}},
		{"lorenz-96", true, func(s *System, dim int) {
			s.positive("F", 5., "g", 1., "a", 1.)
			for i := range dim {
				s.member(i, dim, s.between(-1, 3), 0.3, 0.25, "F; -g*x#; a*(x> - x<<)*x<")
			}
			s.Span, s.Rate = 1.5, 15
		}},
		{"diffusion-ring", true, func(s *System, dim int) {
			s.positive("D", 0.5, "g", 0.3)
			for i := range dim {
				s.free(fmt.Sprint("source", i), s.between(0.5, 1.5))
				s.member(i, dim, s.between(-2, 2), 0.4, 0.3, "D*(x< + x> - 2*x#); -g*x#; source#")
			}
			s.Span, s.Rate = 4, 4
		}},
	}
}

// Report returns the laws on which figures are reported. No default may be chosen by looking at them.
func Report() []Law {
	return []Law{
		{"gompertz", false, func(s *System, _ int) {
			s.positive("a", 1.4, "b", 0.6)
			s.variable("x", 1, 0.15, s.about(0.15), "a*x; -b*x*log(x)")
			s.Span, s.Rate = 6, 3
		}},
		{"seasons", false, func(s *System, _ int) {
			s.positive("supply", 2., "g", 0.7, "swing", 1.2, "w", s.between(0.5, 1.8))
			s.variable("x", 0.5, 0.2, s.about(0.1), "supply; -g*x; swing*cos(w*t)")
			s.Span, s.Rate = 7, 3
		}},
		{"brusselator", false, func(s *System, _ int) {
			s.positive("A", 1., "B", 2.2, "k", 1.)
			s.variable("u", 1.5, 0.1, 0.04, "A; -B*u; -u; k*u*u*v")
			s.variable("v", 1, 0.1, 0.04, "B*u; -k*u*u*v")
			s.Span, s.Rate = 8, 12
		}},
		{"van-der-pol", false, func(s *System, _ int) {
			s.free("mu", 1., "nu", 1., "k", 1.)
			s.variable("x", 0.8, 0.15, 0.08, "v")
			s.variable("v", 0, 0.15, 0.08, "mu*v; -nu*x*x*v; -k*x")
			s.Span, s.Rate = 7, 8
		}},
		{"consumer-resource", false, func(s *System, _ int) {
			s.positive("r", 1., "c", 0.5, "a", 1.2, "K", 0.8, "e", 0.9, "m", 0.4)
			s.variable("x", 1.6, 0.1, 0.01, "r*x; -c*x*x; -a*x*y/(K + x)")
			s.variable("y", 0.4, 0.05, 0.01, "e*x*y/(K + x); -m*y")
			s.Span, s.Rate = 12, 3
		}},
		{"pendulum", false, func(s *System, _ int) {
			s.positive("k", 2., "g", 0.3)
			s.variable("q", -1.8, 0.12, 0.06, "p")
			s.variable("p", 0, 0.12, 0.06, "-k*sin(q); -g*p")
			s.Span, s.Rate = 6, 3
		}},
		{"rossler", false, func(s *System, _ int) {
			s.positive("a", 0.2, "b", 0.4, "c", 2.5, "w", 1.)
			s.variable("x", 3, 0.2, 0.05, "-w*y; -z")
			s.variable("y", 0, 0.2, 0.05, "w*x; a*y")
			s.variable("z", 0.5, 0.1, 0.05, "b; x*z; -c*z")
			s.Span, s.Rate = 7, 8
		}},
		{"goodwin", false, func(s *System, _ int) {
			s.positive("a", 2., "K", 1.5, "g", 0.5, "k", 1., "h", 0.4)
			s.variable("m", 0.4, 0.1, 0.04, "a/(1 + pow(q/K, 4)); -g*m")
			s.variable("p", 0.4, 0.1, 0.04, "k*m; -h*p")
			s.variable("q", 0.4, 0.08, 0.04, "0.5*p; -0.6*q")
			s.Span, s.Rate = 10, 3
		}},
		{"buffered-decay", false, func(s *System, _ int) {
			fast := s.stiffness() / 3
			binding := fmt.Sprintf("%g*(A - Kd*B)", fast)
			s.positive("Kd", 1.5, "g", 0.8, "h", 0.2)
			s.variable("A", 6, 0.5, 0.08, "-"+binding+"; -g*A")
			s.variable("Q", 1, 0.2, 0.08, "g*A; -h*Q")
			s.variable("B", 0, 0, 0, binding)
			s.Variables[2].Hidden, s.Span, s.Rate = true, 8, 3*fast+2
		}},
		{"fast-dimers", false, func(s *System, _ int) {
			fast := s.stiffness() / 8
			binding := fmt.Sprintf("%g*(M*M - Kd*D)", fast)
			s.positive("Kd", 1., "supply", 0.4, "g", 0.7)
			s.variable("M", 2, 0.15, 0.05, "-2*"+binding+"; supply")
			s.variable("D", 2, 0.15, 0.05, binding+"; -g*D")
			s.Span, s.Rate = 5, 11*fast+2
		}},
		{"hill-network", true, func(s *System, dim int) {
			s.positive("basal", 0.3, "up", 1.5, "down", 1.5, "g", 1.)
			for i := range dim {
				other := func() int { return (i + 1 + s.rng.IntN(dim-1)) % dim }
				rate := fmt.Sprintf("basal; up*(1 - 1/(1 + pow(x%d, 3))); down/(1 + pow(x%d, 3)); -g*x#", other(), other())
				mean := s.between(0.4, 2.5)
				s.member(i, dim, mean, 0.2*mean, 0.12, rate)
			}
			s.Span, s.Rate = 3.5, 5
		}},
		{"kuramoto", true, func(s *System, dim int) {
			s.positive("K", 0.5)
			for i := range dim {
				s.free(fmt.Sprint("w", i), s.between(0.6, 1.4))
				s.member(i, dim, s.between(-1.5, 1.5), 0.25, 0.15, "w#; K*(sin(x< - x#) + sin(x> - x#))")
			}
			s.Span, s.Rate = 4, 4
		}},
		{"competitors", true, func(s *System, dim int) {
			s.positive("c", 0.3)
			for i := range dim {
				s.positive(fmt.Sprint("r", i), s.between(0.8, 1.4), fmt.Sprint("m", i), 0.6)
				s.member(i, dim, s.between(0.2, 0.6), 0.03, 0.02, "r#*x#; -m#*x#*x#; -c*x#*x>")
			}
			s.Span, s.Rate = 6, 4
		}},
		{"allen-cahn", true, func(s *System, dim int) {
			s.free("a", 1., "b", 1., "D", 0.25)
			sigma := s.about(0.25)
			for i := range dim {
				s.member(i, dim, 0, 0.3, sigma, "a*x#; -b*x#*x#*x#; D*(x< + x> - 2*x#)")
			}
			s.Span, s.Rate = 3, 8
		}},
	}
}

// Find returns the law of the given name, and panics if there is none.
func Find(name string) Law {
	all := slices.Concat(Development(), Report())
	return all[slices.IndexFunc(all, func(l Law) bool { return l.Name == name })]
}
