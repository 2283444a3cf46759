package train

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/num/linalg"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// Residuals is a model whose loss is a sum of squares, with few enough terms to hold their Jacobian.
type Residuals struct {
	Params autodiff.Params
	// At returns the residuals at theta, a vector as from Pack. They may be NaN where the model has no value. Jacobian is
	// called only if the step to theta is taken. It returns the derivatives of all residuals for each element of theta in turn.
	At func(theta []float64) (residuals []float64, jacobian func() ([]float64, error), err error)
	// Tolerance ends the fit once a step would lower the loss by less; 0 means a share of 1e-12 of it.
	Tolerance float64
}

// LevenbergMarquardt minimises the sum of the squared residuals by damped Gauss–Newton steps, in the loop of Fit. Of the
// options it reads Steps, Patience, Hooks, Schedule and Rate, which bounds how far a step moves any packed parameter; 0 means 1.
// It does not add the parameters' ridge penalties.
func LevenbergMarquardt(ctx context.Context, model Residuals, opts Options) (*State, error) {
	if err := opts.check(); err != nil {
		return nil, err
	}
	m := marquardt{Residuals: model}
	var err error
	if m.residuals, m.jacobian, err = model.At(Pack(model.Params)); err != nil {
		return nil, err
	}
	if !vec.Finite([]float64{vec.Dot(m.residuals, m.residuals)}) {
		return nil, fmt.Errorf("%w: the residuals are not finite at the start; choose another", ErrDiverged)
	}
	opts.Rate = cmp.Or(opts.Rate, 1)
	return loop(ctx, model.Params.Clone(), opts, m.step)
}

type marquardt struct {
	Residuals
	residuals []float64
	jacobian  func() ([]float64, error)
	damping   float64
}

func (m *marquardt) step(theta []float64, reach float64) (loss float64, done bool, err error) {
	const mostTrials, leastDamping = 8, 1e-12
	n, rows := len(theta), len(m.residuals)
	loss = vec.Dot(m.residuals, m.residuals)
	if n == 0 || loss == 0 {
		return loss, true, nil
	}
	jacobian, err := m.jacobian()
	if err != nil {
		return loss, true, err
	}
	curvature, slope := make([]float64, n*n), make([]float64, n)
	vec.Product(n, n, rows, vec.Rows(jacobian, rows), vec.Rows(jacobian, rows).T(), vec.Rows(curvature, n), vec.View{})
	for i := range slope {
		slope[i] = vec.Dot(m.residuals, jacobian[i*rows:])
	}
	if !vec.Finite(curvature) || vec.Max(curvature) == 0 {
		return loss, true, nil
	}
	// At first, a step of the whole reach costs a hundredth of the loss.
	m.damping = max(cmp.Or(m.damping, 0.01*loss/(reach*reach)), leastDamping*vec.Max(curvature))
	tolerance := cmp.Or(m.Tolerance, 1e-12*loss)
	for range mostTrials {
		move := m.move(curvature, slope, reach)
		promised := vec.Dot(move, slope) + m.damping*vec.Dot(move, move)
		if !(promised > tolerance) {
			break
		}
		vec.Sub.Apply(move, theta, move)
		residuals, next, err := m.At(move)
		if err != nil {
			return loss, true, err
		}
		gain := loss - vec.Dot(residuals, residuals)
		if gain > 0 {
			kept := 2*gain/promised - 1
			m.damping *= max(0.1, 1-kept*kept*kept) // Nielsen's rule
			m.residuals, m.jacobian = residuals, next
			copy(theta, move)
			return loss - gain, gain < tolerance, nil
		}
		vec.Sub.Apply(move, theta, move)
		m.damping = max(4*m.damping, promised/vec.Dot(move, move)/2)
	}
	return loss, true, nil
}

// move returns (curvature + damping)⁻¹·slope. It raises the damping until that is within reach.
func (m *marquardt) move(curvature, slope []float64, reach float64) []float64 {
	for n := len(slope); ; m.damping *= 4 {
		factor, move := slices.Clone(curvature), slices.Clone(slope)
		for i := range n {
			factor[i*n+i] += m.damping
		}
		if math.IsInf(m.damping, 0) {
			return make([]float64, n)
		}
		if linalg.Cholesky(factor, n) {
			linalg.Solve(factor, move)
			if max(vec.Max(move), -vec.Min(move)) <= reach {
				return move
			}
		}
	}
}
