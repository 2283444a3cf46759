package markov_test

import (
	"context"
	"fmt"
	"log"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/markov"
	"github.com/sbirr/sbirr/train"
)

// cubic estimates a drift as a weighted sum of the squares and cubes of the features.
type cubic struct{}

func powers(z autodiff.Expr) autodiff.Expr {
	bounded := z.Tanh()
	return autodiff.Concat(bounded.Square(), bounded.Square().Mul(bounded))
}

func (cubic) Predict(g *autodiff.Graph, z, _ autodiff.Expr) autodiff.Expr {
	return train.Combine(g, powers(z), "weights")
}

func (cubic) Fit(ctx context.Context, task markov.Task) (params, warm autodiff.Params, err error) {
	table, err := task.Table()
	if err != nil {
		return nil, nil, err
	}
	params, err = train.LeastSquares(ctx, train.Linear{
		Params: autodiff.Params{autodiff.Zeros("weights", 2*task.Dim, task.Dim)},
		Design: func(_ *autodiff.Graph, in []autodiff.Expr) (features, targets autodiff.Expr) {
			return powers(in[0]), in[2]
		},
	}, table)
	return params, nil, err
}

// solver gets its Solve and Restore from the method.
type solver struct {
	markov.Method `json:"-"`
}

func (solver) Name() string { return "cubic" }

func ExampleMethod() {
	example, err := datasets.FindExample("vortex")
	if err != nil {
		log.Fatal(err)
	}
	example.Times = example.Times[:2]
	data, err := example.Simulate(1)
	if err != nil {
		log.Fatal(err)
	}

	own := solver{markov.Method{Estimator: cubic{}}}
	model, err := sb.Fit(context.Background(), data, own, sb.Options{Family: families.Brownian{}, Sigma: 0.05})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(model.Solver.Name(), "converged:", model.Converged)
	// Output: cubic converged: true
}
