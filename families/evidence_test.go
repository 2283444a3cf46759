package families

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/testkit/laws"
)

func TestOnlyCopiesAndIsolatedRowsAreSetAside(t *testing.T) {
	study := laws.Find("predator-prey").Observe(laws.Design{Particles: 80, Snapshots: 5})
	if e := EvidenceOf(dataOf(study)); e.Repeated != nil || e.Outliers != nil || e.Len() != 400 {
		t.Errorf("of clean data, %v are repeated and %v are outliers", e.Repeated, e.Outliers)
	}
	spoilt := dataOf(study)
	spoilt.Snapshots[1] = spoilt.Snapshots[1].Pick(slices.Repeat([]int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9}, 2))
	spoilt.Snapshots[3].Points.Set(7, 1, 400)
	if e := EvidenceOf(spoilt); len(e.Repeated) != 10 || !slices.Equal(e.Outliers, []Particle{{3, 7}}) || e.Len() != 329 {
		t.Errorf("%v are repeated and %v are outliers", e.Repeated, e.Outliers)
	}
	counts := dataOf(laws.Find("predator-prey").Observe(laws.Design{Particles: 80, Snapshots: 5}))
	for _, s := range counts.Snapshots {
		s.Points.Apply(func(_, _ int, v float64) float64 { return math.Round(10 * v) }, s.Points)
	}
	if e := EvidenceOf(counts); e.Repeated != nil {
		t.Errorf("%d rounded rows that are equal by chance are taken for copies", len(e.Repeated))
	}
}

// drawnClouds returns six snapshots, whose value in a feature is a function of the snapshot, the row and a uniform draw for that row.
func drawnClouds(n, dim int, value func(k, row, j int, u float64, rng *rand.Rand) float64) *datasets.Data {
	data, rng := &datasets.Data{}, rand.New(rand.NewPCG(uint64(n), uint64(dim)))
	for k := range 6 {
		points := mat.NewDense(n, dim, nil)
		for row := range n {
			u := rng.Float64()
			for j := range dim {
				points.Set(row, j, value(k, row, j, u, rng))
			}
		}
		data.Snapshots = append(data.Snapshots, datasets.Snapshot{Time: float64(k), Points: points})
	}
	return data
}

func TestDebrisIsSetAside(t *testing.T) {
	for name, junk := range map[string]func(k int, rng *rand.Rand) float64{
		"in the range of other times": func(k int, rng *rand.Rand) float64 { return 20 + math.Mod(20*float64(k)+15+90*rng.Float64(), 120) },
		"far outside":                 func(_ int, rng *rand.Rand) float64 { return 200 + 1000*rng.Float64() },
		"in a clump near zero":        func(_ int, rng *rand.Rand) float64 { return 0.1 * rng.Float64() },
	} {
		for _, c := range []struct{ n, dim, junk int }{{50, 2, 1}, {300, 1, 3}, {200, 30, 6}, {2000, 5, 40}} {
			data := drawnClouds(c.n, c.dim, func(k, row, _ int, _ float64, rng *rand.Rand) float64 {
				if row < c.junk {
					return junk(k, rng)
				}
				return 20 + 20*float64(k) + rng.NormFloat64()
			})
			e := EvidenceOf(data)
			if len(e.Outliers) != 6*c.junk || e.Len() != 6*(c.n-c.junk) || slices.ContainsFunc(e.Outliers, func(p Particle) bool { return p.Row >= c.junk }) {
				t.Errorf("of %+v %s, the outliers are %v", c, name, e.Outliers)
			}
			for k, s := range data.Snapshots {
				data.Snapshots[k] = s.Pick(rand.New(rand.NewPCG(1, 2)).Perm(c.n))
			}
			if shuffled := EvidenceOf(data); shuffled.Len() != e.Len() {
				t.Errorf("of %+v %s, %d rows are kept in one order, and %d in another", c, name, e.Len(), shuffled.Len())
			}
		}
	}
}

func TestCleanCloudsHaveNoDebris(t *testing.T) {
	for name, value := range map[string]func(k, row, j int, u float64, rng *rand.Rand) float64{
		"Gaussian":   func(_, _, _ int, _ float64, rng *rand.Rand) float64 { return rng.NormFloat64() },
		"log-normal": func(_, _, _ int, _ float64, rng *rand.Rand) float64 { return math.Exp(0.7 * rng.NormFloat64()) },
		"curved": func(_, _, j int, u float64, rng *rand.Rand) float64 {
			return math.Sin(5*u+float64(j)) + 0.02*rng.NormFloat64()
		},
		"splitting": func(k, _, _ int, u float64, rng *rand.Rand) float64 {
			return math.Copysign(3*float64(k), u-0.3) + rng.NormFloat64()
		},
		"sparse counts": func(_, _, _ int, _ float64, rng *rand.Rand) float64 {
			return math.Floor(math.Exp(1.5*rng.NormFloat64() - 1))
		},
		"a minor population": func(_, _, _ int, u float64, rng *rand.Rand) float64 {
			return 30*math.Floor(u+0.055) + rng.NormFloat64()
		},
	} {
		for _, size := range [][2]int{{200, 1}, {200, 30}, {1000, 2}} {
			if debris := debrisOf(drawnClouds(size[0], size[1], value)); debris != nil {
				t.Errorf("%s, %d by %d: %d rows are taken for debris", name, size[0], size[1], len(debris))
			}
		}
	}
}
