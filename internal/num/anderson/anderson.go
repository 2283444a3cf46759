// Package anderson speeds up a fixed-point iteration x → G(x). It mixes the last few images G(x) with
// the weights that would cancel their residuals G(x) − x (Anderson, 1965).
package anderson

import (
	"github.com/sbirr/sbirr/internal/num/linalg"
	"github.com/sbirr/sbirr/internal/num/vec"
)

const memory = 4

// Mixer remembers the latest steps. The zero value remembers none.
type Mixer struct {
	Images    [][]float64 `json:"images"`
	Residuals [][]float64 `json:"residuals"`
}

// Add records that x led to image, which it keeps, and returns the residual.
func (m *Mixer) Add(x, image []float64) []float64 {
	residual := make([]float64, len(x))
	vec.Sub.Apply(residual, image, x)
	keep := max(0, len(m.Images)-memory)
	m.Images, m.Residuals = append(m.Images[keep:], image), append(m.Residuals[keep:], residual)
	return residual
}

// Len returns the number of steps remembered.
func (m *Mixer) Len() int { return len(m.Images) }

// Restart forgets all steps but the latest.
func (m *Mixer) Restart() {
	last := max(0, len(m.Images)-1)
	m.Images, m.Residuals = m.Images[last:], m.Residuals[last:]
}

// Step returns the Anderson step: from the latest image to the best mixture. It is zero if there is no such mixture.
func (m *Mixer) Step() []float64 {
	n := len(m.Images) - 1
	changes, gram, weights := make([][]float64, n), make([]float64, n*n), make([]float64, n)
	for i := range changes {
		changes[i] = make([]float64, len(m.Residuals[n]))
		vec.Sub.Apply(changes[i], m.Residuals[n], m.Residuals[i])
		weights[i] = vec.Dot(changes[i], m.Residuals[n])
		for j := range i + 1 {
			gram[i*n+j] = vec.Dot(changes[i], changes[j])
		}
		gram[i*n+i] *= 1 + 1e-4
	}
	step := make([]float64, len(m.Images[n]))
	if !linalg.Cholesky(gram, n) {
		return step
	}
	linalg.Solve(gram, weights)
	for i, w := range weights {
		vec.AddScaled(step, step, w, m.Images[i])
		vec.AddScaled(step, step, -w, m.Images[n])
	}
	return step
}
