package match

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/num/linalg"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/train"
)

// Fit is a law with values. Its methods return new ones, and leave it as it is.
type Fit struct {
	Law
	Noise
	Theta, Sigma []float64
	// Scaling, if not nil, makes the noise depend on the state. Sigma is then its coefficient.
	Scaling *Scaling
	// Criterion and ChiSquared are those of the last improvement.
	Criterion  *Criterion
	ChiSquared float64
}

// Free returns the number of values that are fitted.
func (f Fit) Free() int { return len(f.Theta) + len(f.pack(f.Sigma)) }

// Run simulates the fit. It returns ErrNoMatch for values without a drift.
func (f Fit) Run(ctx context.Context, s *Simulator) (*Run, error) {
	p := f.process(s.Series)
	if p.Drift == nil {
		return nil, ErrNoMatch
	}
	return s.Simulate(ctx, p)
}

func (f Fit) process(s *Series) Process {
	if s.chained {
		return f.Process(f.Theta)
	}
	drift, _ := f.Fields(f.Theta)
	return Process{Drift: drift, Sigma: f.Sigma, Errors: s.errors, Scaling: f.Scaling}
}

// Slopes returns the whitened slopes of the fit's run: those of the changes' terms, and those of the fit's own values but the ones
// that act through its terms.
func (f Fit) Slopes(ctx context.Context, c *Criterion, run *Run, changes Changes) (ofTerms, ofOthers []float64, err error) {
	for i := len(f.Mixing); i < len(f.Theta); i++ {
		theta := slices.Clone(f.Theta)
		theta[i] += nudge
		drift, _ := f.Fields(theta)
		if drift == nil {
			drift = run.Drift
		}
		changes.Drift = append(changes.Drift, drift)
	}
	slopes, err := run.Slopes(ctx, changes)
	vec.Affine(slopes.Drift, slopes.Drift, 1/nudge, 0)
	return c.Whiten(slopes.Terms), c.Whiten(append(slopes.Drift, f.slopes(slopes.Sigma)...)), err
}

// jacobian returns the whitened slopes for each of the fit's free values. Those of many terms come from one adjoint pass, which may be rough; see Changes.
func (f Fit) jacobian(ctx context.Context, c *Criterion, run *Run, rough bool) ([]float64, error) {
	if f.Mixing == nil {
		rows, _, err := f.differences(ctx, run, false)
		return c.Whiten(rows), err
	}
	_, terms := f.Fields(f.Theta)
	ofTerms, ofOthers, err := f.Slopes(ctx, c, run, Changes{Terms: terms, Places: f.Places, Rough: rough})
	rows, inner := make([]float64, len(f.Mixing)*c.Moments), len(ofTerms)/c.Moments
	vec.Product(len(f.Mixing), c.Moments, inner, vec.Rows(slices.Concat(f.Mixing...), inner), vec.Rows(ofTerms, c.Moments),
		vec.Rows(rows, c.Moments), vec.View{})
	return slices.Concat(rows, ofOthers), err
}

// values returns all that are free: θ, and then the logarithms of σ.
func (f Fit) values() []float64 { return slices.Concat(f.Theta, f.pack(f.Sigma)) }

// prior returns the centre and the deviation of each of the values. That on log σ keeps σ from zero where the data gives only an upper bound.
func (f Fit) prior() (centre, deviation []float64) {
	logs := f.pack(f.Guess)
	return slices.Concat(f.Centre, logs), slices.Concat(f.Deviation, slices.Repeat([]float64{tuned.LogSizePrior}, len(logs)))
}

func (f Fit) at(values []float64) Fit {
	f.Theta, f.Sigma = slices.Clone(values[:len(f.Theta)]), f.unpack(values[len(f.Theta):])
	return f
}

// Reweigh returns the criterion for the fit's own law.
func (f Fit) Reweigh(ctx context.Context, s *Simulator, leastMisfit float64) (*Criterion, error) {
	reweigh := func(s *Simulator) (*Criterion, error) {
		linear, run, err := f.linearised(ctx, s)
		if err != nil {
			return nil, err
		}
		return weighing{run, linear}.next(ctx, f.Free(), leastMisfit)
	}
	c, err := reweigh(s)
	if err != nil || s.batches == nil {
		return c, err
	}
	if s.batches.anchors == nil { // the first batch effects are too large a step to be linear
		return reweigh(c.Simulator)
	}
	if c.Misfit > max(leastMisfit, tuned.SuspectMisfit) { // so may be the step from those of another law
		if anew, err := f.Reweigh(ctx, s.with(s.WithBatches(s.batches.design).batches), leastMisfit); err == nil && anew.Misfit < c.Misfit {
			return anew, nil
		}
	}
	return c, ctx.Err()
}

// Settle improves the fit and estimates the weights again, in turn, until the misfit has stopped falling.
func (f Fit) Settle(ctx context.Context, s *Simulator) (Fit, error) {
	previous := math.Inf(1)
	for range tuned.Reweightings {
		c, err := f.Reweigh(ctx, s, 0)
		if err != nil {
			return f, err
		}
		if f, err = f.Improve(ctx, c, tuned.SettleSteps, math.Inf(1)); err != nil {
			return f, err
		}
		// A misfit makes the χ² over half the number of moments. If that has fallen far lower since, so will the next misfit.
		if c.Misfit >= previous && (c.Exact() || f.ChiSquared > float64(c.Moments)/4) {
			raised := false
			if !c.Exact() {
				f, raised, err = f.raiseSigma(ctx)
			}
			if !raised || err != nil {
				return f, err
			}
		}
		s, previous = c.Simulator, c.Misfit
	}
	return f, nil
}

