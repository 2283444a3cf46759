package projected

import (
	"math"
	"slices"

	"github.com/sbirr/sbirr/internal/num/linalg"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// Noise is what is known of σ.
type Noise struct {
	Sigma             []float64 // of each feature: the known one, or the latest estimate
	Guess             []float64 // the centre of its prior
	Given, PerFeature bool
}

func (n Noise) variances() []float64 {
	variances := make([]float64, len(n.Sigma))
	vec.Mul.Apply(variances, n.Sigma, n.Sigma)
	return variances
}

// scaled returns the part of σ² that one estimate scales.
func (n Noise) scaled(estimate int) []float64 {
	variances := n.variances()
	if n.PerFeature {
		clear(variances[:estimate])
		clear(variances[estimate+1:])
	}
	return variances
}

// Law is the one that has been found so far, on which the weights of a form and its corrections depend.
type Law struct {
	Drift   []float64 // at the Points
	Noise   Noise
	Defects []float64 // of the trapezoidal rule, or nil
	// Correction is the share of the bias from sampling error that is taken off.
	Correction float64
	Misfit     *Misfit // or nil, before any fit
}

// Form is the residuals Apply(f) − Target of a drift f at the Points, in units of their errors. Unless σ is given, they are those under the σ² that suits the
// drift best. That is linear in the drift, so the form is an autodiff.LinearMap.
type Form struct {
	*Tests
	Target, Bias []float64 // see train.Conditions

	law     Law
	models  []errorModel
	factors []factor
	changes []float64 // what the drift is to explain, before it is whitened
	// effects has a row for each σ² that is estimated: what doubling it adds to the residuals. The last residuals hold it near its latest estimate.
	effects []float64
	gram    []float64 // the Cholesky factor of their products
	lifts   []float64 // how much of each σ² least squares would lose to sampling error, as a share of it
}

// NewForm returns the one in which to improve a law.
func (t *Tests) NewForm(law Law) (*Form, error) {
	variances := law.Noise.variances()
	f := &Form{Tests: t, law: law, models: t.errorModels(variances), changes: t.differences()}
	var err error
	if f.factors, err = t.factorise(f.models, law.Misfit.variances(f.meanSquares(f.changes))); err != nil {
		return nil, err
	}
	vec.Sub.Apply(f.changes, f.changes, t.explained(nil, variances))
	if law.Defects != nil {
		vec.Sub.Apply(f.changes, f.changes, law.Defects)
	}
	if !law.Noise.Given && !f.addEffects() {
		return nil, errNotFinite
	}
	f.addBias()
	f.Target = f.weighed(f.changes)
	if f.absorb(f.Target); !vec.Finite(f.Target) || !vec.Finite(f.Bias) {
		return nil, errNotFinite
	}
	return f, nil
}

// scales is the number of σ² that are estimated.
func (f *Form) scales() int {
	switch {
	case f.law.Noise.Given:
		return 0
	case f.law.Noise.PerFeature:
		return f.dim
	}
	return 1
}

// addEffects reports whether they are finite.
func (f *Form) addEffects() bool {
	n, size := f.scales(), f.Size()
	for i := range n {
		effect := f.weighed(f.explained(nil, f.law.Noise.scaled(i)))
		effect[size-n+i] = 1
		f.effects = append(f.effects, effect...)
	}
	f.gram = make([]float64, n*n)
	vec.Product(n, n, size, vec.Rows(f.effects, size), vec.Rows(f.effects, size).T(), vec.Rows(f.gram, n), vec.View{})
	return linalg.Cholesky(f.gram, n)
}

// addBias sets Bias and lifts. The particles that give a residual its sampling error also give the residual's slope one, and the two errors are
// correlated. So least squares shrinks the drift and σ, the more the more tests there are. The replicas show by how much.
func (f *Form) addBias() {
	pulls := f.leftErrors(f.smoothPart(f.law.Drift), f.law.Noise.variances())
	parallel.Each(len(pulls), func(i int) {
		f.whiten(pulls[i], f.factors)
		f.whitenTransposed(pulls[i], f.factors)
		vec.Affine(pulls[i], pulls[i], -f.law.Correction, 0)
	})
	f.Bias, f.lifts = make([]float64, len(f.law.Drift)), make([]float64, f.scales())
	f.pullBackErrors(f.Bias, pulls)
	for k := range f.lifts {
		f.lifts[k] = 2 * math.Log(f.law.Noise.Guess[k]/f.law.Noise.Sigma[k]) / tuned.LogVariancePrior
		for i, own := range f.explainedErrors(nil, f.law.Noise.scaled(k)) {
			f.lifts[k] += vec.Dot(pulls[i], own)
		}
	}
	// A higher σ leaves less for the drift to explain.
	linalg.Solve(f.gram, f.lifts)
	added, through := make([]float64, f.Size()), make([]float64, len(f.Bias))
	for k, lift := range f.lifts {
		vec.AddScaled(added, added, lift, f.effects[k*len(added):])
	}
	f.whitenTransposed(added, f.factors)
	f.pullBack(through, added)
	vec.Sub.Apply(f.Bias, f.Bias, through)
}

// weighed returns changes as residuals.
func (f *Form) weighed(changes []float64) []float64 {
	residuals := make([]float64, f.Size())
	copy(residuals, changes)
	f.whiten(residuals, f.factors)
	return residuals
}

// absorb takes from residuals what the effects explain, and returns their coefficients. It is an orthogonal projection, and so its own transpose.
func (f *Form) absorb(residuals []float64) []float64 {
	coefficients := make([]float64, f.scales())
	for i := range coefficients {
		coefficients[i] = vec.Dot(residuals, f.effects[i*len(residuals):])
	}
	linalg.Solve(f.gram, coefficients)
	for i, c := range coefficients {
		vec.AddScaled(residuals, residuals, -c, f.effects[i*len(residuals):])
	}
	return coefficients
}

// Size implements autodiff.LinearMap.
func (f *Form) Size() int { return len(f.changes) + f.scales() }

// Apply implements autodiff.LinearMap.
func (f *Form) Apply(dst, drift []float64) {
	clear(dst[copy(dst, f.explained(drift, nil)):])
	f.whiten(dst, f.factors)
	f.absorb(dst)
}

// Transpose implements autodiff.LinearMap.
func (f *Form) Transpose(drift, residuals []float64) {
	residuals = slices.Clone(residuals)
	f.absorb(residuals)
	f.whitenTransposed(residuals, f.factors)
	f.pullBack(drift, residuals)
}

// Doubling returns what doubling σ² adds to the residuals of a form in which σ is given.
func (f *Form) Doubling() []float64 { return f.weighed(f.explained(nil, f.law.Noise.variances())) }

// Curvature returns the sum of the squares by which a change of the drift and of σ² moves the residuals, and how much of that sampling error would give.
func (f *Form) Curvature(drift, variances []float64) (total, byChance float64) {
	squares := func(changes []float64) float64 {
		f.whiten(changes, f.factors)
		return vec.Dot(changes, changes)
	}
	for _, own := range f.explainedErrors(drift, variances) {
		byChance += squares(own)
	}
	return squares(f.explained(drift, variances)), byChance
}
