package match

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sbirr/sbirr/internal/num/linalg"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// Carried returns a run whose paths another simulator has drawn. Carry moves points, row by row, through an interval.
func (s *Simulator) Carried(ctx context.Context, carry func(interval int, points []float64) error) (*Run, error) {
	r := s.newRun(Process{Errors: s.errors})
	r.carrier = carry
	err := parallel.For(ctx, len(s.legs), func(k int) error {
		states, err := s.carryWithin(carry, k, r.startsOf(k))
		if r.results[k].states = states; err == nil {
			err = r.compare(k)
		}
		return err
	})
	if err == nil && s.errors != nil {
		r.raw, err = s.asMeasured().Carried(ctx, carry)
	}
	return r, err
}

// carryWithin returns where carry takes points through an interval, within the box around the data.
func (s *Series) carryWithin(carry func(interval int, points []float64) error, interval int, points []float64) ([]float64, error) {
	states := slices.Clone(points)
	err := carry(interval, states)
	for i, v := range states {
		states[i] = min(max(v, s.low[i%s.Dim]), s.high[i%s.Dim])
	}
	return states, err
}

// Corrected returns the same law's run with the likeliest batch effects for it. Their sizes must have been given.
func (r *Run) Corrected(ctx context.Context) (*Run, error) {
	const passes = 4
	for pass := 0; pass < passes && r.batches != nil; pass++ {
		linear, err := r.linearise(ctx, false)
		if err != nil {
			return nil, err
		}
		c, err := weighing{r, linear}.next(ctx, 0, 0)
		if err == nil {
			r, err = r.again(ctx, c.Simulator)
		}
		if err != nil {
			return nil, err
		}
	}
	return r, nil
}

// Verdict is a test of whether a run's residuals are sampling noise.
type Verdict struct {
	ChiSquared float64
	Freedom    int
	PValue     float64
	// TooGood says that the χ² is far smaller than independent samples could give, so that the test has little power.
	TooGood bool
	Misses  []Miss // none if the law is adequate
}

// Miss is an interval at whose end the law is wrong, and in which features.
type Miss struct {
	Condition int
	From, To  float64
	Features  []int
}

// Test is Hansen's test, for a law in which so many numbers were fitted by matching. A second test looks at the mean and the
// spread of each feature alone, since in many dimensions one wrong feature hardly shows in the sum. A third is pooledChance.
func (r *Run) Test(ctx context.Context, fitted int) (v Verdict, err error) {
	linear, err := r.linearise(ctx, false)
	if err == nil {
		err = r.withRaw(ctx)
	}
	if err != nil {
		return v, err
	}
	if linear != nil { // the fit has estimated the sizes
		own := *linear.batches
		own.given, linear.batches = true, &own
	}
	covariances, run := r.covariances(), weighing{r, linear}
	c, chiSquared := run.under(covariances, tuned.ExactMisfit)
	if c == nil {
		return v, ErrNoMatch
	}
	v.ChiSquared, v.Freedom = chiSquared, max(1, r.Moments-fitted)
	var null interface{ CDF(float64) float64 } = distuv.ChiSquared{K: float64(v.Freedom)}
	scale := 1.0
	if r.Drift != nil {
		if c, chiSquared, err = run.sharpened(ctx, c, chiSquared); err != nil {
			return v, err
		}
	}
	if r.chained || r.errors != nil || (!r.canSynthesise() && r.crowding() <= mostCrowding) {
		// The weights that the law expects are too harsh on a rare straggler, and the observed ones are too harsh on any law.
		v.ChiSquared = min(v.ChiSquared, chiSquared)
	} else {
		mean, f := r.nullOf(c, v.Freedom)
		v.ChiSquared, null, scale = chiSquared*float64(v.Freedom)/mean, f, float64(v.Freedom)
	}
	if !vec.Finite([]float64{v.ChiSquared}) {
		return v, ErrNoMatch
	}
	below := null.CDF(v.ChiSquared / scale)
	v.PValue = 1 - below
	v.TooGood = r.Drift != nil && !r.Thinned && below < tuned.PoolingSignificance && 2*v.ChiSquared < float64(v.Freedom)
	chances, suspects := make([]float64, len(r.legs)), make([][]int, len(r.legs))
	for k := range r.legs {
		alone := r.marginalChances(k)
		v.PValue = min(v.PValue, 4*slices.Min(alone)*float64(r.Dim*len(r.legs))) // Bonferroni's bound, at a quarter of the level
		chances[k], suspects[k] = r.localise(k, r.legs[k].within(covariances), alone)
	}
	if chance, features := r.pooledChance(); 4*chance < v.PValue {
		if v.PValue >= tuned.Significance { // no single interval shows it
			suspects = slices.Repeat([][]int{features}, len(r.legs))
		}
		v.PValue = 4 * chance
	}
	for k, chance := range chances {
		if v.PValue < tuned.Significance && (chance < tuned.Significance/2 || chance == slices.Min(chances)) {
			v.Misses = append(v.Misses, Miss{r.legs[k].condition, r.legs[k].from, r.legs[k].to, suspects[k]})
		}
	}
	return v, nil
}

