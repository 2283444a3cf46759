package explain

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/linalg"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/sb"
)

// A flexible drift has no standard errors, so its variants come from a Gaussian process. The change δf = Wᵀψ(z, t) is a priori up to as
// large as the drift itself. It is then conditioned on the weak form: for each test function φ and each interval,
//
//	∫ E[∇φ·δf + ½ δ(σ²)·∇²φ] dt = 0, up to the sampling noise of E[φ] at its two ends.
//
// All of this is in z, the distance from the mean in spreads.

// basis is ψ: a constant, z, cosines of random projections of z, the drift itself, and cosines of time. Each is scaled by its prior size.
// The drift is among them so that a variant can scale it, or turn it about each of its wells.
type basis struct {
	law                                *Law
	offset, slope, wave, own, unsteady float64
	frequencies                        [][]float64
	phases, times                      []float64
	meanSlopes                         *mat.Dense // of ∂ψ/∂z over the states
}

func (l *Law) standardised(point []float64) []float64 {
	z := floats.SubTo(make([]float64, l.dim()), point, l.mean)
	floats.Div(z, l.spread)
	return z
}

// newBasis takes the results of meanJacobian, and the size of the waves as a share of the drift.
func (l *Law) newBasis(jacobian *mat.Dense, slope, rough float64, rng *rand.Rand) *basis {
	root := math.Sqrt(float64(l.dim()))
	b := &basis{law: l, offset: l.rate / root, slope: slope, wave: rough * l.rate / root * math.Sqrt(2.0/tuned.VariantWaves), unsteady: l.unsteady / root}
	b.own = 1 / root
	if l.DependsOnTime {
		b.times = slices.Compact(slices.Sorted(slices.Values(l.times)))
	}
	for range tuned.VariantWaves {
		frequency := normals(l.dim(), rng)
		floats.Scale(1/root, frequency)
		b.frequencies, b.phases = append(b.frequencies, frequency), append(b.phases, 2*math.Pi*rng.Float64())
	}
	b.meanSlopes = mat.NewDense(b.size(), l.dim(), nil)
	for j := range l.dim() {
		b.meanSlopes.Set(1+j, j, slope)
		floats.ScaleTo(b.meanSlopes.RawRowView(1+l.dim()+tuned.VariantWaves+j), b.own, jacobian.RawRowView(j))
	}
	for i := range l.times {
		z := l.standardised(l.states.RawRowView(i))
		for w, frequency := range b.frequencies {
			row := b.meanSlopes.RawRowView(1 + l.dim() + w)
			vec.AddScaled(row, row, -b.wave*math.Sin(vec.Dot(frequency, z)+b.phases[w])/float64(len(l.times)), frequency)
		}
	}
	return b
}

func (b *basis) size() int { return 1 + 2*b.law.dim() + len(b.phases) + max(0, len(b.times)-1) }

func (b *basis) at(z, drift []float64, t float64) []float64 {
	values := append(make([]float64, 0, b.size()), b.offset)
	for _, v := range z {
		values = append(values, b.slope*v)
	}
	for w, frequency := range b.frequencies {
		values = append(values, b.wave*math.Cos(vec.Dot(frequency, z)+b.phases[w]))
	}
	for _, v := range drift {
		values = append(values, b.own*v)
	}
	if b.times != nil { // the cosine series of a random walk, with a step for each snapshot
		place, _ := slices.BinarySearch(b.times, t)
		for k := 1.0; int(k) < len(b.times); k++ {
			values = append(values, b.unsteady/k*math.Cos(math.Pi*k*(float64(place)+0.5)/float64(len(b.times))))
		}
	}
	return values
}

// bent is a variant of a flexible drift.
type bent struct {
	*basis
	weights *mat.Dense // Wᵀ, with a row for each variable
}

func (v bent) add(drift, jacobian, point []float64) error {
	l, dim := v.law, v.law.dim()
	z := l.standardised(point)
	values := v.at(z, floats.DivTo(make([]float64, dim), drift, l.spread), l.Time)
	for i, spread := range l.spread {
		drift[i] += spread * vec.Dot(values, v.weights.RawRowView(i))
	}
	if jacobian == nil {
		return nil
	}
	slopes := mat.DenseCopyOf(v.meanSlopes) // those of z are the same everywhere
	for w, frequency := range v.frequencies {
		floats.ScaleTo(slopes.RawRowView(1+dim+w), -v.wave*math.Sin(vec.Dot(frequency, z)+v.phases[w]), frequency)
	}
	for k, slope := range jacobian {
		slopes.Set(1+dim+len(v.phases)+k/dim, k%dim, v.own*slope*l.spread[k%dim]/l.spread[k/dim])
	}
	floats.Add(jacobian, cloud.Flat(v.jacobian(slopes)))
	return nil
}

