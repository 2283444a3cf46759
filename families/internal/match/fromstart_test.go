package match

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/internal/testkit"
)

// blurred is circling, measured with an error.
func blurred(seed uint64, size float64) *Series {
	s, rng := circling(seed, 150, 0.2), rand.New(rand.NewPCG(seed, 9))
	measured := *s
	measured.intervals, measured.Moments = nil, 0
	for k, in := range s.intervals {
		for _, points := range [][]float64{in.source.points, in.target.points}[min(k, 1):] { // a later source shares the target's
			for i := range points {
				points[i] += size * rng.NormFloat64()
			}
		}
		measured.add(in)
	}
	return &measured
}

func TestTheTrueLawHasAChiSquaredWithErrorsToo(t *testing.T) {
	const size, seeds = 0.3, 12
	errors, sigma := []float64{size, size}, []float64{0.2, 0.2}
	truth := Process{Drift: oscillator(t, 0, 0), Sigma: sigma, Errors: errors, Starts: []Start{{[]float64{1, 0}, []float64{0.3, 0, 0, 0.3}}}}
	shares := map[string][]float64{}
	for seed := range uint64(seeds) {
		s := blurred(seed, size)
		chained, _ := s.FromStart(errors)
		for name, series := range map[string]*Series{"from the start": chained, "between neighbours": s.WithErrors(errors)} {
			verdict := testkit.Must(testkit.Must(series.NewSimulator(FinePaths).Resolve(t.Context(), truth))(t).Test(t.Context(), 0))(t)
			shares[name] = append(shares[name], verdict.ChiSquared/float64(verdict.Freedom))
		}
	}
	for name, own := range shares {
		if mean := stat.Mean(own, nil); mean < 0.7 || mean > 1.25 {
			t.Errorf("%s, the χ² is %.3g of its degrees of freedom", name, mean)
		}
	}
}

// The oscillator turns the start's mean by a known angle, and the first moments are linear in it.
func TestDifferencesMatchTheExactSlopes(t *testing.T) {
	chained, starts := circling(1, 100, 0.1).FromStart(nil)
	drift := oscillator(t, 0, 0)
	f := Fit{Theta: []float64{1}, Noise: Noise{Given: true}, Law: Law{Owners: []int{0}, Process: func(theta []float64) Process {
		return Process{Drift: drift, Sigma: []float64{0.1, 0.1}, Starts: []Start{{[]float64{theta[0], 0}, starts[0].Factor}}}
	}}}
	run := testkit.Must(f.Run(t.Context(), chained.NewSimulator(FinePaths)))(t)
	slopes, _, err := f.differences(t.Context(), run, false)
	if err != nil {
		t.Fatal(err)
	}
	for _, l := range run.legs {
		sin, cos := math.Sincos(l.to)
		if got, want := slopes[l.offset], l.moments.whitener[0]*cos-l.moments.whitener[1]*sin; math.Abs(got-want) > 1e-3 {
			t.Errorf("at time %g the slope is %g, want %g", l.to, got, want)
		}
	}
}
