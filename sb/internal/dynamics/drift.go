package dynamics

import (
	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// DriftAdder adds multiples of the drift, for a batch of points that share their time.
type DriftAdder struct {
	drift         *autodiff.Field
	times, values []float64
}

// NewDriftAdder returns one for batches of n points.
func (s SDE) NewDriftAdder(n int) *DriftAdder {
	return &DriftAdder{s.Drift, make([]float64, n), make([]float64, n*len(s.Sigma))}
}

// Add adds h·f(x, t) to dst, which may be x.
func (a *DriftAdder) Add(dst, x []float64, t, h float64) error {
	if a.drift == nil {
		return nil
	}
	for i := range a.times {
		a.times[i] = t
	}
	if err := a.drift.Eval(a.values, x, a.times); err != nil {
		return err
	}
	vec.AddScaled(dst, dst, h, a.values)
	return nil
}
