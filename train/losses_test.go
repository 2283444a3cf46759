package train

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb/metrics"
)

func normalCloud(rng *rand.Rand, n, dim int, mean, spread float64) *mat.Dense {
	points := mat.NewDense(n, dim, nil)
	points.Apply(func(int, int, float64) float64 { return mean + spread*rng.NormFloat64() }, points)
	return points
}

// between returns a loss from a batch to a cloud of fixed size.
func between(t *testing.T, batch, cloud *mat.Dense, loss func(x, y autodiff.Expr) autodiff.Expr) float64 {
	n, dim := cloud.Dims()
	params := autodiff.Params{autodiff.Fixed("cloud", n, cloud.RawMatrix().Data...)}
	program := testkit.Must(autodiff.Compile(params, func(g *autodiff.Graph) []autodiff.Expr {
		return []autodiff.Expr{loss(g.Input(dim), g.Param("cloud"))}
	}))(t)
	m := testkit.Must(program.NewMachine(params))(t)
	m.Set(0, batch.RawMatrix().Data)
	return testkit.Must(m.Get(0))(t)[0]
}

func TestLossesMatchTheMetrics(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, size := range [][3]int{{1, 1, 2}, {1, 70, 2}, {70, 1, 2}, {50, 50, 1}, {130, 77, 2}, {5, 600, 3}, {300, 300, 20}} {
		a, b := normalCloud(rng, size[0], size[2], 0, 1), normalCloud(rng, size[1], size[2], 1, 0.5)
		mmd := between(t, a, b, func(x, y autodiff.Expr) autodiff.Expr { return MMD(x, y, 1.5) })
		if want := testkit.Must(metrics.MMD(t.Context(), a, b, 1.5))(t); math.Abs(mmd-want*want) > 1e-12 {
			t.Errorf("%v: the squared MMD is %g, want %g", size, mmd, want*want)
		}
		cold := between(t, a, b, func(x, y autodiff.Expr) autodiff.Expr { return SinkhornDivergence(x, y, 1e-5) })
		if w2 := testkit.Must(metrics.W2(t.Context(), a, b))(t); math.Abs(cold-w2*w2) > 1e-4 {
			t.Errorf("%v: the cold limit is %g, but exact transport costs %g", size, cold, w2*w2)
		}
	}
}

// Whatever ε is, the divergence between a cloud and its translate is the squared length of the shift.
func TestTheSinkhornDivergenceIsDebiased(t *testing.T) {
	a := normalCloud(rand.New(rand.NewPCG(1, 2)), 200, 2, 0, 1)
	got := between(t, a, a, func(x, y autodiff.Expr) autodiff.Expr { return SinkhornDivergence(x.Shift(3), y, 2) })
	if math.Abs(got-18) > 1e-6 {
		t.Errorf("got %g, want 18", got)
	}
}

func TestOverflowInTransportIsDivergence(t *testing.T) {
	data := testkit.Must(NewTable(Matrix([]float64{1, 2, 3}, 1)))(t)
	model := Model{autodiff.Params{autodiff.Scalar("a", 1e200, 1)}, func(g *autodiff.Graph, in []autodiff.Expr) autodiff.Expr {
		return SinkhornDivergence(in[0].Mul(g.Param("a")), in[0], 1)
	}}
	if _, err := Fit(t.Context(), model, data, Options{}); !errors.Is(err, ErrDiverged) {
		t.Errorf("got %v", err)
	}
}