// Test is that of the fit's own run.
func (f Fit) Test(ctx context.Context) (Verdict, error) {
	run, err := f.Run(ctx, f.Criterion.Simulator)
	if err != nil {
		return Verdict{}, err
	}
	return run.Test(ctx, f.Free())
}

// nullOf returns the mean χ² of a true law with so many degrees of freedom, and the distribution of a χ² over that mean. Both come from
// random cuts of the snapshots, and so hold whether or not the weights are right. The distribution is Satterthwaite's, with a denominator
// for the error of the mean.
func (r *Run) nullOf(c *Criterion, freedom int) (mean float64, ratio distuv.F) {
	const leastMean = 0.25 // of the moments; less means that the weights allow for the steps' error, which no cut shows
	var squares []float64
	for draw := range slices.Chunk(c.nullDraws(r), r.Moments) {
		squares = append(squares, vec.Dot(draw, draw))
	}
	moments := float64(r.Moments)
	mean, variance := stat.MeanVariance(squares, nil)
	mean = max(mean/(1-r.observedShare()*r.crowding()), leastMean*moments)
	effective := min(2*mean*mean/variance, moments) * float64(freedom) / moments
	return mean * float64(freedom) / moments, distuv.F{D1: effective, D2: effective * max(1, float64(r.Particles/r.Snapshots-2)/2)}
}

// within returns a leg's own part of the covariances, whose blocks may each span several legs.
func (l *leg) within(covariances []covariance) covariance {
	m, at := l.moments.count(), l.offset
	for at >= covariances[0].size() {
		at, covariances = at-covariances[0].size(), covariances[1:]
	}
	block, part := covariances[0], covariance{own: make([]float64, m*m), misplaced: make([]float64, m*m)}
	vec.Copy(m, m, vec.Rows(part.own, m), vec.Rows(block.own, block.size()).From(at, at))
	vec.Copy(m, m, vec.Rows(part.misplaced, m), vec.Rows(block.misplaced, block.size()).From(at, at))
	return part
}

// marginalChances returns, for each feature, the chance of so large a difference in its mean or in its mean absolute deviation.
func (r *Run) marginalChances(k int) []float64 {
	l, ends := r.legs[k], r.results[k].ends
	chances, sizes := make([]float64, r.Dim), []float64{l.source.size(), l.target.size()}
	student := distuv.StudentsT{Sigma: 1, Nu: max(1, slices.Min(sizes)-1)}
	for j := range chances {
		var gaps, variances [2]float64
		for side, cloud := range []sample{ends, l.target} {
			values := cloud.column(j)
			for moment := range gaps {
				mean, variance := stat.PopMeanVariance(values, cloud.weights)
				gaps[moment], variances[moment] = mean-gaps[moment], variances[moment]+variance/sizes[side]
				for i, v := range values {
					values[i] = math.Abs(v - mean)
				}
			}
		}
		// A skewed feature's deviation also moves with its mean, so it is allowed that error too.
		floor := tuned.ExactMisfit * tuned.ExactMisfit * r.Spread[j] * r.Spread[j]
		z := max(math.Abs(gaps[0])/math.Sqrt(variances[0]+floor), math.Abs(gaps[1])/math.Sqrt(variances[1]+variances[0]/2+floor))
		chances[j] = min(1, 4*student.Survival(z))
	}
	return chances
}

// localise returns the chance of one interval's residuals, and the features in which they lie: those that are wrong alone or,
// failing any, those along which the most telling function of the moments changes most.
func (r *Run) localise(k int, c covariance, alone []float64) (chance float64, features []int) {
	l, m := r.legs[k], r.legs[k].moments.count()
	factor, residuals := make([]float64, m*m), slices.Clone(r.results[k].moments.means)
	vec.Sub.Apply(residuals, residuals, l.observed.means)
	vec.AddScaled(factor, c.own, tuned.ExactMisfit*tuned.ExactMisfit, c.misplaced)
	linalg.Cholesky(factor, m) // Test has factored less than this
	telling := slices.Clone(residuals)
	linalg.Solve(factor, telling)
	chance = min(distuv.ChiSquared{K: float64(m)}.Survival(max(0, vec.Dot(telling, residuals))), slices.Min(alone)*float64(r.Dim))
	for j, own := range alone {
		if own*float64(r.Dim) < tuned.Significance {
			features = append(features, j)
		}
	}
	if features != nil {
		return chance, features
	}
	n := len(l.target.weights)
	gradient := make([]float64, l.moments.axes*n)
	for i, p := range l.moments.products {
		for _, axis := range slices.Compact(slices.Clone(p)) {
			vec.AddScaled(gradient[axis*n:][:n], gradient[axis*n:], telling[i], l.observed.gradient(i, axis))
		}
	}
	var sizes []float64
	for row := range slices.Chunk(l.observed.alongFeatures(gradient), len(l.target.weights)) {
		sizes = append(sizes, math.Sqrt(vec.Dot(row, row))*r.Spread[len(sizes)])
	}
	for j, size := range sizes {
		if size >= slices.Max(sizes)/2 {
			features = append(features, j)
		}
	}
	return chance, features
}
