package match

import (
	"math"

	"github.com/sbirr/sbirr/internal/sde"
)

// Scaling is a noise that grows with a feature's own value: σ·(x − zero)^Power. It implements sde.Diffusion.
type Scaling struct {
	Power  float64   // a half, or one
	Scaled []bool    // the features whose noise does so
	Zeros  []float64 // of each feature
}

var _ sde.Diffusion = (*Scaling)(nil)

// Factor returns what multiplies a feature's σ at the given value. A nil Scaling is a constant noise.
func (s *Scaling) Factor(feature int, value float64) float64 {
	switch {
	case s == nil || !s.Scaled[feature]:
		return 1
	case s.Power == 1:
		return math.Abs(value - s.Zeros[feature])
	}
	return math.Sqrt(max(value-s.Zeros[feature], 0))
}

// At implements sde.Diffusion.
func (s *Scaling) At(dst, sigma, x, _ []float64) error {
	for j, size := range sigma {
		for i := j; i < len(x); i += len(sigma) {
			dst[i] = size * s.Factor(j, x[i])
		}
	}
	return nil
}

// Stop implements sde.Diffusion. It leaves the points as they are.
func (*Scaling) Stop([]float64, int) {}

// WithScaling returns the fit with another kind of noise, of the same mean square over the snapshots.
func (f Fit) WithScaling(s *Series, scaling *Scaling) Fit {
	sigma, guess := make([]float64, s.Dim), make([]float64, s.Dim)
	for j := range sigma {
		ratio := s.typical(f.Scaling, j) / s.typical(scaling, j)
		sigma[j], guess[j] = f.Sigma[j]*ratio, f.Guess[j]*ratio
	}
	f.Sigma, f.Guess, f.Scaling = sigma, guess, scaling
	return f
}

// typical returns the root mean square of a scaling's factor in one feature.
func (s *Series) typical(scaling *Scaling, feature int) float64 {
	square, showing := 0.0, s.showing(feature)
	for _, in := range showing {
		for i, value := range in.target.column(feature) {
			factor := scaling.Factor(feature, value)
			square += in.target.weights[i] * factor * factor / float64(len(showing))
		}
	}
	return math.Sqrt(square)
}
