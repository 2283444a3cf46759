package mixed

import (
	"math"

	"github.com/sbirr/sbirr/internal/num/linalg"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// Model is independent regressions that share their variance components.
type Model []*Regression

// Deviance returns −2 log likelihood at the given sizes.
func (m Model) Deviance(sizes []float64) (total float64) {
	for _, r := range m {
		total += r.At(sizes).Deviance()
	}
	return total
}

// Start returns, for so many components, sizes at which an effect is about as large as its standard error. One without effects gets zero.
func (m Model) Start(components int) []float64 {
	counts, precisions := make([]float64, components), make([]float64, components)
	for _, r := range m {
		for i, c := range r.components {
			counts[c], precisions[c] = counts[c]+1, precisions[c]+r.gram[i*(len(r.components)+1)]
		}
	}
	for c, precision := range precisions {
		if counts[c] = math.Sqrt(counts[c] / precision); !(precision > 1e-9) {
			counts[c] = 0
		}
	}
	return counts
}

// Score returns the largest of Rao's score statistics for so many components, where all sizes are zero. Each is then about standard normal.
// It takes no solve, and so tells cheaply where Fit would find nothing.
func (m Model) Score(components int) float64 {
	slopes, variances := make([]float64, components), make([]float64, components)
	for _, r := range m {
		q := len(r.components)
		for i, c := range r.components {
			slopes[c] += r.products[i]*r.products[i] - r.gram[i*(q+1)]
			for k, v := range r.gram[i*q:][:q] {
				if r.components[k] == c {
					variances[c] += 2 * v * v
				}
			}
		}
	}
	largest := 0.0
	for c, slope := range slopes {
		largest = max(largest, slope/math.Sqrt(variances[c]+1e-300))
	}
	return largest
}

// Fit returns the likeliest sizes, and their deviance. One that starts at zero stays so. It takes MacKay's (1992) updates: a variance is
// the sum of its squared effects, over how many of them the data determines.
func (m Model) Fit(start []float64) (best []float64, least float64) {
	const mostUpdates, tolerance = 50, 0.03
	best, least = start, math.Inf(1)
	for sizes, turn := start, 0; turn < mostUpdates; turn++ {
		squares, determined, deviance := make([]float64, len(sizes)), make([]float64, len(sizes)), 0.0
		for _, r := range m {
			p, q := r.At(sizes), len(r.components)
			if deviance += p.Deviance(); math.IsInf(deviance, 1) {
				return best, least
			}
			whitener := linalg.Whitener(p.factor, q)
			for i, c := range r.components {
				squares[c] += p.Effects[i] * p.Effects[i]
				determined[c] += 1 - vec.Dot(whitener[i*q:][:q], whitener[i*q:])
			}
		}
		gain := least - deviance
		if gain > 0 {
			best, least = sizes, deviance
		}
		if !(gain > tolerance) {
			break
		}
		sizes = make([]float64, len(sizes))
		for c, count := range determined {
			if count > 1e-6 {
				sizes[c] = math.Sqrt(squares[c] / count)
			}
		}
	}
	return best, least
}

// Select is Fit for all of so many components. It then sets each to zero, from the last, that does not lower the deviance by the price.
func (m Model) Select(components int, price float64) (sizes []float64, deviance float64) {
	sizes, deviance = m.Fit(m.Start(components))
	for c := components - 1; c >= 0; c-- {
		if sizes[c] == 0 {
			continue
		}
		start := m.Start(components)
		for other, size := range sizes {
			if start[other] = max(start[other], size); other == c || (other > c && size == 0) {
				start[other] = 0
			}
		}
		if fewer, own := m.Fit(start); own < deviance+price {
			sizes, deviance = fewer, own
		}
	}
	return sizes, deviance
}
