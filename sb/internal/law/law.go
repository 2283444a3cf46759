// Package law is a family made ready for some data: it turns parameters into a reference process, and prepares them for their next fit.
package law

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/scratch"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/sb/internal/dynamics"
)

// Law is a compiled family.
type Law struct {
	Family families.Family
	Domain families.Domain
	Start  autodiff.Params // the family's starting parameters
	Field  *autodiff.Field // its drift, or nil for Brownian motion
	Given  bool            // Start is not to be refined

	Neural    bool                // see families.Traits
	Shared    bool                // see dynamics.SDE.SharedCovariance
	Diagonal  bool                // see dynamics.SDE.DiagonalCovariance
	Diffusion *families.Diffusion // nil unless the noise depends on the state

	duration float64 // of all conditions together
}

// New takes its scales from the data and from σ, and its conditions from what is to be fitted. It draws the starting parameters.
func New(family families.Family, data, fitted *datasets.Data, sigma []float64, rng *rand.Rand) (l Law, err error) {
	l = Law{Family: family, Domain: families.NewDomain(data, sigma), duration: data.Duration(), Shared: data.Dim() >= tuned.SharedCovarianceFrom}
	l.Domain = l.Domain.ForConditions(fitted) // the data may be an earlier model's
	if err := checkResolution(l.Domain, sigma); err != nil {
		return l, err
	}
	if l.Start, err = family.Params(l.Domain, rng); err != nil {
		return l, err
	}
	l.Neural = families.Neural(family, l.Start)
	l.Field, err = Compile(family, l.Start, data.Dim())
	return l, err
}

// Compile returns a family's drift, or nil for Brownian motion, which has a faster path everywhere.
func Compile(family families.Family, params autodiff.Params, dim int) (*autodiff.Field, error) {
	if _, ok := family.(families.Brownian); ok {
		return nil, nil
	}
	return families.Compile(family, params, dim)
}

// CheckStart reports why a fit cannot start from the parameters of an earlier model. Nil stands for none.
func (l Law) CheckStart(params autodiff.Params) error {
	if params == nil || !l.HasFreeParams() {
		return nil
	}
	if _, err := l.Field.With(params); err != nil {
		return fmt.Errorf("the model to start from does not suit the %s family: %w; use that model's own family and settings", l.Family.Name(), err)
	}
	return nil
}

// HasFreeParams reports whether a round can change the drift.
func (l Law) HasFreeParams() bool { return !l.Given && families.Free(l.Start) > 0 }

// OrStart returns the parameters or, in place of the Brownian round's nil, the family's start.
func (l Law) OrStart(params autodiff.Params) autodiff.Params {
	if params == nil {
		return l.Start
	}
	return params
}

// Reference returns the process with the given parameters. Without any, that is Brownian motion, or the family's
// one drift if it has nothing to fit.
func (l Law) Reference(params autodiff.Params, sigma []float64) (r dynamics.SDE, err error) {
	r = dynamics.SDE{Sigma: sigma, SharedCovariance: l.Shared, DiagonalCovariance: l.Diagonal, Diffusion: l.Diffusion}
	switch {
	case !l.HasFreeParams():
		r.Drift = l.Field
	case params != nil:
		r.Drift, err = l.Field.With(params)
	}
	return r, err
}

// DriftSample returns a drift at the domain's points, in the domain's units. Two starts are compared by it.
func (l Law) DriftSample(params autodiff.Params) ([]float64, error) {
	field, err := l.Field.With(params)
	if err != nil {
		return nil, err
	}
	points := cloud.Flat(l.Domain.Points)
	drift, times := make([]float64, len(points)), make([]float64, len(points)/l.Domain.Dim())
	for i := range times {
		times[i] = l.Domain.Start + l.Domain.Span*float64(i)/float64(len(times))
	}
	err = field.Eval(drift, points, times)
	vec.Div.Apply(drift, drift, slices.Repeat(l.Domain.Speed, len(times)))
	return drift, err
}