func (v bent) meanChange() (*mat.Dense, error) { return v.jacobian(v.meanSlopes), nil }

// jacobian returns that of the change in the model's units, given ∂ψ/∂z.
func (v bent) jacobian(slopes *mat.Dense) *mat.Dense {
	change := product(v.weights, slopes)
	change.Apply(func(i, j int, value float64) float64 { return value * v.law.spread[i] / v.law.spread[j] }, change)
	return change
}

// product is on the vector kernels. Either factor may be a transpose.
func product(a, b mat.Matrix) *mat.Dense {
	view := func(m mat.Matrix) vec.View {
		if t, ok := m.(mat.Transpose); ok {
			return vec.Rows(t.Matrix.(*mat.Dense).RawMatrix().Data, t.Matrix.(*mat.Dense).RawMatrix().Stride).T()
		}
		return vec.Rows(m.(*mat.Dense).RawMatrix().Data, m.(*mat.Dense).RawMatrix().Stride)
	}
	rows, inner := a.Dims()
	_, cols := b.Dims()
	c := mat.NewDense(rows, cols, nil)
	vec.Product(rows, cols, inner, view(a), view(b), view(c), vec.View{})
	return c
}

// test is the function φ(z) = h(direction·z). Shape returns h and its first two derivatives.
type test struct {
	direction []float64
	shape     func(u float64) (h, slope, curve float64)
}

// newTests returns at most so many: the means, the variances, some waves, and the covariances of the pairs that the Jacobian couples most.
func newTests(jacobian *mat.Dense, most int, rng *rand.Rand) (tests []test) {
	dim, _ := jacobian.Dims()
	along := func(i, j int) []float64 {
		direction := make([]float64, dim)
		direction[i], direction[j] = 1, 1
		return direction
	}
	square := func(u float64) (_, _, _ float64) { return u * u / 2, u, 1 }
	var pairs [][2]int
	for i := range dim {
		tests = append(tests, test{along(i, i), func(u float64) (_, _, _ float64) { return u, 1, 0 }})
	}
	for i := range dim {
		tests = append(tests, test{along(i, i), square})
		for j := range i {
			pairs = append(pairs, [2]int{i, j})
		}
	}
	for range tuned.VariantTests {
		direction, phase := normals(dim, rng), 2*math.Pi*rng.Float64()
		floats.Scale(tuned.TestFrequency/math.Sqrt(float64(dim)), direction)
		tests = append(tests, test{direction, func(u float64) (_, _, _ float64) {
			sin, cos := math.Sincos(u + phase)
			return sin, cos, -sin
		}})
	}
	coupling := func(p [2]int) float64 { return math.Hypot(jacobian.At(p[0], p[1]), jacobian.At(p[1], p[0])) }
	slices.SortStableFunc(pairs, func(a, b [2]int) int { return cmp.Compare(coupling(b), coupling(a)) })
	for _, p := range pairs[:min(len(pairs), most)] {
		tests = append(tests, test{along(p[0], p[1]), square})
	}
	return tests[:min(len(tests), most)]
}

// weakForm has an equation for each interval and each test. The left side of equation e is gains[e]·W·directions[e] + diffusion[e]·δ(σ²)/σ².
type weakForm struct {
	gains, directions *mat.Dense
	diffusion         []float64
	observed          []float64  // the change of E[φ]
	noise             *mat.Dense // the covariance of the right sides
}

// newWeakForm integrates by the trapezoidal rule over the intervals that begin at the given snapshots of the sample. Without a basis it is
// that of Brownian motion, and has no gains.
func (l *Law) newWeakForm(b *basis, tests []test, intervals []int) (*weakForm, error) {
	count := len(tests) * len(intervals)
	w := &weakForm{
		directions: mat.NewDense(count, l.dim(), nil), diffusion: make([]float64, count), observed: make([]float64, count),
		noise: mat.NewDense(count, count, nil),
	}
	if b != nil {
		w.gains = mat.NewDense(count, b.size(), nil)
	}
	for e := range count {
		w.directions.SetRow(e, tests[e%len(tests)].direction)
	}
	for k := range l.sample.Snapshots {
		// The snapshot ends one interval and begins the next, whose equations follow each other and so share its noise.
		var steps []float64
		first, _ := slices.BinarySearch(intervals, k-1)
		for _, from := range intervals[first:min(first+2, len(intervals))] {
			if step := (l.sample.Snapshots[from+1].Time - l.sample.Snapshots[from].Time) / 2; from <= k {
				steps = append(steps, math.Copysign(step, float64(from-k)))
			}
		}
		if steps != nil {
			if err := w.addSnapshot(l, b, tests, k, first*len(tests), steps); err != nil {
				return nil, err
			}
		}
	}
	return w, nil
}

