package sb

import (
	"math"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/linalg"
	"github.com/sbirr/sbirr/internal/vec"
	"github.com/sbirr/sbirr/train"
)

// anderson extrapolates the rounds θ → G(θ), which creep wherever the snapshots say little about a
// parameter. It mixes the last few G(θ) with the weights that would cancel their residuals G(θ) − θ
// (Anderson, 1965). A nil anderson never extrapolates.
type anderson struct {
	images, residuals [][]float64
	doublings         int // a leap is at most 2^(doublings+1) residuals long
}

const andersonMemory = 4

// extrapolate records that from led to fitted, and returns the parameters to try instead of those, or nil.
func (a *anderson) extrapolate(from, fitted autodiff.Params) autodiff.Params {
	if a == nil || families.Free(from) == 0 {
		return nil
	}
	image, residual := train.Pack(fitted), train.Pack(from)
	vec.Sub.Apply(residual, image, residual)
	keep := max(0, len(a.images)-andersonMemory)
	a.images, a.residuals = append(a.images[keep:], image), append(a.residuals[keep:], residual)
	if len(a.images) < 2 {
		return nil
	}
	limit, leap := math.Ldexp(2, a.doublings), a.mix()
	if leap == nil || vec.Dot(leap, residual) < -vec.Dot(residual, residual)/2 {
		leap = make([]float64, len(residual)) // the residuals grow, so no fixed point lies ahead: just go further
		vec.Affine(leap, residual, limit, 0)
	}
	length := min(1, limit*math.Sqrt(vec.Dot(residual, residual)/vec.Dot(leap, leap)))
	vec.AddScaled(leap, image, length, leap)
	beyond := fitted.Clone()
	if !train.Unpack(beyond, leap) {
		return nil
	}
	return beyond
}

// mix returns the way from the latest image to the best mixture.
func (a *anderson) mix() []float64 {
	n := len(a.images) - 1
	changes, gram, weights := make([][]float64, n), make([]float64, n*n), make([]float64, n)
	for i := range changes {
		changes[i] = slices.Clone(a.residuals[n])
		vec.Sub.Apply(changes[i], changes[i], a.residuals[i])
		weights[i] = vec.Dot(changes[i], a.residuals[n])
		for j := range i + 1 {
			gram[i*n+j] = vec.Dot(changes[i], changes[j])
		}
		gram[i*n+i] *= 1 + 1e-4
	}
	if !linalg.Cholesky(gram, n) {
		return nil
	}
	linalg.Solve(gram, weights)
	leap := make([]float64, len(a.images[n]))
	for i, w := range weights {
		vec.AddScaled(leap, leap, w, a.images[i])
		vec.AddScaled(leap, leap, -w, a.images[n])
	}
	return leap
}

func (a *anderson) succeeded() { a.doublings = min(a.doublings+1, 6) }

func (a *anderson) failed() {
	last := len(a.images) - 1
	a.images, a.residuals, a.doublings = a.images[last:], a.residuals[last:], max(a.doublings-2, 0)
}

func (a *anderson) forget() {
	if a != nil {
		*a = anderson{}
	}
}
