package calibration

import (
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/internal/testkit/laws"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
)

// timed returns the seconds of a fit with its check, and logs what it has found.
func timed(b *testing.B, name string, data *datasets.Data, law families.Equations) float64 {
	started := time.Now()
	m := testkit.Must(sb.Fit(b.Context(), data, coupling.Solver{}, sb.Options{Family: law}))(b)
	check := testkit.Must(m.CheckLaw(b.Context()))(b)
	seconds := time.Since(started).Seconds()
	b.Logf("%s: %.1f s, %.3v, σ %.3g, adequate %t", name, seconds, m.Parameters(), m.Sigma[0], check.Adequate)
	return seconds
}

// The time is to grow at most with the square of the dimension.
func BenchmarkDimension(b *testing.B) {
	for b.Loop() {
		seconds := map[int]float64{}
		for _, dim := range []int{1, 10, 30, 100} {
			s := laws.Find("wells").Observe(laws.Design{Dim: dim, Particles: 300, Snapshots: 8, Seed: 7})
			name := fmt.Sprintf("%d wells of %.3v, σ %.3g", dim, s.Parameters, s.Sigma[0])
			seconds[dim] = timed(b, name, dataOf(s.Features, s.Times, s.Points), families.Equations{Text: s.Equations(""), Features: s.Features})
		}
		b.ReportMetric(math.Log10(seconds[100]/seconds[10]), "exponent")
	}
}

// An enzyme's complex is hidden, and binds at a rate that is set by kon.
func BenchmarkStiffness(b *testing.B) {
	const enzyme = "hidden C\nC(0) = 0\nnoise C = 0\nbinding = %g*(S*(1 - C) - Km*C)\nS' = -binding\nC' = binding - kcat*C\nP' = kcat*C\nKm, kcat > 0"
	study := families.Study{
		Values: map[string]float64{"Km": 2, "kcat": 1, "S(0)": 10, "P(0)": 0.5}, Times: []float64{0, 1, 2, 4, 6, 9, 12}, Particles: 100,
		Spread: []float64{0.4, 0.15, 0}, Sigma: []float64{0.05},
	}
	for b.Loop() {
		var mild float64
		for _, kon := range []float64{1, 20, 800} {
			law := families.Equations{Text: fmt.Sprintf(enzyme, kon), Features: []string{"S", "P"}}
			if seconds := timed(b, fmt.Sprint("kon ", kon), testkit.Must(law.Simulate(b.Context(), study))(b), law); kon == 1 {
				mild = seconds
			} else {
				b.ReportMetric(seconds/mild, fmt.Sprint("kon=", kon, "/kon=1"))
			}
		}
	}
}
