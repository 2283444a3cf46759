package families

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families/internal/condition"
	"github.com/sbirr/sbirr/families/internal/match"
	"github.com/sbirr/sbirr/families/internal/weak"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/train"
)

// weakProblem is a family with the test functions of some data.
type weakProblem struct {
	family Family
	field  *autodiff.Field
	prior  autodiff.Params // the centre of that on a Matchable family's parameters
	noise  weak.Noise
	tests  *weak.Tests
	first  *weak.Form
}

// weakProblem takes at most so many particles in all.
func (m matcher) weakProblem(f Family, params autodiff.Params, noise match.Noise, particles int) (p weakProblem, err error) {
	p = weakProblem{family: f, prior: params, noise: weak.Noise(noise)}
	if p.field, err = Compile(f, params, m.domain.Dim()); err != nil {
		return p, err
	}
	p.tests = weak.NewTests(m.data, m.domain.Spread, m.links.Pairs(m.domain.Dim(), tuned.WeakPairs), particles, m.Seed)
	p.first, err = p.tests.Form(tuned.FirstMisfit)
	return p, err
}

// solve fits the law, and then fits it again under the weights for the misfit that it has left, a few times.
func (p weakProblem) solve(ctx context.Context, start autodiff.Params, opts train.Options) (*WeakFit, error) {
	found, form, minimise := &WeakFit{Params: start, Converged: true}, p.first, p.descend
	if opts.Optimizer == nil && Matchable(p.family, start) {
		minimise = p.marquardt
	}
	for pass := 1; ; pass++ {
		if Free(start) > 0 {
			state, err := minimise(ctx, form, found.Params, opts)
			if err != nil {
				return nil, err
			}
			found.Params, found.Converged = state.Params, state.Status == train.Converged || Neural(p.family, start)
		}
		drift := p.drift(found.Params)
		found.misfits = form.Misfits
		if _, found.variances = form.Residuals(drift, p.noise); pass == tuned.WeakPasses {
			break
		}
		next, err := p.tests.FormFor(drift, p.noise)
		if err != nil {
			return nil, err
		} else if slices.Equal(next.Misfits, form.Misfits) {
			break
		}
		form = next
	}
	if !p.noise.Given && vec.Finite(found.variances) && slices.Min(found.variances) > 0 {
		found.Sigma = make([]float64, len(found.variances))
		vec.Sqrt.Apply(found.Sigma, found.variances)
	}
	return found, nil
}

// drift returns that at the tests' points. It has a NaN if the parameters have no drift.
func (p weakProblem) drift(params autodiff.Params) []float64 {
	drift, steps := make([]float64, len(p.tests.Points)), Steps{Points: p.tests.Points, Times: p.tests.Times, Conditions: p.tests.Conditions}
	if field, err := p.field.With(params); err != nil || steps.Drift(drift, field, 0, len(steps.Times)) != nil {
		drift[0] = math.NaN()
	}
	return drift
}

// marquardt minimises the χ² of a form under the wide prior of a match, with slopes by finite differences.
func (p weakProblem) marquardt(ctx context.Context, form *weak.Form, params autodiff.Params, opts train.Options) (*train.State, error) {
	centre := train.Pack(p.prior)
	residualsAt := func(theta []float64) []float64 {
		residuals, _ := form.Residuals(p.drift(unpacked(params, theta)), p.noise)
		for i, c := range centre {
			residuals = append(residuals, (theta[i]-c)/tuned.ParameterPrior)
		}
		return residuals
	}
	model := train.Residuals{Params: params, Tolerance: 0.1}
	model.At = func(theta []float64) ([]float64, func() ([]float64, error), error) {
		theta, base := slices.Clone(theta), residualsAt(theta)
		return base, func() ([]float64, error) { return differences(ctx, theta, base, residualsAt) }, nil
	}
	return train.LevenbergMarquardt(ctx, model, train.Options{Steps: cmp.Or(opts.Steps, tuned.WeakSteps), Hooks: opts.Hooks, Patience: opts.Patience})
}

// differences returns a row of slopes for each value.
func differences(ctx context.Context, theta, base []float64, residualsAt func(theta []float64) []float64) ([]float64, error) {
	const nudge = 1e-6
	slopes := make([]float64, len(theta)*len(base))
	return slopes, parallel.For(ctx, len(theta), func(i int) error {
		moved, row := slices.Clone(theta), slopes[i*len(base):][:len(base)]
		moved[i] += nudge
		vec.Sub.Apply(row, residualsAt(moved), base)
		vec.Affine(row, row, 1/nudge, 0)
		return nil
	})
}

// design returns the residuals without noise, linearised about a fit to like data.
func (p weakProblem) design(ctx context.Context, near *WeakFit) (d weak.Design, err error) {
	if d.Form, err = p.tests.FormWith(near.misfits); err != nil {
		return d, err
	}
	residualsAt := func(theta []float64) []float64 {
		residuals, _ := d.Form.Residuals(p.drift(unpacked(near.Params, theta)), weak.Noise{Guess: make([]float64, p.tests.Dim), Given: true})
		return residuals
	}
	theta := train.Pack(near.Params)
	d.Residuals = residualsAt(theta)
	slopes, err := differences(ctx, theta, d.Residuals, residualsAt)
	vec.Affine(slopes, slopes, tuned.ParameterPrior, 0)
	d.Slopes = slices.Collect(slices.Chunk(slopes, d.Size()))
	return d, err
}

// descend minimises the χ² of a form as a loss on the family's graph, with all particles as one batch. The loss is the mean squared
// residual, so that the family's penalty is about as strong beside it as in a round.
func (p weakProblem) descend(ctx context.Context, form *weak.Form, params autodiff.Params, opts train.Options) (*train.State, error) {
	dim := p.tests.Dim
	table, err := train.NewTable(train.Matrix(p.tests.Points, dim), train.Matrix(p.tests.Times, 1), train.Matrix(p.tests.Conditions, 1))
	if err != nil {
		return nil, err
	}
	loss, scale := form.Loss(p.noise), 1/float64(form.Size())
	if !Neural(p.family, params) {
		scale *= tuned.WeakLoss
	}
	model := train.Model{Params: params, Loss: func(g *autodiff.Graph, in []autodiff.Expr) autodiff.Expr {
		drift := g.Batch(p.family.Drift(g.Bind(condition.Name, in[2]), in[0], in[1]))
		return drift.Map(loss).Add(g.Const(loss.Offset...)).Square().SumCols().Scale(scale)
	}}
	opts.Optimizer, opts.Steps, opts.Batch = cmp.Or[train.Optimizer](opts.Optimizer, train.LBFGS{Tolerance: tuned.StartTolerance}), cmp.Or(opts.Steps, DefaultSteps), 0
	return train.Fit(ctx, model, table, opts)
}
