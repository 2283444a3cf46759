package families

import (
	"fmt"

	"github.com/sbirr/sbirr/autodiff"
)

// Rollout simulates dX = f(X, t) dt + σ dW inside a graph, by Euler–Maruyama steps, so that a loss on the paths can be
// differentiated for the family's parameters, for σ and for the starts. It returns the points at each of the times.
//
// The paths begin at x, at the times from, and end at the times to: each a column, or one number for all. Sigma is one
// number, a row, or one for each element. Normals holds standard normal numbers, x.Cols() for each step, and so sets
// the number of steps. Draw them afresh for each batch, with a train.Stream.
func Rollout(g *autodiff.Graph, f Family, x, from, to, sigma, normals autodiff.Expr) []autodiff.Expr {
	dim, steps := x.Cols(), normals.Cols()/x.Cols()
	if normals.Cols()%dim != 0 || from.Cols() != 1 || to.Cols() != 1 {
		g.Fail(fmt.Errorf("a rollout needs single columns of times, and %d normal numbers for each step; it has %d, %d and %d columns",
			dim, from.Cols(), to.Cols(), normals.Cols()))
	}
	h := to.Sub(from).Scale(1 / float64(steps))
	deviation := sigma.Mul(h.Sqrt())
	path := []autodiff.Expr{g.Batch(x)}
	for k := range steps {
		drift := f.Drift(g, path[k], g.Batch(from.Add(h.Scale(float64(k)))))
		path = append(path, path[k].Add(drift.Mul(h)).Add(normals.Slice(k*dim, (k+1)*dim).Mul(deviation)))
	}
	return path
}
