// Package branches simulates populations that part into fates, samples their branches in uneven shares, and knows each particle's true fates.
package branches

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
)

// Label names each particle's branch, as "0", "1", ….
const Label = "branch"

// Shape is a law and a design. Features that Drift leaves alone relax to zero at the rate one.
type Shape struct {
	Name                      string
	Dim, Fates                int
	Particles, Times          int
	Sigma, Spread, Start, End float64 // the first snapshot is Gaussian, with its first feature about Start
	Drift                     func(dst, x []float64)
	Branch                    func(x []float64) int
}

// wells gives a shape a drift towards the nearest of some points in the first two features. Width blurs the ridges between them.
func wells(s Shape, width float64, centres ...[]float64) Shape {
	squares := func(x []float64, dst []float64) []float64 {
		for _, c := range centres {
			dst = append(dst, (x[0]-c[0])*(x[0]-c[0])+(x[1]-c[1])*(x[1]-c[1]))
		}
		return dst
	}
	s.Fates, s.Branch = len(centres), func(x []float64) int { return floats.MinIdx(squares(x, nil)) }
	s.Drift = func(dst, x []float64) {
		own := squares(x, make([]float64, 0, 8))
		least, total, goal := slices.Min(own), 0.0, [2]float64{}
		for k, c := range centres {
			weight := math.Exp((least - own[k]) / (2 * width * width))
			total, goal[0], goal[1] = total+weight, goal[0]+weight*c[0], goal[1]+weight*c[1]
		}
		dst[0], dst[1] = goal[0]/total-x[0], goal[1]/total-x[1]
	}
	return s
}

func ring(count int, radius float64) (centres [][]float64) {
	for k := range count {
		sin, cos := math.Sincos(2 * math.Pi * float64(k) / float64(count))
		centres = append(centres, []float64{radius * cos, radius * sin})
	}
	return centres
}

func positive(v float64) int { return int(max(0, math.Copysign(1, v))) }

// Shapes returns them all. In the last two, the snapshots say little of the true shares at the time when most particles decide.
func Shapes() []Shape {
	return []Shape{
		wells(Shape{Name: "three wells", Dim: 6, Particles: 300, Times: 6, Sigma: 0.35, Spread: 0.35, End: 3}, 0.9, ring(3, 2.5)...),
		wells(Shape{Name: "five wells", Dim: 12, Particles: 250, Times: 8, Sigma: 0.3, Spread: 0.5, End: 3.5}, 1.2, ring(5, 4)...),
		wells(Shape{Name: "a rare fate", Dim: 8, Particles: 500, Times: 5, Sigma: 0.25, Spread: 0.5, Start: -0.6, End: 2.4}, 1, ring(3, 3)...),
		wells(Shape{Name: "a fan", Dim: 3, Particles: 200, Times: 7, Sigma: 0.2, Spread: 0.4, End: 3}, 0.8,
			[]float64{2, 3}, []float64{3.6, 0}, []float64{2, -3}),
		{
			Name: "a moving fork", Dim: 7, Fates: 2, Particles: 400, Times: 6, Sigma: 0.25, Spread: 0.3, End: 3,
			Drift:  func(dst, x []float64) { dst[0], dst[1] = 2, x[1]*(2-x[1]*x[1]/2) },
			Branch: func(x []float64) int { return positive(x[1]) },
		},
		{
			Name: "two forks in turn", Dim: 8, Fates: 4, Particles: 400, Times: 8, Sigma: 0.25, Spread: 0.3, End: 4.2,
			Drift: func(dst, x []float64) {
				dst[0], dst[1] = x[0]*(2.5-x[0]*x[0]/2.5), x[1]*(min(x[0]*x[0]/2-0.5, 2.5)-x[1]*x[1]/1.5)
			},
			Branch: func(x []float64) int { return 2*positive(x[0]) + positive(x[1]) },
		},
		{
			Name: "a leaking pool", Dim: 8, Fates: 2, Particles: 300, Times: 6, Sigma: 0.3, Spread: 0.25, End: 7.5,
			Drift:  func(dst, x []float64) { dst[0] = -0.6 * x[0] * (x[0] - 0.4) * (x[0] - 3.5) / (1 + 0.3*x[0]*x[0]) },
			Branch: func(x []float64) int { return positive(x[0] - 1.5) },
		},
	}
}

// carry moves the first so many features of a point.
func (s Shape) carry(x []float64, time float64, rng *rand.Rand) {
	const longestStep = 0.04
	steps, drift := math.Ceil(time/longestStep), make([]float64, len(x))
	for range int(steps) {
		floats.ScaleTo(drift, -1, x)
		s.Drift(drift, x)
		for j := range x {
			x[j] += drift[j]*time/steps + s.Sigma*math.Sqrt(time/steps)*rng.NormFloat64()
		}
	}
}

// Simulate draws fresh particles at each time. After the first, each branch's share is off by a log-normal factor of the given scatter.
func (s Shape) Simulate(scatter float64, seed uint64) *datasets.Data {
	rng, data := rand.New(rand.NewPCG(seed, 0)), &datasets.Data{}
	for k := range s.Times {
		time, odds := s.End*float64(k)/float64(s.Times-1), make([]float64, s.Fates)
		for fate := range odds {
			odds[fate] = math.Exp(scatter * float64(min(k, 1)) * rng.NormFloat64())
		}
		var points []float64
		var names []string
		for len(names) < s.Particles {
			x := make([]float64, s.Dim)
			for j := range x {
				x[j] = s.Spread * rng.NormFloat64()
			}
			x[0] += s.Start
			if s.carry(x, time, rng); rng.Float64()*slices.Max(odds) < odds[s.Branch(x)] {
				points, names = append(points, x...), append(names, strconv.Itoa(s.Branch(x)))
			}
		}
		data.Snapshots = append(data.Snapshots, datasets.Snapshot{
			Time: time, Points: mat.NewDense(s.Particles, s.Dim, points), Labels: map[string][]string{Label: names},
		})
	}
	return data
}

// TrueFates returns the share of so many paths from a point that end in each branch.
func (s Shape) TrueFates(point []float64, time float64, paths int, rng *rand.Rand) []float64 {
	fates := make([]float64, s.Fates)
	for range paths {
		x := slices.Clone(point[:2]) // no other feature acts on these
		s.carry(x, s.End-time, rng)
		fates[s.Branch(x)] += 1 / float64(paths)
	}
	return fates
}
