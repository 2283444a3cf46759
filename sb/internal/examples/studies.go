package examples

import (
	"math"
	"slices"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/testkit/systems"
)

// Study is an experiment that does not see its whole state exactly, or under a constant noise, or only once.
type Study struct {
	Name       string
	Conditions []string // nil for a single experiment
	Each       []systems.Experiment
	Equations  string
	Truth      map[string]float64
}

// Observe returns its snapshots, and the family of its equations.
func (s Study) Observe(seed uint64) (*datasets.Data, families.Family) {
	var each []*datasets.Data
	for c, e := range s.Each {
		each = append(each, Observed(e, append(slices.Clone(s.Conditions), "")[c], seed<<8+uint64(c)))
	}
	return Joined(each...), families.Equations{Text: s.Equations, Features: each[0].Features}
}

// Error returns the size of its measurement error.
func (s Study) Error() float64 { return s.Each[0].Error }

// FindStudy returns the one of the given name, and panics if there is none.
func FindStudy(name string) Study {
	all := Studies()
	return all[slices.IndexFunc(all, func(s Study) bool { return s.Name == name })]
}

// Studies returns one for each way in which an experiment falls short, and one that falls short in all.
func Studies() []Study {
	one := func(features []string, gap float64, count int, size float64, p systems.SDE) systems.Experiment {
		p.Step = gap / 40
		return systems.Experiment{Features: features, Times: systems.Every(gap, count), Particles: 150, Particle: p.Particle, Error: size}
	}
	spring := systems.SDE{
		Mean: []float64{2, 0}, Spread: []float64{0.15, 0.15}, Noise: systems.Constant(0.1),
		Drift: func(dst, x []float64) { dst[0], dst[1] = x[1], -1.5*x[0]-0.3*x[1]-0.4*x[0]*x[0]*x[0] },
	}
	epidemic := systems.SDE{ // the infected, and then the susceptible
		Mean: []float64{0.05, 0.8}, Spread: []float64{0.01, 0.02}, Noise: systems.Constant(0.004),
		Drift: func(dst, x []float64) { dst[0], dst[1] = 2*x[0]*x[1]-0.5*x[0], -2*x[0]*x[1] },
	}
	growth := func(rate float64, noise func(dst, x []float64)) systems.SDE {
		return systems.SDE{
			Mean: []float64{3}, Spread: []float64{0.4}, Noise: noise, Drift: func(dst, x []float64) { dst[0] = rate * x[0] * (1 - x[0]/40) },
		}
	}
	gene := func(rate float64) systems.SDE { // the protein, and then its message
		return systems.SDE{
			Mean: []float64{1, 0}, Spread: []float64{0.1, 0},
			Drift: func(dst, x []float64) { dst[0], dst[1] = x[1]-0.3*x[0], rate-x[1] },
			Noise: func(dst, x []float64) { dst[0], dst[1] = 0, 0.2*math.Sqrt(max(rate+x[1], 0)) },
		}
	}
	molecules := systems.Reactions{Start: []float64{0}, Rates: func(dst, n []float64) { dst[0], dst[1] = 12, 0.6*n[0] }}
	n, p := []string{"n"}, []string{"p"}
	return []Study{{
		Name: "error", Each: []systems.Experiment{one([]string{"x", "v"}, 0.8, 8, 0.25, spring)},
		Equations: "x' = v\nv' = -k*x - c*v - b*x^3", Truth: map[string]float64{"k": 1.5, "c": 0.3, "b": 0.4},
	}, {
		Name: "hidden", Each: []systems.Experiment{one([]string{"i"}, 0.8, 9, 0, epidemic)},
		Equations: "hidden s\ns' = -b*s*i\ni' = b*s*i - g*i\ns(0) ~ 0.5", Truth: map[string]float64{"b": 2, "g": 0.5, "s(0)": 0.8},
	}, {
		Name: "proportional", Each: []systems.Experiment{one(n, 1, 8, 0, growth(0.9, func(dst, x []float64) { dst[0] = 0.25 * x[0] }))},
		Equations: "n' = r*n*(1 - n/K)\nnoise n = s*n", Truth: map[string]float64{"r": 0.9, "K": 40, "s": 0.25},
	}, {
		Name: "molecules", Each: []systems.Experiment{{Features: n, Times: systems.Every(0.75, 8), Particles: 300, Particle: molecules.Particle}},
		Equations: "n' = k - g*n\nnoise n = s*sqrt(k + g*n)", Truth: map[string]float64{"k": 12, "g": 0.6, "s": 1},
	}, {
		Name: "conditions", Conditions: []string{"control", "treated"},
		Each:      []systems.Experiment{one(n, 1, 7, 0, growth(0.9, systems.Constant(0.3))), one(n, 1.5, 5, 0, growth(0.6, systems.Constant(0.3)))},
		Equations: "n' = r*n*(1 - n/K)\nr per condition", Truth: map[string]float64{"r[control]": 0.9, "r[treated]": 0.6, "K": 40},
	}, {
		Name: "everything", Conditions: []string{"control", "treated"},
		Each:      []systems.Experiment{one(p, 1, 7, 0.4, gene(4)), one(p, 1.5, 5, 0.4, gene(6))},
		Equations: "hidden m\nm' = a - g*m\np' = m - h*p\nm(0) = 0\nnoise m = s*sqrt(a + g*m)\nnoise p = 0\na per condition\ng = 1",
		Truth:     map[string]float64{"a[control]": 4, "a[treated]": 6, "h": 0.3, "s": 0.2, "g": 1},
	}}
}
