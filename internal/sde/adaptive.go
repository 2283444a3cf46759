package sde

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// Adaptive meets a tolerance. It takes the steps of RungeKutta, and divides them wherever an embedded estimate of the error asks for that.
// If stability makes it divide them finely, it goes on with Rosenbrock under the same control. The error of a variable is measured
// against the range that the batch has covered in it, and need not be far below the noise. The grid's times must increase.
type Adaptive struct {
	// Rate is the drift's fastest, as from Process.FastestRate. A step that is too long for the noise at that rate is cut into Graded
	// pieces. Each piece makes two draws, so two runs with one Rate and one grid share their random numbers.
	Rate float64
	// EndsOnly says that the points are read only after the last step, so that no other needs to be cut.
	EndsOnly bool
}

// ErrStuck marks a drift whose step has shrunk to nothing, as it does on the way to infinity.
var ErrStuck = errors.New("the drift cannot be integrated to the tolerance")

// Start implements Stepper.
func (a Adaptive) Start(b *Batch) func(step int) error {
	dim := len(b.Sigma)
	s := &adaptive{explicit: newSplitting(RungeKutta{}, b), Batch: b, errors: b.Scratch(), low: slices.Clone(b.X[:dim]), high: slices.Clone(b.X[:dim])}
	s.cover(s.low, s.high, b.X)
	return func(step int) error {
		t, h := b.Grid.Time(step, 0), b.Grid.Length(step)
		if h*a.Rate > tuned.LongestStep && s.implicit == nil && b.Drift != nil {
			s.implicit = newRosenbrock(b)
		}
		if h*a.Rate <= tuned.FineStep || (a.EndsOnly && s.implicit != nil && step+1 < b.Grid.Steps()) {
			return s.piece(t, h)
		}
		pieces := Graded(0, h, h, a.Rate, math.MaxFloat64, tuned.FineStep)
		for k := range pieces.Steps() {
			if err := s.piece(t+pieces[k], pieces.Length(k)); err != nil {
				return err
			}
		}
		return nil
	}
}

// adaptive is a run of Adaptive.
type adaptive struct {
	*Batch
	explicit  *splitting
	implicit  *rosenbrock // nil until the drift has proved stiff
	errors    []float64
	low, high []float64 // of each variable so far
	length    float64   // of the next step that the control would take, or zero before the first
	noise     float64   // over the present piece, as a share of the range, in the noisiest variable
}

func (s *adaptive) piece(t, h float64) error {
	if s.implicit != nil {
		for _, from := range []float64{t, t + h/2} {
			if err := s.implicit.drawForce(from, h/2); err != nil {
				return err
			}
			if err := s.follow(from, h/2); err != nil {
				return err
			}
		}
		return nil
	}
	if err := s.explicit.addNoise(t, h/2); err != nil {
		return err
	}
	if err := s.follow(t, h); err != nil {
		return err
	}
	return s.explicit.addNoise(t+h, h/2)
}

// follow moves the points along the drift for a span of time.
func (s *adaptive) follow(t, span float64) error {
	return s.eachStretch(t, t+span, func() error { return s.followSmooth(t, span) })
}

func (s *adaptive) followSmooth(t, span float64) error {
	const mostAttempts, safety, leastFactor, mostFactor = 20_000, 0.9, 0.1, 5
	s.noise = 0
	for j := 0; j < len(s.Sigma) && s.Noise != nil; j++ {
		if extent := s.high[j] - s.low[j]; extent > 0 {
			s.noise = max(s.noise, min(1, s.g[j]*math.Sqrt(span)/extent))
		}
	}
	_, differentiable := s.Drift.(Differentiable)
	for attempts, left := 0, span; left > 0 && s.Drift != nil; attempts++ {
		if attempts == mostAttempts {
			return ErrStuck
		}
		// An implicit step costs about as much as one explicit step for each variable, and a few more.
		if s.implicit == nil && differentiable && attempts > tuned.StiffAttempts+len(s.Sigma) {
			s.implicit = newRosenbrock(s.Batch)
		}
		h := left / math.Ceil(left/min(cmp.Or(s.length, left), left))
		next, err := s.attempt(t+span-left, h)
		if err != nil {
			return err
		}
		excess := s.excess(next)
		if s.length = h * max(leastFactor, min(mostFactor, safety/math.Cbrt(excess))); excess > 1 {
			if s.length < 1e-14*span {
				return ErrStuck
			}
			continue
		}
		s.Confine(next, s.X)
		copy(s.X, next)
		s.cover(s.low, s.high, s.X)
		left -= h
	}
	return nil
}

// attempt returns the points after a step, and sets their errors. That of the classical step is h·(k₄ − f(next))/6.
func (s *adaptive) attempt(t, h float64) ([]float64, error) {
	if s.implicit != nil {
		err := s.implicit.attempt(t, h)
		copy(s.errors, s.implicit.stages[3])
		return s.implicit.next, err
	}
	e := s.explicit
	if err := e.attempt(func(share float64) float64 { return t + share*h }, h, nil); err != nil {
		return nil, err
	}
	copy(e.trial, e.next)
	s.Stop(e.trial)
	err := s.Slope(s.errors, nil, e.trial, t+h)
	vec.Sub.Apply(s.errors, s.errors, e.slope)
	vec.Affine(s.errors, s.errors, h/6, 0)
	return e.next, err
}

// excess returns the largest error, over what is allowed.
func (s *adaptive) excess(next []float64) (excess float64) {
	const rounding, unmoved = 1e-9, 1e-9 // the least range, as a share of a variable's size and of the widest range
	if !vec.Finite(s.errors) || !vec.Finite(next) || (s.implicit != nil && s.implicit.outrun) {
		return math.Inf(1)
	}
	dim, low, high, widest := len(s.Sigma), slices.Clone(s.low), slices.Clone(s.high), 0.0
	s.cover(low, high, next)
	for j := range dim {
		widest = max(widest, high[j]-low[j])
	}
	for j := range dim {
		largest := 0.0
		for i := j; i < len(s.errors); i += dim {
			if e := math.Abs(s.errors[i]); e > largest {
				largest = e
			}
		}
		if extent := max(high[j]-low[j], rounding*math.Abs(high[j]), unmoved*widest); largest > 0 {
			excess = max(excess, largest/extent/(tuned.StepTolerance+tuned.NoiseTolerance*s.noise))
		}
	}
	return excess
}

// cover widens the ranges to hold the points.
func (s *adaptive) cover(low, high, points []float64) {
	for point := range slices.Chunk(points, len(low)) {
		for j, v := range point {
			if v < low[j] {
				low[j] = v
			} else if v > high[j] {
				high[j] = v
			}
		}
	}
}
