package bench

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
)

func normals(n int) []float64 {
	rng, values := rand.New(rand.NewPCG(1, uint64(n))), make([]float64, n)
	for i := range values {
		values[i] = rng.NormFloat64()
	}
	return values
}

// BenchmarkSinkhorn solves for the cost |x − y|²/2 between standard normal clouds, at an easy ε and a harder one.
// A peer goes first, and sbirr must then reach the marginal error that it did.
func BenchmarkSinkhorn(b *testing.B) {
	const n, dim, tolerance = 4000, 30, 1e-4
	points, file := normals(2*n*dim), filepath.Join(b.TempDir(), "points")
	if err := os.WriteFile(file, testkit.Must(binary.Append(nil, binary.NativeEndian, points))(b), 0o600); err != nil {
		b.Fatal(err)
	}
	for _, c := range []struct {
		peer             string
		epsilon, speedup float64
	}{{"pot", 2, 20}, {"pot", 1, 20}, {"ott", 2, 4}, {"ott", 1, 4}} {
		b.Run(fmt.Sprint(c.peer, "/epsilon=", c.epsilon), func(b *testing.B) {
			epsilon := c.epsilon
			theirs := peer(b, false, c.peer, file, dim, epsilon, tolerance)
			problem := sb.Problem{
				From: datasets.Snapshot{Points: mat.NewDense(n, dim, points[:n*dim])}, Steps: 1,
				To: datasets.Snapshot{Time: epsilon, Points: mat.NewDense(n, dim, points[n*dim:])},
			}
			for range dim {
				problem.Reference.Sigma = append(problem.Reference.Sigma, 1)
			}
			var report sb.Report
			ours := fastest(3, func() {
				report = testkit.Must(coupling.Solver{Tolerance: theirs.Misfit}.Solve(b.Context(), problem, nil))(b).Report()
			})
			if cost := epsilon * (report.Cost - dim*math.Log(2*math.Pi*epsilon)/2); !report.Converged || math.Abs(cost-theirs.Cost) > 1e-3 {
				b.Errorf("got %+v and the cost %g; the peer has %+v", report, cost, theirs)
			}
			compare(b, ours, theirs.Seconds, c.speedup)
		})
	}
}
