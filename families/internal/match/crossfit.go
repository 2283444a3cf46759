package match

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/num/linalg"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/train"
)

// The least χ² is biased. A law that forgets its source also forgets that sample's noise, and with many moments that gain outweighs the
// signal: the fit contracts too fast, under too large a σ. The slopes are noisy too, and so promise information that is not there.
// Cross-fitting removes both, by pairing the slopes of each half of the particles with the residuals of the other half (the split-sample
// form of jackknife GMM; Angrist and Krueger 1995, Newey and Windmeijer 2009). With J and r for the mean of the halves, and D and d for
// half their difference, it solves Jᵀr − Dᵀd = 0, whose slope is JᵀJ − DᵀD.

// Estimate is a fit with its uncertainty.
type Estimate struct {
	Fit
	Covariance  []float64 // of θ and then of the logarithms of σ that are free
	CrossFitted bool
	slopes      []float64 // of the residuals, whitened
}

// Precision returns the inverse of θ's own part of the covariance.
func (e Estimate) Precision() []float64 {
	n := len(e.Theta)
	own := make([]float64, n*n)
	vec.Copy(n, n, vec.Rows(own, n), vec.Rows(e.Covariance, e.Free()))
	return Inverse(own, n)
}

// SigmaErrors returns the standard error of the logarithm of each feature's σ, or nil if that was given.
func (e Estimate) SigmaErrors() (errors []float64) {
	for j := 0; j < len(e.Sigma) && !e.Given; j++ {
		i := len(e.Theta) + j%(e.Free()-len(e.Theta))
		errors = append(errors, math.Sqrt(e.Covariance[i*(e.Free()+1)]))
	}
	return errors
}

// Plain returns the fit as it is, with the covariance that the curvature of its χ² gives.
func (f Fit) Plain(ctx context.Context) (e Estimate, err error) {
	if e.slopes, err = f.ownSlopes(ctx); err != nil {
		return e, err
	}
	_, deviation := f.prior()
	if e.Fit, e.Covariance = f, Inverse(curvature(e.slopes, deviation), len(deviation)); e.Covariance == nil {
		return e, ErrNoMatch
	}
	return e, nil
}

// curvature returns the products of whitened slopes, plus the precision of the prior.
func curvature(slopes, deviation []float64) []float64 {
	n := len(deviation)
	products := make([]float64, n*n)
	if n > 0 {
		addProducts(products, slopes, slopes, n, n, 1)
	}
	for i, d := range deviation {
		products[i*n+i] += 1 / (d * d)
	}
	return products
}

// CrossFit returns the unbiased estimate near an exact fit, with a sandwich covariance. It takes the weights and the slopes anew
// until the estimate has stopped moving.
func (f Fit) CrossFit(ctx context.Context) (e Estimate, err error) {
	if f.Free() == 0 {
		return f.Plain(ctx)
	}
	for turn := 1; ; turn++ {
		x, err := f.crossed(ctx)
		if err != nil {
			return e, err
		}
		solved, moved, err := x.solve(ctx)
		if err != nil {
			return e, err
		}
		if moved > tuned.SettledMove*tuned.SettledMove && turn < tuned.CrossFits {
			c, err := solved.Reweigh(ctx, f.Criterion.Simulator, 0)
			if err != nil {
				return e, err
			} else if c.Exact() {
				f, f.Criterion = solved, c
				continue
			}
		}
		e = Estimate{Fit: solved, CrossFitted: true, slopes: x.whole}
		e.Covariance, err = x.covariance(ctx)
		return e, err
	}
}

// crossed is the estimating equations at one fit, for the directions in which its slopes are more than noise.
type crossed struct {
	Fit
	whole          []float64 // the slopes of all values
	directions     []float64 // a row for each, in those values
	slopes, halves []float64 // J and D, each whitened so that the equations have a variance of one
	jacobian       []float64 // of the equations, with a row for each direction
	weak           []float64 // the other directions
}

func (f Fit) crossed(ctx context.Context) (*crossed, error) {
	c, n := f.Criterion, f.Free()
	run, err := f.Run(ctx, c.Simulator)
	if err != nil {
		return nil, err
	}
	slopes, halves, err := f.differences(ctx, run, true)
	if err != nil {
		return nil, err
	}
	x := &crossed{Fit: f, whole: c.Whiten(slopes)}
	halves = c.Whiten(halves)
	_, deviation := f.prior()
	directions := byNoise(x.whole, halves, deviation)
	if directions == nil {
		return nil, ErrNoMatch
	}
	for direction := range slices.Chunk(directions, n) {
		j, d := multiply(direction, x.whole, n), multiply(direction, halves, n)
		if signal(j, d) > 0 {
			x.directions, x.slopes, x.halves = append(x.directions, direction...), append(x.slopes, j...), append(x.halves, d...)
		} else {
			x.weak = append(x.weak, direction...)
		}
	}
	return x, x.standardise(c.nullDraws(run))
}

