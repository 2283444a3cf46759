// Package observation is how the states of a law show in its snapshots, as graphs.
package observation

import (
	"errors"
	"math"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// Observation is the parts of a law besides its drift and its noise. Each field is a function of all variables, and may be nil. A nil
// Observation shows the states as they are. families.Observation is this type, so it is public.
type Observation struct {
	// Functions has a column for each of the Derived: the variables that are functions of the others.
	Functions *autodiff.Field
	Derived   []int
	// Errors has a column for each of the Erring features: the standard deviation of its measurement error.
	Errors *autodiff.Field
	Erring []int
	// Skews has one for each of the Erring, or is nil for zeros. At 0 the error is Gaussian. At 1, one that is in proportion to a
	// positive value is log-normal.
	Skews []float64
	// Start has a column for each hidden variable: its first value. It reads the features and the scores among the Constant.
	Start *autodiff.Field
	// Constant lists the variables that a particle keeps along its path.
	Constant []int
}

// Map returns the observation with each of its fields passed through a function.
func (o *Observation) Map(change func(*autodiff.Field) *autodiff.Field) *Observation {
	if o == nil {
		return nil
	}
	own := *o
	for _, field := range []**autodiff.Field{&own.Functions, &own.Errors, &own.Start} {
		if *field != nil {
			*field = change(*field)
		}
	}
	return &own
}

// Derives reports whether any variable is a function of the others.
func (o *Observation) Derives() bool { return o != nil && o.Functions != nil }

// Errs reports whether any feature has an error of its own.
func (o *Observation) Errs() bool { return o != nil && o.Errors != nil }

// Derive sets the Derived variables of some states, which lie one after another, with a time for each.
func (o *Observation) Derive(states, times []float64) error {
	if !o.Derives() || len(times) == 0 {
		return nil
	}
	variables, values := len(states)/len(times), make([]float64, len(times)*len(o.Derived))
	err := o.Functions.Eval(values, states, times)
	for i, v := range values {
		states[i/len(o.Derived)*variables+o.Derived[i%len(o.Derived)]] = v
	}
	return err
}

// ErrorSizes returns the standard deviation of each feature's error in each of so many states: its own, or else the one in sizes, which may
// be nil for none.
func (o *Observation) ErrorSizes(states, sizes []float64, n, dim int, time float64) ([]float64, error) {
	all := make([]float64, n*dim)
	copy(all, slices.Repeat(sizes, n))
	if !o.Errs() {
		return all, nil
	}
	own := make([]float64, n*len(o.Erring))
	err := o.Errors.Eval(own, states, slices.Repeat([]float64{time}, n))
	for i, size := range own {
		all[i/len(o.Erring)*dim+o.Erring[i%len(o.Erring)]] = math.Abs(size)
	}
	return all, err
}

// AddErrors turns the true features of some states into measurements, in place. Normals has a number for each variable of each state.
func (o *Observation) AddErrors(features, states, normals, sizes []float64, dim int, time float64) error {
	n := len(features) / dim
	all, err := o.ErrorSizes(states, sizes, n, dim, time)
	skews, variables := make([]float64, dim), len(states)/n
	for k := 0; o != nil && k < len(o.Skews); k++ {
		skews[o.Erring[k]] = o.Skews[k]
	}
	for i, size := range all {
		z := normals[i/dim*variables+i%dim]
		// For κ = size/x, x + size·(exp(κz) − 1)/κ is x·exp(κz). Near zero, κ levels off.
		if x := features[i]; skews[i%dim] != 0 && size > 0 && x > 0 {
			kappa := skews[i%dim] * size * x / (x*x + size*size/4)
			z = math.Expm1(kappa*z) / kappa
		}
		features[i] += size * z
	}
	return err
}

// Hold gives each of some states the Constant variables of the state in the same row of own.
func (o *Observation) Hold(states, own []float64, variables int) {
	for k := 0; o != nil && k < len(o.Constant); k++ {
		for i := o.Constant[k]; i < len(states); i += variables {
			states[i] = own[i]
		}
	}
}

// Begin returns first states of so many variables, given their true features. Normals has a number for each variable of each, and spread is
// how far each hidden variable varies about its Start. The Derived features are left as they are given.
func (o *Observation) Begin(features, normals, spread []float64, variables int, time float64) ([]float64, error) {
	hidden, n := len(spread), len(normals)/variables
	dim, states := variables-hidden, slices.Clone(normals)
	vec.Copy(n, dim, vec.Rows(states, variables), vec.Rows(features, dim))
	if hidden == 0 {
		return states, nil
	}
	values := make([]float64, n*hidden)
	err := o.Start.Eval(values, states, slices.Repeat([]float64{time}, n))
	for i, v := range values {
		at := i/hidden*variables + dim + i%hidden
		states[at] = v + spread[i%hidden]*normals[at]
	}
	return states, err
}

// Restart moves the hidden variables of first states as far as their Start differs from that of an earlier law.
func (o *Observation) Restart(states []float64, earlier *Observation, variables int, time float64) error {
	if o == nil || o.Start == nil {
		return nil
	}
	n, hidden := len(states)/variables, o.Start.Cols()
	before, after, times := make([]float64, n*hidden), make([]float64, n*hidden), slices.Repeat([]float64{time}, n)
	err := errors.Join(earlier.Start.Eval(before, states, times), o.Start.Eval(after, states, times))
	for i := range after {
		states[(i/hidden+1)*variables-hidden+i%hidden] += after[i] - before[i]
	}
	return err
}