// raiseSigma takes a Gauss–Newton step in each σ² that asks to be several times larger, if that fits clearly better. Steps in the logarithm
// cannot bring back a σ that is far too small, since it has no effect there. That of a fast variable is so from its first guess on.
func (f Fit) raiseSigma(ctx context.Context) (_ Fit, raised bool, err error) {
	const least = 4 // the factor on σ²
	c, alone := f.Criterion, f
	if f.Given {
		return f, false, nil
	}
	alone.Theta, alone.Fields = nil, func([]float64) (_, _ *autodiff.Field) { return f.Fields(f.Theta) }
	run, err := f.Run(ctx, c.Simulator)
	if err != nil {
		return f, false, err
	}
	slopes, _, err := alone.differences(ctx, run, false)
	if err != nil {
		return f, false, err
	}
	logs, residuals, slopes := f.pack(f.Sigma), c.Whiten(run.Residuals), c.Whiten(slopes)
	for j := range logs {
		slope := slopes[j*c.Moments:][:c.Moments]
		if factor := 1 - 2*vec.Dot(slope, residuals)/vec.Dot(slope, slope); factor > least && factor < math.MaxFloat64 {
			logs[j], raised = logs[j]+math.Log(factor)/2, true
		}
	}
	if !raised {
		return f, false, nil
	}
	higher, err := f.at(slices.Concat(f.Theta, logs)).Improve(ctx, c, 1, math.Inf(1))
	if err != nil || higher.ChiSquared > f.ChiSquared-Significant(len(logs)) {
		return f, false, ctx.Err()
	}
	return higher, true, nil
}

// UnpoolingCost is how far a σ for each feature must lower the χ², to be preferred to one for all.
func (s *Series) UnpoolingCost() float64 { return Significant(s.Dim - 1) }

// Significant is how far so many more numbers lower the χ² by chance, at the level tuned.PoolingSignificance.
func Significant(numbers int) float64 {
	return distuv.ChiSquared{K: float64(max(1, numbers))}.Quantile(1 - tuned.PoolingSignificance)
}

// Pool returns the fit with one σ for all features, unless the data clearly asks for one each.
func (f Fit) Pool(ctx context.Context) (Fit, error) {
	if f.Given || f.Pooled || len(f.Sigma) == 1 {
		return f, nil
	}
	pooled, bound := f, f.ChiSquared+f.Criterion.UnpoolingCost()
	pooled.Pooled = true
	pooled, err := pooled.Improve(ctx, f.Criterion, tuned.PoolSteps, bound)
	if err != nil || pooled.ChiSquared > bound {
		return f, ctx.Err()
	}
	return pooled, nil
}

// FinePaths is the number of paths in an interval from which a simulator counts as fine, and takes shorter steps.
const FinePaths = tuned.FinePaths

// Polish settles a fit with more paths, which takes most of the simulation's own noise out of it.
func (f Fit) Polish(ctx context.Context) (Fit, error) {
	var fine *Simulator
	var err error
	if f.Criterion.chained && f.Criterion.Misfit < tuned.NearbyMisfit {
		if fine, err = f.centred(ctx); err != nil {
			return f, err
		}
	} else {
		fine = f.Criterion.WithPaths(FinePaths)
	}
	c, err := f.Reweigh(ctx, fine, 0)
	if err != nil {
		return f, err
	}
	return f.Improve(ctx, c, tuned.SettleSteps, math.Inf(1))
}

// Screen improves a start under a criterion's weights, with steps that suit that start.
func (f Fit) Screen(ctx context.Context, c Criterion) (Fit, error) {
	run, err := f.Run(ctx, c.NewSimulator(c.paths))
	if err == nil {
		run, err = run.resolve(ctx)
	}
	if err != nil {
		return f, err
	}
	c.Simulator = run.Simulator
	return f.Improve(ctx, &c, tuned.ScreenSteps, math.Inf(1))
}

// Failed reports whether an error says only that one law could not be fitted.
func Failed(err error) bool { return errors.Is(err, ErrNoMatch) || errors.Is(err, train.ErrDiverged) }

// UnlessFailed returns nil for such an error, and any other as it is.
func UnlessFailed(err error) error {
	if Failed(err) {
		return nil
	}
	return err
}

// Precision returns the inverse of the covariance of θ, given σ: half the curvature of the χ², and the prior's.
func (f Fit) Precision(ctx context.Context) ([]float64, error) {
	slopes, err := f.ownSlopes(ctx)
	if err != nil {
		return nil, err
	}
	return f.precision(slopes)
}

// ownSlopes returns the jacobian under the fit's own criterion.
func (f Fit) ownSlopes(ctx context.Context) ([]float64, error) {
	run, err := f.Run(ctx, f.Criterion.Simulator)
	if err != nil {
		return nil, err
	}
	return f.jacobian(ctx, f.Criterion, run, false)
}

func (f Fit) precision(slopes []float64) ([]float64, error) {
	precision := curvature(slopes[:len(f.Theta)*f.Criterion.Moments], f.Deviation)
	if !vec.Finite(precision) {
		return nil, ErrNoMatch
	}
	return precision, nil
}

// Inverse returns that of a positive definite n × n matrix, such as a precision, or nil if the matrix is not positive definite.
func Inverse(matrix []float64, n int) []float64 {
	factor, out := slices.Clone(matrix), make([]float64, len(matrix))
	for i := range n {
		factor[i*n+i] *= 1 + 1e-12
	}
	if !linalg.Cholesky(factor, n) {
		return nil
	}
	linalg.Inverse(out, factor, n)
	return out
}