// addSnapshot adds its part of the equations from the given one on. Steps has the time from it to the middle of each interval.
func (w *weakForm) addSnapshot(l *Law, b *basis, tests []test, k, first int, steps []float64) error {
	s := l.sample.Snapshots[k]
	n, m, dim := s.Len(), len(tests), l.dim()
	drifts := make([]float64, n*dim)
	var values *mat.Dense // of the basis
	if b != nil {
		if err := l.drift.Eval(drifts, cloud.Flat(s.Points), slices.Repeat([]float64{s.Time}, n)); err != nil {
			return err
		}
		values = mat.NewDense(n, b.size(), nil)
	}
	variances := make([]float64, m) // half of that which the noise adds along each direction
	for c, t := range tests {
		for j, v := range t.direction {
			noise := v * l.model.Sigma[j] / l.spread[j]
			variances[c] += noise * noise / 2
		}
	}
	slopes, terms := mat.NewDense(m, n, nil), mat.NewDense(m*len(steps), n, nil)
	for i := range n {
		z, drift := l.standardised(s.Points.RawRowView(i)), drifts[i*dim:][:dim]
		floats.Div(drift, l.spread)
		if b != nil {
			values.SetRow(i, b.at(z, drift, s.Time))
		}
		for c, t := range tests {
			h, slope, curve := t.shape(vec.Dot(t.direction, z))
			slopes.Set(c, i, slope)
			rate := slope*vec.Dot(t.direction, drift) + curve*variances[c]
			for side, step := range steps {
				terms.Set(side*m+c, i, math.Copysign(1, step)*(h+step*rate))
				w.observed[first+side*m+c] -= math.Copysign(1, step) * h / float64(n)
				w.diffusion[first+side*m+c] += math.Abs(step) * curve * variances[c] / float64(n)
			}
		}
	}
	if b != nil {
		gains := product(slopes, values)
		for e := range m * len(steps) {
			row := w.gains.RawRowView(first + e)
			vec.AddScaled(row, row, math.Abs(steps[e/m])/float64(n), gains.RawRowView(e%m))
		}
	}
	for own := range slices.Chunk(cloud.Flat(terms), n) {
		floats.AddConst(-vec.Sum(own)/float64(n), own)
	}
	// With few particles for so many tests, the sample covariance has directions without noise. A ridge fills them.
	covariance, ridge := product(terms, terms.T()), math.Pow(float64(m)/float64(m+n), tuned.VariantRidgePower)
	for e := range m * len(steps) {
		row, own := w.noise.RawRowView(first + e)[first:][:m*len(steps)], covariance.RawRowView(e)
		own[e] *= 1 + ridge
		vec.AddScaled(row, row, 1/float64(n*max(1, n-1)), own)
	}
	return nil
}

// intervals returns those of the sample, or as many as the limit on the equations allows.
func (l *Law) intervals() []int {
	intervals := l.sample.Intervals()
	for len(intervals) > 1 && len(intervals)*(2*l.dim()+tuned.VariantTests) > tuned.VariantEquations {
		for i := range len(intervals) / 2 {
			intervals[i] = intervals[2*i+1]
		}
		intervals = intervals[:len(intervals)/2]
	}
	return intervals
}

func (l *Law) sigmaGiven() bool {
	return l.model.Options.Sigma != 0 || l.model.Options.FeatureSigma != nil
}

