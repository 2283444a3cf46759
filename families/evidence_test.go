package families

import (
	"math"
	"slices"
	"testing"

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
