// Package mixed fits linear mixed models: y = X·β + Z·u + ε, where ε is standard normal, and each random effect in u is Gaussian with the
// standard deviation of its variance component. Those sizes maximise the restricted likelihood (REML; Patterson and Thompson 1971).
package mixed

import (
	"math"
	"slices"

	"github.com/sbirr/sbirr/internal/num/linalg"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// Regression is one such model, with β integrated out. It does not change.
type Regression struct {
	components []int     // of each random effect
	gram       []float64 // ZᵀZ
	products   []float64 // Zᵀy
	squares    float64   // yᵀy
}

// New takes Z and X with a row for each effect, as long as y. The prior of each β is standard normal, so the scale of X says how wide
// it is. New returns nil if a number is not finite.
func New(z []float64, components []int, x, y []float64) *Regression {
	n, q := len(y), len(components)
	rows, fixed := slices.Concat(z, y), len(x)/n
	table := outer(rows, rows, n)
	if fixed > 0 {
		factor := outer(x, x, n)
		for i := range fixed {
			factor[i*(fixed+1)] = factor[i*(fixed+1)]*(1+1e-12) + 1
		}
		if !linalg.Cholesky(factor, fixed) {
			return nil
		}
		explained := product(outer(rows, x, n), linalg.Whitener(factor, fixed), fixed)
		vec.Sub.Apply(table, table, outer(explained, explained, fixed))
	}
	if !vec.Finite(table) {
		return nil
	}
	r := &Regression{components: components, gram: make([]float64, q*q), products: table[q*(q+1):][:q], squares: table[len(table)-1]}
	for i := range q {
		copy(r.gram[i*q:][:q], table[i*(q+1):])
	}
	return r
}

// outer returns a·bᵀ, for rows of n numbers.
func outer(a, b []float64, n int) []float64 {
	out := make([]float64, len(a)/n*(len(b)/n))
	vec.Product(len(a)/n, len(b)/n, n, vec.Rows(a, n), vec.Rows(b, n).T(), vec.Rows(out, len(b)/n), vec.View{})
	return out
}

// product returns a·b, where b has so many rows.
func product(a, b []float64, inner int) []float64 {
	cols := len(b) / inner
	out := make([]float64, len(a)/inner*cols)
	vec.Product(len(a)/inner, cols, inner, vec.Rows(a, inner), vec.Rows(b, cols), vec.Rows(out, cols), vec.View{})
	return out
}

// Posterior is that of the random effects, at given sizes.
type Posterior struct {
	Effects []float64 // their means
	// Squares is the χ² of y, and Occam the log determinant of its covariance. Their sum is the deviance: −2 log likelihood.
	Squares, Occam float64

	sizes  []float64 // of each effect
	factor []float64 // L, where L·Lᵀ is the precision of the effects over their sizes
}

// Deviance is infinite for sizes at which the model cannot be solved.
func (p Posterior) Deviance() float64 { return p.Squares + p.Occam }

// At returns the posterior for the given size of each component.
func (r *Regression) At(sizes []float64) Posterior {
	q := len(r.components)
	p := Posterior{Effects: make([]float64, q), sizes: make([]float64, q), factor: make([]float64, q*q)}
	for i, c := range r.components {
		p.sizes[i] = sizes[c]
	}
	for i, size := range p.sizes {
		row := p.factor[i*q:][:q]
		vec.Mul.Apply(row, r.gram[i*q:], p.sizes)
		vec.Affine(row, row, size, 0)
		row[i] = row[i]*(1+1e-12) + 1
	}
	if !linalg.Cholesky(p.factor, q) {
		p.Squares = math.Inf(1)
		return p
	}
	vec.Mul.Apply(p.Effects, r.products, p.sizes)
	linalg.Solve(p.factor, p.Effects)
	vec.Mul.Apply(p.Effects, p.Effects, p.sizes)
	p.Squares, p.Occam = r.squares-vec.Dot(p.Effects, r.products), linalg.LogDet(p.factor, q)
	return p
}

// Covariance returns that of the effects, each divided by its size. It is the identity where y says nothing.
func (p Posterior) Covariance() []float64 {
	whitener := linalg.Whitener(p.factor, len(p.sizes))
	return outer(whitener, whitener, len(p.sizes))
}

// Whitener returns a function that turns rows with the covariance I + Z·Var(u)·Zᵀ into rows with the identity, in place. The regression
// must have been made from this Z, without X. It applies Andrews' (1968) square root, I − Z·(L + I)⁻ᵀ·L⁻¹·Zᵀ with Z scaled by the sizes.
func (p Posterior) Whitener(z []float64) func(rows []float64) {
	q := len(p.sizes)
	n, scaled, shifted := len(z)/q, slices.Clone(z), slices.Clone(p.factor)
	for i, size := range p.sizes {
		vec.Affine(scaled[i*n:][:n], z[i*n:], size, 0)
		shifted[i*(q+1)]++
	}
	taken := product(outer(linalg.Whitener(p.factor, q), linalg.Whitener(shifted, q), q), scaled, q)
	return func(rows []float64) {
		if len(rows) > 0 {
			vec.Sub.Apply(rows, rows, product(outer(rows, scaled, n), taken, q))
		}
	}
}
