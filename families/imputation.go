package families

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families/internal/match"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/mixture"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// imputation draws the true states behind one snapshot; see Matched.States.
type imputation struct {
	match.Process // with the Observation of the snapshot's condition
	datasets.Snapshot
	exact bool
	prior []float64 // the law's own states at that time, or nil
	rng   *rand.Rand
}

func (m imputation) states(ctx context.Context, first bool) (states []float64, err error) {
	measured, variables := cloud.Flat(m.Points), len(m.Sigma)
	dim := len(measured) / m.Len()
	errorSizes := make([]float64, dim)
	if m.exact && m.prior != nil {
		copy(errorSizes, m.Errors)
	} else if m.Errors != nil {
		measured = mixture.Deconvolve(measured, m.Weights, m.Errors, 0, m.rng)
	}
	if m.prior != nil && (variables > dim || slices.Max(errorSizes) > 0) {
		if states, err = m.posterior(ctx, measured, errorSizes); err != nil {
			return nil, err
		}
		measured = make([]float64, len(measured))
		vec.Copy(m.Len(), dim, vec.Rows(measured, dim), vec.Rows(states, variables))
	}
	// At the start, the law says outright what the hidden variables are, unless the features show them.
	if shown := m.Observation.Derives() && slices.Min(m.Observation.Derived) < dim; states == nil || (first && !shown) {
		if states, err = m.Observation.Begin(measured, normals(m.Len()*variables, m.rng), m.HiddenSpread, variables, m.Time); err != nil {
			return nil, err
		}
	}
	m.Diffusion.Stop(states, variables)
	return states, m.Observation.Derive(states, slices.Repeat([]float64{m.Time}, m.Len()))
}

// normals returns so many standard normal numbers.
func normals(count int, rng *rand.Rand) []float64 {
	all := make([]float64, count)
	for i := range all {
		all[i] = rng.NormFloat64()
	}
	return all
}

// posterior draws a state from the prior for each measurement.
func (m imputation) posterior(ctx context.Context, measured, errorSizes []float64) (states []float64, err error) {
	dim, variables := len(errorSizes), len(m.Sigma)
	if !m.Observation.Errs() || slices.Max(errorSizes) == 0 {
		states, err = mixture.Prior{States: m.prior, Dim: variables}.Posterior(ctx, measured, errorSizes, m.rng)
	} else {
		states, err = m.jointPosterior(ctx, measured, errorSizes)
	}
	if m.Observation.Errs() || m.Observation.Derives() {
		m.keepSigns(states, dim)
	}
	return states, err
}

// jointPosterior suits any error. It measures the prior's states, and conditions on those measurements as if they were exact features.
func (m imputation) jointPosterior(ctx context.Context, measured, errorSizes []float64) ([]float64, error) {
	dim, variables := len(errorSizes), len(m.Sigma)
	count, both := len(m.prior)/variables, dim+variables
	features, joint := make([]float64, count*dim), make([]float64, count*both)
	vec.Copy(count, dim, vec.Rows(features, dim), vec.Rows(m.prior, variables))
	if err := m.Observation.AddErrors(features, m.prior, normals(len(m.prior), m.rng), errorSizes, dim, m.Time); err != nil {
		return nil, err
	}
	vec.Copy(count, dim, vec.Rows(joint, both), vec.Rows(features, dim))
	vec.Copy(count, variables, vec.Rows(joint[dim:], both), vec.Rows(m.prior, variables))
	drawn, err := mixture.Prior{States: joint, Dim: both}.Posterior(ctx, measured, make([]float64, dim), m.rng)
	if err != nil {
		return nil, err
	}
	states := make([]float64, m.Len()*variables)
	vec.Copy(m.Len(), variables, vec.Rows(states, variables), vec.Rows(drawn[dim:], both))
	for i, v := range measured {
		if errorSizes[i%dim] == 0 {
			states[i/dim*variables+i%dim] = v
		}
	}
	return states, nil
}

// keepSigns holds each hidden variable that is never negative in the prior at its least value there. The posterior's kernel would take
// the small values of a skewed one below zero.
func (m imputation) keepSigns(states []float64, dim int) {
	variables := len(m.Sigma)
	columns, count := vec.Transposed(m.prior, variables), len(m.prior)/variables
	for j := dim; j < variables; j++ {
		least := vec.Min(columns[j*count:][:count])
		for i := j; i < len(states) && least >= 0; i += variables {
			states[i] = max(states[i], least)
		}
	}
}
