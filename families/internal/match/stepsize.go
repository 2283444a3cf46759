package match

import (
	"context"
	"math"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families/internal/condition"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// Resolved is Run with as many steps as the law needs.
func (s *Simulator) Resolved(ctx context.Context, drift *autodiff.Field, sigma []float64) (*Run, error) {
	return s.Resolve(ctx, Process{Drift: drift, Sigma: sigma, Errors: s.errors})
}

// Resolve is Resolved for any process.
func (s *Simulator) Resolve(ctx context.Context, p Process) (r *Run, err error) {
	r, err = s.Simulate(ctx, p)
	for i := 0; i < 2 && err == nil; i++ { // too few steps may have led the first paths astray
		r, err = r.resolve(ctx)
	}
	return r, err
}

// resolve returns a run whose steps are short enough for the fastest rate along its paths, and not much shorter.
func (r *Run) resolve(ctx context.Context) (*Run, error) {
	const sampled = 256
	usual, longest := tuned.RoughStep, tuned.LongestStep // a step, times the rate at the upper quartile and the fastest
	if r.chained && r.paths >= FinePaths {               // the errors of all legs add up
		usual = tuned.FineStep
	}
	steps, changed, dim := make([]int, len(r.legs)), false, len(r.sizes)
	for k, l := range r.legs {
		if l.steps == 0 {
			continue
		}
		var points, times []float64
		middles, n := r.results[k].middles, len(l.starts.weights)
		for i := range sampled {
			row := (i*l.steps/sampled)*n + (i*97)%n
			points, times = append(points, middles[row*dim:][:dim]...), append(times, l.from+(float64(row/n)+0.5)*l.step())
		}
		rates, err := r.rates(condition.Field(r.Drift, l.condition), points, times)
		if err != nil {
			return nil, err
		}
		need := (l.to - l.from) * max(rates[sampled*3/4]/usual, rates[sampled-1]/longest)
		steps[k] = int(min(max(math.Ceil(need), float64(r.fewest())), mostSteps))
		if steps[k] <= l.steps && 3*steps[k] > 2*l.steps {
			steps[k] = l.steps
		}
		changed = changed || steps[k] != l.steps
	}
	if !changed {
		return r, nil
	}
	return r.simulator(r.paths, steps).Simulate(ctx, r.Process)
}

// rates returns, in increasing order, about the spectral radius of the drift's Jacobian at each point: √‖J²‖, in spreads.
func (r *Run) rates(drift *autodiff.Field, points, times []float64) (rates []float64, err error) {
	dim := len(r.sizes)
	jacobians, square := make([]float64, len(points)*dim), make([]float64, dim*dim)
	err = drift.Jacobian(make([]float64, len(points)), jacobians, points, times)
	for jacobian := range slices.Chunk(jacobians, dim*dim) {
		vec.Product(dim, dim, dim, vec.Rows(jacobian, dim), vec.Rows(jacobian, dim), vec.Rows(square, dim), vec.View{})
		largest := 0.0
		for i, s := range r.sizes {
			row := square[i*dim:][:dim]
			vec.Mul.Apply(row, row, r.sizes)
			largest = max(largest, math.Sqrt(vec.Dot(row, row))/s)
		}
		if math.IsNaN(largest) {
			largest = 0
		}
		rates = append(rates, math.Sqrt(largest))
	}
	slices.Sort(rates)
	return rates, err
}
