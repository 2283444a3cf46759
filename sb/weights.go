package sb

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// DefaultUnbalanced is a value of Options.Unbalanced that lets a cluster triple sooner than move to another.
const DefaultUnbalanced = tuned.UnbalancedPenalty

// Weigher is a Solver that can honour the Weights of a problem's snapshots, and its Unbalanced. Fit gives those to no other.
type Weigher interface {
	Solver
	Weighs() bool
}

// Grower is the Bridge of an unbalanced problem.
type Grower interface {
	Bridge
	// Growth returns the logarithm of the factor by which the bridge scales the weight of a particle at each point of the
	// source snapshot's time, up to a constant.
	Growth(ctx context.Context, points *mat.Dense) ([]float64, error)
}

// grown returns the weights times exp(time · rates), scaled to at most one. Either may be nil.
func grown(weights, rates []float64, time float64) []float64 {
	if rates == nil {
		return weights
	}
	logs := make([]float64, len(rates))
	for i, rate := range rates {
		logs[i] = rate * time
		if weights != nil {
			logs[i] += math.Log(weights[i])
		}
	}
	top := slices.Max(logs)
	for i, v := range logs {
		logs[i] = math.Exp(v - top)
	}
	return logs
}

// extent is what it costs, in nats, to move a particle about as far as two of a snapshot are apart.
func (p Problem) extent() (nats float64) {
	for j, sigma := range p.Reference.Sigma {
		variance := stat.PopVariance(mat.Col(nil, j, p.From.Points), nil) + stat.PopVariance(mat.Col(nil, j, p.To.Points), nil)
		nats += 1 + variance/(2*sigma*sigma*(p.To.Time-p.From.Time))
	}
	return nats
}

// Unweighted returns the balanced problem between equally weighted particles, drawn as the weights say. An
// unbalanced problem needs a Grower that has solved it. Any other problem without weights is returned as it is.
func (p Problem) Unweighted(ctx context.Context, solved Bridge, rng *rand.Rand) (Problem, error) {
	weights, err := p.sourceWeights(ctx, solved)
	if err != nil {
		return p, err
	}
	p.From.Weights, p.Unbalanced = weights, 0
	for _, s := range []*datasets.Snapshot{&p.From, &p.To} {
		if s.Weights != nil {
			*s = s.With(cloud.Rows(s.Points, cloud.Weighted(s.Weights, s.Len(), rng)))
		}
	}
	return p, nil
}

// sourceWeights returns the weights that a bridge gives the particles of From, or nil if they are equal.
func (p Problem) sourceWeights(ctx context.Context, solved Bridge) ([]float64, error) {
	if p.Unbalanced <= 0 {
		return p.From.Weights, nil
	}
	growth, err := growthOf(ctx, solved, p.From.Points)
	return grown(p.From.Weights, growth, 1), err
}

func growthOf(ctx context.Context, b Bridge, points *mat.Dense) ([]float64, error) {
	grower, ok := b.(Grower)
	if !ok {
		return nil, errors.New("the solver's bridge does not tell the growth of an unbalanced problem; choose the coupling solver")
	}
	return grower.Growth(ctx, points)
}

// Growth returns the rate at which each particle of a snapshot, other than the last, multiplies until the next: any that
// the data gave it, and what an unbalanced fit adds. Snapshots do not show the size of the population, so the rates are
// relative to that of the whole.
func (m *Model) Growth(ctx context.Context, snapshot int) (rates []float64, err error) {
	interval, ok := m.interval(snapshot)
	if !ok {
		return nil, fmt.Errorf("growth is known for the snapshots 0 to %d that have a next one, not %d", len(m.Data.Snapshots)-2, snapshot)
	}
	s, p := m.states.Snapshots[snapshot], m.problems[interval]
	gap := p.To.Time - p.From.Time
	rates = make([]float64, s.Len())
	if p.Unbalanced > 0 {
		if rates, err = growthOf(ctx, m.bridges[interval], s.Points); err != nil {
			return nil, err
		}
	}
	if s.Growth != nil {
		vec.AddScaled(rates, rates, gap, s.Growth)
	}
	// The weighted mean of the factors is one.
	weights, top, mean := s.Weights, math.Inf(-1), 0.0
	if weights == nil {
		weights = slices.Repeat([]float64{1}, s.Len())
	}
	for i, w := range weights {
		if w > 0 {
			top = max(top, rates[i])
		}
	}
	for i, w := range weights {
		mean += w * math.Exp(min(rates[i]-top, 0))
	}
	vec.Affine(rates, rates, 1/gap, -(top+math.Log(mean/vec.Sum(weights)))/gap)
	return rates, nil
}
