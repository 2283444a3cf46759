package train

import (
	"errors"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/nn"
)

// manyPieces is a network whose middle layer is several pieces, with every kind of parameter. Its loss is multiplied by unit².
func manyPieces(t *testing.T, unit float64) Model {
	net := nn.MLP{Widths: []int{90, 101}}
	params := testkit.Must(net.Params(3, 2, rand.New(rand.NewPCG(1, 2))))(t)
	params = append(params, autodiff.Fixed("fixed", 1, 0.5), autodiff.Positive("gain", 2), autodiff.Scalar("unused", 3, 10))
	for i := range params {
		params[i].Ridge = 1e-3
	}
	return Model{params, func(g *autodiff.Graph, in []autodiff.Expr) autodiff.Expr {
		return net.Apply(g, in[0]).Mul(g.Param("gain")).Add(g.Param("fixed")).Sub(in[1]).Scale(unit).Square().SumCols()
	}}
}

// ownOptimizer has no rule in float32, although it embeds one that has.
type ownOptimizer struct{ Adam }

func (ownOptimizer) Start(n int) Stepper { return SGD{}.Start(n) }

func TestFloat32FollowsFloat64(t *testing.T) {
	_, data, _ := regression(t)
	for name, opts := range map[string]Options{
		"adam":    {Optimizer: Adam{WeightDecay: 0.1}, Batch: 300},
		"clipped": {Optimizer: SGD{Momentum: 0.9, WeightDecay: 0.1}, Clip: 0.5, Batch: 100},
		"sgd":     {Optimizer: SGD{}},
		"own":     {Optimizer: ownOptimizer{}},
	} {
		opts.Steps, opts.Rate = 20, 1e-3
		want := testkit.Must(Fit(t.Context(), manyPieces(t, 1), data, opts))(t)
		opts.Precision = autodiff.Float32
		got := testkit.Must(Fit(t.Context(), manyPieces(t, 1), data, opts))(t)
		gap, moved := floats.Distance(Pack(got.Params), Pack(want.Params), 2), floats.Distance(Pack(manyPieces(t, 1).Params), Pack(want.Params), 2)
		if !(gap > 0 && gap < 1e-4*moved) || !floats.EqualApprox([]float64{got.Loss}, []float64{want.Loss}, 1e-5) {
			t.Errorf("%s: the parameters moved by %g and differ by %g; the losses are %g and %g", name, moved, gap, got.Loss, want.Loss)
		}
	}
}

func TestThreadCountDoesNotChangeTheResultInFloat32(t *testing.T) {
	const rows = 2 * maxShards * shardRows
	values := floats.Span(make([]float64, 3*rows), -2, 2)
	data := testkit.Must(NewTable(Matrix(values, 3), Matrix(values[:2*rows], 2)))(t)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	fit := func(threads, batch int) []float64 {
		runtime.GOMAXPROCS(threads)
		got := testkit.Must(Fit(t.Context(), manyPieces(t, 1), data, Options{Batch: batch, Steps: 10, Clip: 1, Precision: autodiff.Float32}))(t)
		return append(Pack(got.Params), got.Loss)
	}
	for _, batch := range []int{5 * shardRows, (maxShards + 3) * shardRows} {
		one := fit(1, batch)
		for _, threads := range []int{2, 3, 8} {
			if !slices.Equal(one, fit(threads, batch)) {
				t.Errorf("on %d rows, %d threads give another result than one", batch, threads)
			}
		}
	}
}

func TestAdamInFloat32TakesGradientsWhoseSquaresDoNotFit(t *testing.T) {
	_, data, _ := regression(t)
	fit := func(steps int) float64 {
		return testkit.Must(Fit(t.Context(), manyPieces(t, 1e11), data, Options{Steps: steps, Batch: 256, Precision: autodiff.Float32}))(t).Loss
	}
	if first, last := fit(1), fit(100); !(last < first/5) {
		t.Errorf("the loss went from %g to %g", first, last)
	}
}

func TestDivergenceInFloat32IsAnError(t *testing.T) {
	_, data, _ := regression(t)
	for _, rate := range []float64{50, 1e300} {
		if _, err := Fit(t.Context(), manyPieces(t, 1), data, Options{Optimizer: SGD{}, Rate: rate, Precision: autodiff.Float32}); !errors.Is(err, ErrDiverged) {
			t.Errorf("at rate %g: %v", rate, err)
		}
	}
}