// brownianFits reports whether Brownian motion passes the χ² test of the means, the variances and a few waves, with the best σ unless that
// is given. The variants would not show it: scaling a drift moves none of its fixed points.
func (l *Law) brownianFits(rng *rand.Rand) bool {
	tests := newTests(mat.NewDense(l.dim(), l.dim(), nil), 2*l.dim()+tuned.VariantTests/4, rng)
	w, err := l.newWeakForm(nil, tests, l.intervals())
	if err != nil {
		return false
	}
	n, factor := len(w.observed), slices.Clone(cloud.Flat(w.noise))
	if !linalg.Cholesky(factor, n) {
		return false
	}
	scale, weighted := 1.0, slices.Clone(w.diffusion)
	if linalg.Solve(factor, weighted); !l.sigmaGiven() {
		scale = max(0, vec.Dot(weighted, w.observed)/vec.Dot(weighted, w.diffusion))
	}
	misses := floats.AddScaledTo(make([]float64, n), w.observed, -scale, w.diffusion)
	copy(weighted, misses)
	linalg.Solve(factor, weighted)
	return vec.Dot(weighted, misses) < distuv.ChiSquared{K: float64(n)}.Quantile(1-tuned.FalseDrift)
}

// meanJacobian returns that of the law in spreads, and the root mean square of the entries that it is the mean of.
func (l *Law) meanJacobian() (mean *mat.Dense, size float64, err error) {
	const few = 64
	dim := l.dim()
	jacobians, err := l.jacobiansAt(cloud.Even(l.states, few, sb.Noise{}.Rand()))
	mean = mat.NewDense(dim, dim, nil)
	for _, jacobian := range jacobians {
		jacobian.Apply(func(i, j int, v float64) float64 { return v * l.spread[j] / l.spread[i] }, jacobian)
		vec.AddScaled(cloud.Flat(mean), cloud.Flat(mean), 1/float64(len(jacobians)), cloud.Flat(jacobian))
		size = math.Hypot(size, mat.Norm(jacobian, 2)/float64(dim)/math.Sqrt(float64(len(jacobians))))
	}
	return mean, size, err
}

// flexibleVariants draws from the prior, and takes away what the equations would show of each draw (Matheron's rule).
func (l *Law) flexibleVariants(ctx context.Context, rng *rand.Rand) (variants []variant, err error) {
	const jitter = 1e-9
	jacobian, slope, err := l.meanJacobian()
	if err != nil {
		return nil, err
	}
	check, err := l.model.CheckLaw(ctx)
	if err != nil {
		return nil, err
	}
	// The less of the change between snapshots that the law explains, the more its shape can be wrong.
	rough := min(max(tuned.VariantRoughness*math.Sqrt(max(0, 1-check.Explained)), tuned.LeastVariantRoughness), 1)
	dim, b, intervals := l.dim(), l.newBasis(jacobian, slope, rough, rng), l.intervals()
	tests := newTests(jacobian, tuned.VariantEquations/len(intervals), rng)
	w, err := l.newWeakForm(b, tests, intervals)
	if err != nil {
		return nil, err
	}
	if l.sigmaGiven() {
		clear(w.diffusion)
	}
	n := len(w.diffusion)
	total, noise := cloud.Flat(product(w.gains, w.gains.T())), cloud.Flat(w.noise)
	floats.Mul(total, cloud.Flat(product(w.directions, w.directions.T())))
	for e, v := range w.diffusion {
		noise[e*n+e] += jitter * (noise[e*n+e] + total[e*n+e] + jitter)
		vec.AddScaled(total[e*n:][:n], total[e*n:], v, w.diffusion)
	}
	floats.Add(total, noise)
	factor := linalg.NewTiled(n)
	if err := factor.Fill(ctx, n, func(dst []float64, row, lo int) { copy(dst, total[row*n+lo:]) }); err != nil {
		return nil, err
	}
	if factor.Cholesky(ctx) != nil || !linalg.BandedCholesky(noise, n, 2*len(tests)) { // only adjacent intervals share noise
		return nil, cmp.Or(ctx.Err(), errors.New("the uncertainty of the fitted drift is not finite; check the data for extreme values"))
	}
	for range tuned.Variants {
		weights, errs, diffusion := mat.NewDense(dim, b.size(), normals(dim*b.size(), rng)), normals(n, rng), rng.NormFloat64()
		shown, changes := make([]float64, n), product(w.gains, weights.T())
		for e := range shown {
			shown[e] = vec.Dot(changes.RawRowView(e), w.directions.RawRowView(e)) + diffusion*w.diffusion[e] + vec.Dot(errs[:e+1], noise[e*n:])
		}
		factor.Solve(shown)
		for e, v := range shown {
			floats.ScaleTo(changes.RawRowView(e), v, w.directions.RawRowView(e))
		}
		weights.Sub(weights, product(changes.T(), w.gains))
		variants = append(variants, bent{b, weights})
	}
	return variants, nil
}