// multiply returns the product of two matrices, of which the second has so many rows.
func multiply(a, b []float64, inner int) []float64 {
	rows, cols := len(a)/inner, len(b)/inner
	product := make([]float64, rows*cols)
	vec.Product(rows, cols, inner, vec.Rows(a, inner), vec.Rows(b, cols), vec.Rows(product, cols), vec.View{})
	return product
}

// byNoise returns the directions that make the slopes' noise diagonal and their curvature the identity, a row for each.
func byNoise(slopes, halves, deviation []float64) []float64 {
	n, factor := len(deviation), curvature(slopes, deviation)
	if !linalg.Cholesky(factor, n) {
		return nil
	}
	whitener, noise := vec.Transposed(linalg.Whitener(factor, n), n), make([]float64, n*n)
	white := multiply(whitener, halves, n)
	addProducts(noise, white, white, n, n, 1)
	var eigen mat.EigenSym
	var vectors mat.Dense
	if !vec.Finite(noise) || !eigen.Factorize(mat.NewSymDense(n, noise), true) {
		return nil
	}
	eigen.VectorsTo(&vectors)
	return multiply(vec.Transposed(vectors.RawMatrix().Data, n), whitener, n)
}

// standardise divides the equations by their covariance. That is measured on draws of the residuals' noise, so it holds even if the
// weights are off. Many equations need more draws than there are, and borrow from what the weights expect.
func (x *crossed) standardise(draws []float64) error {
	length := x.Criterion.Moments
	n := len(x.slopes) / length
	if n == 0 {
		return nil
	}
	jacobian, variance := make([]float64, n*n), make([]float64, n*n)
	borrowed := float64(n) / float64(n+min(tuned.NullDraws, x.Criterion.Particles))
	for i, rows := range [][]float64{x.slopes, x.halves} {
		addProducts(jacobian, rows, rows, n, n, float64(1-2*i))
	}
	scores := make([]float64, n*tuned.NullDraws)
	addProducts(scores, x.slopes, draws, n, tuned.NullDraws, 1)
	addProducts(variance, scores, scores, n, n, (1-borrowed)/tuned.NullDraws)
	addProducts(variance, x.slopes, x.slopes, n, n, borrowed)
	addProducts(variance, x.halves, x.halves, n, n, 1./cuts)
	if !linalg.Cholesky(variance, n) {
		return ErrNoMatch
	}
	whitener := linalg.Whitener(variance, n)
	x.jacobian = multiply(jacobian, whitener, n)
	whitener = vec.Transposed(whitener, n)
	x.slopes, x.halves = multiply(whitener, x.slopes, n), multiply(whitener, x.halves, n)
	return nil
}

// solve moves the values along the directions until the equations hold, as far as the prior lets them. It also returns the mean square
// of that move, in standard errors.
func (x *crossed) solve(ctx context.Context) (f Fit, moved float64, err error) {
	c, start := x.Criterion, x.values()
	centre, deviation := x.prior()
	n, free := len(x.directions)/len(start), len(start)
	if n == 0 {
		return x.Fit, 0, nil
	}
	// A step of one along a direction changes no value by more than one, which is the reach of Levenberg–Marquardt.
	directions, jacobian := slices.Clone(x.directions), []float64{}
	for i := range n {
		direction, slopes := directions[i*free:][:free], slices.Concat(x.jacobian[i*n:][:n], x.directions[i*free:][:free])
		vec.Div.Apply(slopes[n:], slopes[n:], deviation)
		scale := 1 / max(vec.Max(direction), -vec.Min(direction))
		vec.Affine(direction, direction, scale, 0)
		vec.Affine(slopes, slopes, scale, 0)
		jacobian = append(jacobian, slopes...)
	}
	valuesAt := func(steps []float64) []float64 {
		values := multiply(steps, directions, n)
		vec.Add.Apply(values, values, start)
		return values
	}
	model := train.Residuals{Params: autodiff.Params{autodiff.Zeros("steps", 1, n)}, Tolerance: 0.01}
	model.At = func(steps []float64) ([]float64, func() ([]float64, error), error) {
		values := valuesAt(steps)
		run, err := x.at(values).Run(ctx, c.Simulator)
		if run == nil {
			return []float64{math.NaN()}, nil, nil
		} else if err != nil {
			return nil, nil, err
		}
		equations := multiply(x.slopes, c.Whiten(run.Residuals), c.Moments)
		vec.Sub.Apply(equations, equations, multiply(x.halves, c.Whiten(run.halves()), cuts*c.Moments))
		vec.Sub.Apply(values, values, centre)
		vec.Div.Apply(values, values, deviation)
		return append(equations, values...), func() ([]float64, error) { return jacobian, nil }, nil
	}
	state, err := train.LevenbergMarquardt(ctx, model, train.Options{Steps: tuned.SettleSteps})
	if err != nil {
		return f, 0, err
	}
	move := multiply(state.Params[0].Value, jacobian, n)
	return x.at(valuesAt(state.Params[0].Value)), vec.Dot(move, move) / float64(n), nil
}
