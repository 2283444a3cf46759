package families

import (
	"errors"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families/internal/match"
)

// compiled is all the graphs of a family.
type compiled struct {
	drift, start *autodiff.Field
	noise        *Diffusion
}

func compileAll(f Family, params autodiff.Params, dim int, nonNegative []int) (c compiled, err error) {
	var errs [3]error
	c.drift, errs[0] = Compile(f, params, dim)
	c.start, errs[1] = compileStart(f, params, dim)
	c.noise, errs[2] = CompileNoise(f, params, dim, nonNegative)
	return c, errors.Join(errs[:]...)
}

// process returns one without a drift for values that are not finite.
func (c compiled) process(v values) match.Process {
	p := match.Process{Sigma: v.sigma, Errors: v.errors, Starts: v.starts, HiddenSpread: v.spread}
	var err error
	if p.Drift, err = c.drift.With(v.params); err != nil {
		return p
	}
	// The other graphs have the same parameters, and so take what the drift has taken.
	if c.start != nil {
		p.HiddenStart, _ = c.start.With(v.params)
	}
	if c.noise != nil {
		p.Diffusion = new(*c.noise)
		p.Diffusion.Field, _ = c.noise.Field.With(v.params)
	}
	return p
}
