package sb_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/eval"
)

func TestAFlexibleFitDoesNotChaseWhatReplicatesShow(t *testing.T) {
	t.Parallel()
	mean, times := func(t float64) float64 { return 4 * math.Sin(t/5) }, evenly(11, 11)
	misses := map[bool]float64{}
	for _, named := range []bool{false, true} {
		data, rng := wandering(60, 1, mean, times...), rand.New(rand.NewPCG(1, 1))
		for k, s := range data.Snapshots {
			shifts := []float64{rng.NormFloat64(), rng.NormFloat64()}
			for i := range s.Len() {
				if s.Points.Set(i, 0, s.Points.At(i, 0)+shifts[i%2]); named {
					data.Snapshots[k].Batches = append(data.Snapshots[k].Batches, fmt.Sprint(k, i%2))
				}
			}
		}
		m := checkSavesAndResumes(t, data, sb.Options{Family: families.Blend{Parts: []families.Family{families.Trend{}}}, Dt: coarse(data), Rounds: 4})
		for k, got := range meansAt(t, m, times...) {
			misses[named] = math.Hypot(misses[named], got-mean(times[k]))
		}
	}
	if misses[true] > 0.7*misses[false] {
		t.Errorf("the mean is off by %.2f with the batches, and by %.2f without", misses[true], misses[false])
	}
}

func TestTheBootstrapAllowsForBatchEffects(t *testing.T) {
	t.Parallel()
	data := observed("logistic")
	var points [][]float64
	for _, s := range data.Snapshots {
		points = append(points, cloud.Flat(s.Points))
	}
	testkit.AddBatchEffects(points, 1, 0.1, 0, rand.New(rand.NewPCG(2, 2)))
	m := checkSavesAndResumes(t, data, sb.Options{Family: families.Equations{Text: "n' = r*n - c*n^2", Features: data.Features}, Dt: coarse(data)})
	if m.BatchEffect == nil || !checkOf(t, m).Adequate {
		t.Fatalf("the effects are %+v", m.BatchEffect)
	}
	// Each snapshot's mean rests on shifts that resampling its particles would leave as they are.
	u := testkit.Must(eval.Bootstrap(t.Context(), m, eval.BootstrapOptions{Replicates: 12}))(t)
	interval := u.Intervals["r"]
	if ratio := (interval[1] - interval[0]) / 2 / 1.645 / m.StandardErrors()["r"]; interval[0] > 1 || interval[1] < 1 || ratio < 0.6 || ratio > 1.8 {
		t.Errorf("the interval of r is %v, and %.2f of what its standard error gives", interval, ratio)
	}
}

func TestALawThatPredictsAsWellAsTheBlendIsGivenAsApproximate(t *testing.T) {
	t.Parallel()
	testkit.Long(t)
	// The truth has a ripple that no candidate term has, and so many particles show it.
	truth := families.Equations{Text: "x' = x - 0.25*x^2 + 0.02*sin(14*x)", Features: []string{"x"}}
	data := testkit.Must(truth.Simulate(t.Context(), families.Study{
		Values: map[string]float64{"x(0)": 0.3}, Times: evenly(8, 5), Particles: 2000, Spread: []float64{0.05}, Sigma: []float64{0.03},
	}))(t)
	m := checkSavesAndResumes(t, data, sb.Options{Family: families.Auto{Blend: quickBlend()}, Dt: coarse(data)})
	if check := checkOf(t, m); !m.Choice.Approximate || !families.Discovers(m.Family) || check.Adequate || len(check.Where) == 0 {
		t.Errorf("it took %+v, and the check is %+v", m.Choice, check)
	}
}
