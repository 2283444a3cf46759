package sb

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/linalg"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/sb/internal/dynamics"
	"github.com/sbirr/sbirr/train"
)

// ErrNoCovariance marks a law whose parameters were fitted without standard errors.
var ErrNoCovariance = errors.New("the parameters have no covariance, since they were not found by moment matching")

// ForecastErrors returns the standard error that the parameters give each feature's mean, when the law alone carries the first snapshot
// of a condition to some later, increasing times. It has a row for each time, and takes the law to be right. It is the delta method, with
// slopes from a few particles that share their random numbers.
func (m *Model) ForecastErrors(ctx context.Context, condition string, times []float64) (*mat.Dense, error) {
	const particles, steps, longestMove = 32, 24, 0.02
	own := m.states.Under(condition).Snapshots
	if own == nil {
		return nil, fmt.Errorf("the model has no condition %q", condition)
	}
	first := own[0]
	if err := checkTimes(append([]float64{first.Time}, times...)); err != nil || len(times) == 0 {
		return nil, fmt.Errorf("give times that increase, and that come after the first snapshot's, %g", first.Time)
	}
	directions, err := m.errorDirections()
	variances := mat.NewDense(len(times), m.Data.Dim(), nil)
	if len(directions) == 0 {
		return variances, err
	}
	f := nudgedForecast{Model: m, law: m.ReferenceUnder(condition), times: times}
	f.starts = cloud.Flat(cloud.Representative(first.Points, first.Weights, particles, Noise{Seed: m.Seed}.Rand()))
	f.grid = slices.Compact(slices.Sorted(slices.Values(append(grid(first.Time, times[len(times)-1], steps), times...))))
	if f.rate, err = dynamics.SDE(f.law).FastestRate(f.starts, first.Time); err != nil {
		return nil, err
	}
	for _, direction := range directions {
		share := min(1, longestMove/max(slices.Max(direction), -slices.Min(direction), 1e-100))
		up, upErr := f.means(ctx, direction, share)
		down, downErr := f.means(ctx, direction, -share)
		if err := errors.Join(upErr, downErr); err != nil {
			return nil, err
		}
		for i := range up {
			slope := (up[i] - down[i]) / (2 * share)
			cloud.Flat(variances)[i] += slope * slope
		}
	}
	variances.Apply(func(_, _ int, v float64) float64 { return math.Sqrt(v) }, variances)
	return variances, nil
}

// errorDirections returns changes of the packed parameters whose outer products add up to their covariance: exactly if the parameters are
// few, and otherwise on average. As in StandardErrors, the last is how far any rounds have moved them.
func (m *Model) errorDirections() (directions [][]float64, err error) {
	const most = 24
	n := families.Free(m.Params)
	if n == 0 {
		return nil, nil
	}
	if m.covariance() == nil || families.Free(m.Match.Params) != n {
		return nil, ErrNoCovariance
	}
	factor := slices.Clone(m.Match.Precision)
	if !linalg.Cholesky(factor, n) {
		return nil, ErrNoCovariance
	}
	root, rng := linalg.Whitener(factor, n), Noise{Seed: m.Seed}.Rand() // root·rootᵀ is the covariance
	for k := range min(n, most) {
		mix, direction := make([]float64, n), make([]float64, n)
		mix[k] = 1
		for i := 0; i < n && n > most; i++ {
			mix[i] = float64(2*rng.IntN(2)-1) / math.Sqrt(most)
		}
		for i := range direction {
			direction[i] = vec.Dot(mix, root[i*n:])
		}
		directions = append(directions, direction)
	}
	moved := train.Pack(m.Params)
	if vec.Sub.Apply(moved, moved, train.Pack(m.Match.Params)); vec.Dot(moved, moved) > 0 {
		directions = append(directions, moved)
	}
	return directions, nil
}

// nudgedForecast runs a law from the same points and with the same random numbers, under parameters near the model's.
type nudgedForecast struct {
	*Model
	law         Reference
	starts      []float64
	grid, times []float64 // the grid has all the times
	rate        float64
}

// means returns that of each feature at each time, with the packed parameters moved by a share of a direction.
func (f nudgedForecast) means(ctx context.Context, direction []float64, share float64) (means []float64, err error) {
	theta := train.Pack(f.Params)
	vec.AddScaled(theta, theta, share, direction)
	law := f.law.with(func(field *autodiff.Field) *autodiff.Field {
		params := field.Params() // its fixed ones hold the condition and the inputs
		train.Unpack(params, theta)
		moved, _ := field.With(params) // these fit the field
		return moved
	})
	x, variables := slices.Clone(f.starts), f.states.Dim()
	n := len(x) / variables
	if err := law.Observation.Restart(x, f.law.Observation, variables, f.grid[0]); err != nil {
		return nil, err
	}
	err = dynamics.SDE(law).Follow(x, f.grid, f.rate, nil, Noise{Seed: f.Seed}.Rand(), func(step int, _ float64) error {
		t := f.grid[step+1]
		if !slices.Contains(f.times, t) {
			return ctx.Err()
		}
		read := slices.Clone(x)
		law.Diffusion.Stop(read, variables)
		err := law.Observation.Derive(read, slices.Repeat([]float64{t}, n))
		means = append(means, cloud.Mean(mat.NewDense(n, variables, read))[:f.Data.Dim()]...)
		return err
	})
	return means, err
}