// Varies reports whether a noise is anything but one positive number for each variable.
func Varies(noise *families.Diffusion, variables int, d families.Domain) bool {
	if noise == nil {
		return false
	}
	var first []float64
	for i := range d.Points.RawMatrix().Rows {
		point, values := make([]float64, variables), make([]float64, len(noise.Noisy))
		for j := range point {
			point[j] = d.Points.At(i, j%d.Dim()) + float64(i%2)*d.Spread[j%d.Dim()]
		}
		own := noise.Under(i%(len(d.Conditions)+1) - 1)
		if err := own.Field.Eval(values, point, d.Times[i%len(d.Times):][:1]); err != nil || slices.Contains(values, 0) ||
			(first != nil && !slices.Equal(values, first)) {
			return true
		}
		first = values
	}
	return false
}

// ReadyToFit returns a copy of the parameters, with the family's penalties times scale.
func (l Law) ReadyToFit(params autodiff.Params, scale float64) autodiff.Params {
	params = l.OrStart(params).Clone()
	for i, p := range params {
		start := l.Start[i]
		params[i].Ridge = start.Ridge * scale
		// A positive parameter that an early round drove to zero has no gradient left to bring it back.
		for j := 0; j < len(p.Value) && p.Positive && !p.Fixed; j++ {
			p.Value[j] = max(p.Value[j], tuned.PositiveFloor*start.Value[j])
		}
	}
	return params
}

// AddMomentum adds to the velocities of the steps a share of how the drift has changed from the earlier parameters to the
// current ones: Polyak's heavy ball, on the drift. It does for a network what the extrapolator does for other families. The
// weights themselves cannot be extrapolated, because training also moves them in ways that leave the drift as it is.
func (l Law) AddMomentum(ctx context.Context, steps families.Steps, current, earlier autodiff.Params) error {
	const chunk = 4096
	dim := l.Domain.Dim()
	for i, params := range []autodiff.Params{current, earlier} {
		field, err := l.Field.With(params)
		if err != nil {
			return err
		}
		err = parallel.Chunks(ctx, len(steps.Times), chunk, func(lo, hi int) error {
			drift, velocities := scratch.Array[float64]((hi-lo)*dim), steps.Velocities[lo*dim:hi*dim]
			defer scratch.Return(drift)
			err := steps.Drift(*drift, field, lo, hi)
			vec.AddScaled(velocities, velocities, tuned.Momentum*float64(1-2*i), *drift)
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// Penalised reports whether any parameter has a penalty.
func (l Law) Penalised() bool {
	return slices.ContainsFunc(l.Start, func(p autodiff.Param) bool { return p.Ridge > 0 })
}

// checkResolution refuses noise so small beside the data that rounding would decide the coupling.
func checkResolution(d families.Domain, sigma []float64) error {
	for j, s := range sigma {
		if least := 1e-7 * d.Spread[j] / math.Sqrt(d.Gap); s < least {
			return fmt.Errorf("sigma is %g, too small to compute with when %q has a spread of %.3g; choose a sigma of %.1g or more",
				s, d.Features[j], d.Spread[j], 1.5*least)
		}
	}
	return nil
}

// Distance returns that between two values of DriftSample, as a share of the larger.
func Distance(a, b []float64) float64 {
	aa, bb := vec.Dot(a, a), vec.Dot(b, b)
	return math.Sqrt(max(0, aa+bb-2*vec.Dot(a, b)) / max(aa, bb, 1e-4*float64(len(a))))
}

// Objective returns the family's penalty plus the costs of a round's bridges, with densities in units of the data's spreads.
func (l Law) Objective(params autodiff.Params, sigma, costs []float64) (total float64) {
	for j, s := range sigma {
		speed := l.Domain.Speed[j] / s
		total += params.Penalty() * l.duration * (speed * speed) / float64(2*len(sigma))
	}
	for _, cost := range costs {
		total += cost
		for _, spread := range l.Domain.Spread {
			total -= math.Log(spread)
		}
	}
	return total
}
