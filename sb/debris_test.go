package sb_test

import (
	"math"
	"strings"
	"testing"

	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
)

func TestALawIsFittedAlthoughItBlowsUpFromDebris(t *testing.T) {
	law := families.Equations{Text: "x' = a*x - b*x^2", Features: []string{"x"}}
	data := testkit.Must(law.Simulate(t.Context(), families.Study{
		Values: map[string]float64{"a": 1, "b": 0.5, "x(0)": 0.5}, Times: []float64{0, 1, 2, 3, 4}, Particles: 100,
		Spread: []float64{0.05}, Sigma: []float64{0.05},
	}))(t)
	for k, s := range data.Snapshots {
		s.Points.Set(0, 0, -5-float64(k))
		s.Points.Set(1, 0, -20-float64(k))
	}
	m := testkit.Must(sb.Fit(t.Context(), data, coupling.Solver{}, sb.Options{Family: law}))(t)
	if a := m.Parameters()[0].Value; math.Abs(a-1) > 0.05 || !strings.Contains(strings.Join(m.Warnings, "\n"), "without 10 of the 500 rows") {
		t.Errorf("got %v, with the warnings %q", m.Parameters(), m.Warnings)
	}
}
