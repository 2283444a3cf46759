package sb_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/sb"
)

// For variables that move apart, a diagonal covariance is the whole one, up to the error of its simulation.
func TestDiagonalCovarianceAgreesWithTheWholeOne(t *testing.T) {
	drift, err := autodiff.NewField(2, nil, func(g *autodiff.Graph, x, _ autodiff.Expr) autodiff.Expr { return x.Mul(g.Const(-4, -0.5)) })
	if err != nil {
		t.Fatal(err)
	}
	whole := sb.Reference{Drift: drift, Sigma: []float64{1, 0.3}}
	// The noise must be the law's own, since Sigma counts again as what a bridge may steer with.
	noise, err := autodiff.NewField(2, nil, func(g *autodiff.Graph, _, _ autodiff.Expr) autodiff.Expr { return g.Const(1, 0.3) })
	if err != nil {
		t.Fatal(err)
	}
	diagonal := sb.Reference{Drift: drift, Sigma: []float64{1e-6, 1e-6}, DiagonalCovariance: true, Diffusion: &families.Diffusion{Field: noise, Noisy: []int{0, 1}}}
	const n, steps = 2048, 20
	times := make([]float64, steps+1)
	for k := range times {
		times[k] = float64(k) / steps
	}
	starts, ends := mat.NewDense(n, 2, slices.Repeat([]float64{1, 1}, n)), mat.NewDense(n, 2, slices.Repeat([]float64{0.3, 0.8}, n))
	var paths [2]*sb.Paths
	var densities [2]*mat.Dense
	for i, r := range []sb.Reference{whole, diagonal} {
		if paths[i], err = r.Pin(t.Context(), starts, ends, times, sb.Noise{Seed: 1}); err != nil {
			t.Fatal(err)
		}
		if densities[i], err = r.LogDensity(t.Context(), mat.NewDense(1, 2, []float64{1, 1}), mat.NewDense(2, 2, []float64{0, 0.6, 0.3, 0.8}), times); err != nil {
			t.Fatal(err)
		}
	}
	if !mat.EqualApprox(densities[0], densities[1], 0.3) {
		t.Errorf("the log densities are %v, want %v", densities[1].RawMatrix().Data, densities[0].RawMatrix().Data)
	}
	for _, k := range []int{steps / 2, steps - 1, steps} {
		for j := range 2 {
			wantMean, wantSpread := stat.MeanStdDev(mat.Col(nil, j, paths[0].Cloud(k)), nil)
			mean, spread := stat.MeanStdDev(mat.Col(nil, j, paths[1].Cloud(k)), nil)
			if math.Abs(mean-wantMean) > 0.05 || math.Abs(spread-wantSpread) > 0.1*wantSpread+1e-9 {
				t.Errorf("step %d, variable %d: %.3f ± %.3f, want %.3f ± %.3f", k, j, mean, spread, wantMean, wantSpread)
			}
		}
	}
}
