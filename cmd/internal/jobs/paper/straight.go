package paper

import (
	"context"
	"errors"
	"slices"

	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/metrics"
)

// straight is the baseline that moves particles in straight lines along the exact transport plan. It has
// a solver's form so that it goes through the same protocol, but it draws only through observations.
type straight struct{}

type lines struct {
	problem sb.Problem
	plan    []metrics.Flow
}

func (straight) Name() string { return "straight" }

func (straight) Solve(ctx context.Context, p sb.Problem, _ sb.Bridge) (sb.Bridge, error) {
	plan, _, err := metrics.Plan(ctx, p.From.Points, p.To.Points)
	return lines{p, plan}, err
}

func (lines) Report() sb.Report { return sb.Report{Converged: true} }

func (l lines) Draw(_ context.Context, r sb.Request) (*sb.Paths, error) {
	n, dim := r.Points.Dims()
	paths, masses := sb.NewPaths(n, dim, r.Times), make([]float64, len(l.plan))
	ends := func(f metrics.Flow) (start, end []float64) {
		return l.problem.From.Points.RawRowView(f.From), l.problem.To.Points.RawRowView(f.To)
	}
	for i, u := range r.Noise.Uniforms(n) {
		for k, f := range l.plan {
			own, end := ends(f)
			masses[k] = 0
			if r.Backward {
				own = end
			}
			if slices.Equal(own, r.Points.RawRowView(i)) {
				masses[k] = f.Mass
			}
		}
		if vec.Sum(masses) == 0 {
			return nil, errors.New("straight lines pass only through observations")
		}
		start, end := ends(l.plan[vec.Locate(masses, u*vec.Sum(masses))])
		for k, t := range r.Times {
			share := (t - r.Times[0]) / (r.Times[len(r.Times)-1] - r.Times[0])
			vec.Affine(paths.At(i, k), start, 1-share, 0)
			vec.AddScaled(paths.At(i, k), paths.At(i, k), share, end)
		}
	}
	return paths, nil
}
