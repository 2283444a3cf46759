package match

import (
	"context"

	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// One simulation adds noise of its own, and more for a law with much σ than for one with much error. So where the data cannot tell those
// apart, as under a linear law, one simulation seems to. This file repeats it with other random numbers.

// Shortfall returns how far a fit's χ² would be above that of a richer one, under the same criterion, with many times as many paths.
func (f Fit) Shortfall(ctx context.Context, richer Fit) (float64, error) {
	slopes, err := f.ownSlopes(ctx)
	if err != nil {
		return 0, err
	}
	var residuals [2][]float64
	for i, fit := range []Fit{f, richer} {
		if residuals[i], err = fit.meanOf(ctx, tuned.ComparisonRepeats, Fit.ownResiduals); err != nil {
			return 0, err
		}
		residuals[i] = f.Criterion.Whiten(residuals[i])
		removeSpan(residuals[i], slopes) // the values suit the first simulation, and this step makes them suit the mean
	}
	own, others := residuals[0], residuals[1]
	loss := vec.Dot(own, own) - vec.Dot(others, others)
	// Between best fits, that is the squared distance from one to the other. What noise is left cannot fake both.
	vec.Sub.Apply(own, own, others)
	return min(loss, vec.Dot(own, own)), nil
}

// MeanChiSquared returns about the least χ² near a fit under each of some criteria, with many times as many paths as its own criterion has.
func (f Fit) MeanChiSquared(ctx context.Context, criteria ...*Criterion) (mean float64, err error) {
	residuals, err := f.meanOf(ctx, tuned.SlopeRepeats, Fit.ownResiduals)
	if err != nil {
		return 0, err
	}
	run, err := f.Run(ctx, f.Criterion.Simulator)
	for i := 0; i < len(criteria) && err == nil; i++ {
		var slopes []float64
		slopes, err = f.jacobian(ctx, criteria[i], run, false)
		white := criteria[i].Whiten(residuals)
		removeSpan(white, slopes)
		mean += vec.Dot(white, white) / float64(len(criteria))
	}
	return mean, err
}

// RunToTest returns a run of the fit for Test. The weights allow only roughly for the noise of simulated errors, which can add
// a tenth to the χ² of a true law. So with errors the residuals are the mean of a few simulations.
func (f Fit) RunToTest(ctx context.Context) (*Run, error) {
	const others = tuned.TestRepeats
	run, err := f.Run(ctx, f.Criterion.Simulator)
	if err != nil || !run.errs() {
		return run, err
	}
	mean, err := f.meanOf(ctx, others, Fit.ownResiduals)
	if err == nil {
		blend(run.Residuals, mean, others/(others+1.))
	}
	return run, err
}

// MeanPrecision is Precision from the mean slopes of several simulations.
func (f Fit) MeanPrecision(ctx context.Context) ([]float64, error) {
	slopes, err := f.meanOf(ctx, tuned.SlopeRepeats, Fit.ownSlopes)
	if err != nil {
		return nil, err
	}
	return f.precision(slopes)
}

// meanOf returns the mean of what several simulations give, each with random numbers of its own.
func (f Fit) meanOf(ctx context.Context, repeats int, value func(Fit, context.Context) ([]float64, error)) ([]float64, error) {
	values := make([][]float64, repeats)
	err := parallel.For(ctx, repeats, func(i int) (err error) {
		fit, criterion, series := f, *f.Criterion, *f.Criterion.Series
		series.seed += uint64(i) + 1
		fit.Criterion, criterion.Simulator = &criterion, series.simulator(criterion.paths, criterion.meshes())
		values[i], err = value(fit, ctx)
		return err
	})
	if err != nil {
		return nil, err
	}
	mean := make([]float64, len(values[0]))
	for _, own := range values {
		vec.AddScaled(mean, mean, 1/float64(repeats), own)
	}
	return mean, nil
}

// ownResiduals returns those of the simulator of the fit's own criterion.
func (f Fit) ownResiduals(ctx context.Context) ([]float64, error) {
	run, err := f.Run(ctx, f.Criterion.Simulator)
	if err != nil {
		return nil, err
	}
	return run.Residuals, nil
}
