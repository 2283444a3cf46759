package train

import (
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/testkit"
)

func TestAStreamHasAFreshBatchForEachStep(t *testing.T) {
	const rows, steps = 700, 500
	var all []float64
	stream := testkit.Must(NewStream(rows, []int{1}, func(batch [][]float64, rng *rand.Rand) error {
		for i := range batch[0] {
			batch[0][i] = 3 + rng.NormFloat64()
		}
		all = append(all, batch[0]...)
		return nil
	}))(t)
	model := Model{autodiff.Params{autodiff.Scalar("mean", 0, 1)}, func(g *autodiff.Graph, in []autodiff.Expr) autodiff.Expr {
		return in[0].Sub(g.Param("mean")).Square()
	}}
	// At a rate of 1/2k, step k of SGD gives the mean of all batches so far.
	running := Options{Optimizer: SGD{}, Rate: 0.5, Steps: steps, Schedule: func(f float64) float64 { return 1 / (f*steps + 0.5) }}
	got := testkit.Must(Fit(t.Context(), model, stream, running))(t).Params.Value("mean")[0]
	if want := stat.Mean(all, nil); len(all) != rows*steps || all[0] == all[rows] || math.Abs(got-want) > 1e-10 {
		t.Errorf("the fit found %g, and the %d rows have a mean of %g", got, len(all), want)
	}

	_, byLBFGS := Fit(t.Context(), model, stream, Options{Optimizer: LBFGS{}})
	_, bySolve := LeastSquares(t.Context(), Linear{}, stream)
	if strings.Count(fmt.Sprint(byLBFGS, bySolve), "same rows") != 2 {
		t.Errorf("methods that need fixed rows gave %v and %v", byLBFGS, bySolve)
	}
	broken := testkit.Must(NewStream(1, []int{1}, func([][]float64, *rand.Rand) error { return io.EOF }))(t)
	if _, err := Fit(t.Context(), model, broken, Options{}); !errors.Is(err, io.EOF) {
		t.Errorf("a stream that fails gave %v", err)
	}
}
