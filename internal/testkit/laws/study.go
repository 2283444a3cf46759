package laws

import (
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
)

// Design is how a law is observed.
type Design struct {
	Dim                  int // of a wide law
	Particles, Snapshots int
	// Units gives time and each feature a unit of its own, between a hundredth and a hundred. Offsets moves each feature's zero by
	// up to a thousand of those.
	Units, Offsets bool
	Seed           uint64
}

// RandomDesign draws 4 to 30 dimensions, 10 to 2,000 particles, 4 to 12 snapshots, and units and offsets in a half and a third of cases.
func RandomDesign(seed uint64) Design {
	rng := rand.New(rand.NewPCG(seed, 1))
	logUniform := func(low, high float64) int { return int(math.Round(low * math.Pow(high/low, rng.Float64()))) }
	return Design{
		Dim: logUniform(4, 30), Particles: logUniform(10, 2000), Snapshots: 4 + rng.IntN(9),
		Units: rng.IntN(2) == 0, Offsets: rng.IntN(3) == 0, Seed: seed,
	}
}

// Study is the snapshots of a system, in the units of its file.
type Study struct {
	System
	Features []string
	Sigma    []float64 // of each feature
	Times    []float64
	Points   [][]float64 // of each snapshot, row by row

	clock          float64
	units, offsets []float64
}

// Observe draws a system and its snapshots. Each gap is 0.5 to 1.5 of the mean.
func (l Law) Observe(d Design) Study {
	const mostWork = 1e8 // particle steps, which only a stiff law comes near
	rng := rand.New(rand.NewPCG(d.Seed, 2))
	s := Study{System: l.System(d.Dim, rng), clock: 1}
	size := func() float64 { return math.Round(100*math.Pow(10, 4*rng.Float64()-2)) / 100 }
	if d.Units {
		s.clock = size()
	}
	for _, v := range s.Variables {
		unit, offset := 1.0, 0.0
		if d.Units && !v.Hidden {
			unit = size()
		}
		if d.Offsets && !v.Hidden {
			offset = unit * math.Round(math.Pow(10, 3*rng.Float64()))
		}
		if s.units, s.offsets = append(s.units, unit), append(s.offsets, offset); !v.Hidden {
			s.Features, s.Sigma = append(s.Features, v.Name), append(s.Sigma, v.Sigma*unit/math.Sqrt(s.clock))
		}
	}
	particles, time := min(d.Particles, int(mostWork/(2*s.Span*s.Rate*float64(d.Snapshots)))), 0.0
	for range d.Snapshots {
		columns, points := s.snapshot(time, particles, rng), []float64{}
		for i := range particles {
			for j := range s.Features {
				points = append(points, columns[j][i]*s.units[j]+s.offsets[j])
			}
		}
		s.Times, s.Points = append(s.Times, time*s.clock), append(s.Points, points)
		time += s.Span / float64(d.Snapshots-1) * (0.5 + rng.Float64())
	}
	return s
}

var word = regexp.MustCompile(`\b[A-Za-z]\w*`)

// has reports whether a term uses the name.
func has(term, name string) bool { return slices.Contains(word.FindAllString(term, -1), name) }

// Removable returns the parameters that are a factor of whole terms, so that the equations can do without them.
func (s Study) Removable() (names []string) {
	for _, p := range s.Parameters {
		leads := func(term string) bool { return word.FindString(term) == p.Name }
		if slices.ContainsFunc(s.Variables, func(v Variable) bool { return slices.ContainsFunc(v.Terms, leads) }) {
			names = append(names, p.Name)
		}
	}
	return names
}

// Equations returns the true ones in the file's units, with no starting values. It leaves out the terms that have the named parameter.
func (s Study) Equations(without string) string {
	inFile := map[string]string{"t": "t"}
	if s.clock != 1 {
		inFile["t"] = fmt.Sprintf("(t/%g)", s.clock)
	}
	for j, v := range s.Variables {
		if inFile[v.Name] = v.Name; s.offsets[j] != 0 {
			inFile[v.Name] = fmt.Sprintf("(%s - %v)", v.Name, s.offsets[j])
		}
		if s.units[j] != 1 {
			inFile[v.Name] = fmt.Sprintf("(%s/%g)", inFile[v.Name], s.units[j])
		}
	}
	var lines []string
	for j, v := range s.Variables {
		terms := slices.DeleteFunc(slices.Clone(v.Terms), func(term string) bool { return has(term, without) })
		rate := word.ReplaceAllStringFunc(strings.Join(append(terms, "0")[:max(1, len(terms))], " + "), func(name string) string {
			if spelled, ok := inFile[name]; ok {
				return spelled
			}
			return name
		})
		if scale := s.units[j] / s.clock; scale != 1 {
			rate = fmt.Sprintf("%v*(%s)", scale, rate)
		}
		if lines = append(lines, fmt.Sprintf("d %s/dt = %s", v.Name, rate)); v.Hidden {
			lines = append(lines, fmt.Sprintf("hidden %s\n%[1]s(0) = %g\nnoise %[1]s = 0", v.Name, v.Mean))
		}
	}
	rates := strings.Join(lines, "\n")
	for _, p := range s.Parameters {
		if p.Positive && has(rates, p.Name) {
			lines = append(lines, p.Name+" > 0")
		}
	}
	return strings.Join(lines, "\n") + "\n"
}
