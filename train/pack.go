package train

import (
	"cmp"
	"math"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// Pack returns the free parameters as one vector without constraints or units: the logarithm of a
// positive value, and any other value divided by its scale. Optimisers move this vector.
func Pack(params autodiff.Params) (theta []float64) {
	for _, p := range params {
		if p.Fixed {
			continue
		}
		theta = append(theta, p.Value...)
		part := theta[len(theta)-len(p.Value):]
		if p.Positive {
			vec.Log.Apply(part, part)
		} else {
			vec.Affine(part, part, 1/cmp.Or(p.Scale, 1), 0)
		}
	}
	return theta
}

// Unpack writes a vector from Pack back into params, and reports whether every value is finite.
func Unpack(params autodiff.Params, theta []float64) bool {
	finite := true
	for _, p := range params {
		if p.Fixed {
			continue
		}
		if p.Positive {
			for i := range p.Value {
				p.Value[i] = math.Exp(max(theta[i], -700))
			}
		} else {
			vec.Affine(p.Value, theta, cmp.Or(p.Scale, 1), 0)
		}
		finite = finite && vec.Finite(p.Value)
		theta = theta[len(p.Value):]
	}
	return finite
}

// packGradient turns the gradient of the loss in the free values into that of the penalised loss in Pack's vector.
func packGradient(grad []float64, params autodiff.Params) {
	for _, p := range params {
		if p.Fixed {
			continue
		}
		part := grad[:len(p.Value)]
		if p.Ridge > 0 {
			vec.AddScaled(part, part, 2*p.Ridge, p.Value)
		}
		if p.Positive {
			vec.Mul.Apply(part, part, p.Value)
		} else if p.Scale != 0 {
			vec.Affine(part, part, p.Scale, 0)
		}
		grad = grad[len(p.Value):]
	}
}
