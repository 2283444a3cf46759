package markov_test

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/nn"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/dsb"
	"github.com/sbirr/sbirr/sb/gp"
	"github.com/sbirr/sbirr/sb/internal/examples"
	"github.com/sbirr/sbirr/sb/markov"
)

func TestADeadEstimatorIsFoundOut(t *testing.T) {
	p := sb.Problem{
		From: examples.Clusters(0, 150, 0.3, []float64{-2, 0}, []float64{2, 0}), To: examples.Clusters(1, 130, 0.3, []float64{0, -2}, []float64{0, 2}),
		Reference: sb.Reference{Sigma: []float64{1, 1}}, Steps: 40,
	}
	solve := func(solver sb.Solver) (sb.Report, sb.Diagnosis) {
		b := testkit.Must(solver.Solve(t.Context(), p, nil))(t)
		return b.Report(), b.(sb.Diagnoser).Diagnosis()
	}
	for _, pair := range [][2]sb.Solver{
		{dsb.Solver{MLP: nn.MLP{Widths: []int{32, 32}}}, dsb.Solver{MLP: nn.MLP{Widths: []int{1}}, Steps: 1, Rate: 1e-12}},
		{gp.Solver{Inducing: 64}, gp.Solver{Inducing: 1}},
	} {
		name := pair[0].Name()
		trained, own := solve(pair[0])
		if !trained.Converged || math.Abs(trained.Cost-*own.CouplingCost) > 0.4 || trained.Cost == *own.CouplingCost || *own.Loss > 0.9**own.UntrainedLoss {
			t.Errorf("%s: %+v, beside the coupling's cost %g; the loss is %g of %g", name, trained, *own.CouplingCost, *own.Loss, *own.UntrainedLoss)
		}
		dead, its := solve(pair[1])
		if dead.Converged || dead.Cost < trained.Cost+0.2 || !strings.Contains(dead.Warning, "energy distance") || *its.Distance < 0.02 || *its.Loss < 0.99**its.UntrainedLoss {
			t.Errorf("a dead %s: %+v, at a distance of %g; the loss is %g of %g", name, dead, *its.Distance, *its.Loss, *its.UntrainedLoss)
		}
	}
}

// The reference x³ is mild within the snapshots, and would throw a point at 4 to infinity.
func TestAPointOffTheDataReachesTheSnapshot(t *testing.T) {
	cube := testkit.Must(autodiff.NewField(1, nil, func(_ *autodiff.Graph, x, _ autodiff.Expr) autodiff.Expr { return x.Mul(x.Square()) }))(t)
	p := sb.Problem{
		From: examples.Clusters(0, 100, 0.1, []float64{0}), To: examples.Clusters(1, 100, 0.15, []float64{0}),
		Reference: sb.Reference{Drift: cube, Sigma: []float64{0.1}}, Steps: 40,
	}
	b := testkit.Must(markov.New("linear", markov.Linear{}).Solve(t.Context(), p, nil))(t)
	path := testkit.Must(b.Draw(t.Context(), p.Request(mat.NewDense(1, 1, []float64{4}), 0, false, sb.Noise{})))(t)
	if middle, end := path.At(0, 20)[0], path.At(0, 40)[0]; math.Abs(middle-2.2) > 0.4 || math.Abs(end) > 0.6 {
		t.Errorf("it is at %.2f halfway, and ends at %.2f", middle, end)
	}
}
