package families

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families/internal/condition"
	"github.com/sbirr/sbirr/families/internal/match"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/mixture"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/tuned"
)

// Deconvolve returns the data with a true state near each measurement, given the size of the error in each feature. It needs no law:
// each snapshot is taken for a mixture of Gaussians, and each of those is shrunk by the error.
func Deconvolve(ctx context.Context, data *datasets.Data, observationNoise []float64, seed uint64) (*datasets.Data, error) {
	if err := data.Check(); err != nil {
		return nil, err
	}
	if len(observationNoise) != data.Dim() || !(slices.Min(observationNoise) >= 0) {
		return nil, errors.New("deconvolution needs an observation noise of zero or more for each feature")
	}
	return mapPoints(ctx, data, data.Names(), func(k int, s datasets.Snapshot) ([]float64, error) {
		return mixture.Deconvolve(cloud.Flat(s.Points), s.Weights, observationNoise, 0, rand.New(rand.NewPCG(seed, uint64(k)))), nil
	})
}

// mapPoints returns data with other points, in the given variables. They are made in the order of the old points' values, so that the
// order of the rows does not matter.
func mapPoints(
	ctx context.Context, data *datasets.Data, variables []string, points func(k int, s datasets.Snapshot) ([]float64, error),
) (*datasets.Data, error) {
	out := &datasets.Data{Features: variables, Snapshots: slices.Clone(data.Snapshots)}
	err := parallel.For(ctx, len(out.Snapshots), func(k int) error {
		s := out.Snapshots[k]
		order := cloud.Even(s.Points, s.Len(), nil)
		values, err := points(k, s.Bare().Pick(order))
		out.Snapshots[k].Points = mat.NewDense(s.Len(), len(variables), nil)
		for i := 0; i < len(order) && err == nil; i++ {
			out.Snapshots[k].Points.SetRow(order[i], values[i*len(variables):][:len(variables)])
		}
		return err
	})
	if err != nil {
		return out, err
	}
	return out.KnockedOut(), nil
}

// States returns the data with a whole, true state for each measurement: its features without their errors, and its hidden variables.
// The match must be Latent, and of this family and data.
//
// Each state is drawn from the law's own cloud at that time, given the measurement. A law that is not exact would draw the states away from
// the data, so then the features are deconvolved without it, and it supplies only the hidden variables.
func (m *Matched) States(ctx context.Context, f Family, data *datasets.Data, seed uint64) (*datasets.Data, error) {
	f, dim := m.Family(f), data.Dim()
	domain, err := domainOf(data)
	if err != nil {
		return nil, err
	}
	variables := Variables(f, data.Names())
	if l := m.Latent; l == nil || len(m.Sigma) != len(variables) || len(l.HiddenSpread) != len(variables)-dim ||
		len(l.Starts) != max(1, len(domain.Conditions)) || (m.ObservationNoise != nil && len(m.ObservationNoise) != dim) ||
		slices.ContainsFunc(l.Starts, func(s match.Start) bool { return len(s.Mean) != dim || len(s.Factor) != dim*dim }) {
		return nil, errors.New("the match was not made from the first snapshot of this data")
	}
	graphs, err := compileAll(f, m.Params, dim, m.Latent.NonNegative)
	if err != nil {
		return nil, err
	}
	chained, _ := match.NewSeries(data, domain.Spread, nil, seed).FromStart(m.ObservationNoise)
	sizes := slices.Repeat([]float64{1e12 * slices.Max(domain.Spread)}, len(variables)-dim)
	run, err := chained.WithHidden(sizes).NewSimulator(tuned.StatePaths).Resolve(ctx, graphs.Process(m.chainValues()))
	if err != nil {
		return nil, err
	}
	clouds, priors := run.States(), make([][]float64, len(data.Snapshots))
	for k := range priors {
		if data.HasNext(k-1) || data.HasNext(k) {
			priors[k], clouds = clouds[0], clouds[1:]
		}
	}
	return mapPoints(ctx, data, variables, func(k int, s datasets.Snapshot) ([]float64, error) {
		law, place := run.Process, slices.Index(domain.Conditions, s.Condition)
		if place < 0 && len(s.Knockouts) > 0 {
			place = slices.Index(domain.Conditions, data.ControlOf(s))
		}
		law.Observation = law.Observation.Map(func(f *autodiff.Field) *autodiff.Field {
			return condition.Reading(AtInputs(Under(f, place), s.Inputs), data.AbsentIn(s))
		})
		own := imputation{Process: law, Snapshot: s, exact: m.Exact, prior: priors[k], rng: rand.New(rand.NewPCG(seed, uint64(k)))}
		return own.states(ctx, !data.HasNext(k-1))
	})
}
