package families

import (
	"fmt"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/sde"
)

// Rollout simulates dX = f(X, t) dt + σ dW inside a graph, by Euler–Maruyama steps, so that a loss on the paths can be
// differentiated for the family's parameters, for σ and for the starts. It returns the points at each of the times.
//
// The paths begin at x, at the times from, and end at the times to: each a column, or one number for all. Sigma is one
// number, a row, or one for each element. Normals holds standard normal numbers, x.Cols() for each step, and so sets
// the number of steps. Draw them afresh for each batch, with a train.Stream.
func Rollout(g *autodiff.Graph, f Family, x, from, to, sigma, normals autodiff.Expr) []autodiff.Expr {
	dim := x.Cols()
	if normals.Cols()%dim != 0 || from.Cols() != 1 || to.Cols() != 1 {
		g.Fail(fmt.Errorf("a rollout needs single columns of times, and %d normal numbers for each step; it has %d, %d and %d columns",
			dim, from.Cols(), to.Cols(), normals.Cols()))
	}
	drift := func(x, t autodiff.Expr) autodiff.Expr { return f.Drift(g, x, g.Batch(t)) }
	return sde.Unroll(drift, g.Batch(x), from, to, sigma, normals)
}
