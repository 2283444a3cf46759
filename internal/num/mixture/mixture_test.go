package mixture_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/internal/num/mixture"
	"github.com/sbirr/sbirr/internal/testkit"
)

func TestDeconvolutionNarrowsEachModeAndLeavesAnExactFeature(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	var points []float64
	for i := range 4000 { // two modes of width 0.3, under an error of 0.4
		points = append(points, float64(4*(i%2))+0.3*rng.NormFloat64()+0.4*rng.NormFloat64(), rng.NormFloat64())
	}
	states := mixture.Deconvolve(points, nil, []float64{0.4, 0}, 0, rng)
	var within []float64
	for i := range 4000 {
		if within = append(within, states[2*i]-float64(4*(i%2))); states[2*i+1] != points[2*i+1] {
			t.Fatalf("the exact feature of point %d has moved", i)
		}
	}
	if mean, spread := stat.MeanStdDev(within, nil); math.Abs(mean) > 0.02 || math.Abs(spread-0.3) > 0.025 {
		t.Errorf("the states lie %.3g ± %.3g from their modes", mean, spread)
	}
}

func TestThePosteriorOfAGaussianIsKalmans(t *testing.T) {
	const n = 4000
	rng, prior := rand.New(rand.NewPCG(1, 2)), mixture.Prior{Dim: 2}
	for range 20_000 { // x has variance 1, and the hidden h is 2x + 1 with a variance of 0.25 about that
		x := rng.NormFloat64()
		prior.States = append(prior.States, x, 2*x+1+0.5*rng.NormFloat64())
	}
	measured := make([]float64, n)
	for i := range measured {
		measured[i] = 1
	}
	for _, size := range []float64{0, 0.5} {
		states := mat.NewDense(n, 2, testkit.Must(prior.Posterior(t.Context(), measured, []float64{size}, rng))(t))
		gain := 1 / (1 + size*size)
		for j, want := range [][2]float64{{gain, 1 - gain}, {2*gain + 1, 4*(1-gain) + 0.25}} {
			if mean, variance := stat.MeanVariance(mat.Col(nil, j, states), nil); math.Abs(mean-want[0]) > 0.05 || math.Abs(variance-want[1]) > 0.1*want[1] {
				t.Errorf("with an error of %g, variable %d has the mean and variance %.3g and %.3g, want %.3g", size, j, mean, variance, want)
			}
		}
	}
}
