package weak

import (
	"math"
	"slices"

	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// Noise is what is known of σ: that it is the Guess, or one multiple of it, or a multiple for each feature.
type Noise struct {
	Guess         []float64
	Given, Pooled bool
}

// Residuals returns those of a drift at the Points, with the σ² that suits it best. That follows by least squares, and may be negative.
func (f *Form) Residuals(drift []float64, noise Noise) (residuals, variances []float64) {
	residuals = make([]float64, f.Size())
	f.Apply(residuals, drift)
	vec.Sub.Apply(residuals, residuals, f.Change)
	variances = f.absorb(residuals, noise)
	return residuals, variances
}

// absorb adds to residuals the effect of the σ² that suits them best, and returns that.
func (f *Form) absorb(residuals []float64, noise Noise) (variances []float64) {
	variances = make([]float64, f.Dim)
	vec.Mul.Apply(variances, noise.Guess, noise.Guess)
	scores, squares := make([]float64, f.Dim), make([]float64, f.Dim)
	for i, j := range f.Feature {
		if j >= 0 && !noise.Given {
			effect := f.Diffusion[i] * variances[j]
			scores[j], squares[j] = scores[j]-effect*residuals[i], squares[j]+effect*effect
		}
	}
	for j := range variances {
		if noise.Pooled && !noise.Given {
			variances[j] *= vec.Sum(scores) / vec.Sum(squares)
		} else if !noise.Given && squares[j] > 0 { // a feature may be knocked out in all conditions
			variances[j] *= scores[j] / squares[j]
		}
	}
	for i, j := range f.Feature {
		if j >= 0 {
			residuals[i] += variances[j] * f.Diffusion[i]
		}
	}
	return variances
}

// Loss is a form's residuals for a graph: Apply(f) + Offset. It is an autodiff.LinearMap, since the best σ² is linear in f.
type Loss struct {
	*Form
	noise  Noise
	Offset []float64
}

// Loss returns the residuals under what is known of σ.
func (f *Form) Loss(noise Noise) *Loss {
	offset, _ := f.Residuals(make([]float64, len(f.Points)), noise)
	return &Loss{f, noise, offset}
}

// Apply implements autodiff.LinearMap.
func (l *Loss) Apply(dst, drift []float64) {
	if l.Form.Apply(dst, drift); !l.noise.Given {
		l.absorb(dst, l.noise)
	}
}

// Transpose implements autodiff.LinearMap. Absorbing is an orthogonal projection, and so is its own transpose.
func (l *Loss) Transpose(drift, residuals []float64) {
	if residuals = slices.Clone(residuals); !l.noise.Given {
		l.absorb(residuals, l.noise)
	}
	l.Form.Transpose(drift, residuals)
}

// FormFor returns the form with the least misfits under which a drift's residuals are plausible. Each group has its own, so that one
// which the snapshots do not resolve, such as that of a fast variable, leaves the others their weight.
func (t *Tests) FormFor(drift []float64, noise Noise) (*Form, error) {
	const factor, most = 4, 1e6
	misfits := slices.Repeat([]float64{tuned.ExactMisfit}, t.Dim+len(t.pairs))
	for {
		f, err := t.FormWith(slices.Clone(misfits))
		if err != nil {
			return nil, err
		}
		residuals, _ := f.Residuals(drift, noise)
		squares, counts := make([]float64, len(misfits)), make([]float64, len(misfits))
		for _, b := range f.blocks {
			_, c := t.place(b.group)
			own := residuals[b.row:][:(b.run[1]-b.run[0]-1)*c]
			squares[b.group], counts[b.group] = squares[b.group]+vec.Dot(own, own), counts[b.group]+float64(len(own))
		}
		for group, count := range counts {
			if squares[group] > count+tuned.CriticalScore*math.Sqrt(2*count) && misfits[group] < most {
				misfits[group] *= factor
			}
		}
		if slices.Equal(misfits, f.Misfits) {
			return f, nil
		}
	}
}
