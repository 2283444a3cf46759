package sb

import (
	"fmt"
	"math"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// law is a family, made ready for some data: it turns parameters into a reference, and bridges into an objective.
type law struct {
	family   families.Family
	domain   families.Domain
	duration float64         // of all conditions together
	start    autodiff.Params // the family's starting parameters
	neural   bool            // see families.Neural
	shared   bool            // see Reference.SharedCovariance
	field    *autodiff.Field // its drift at those, or nil for Brownian motion

	given     bool // the start is not to be refined
	diffusion *families.Diffusion
}

func newLaw(family families.Family, data *datasets.Data, conditions []string, sigma []float64, seed uint64) (l law, err error) {
	l = law{family: family, domain: families.NewDomain(data, sigma), duration: data.Duration(), shared: data.Dim() >= tuned.SharedCovarianceFrom}
	l.domain.Conditions = conditions // the data may be an earlier model's
	if err := checkResolution(l.domain, sigma); err != nil {
		return l, err
	}
	if l.start, err = family.Params(l.domain, noiseFor(seed, forFamily).Rand()); err != nil {
		return l, err
	}
	l.neural = families.Neural(family, l.start)
	l.field, err = compile(family, l.start, data.Dim())
	return l, err
}

// compile returns a family's drift, or nil for Brownian motion, which has a faster path everywhere.
func compile(family families.Family, params autodiff.Params, dim int) (*autodiff.Field, error) {
	if _, ok := family.(families.Brownian); ok {
		return nil, nil
	}
	return families.Compile(family, params, dim)
}

// checkStart reports why a fit cannot start from the parameters of an earlier model. Nil stands for none.
func (l law) checkStart(params autodiff.Params) error {
	if params == nil || !l.hasFreeParams() {
		return nil
	}
	if _, err := l.field.With(params); err != nil {
		return fmt.Errorf("the model to start from does not suit the %s family: %w; use that model's own family and settings", l.family.Name(), err)
	}
	return nil
}

func (l law) hasFreeParams() bool { return !l.given && families.Free(l.start) > 0 }

// orStart returns the parameters or, in place of the Brownian round's nil, the family's start.
func (l law) orStart(params autodiff.Params) autodiff.Params {
	if params == nil {
		return l.start
	}
	return params
}

// reference returns the process with the given parameters. Without any, that is Brownian motion, or the family's
// one drift if it has nothing to fit.
func (l law) reference(params autodiff.Params, sigma []float64) (r Reference, err error) {
	r = Reference{Sigma: sigma, SharedCovariance: l.shared}
	if err := r.check(l.domain.Dim()); err != nil {
		return r, err
	}
	r.Diffusion = l.diffusion
	switch {
	case !l.hasFreeParams():
		r.Drift = l.field
	case params != nil:
		r.Drift, err = l.field.With(params)
	}
	return r, err
}

// objective returns the family's penalty plus the costs of a round's bridges, with densities in units of the data's spreads.
func (l law) objective(solved *round) (total float64) {
	sigma := solved.reference.Sigma
	for j, s := range sigma {
		speed := l.domain.Speed[j] / s
		total += solved.params.Penalty() * l.duration * (speed * speed) / float64(2*len(sigma))
	}
	for _, b := range solved.bridges {
		total += b.Report().Cost
		for _, spread := range l.domain.Spread {
			total -= math.Log(spread)
		}
	}
	return total
}

// driftSample returns a drift at the domain's points, in the domain's units. Two starts are compared by it.
func (l law) driftSample(params autodiff.Params) ([]float64, error) {
	field, err := l.field.With(params)
	if err != nil {
		return nil, err
	}
	points := cloud.Flat(l.domain.Points)
	drift, times := make([]float64, len(points)), make([]float64, len(points)/l.domain.Dim())
	for i := range times {
		times[i] = l.domain.Start + l.domain.Span*float64(i)/float64(len(times))
	}
	err = field.Eval(drift, points, times)
	vec.Div.Apply(drift, drift, slices.Repeat(l.domain.Speed, len(times)))
	return drift, err
}

// varies reports whether a noise is anything but one positive number for each variable.
func varies(noise *families.Diffusion, variables int, d families.Domain) bool {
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
