package sde_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/internal/sde"
)

// scheme is a stepper with what theory says of it.
type scheme struct {
	name string
	sde.Stepper
	order, weakOrder float64 // without noise, and with a constant one
	truncates        bool    // lets an amount fall below zero
}

var schemes = []scheme{
	{"Euler", sde.Euler{}, 1, 1, false},
	{"RungeKutta", sde.RungeKutta{}, 4, 2, true},
	{"RungeKutta merged", sde.RungeKutta{Merged: true}, 4, 2, true},
	{"Rosenbrock", sde.Rosenbrock{}, 3, 2, true},
	{"implicit", implicit{}, 1, 1, false},
}

func forEachScheme(t *testing.T, test func(*testing.T, scheme)) {
	for _, s := range schemes {
		t.Run(s.name, func(t *testing.T) { test(t, s) })
	}
}

// implicit solves y = x + h·f(y, t + h) + g(x, t)·ΔW by iteration. It shows that the exported names suffice for another stepper.
type implicit struct{}

func (implicit) Start(b *sde.Batch) func(int) error {
	before, fixed, slope := b.Scratch(), b.Scratch(), b.Scratch()
	return func(step int) (err error) {
		h := b.Grid.Length(step)
		copy(before, b.X)
		if b.Noise != nil {
			err = b.Draw(fixed, b.X, b.Grid.Time(step, 0), h)
			floats.Add(b.X, fixed)
		}
		copy(fixed, b.X)
		for i := 0; i < 4 && b.Drift != nil && err == nil; i++ {
			err = b.Slope(slope, nil, b.X, b.Grid.Time(step, 1))
			floats.AddScaledTo(b.X, fixed, h, slope)
		}
		b.Stop(b.X)
		b.Confine(b.X, before)
		return err
	}
}

// field applies one function to every variable.
type field func(x, t float64) float64

func (f field) Eval(dst, x, t []float64) error {
	dim := len(x) / len(t)
	for row, time := range t {
		for i := row * dim; i < (row+1)*dim; i++ {
			dst[i] = f(x[i], time)
		}
	}
	return nil
}

// Jacobian takes central differences.
func (f field) Jacobian(dst, jacobian, x, t []float64) error {
	const h = 1e-6
	dim := len(x) / len(t)
	clear(jacobian)
	for i, v := range x {
		jacobian[i*dim+i%dim] = (f(v+h, t[i/dim]) - f(v-h, t[i/dim])) / (2 * h)
	}
	return f.Eval(dst, x, t)
}

// amount is the noise of variables that cannot be negative.
type amount struct{ g field }

func (a *amount) At(dst, _, x, t []float64) error { return a.g.Eval(dst, x, t) }

func (*amount) Stop(x []float64, _ int) {
	for i := range x {
		x[i] = max(x[i], 0)
	}
}

var decay = field(func(x, _ float64) float64 { return -x })

func gaussian() sde.Noise { return sde.Gaussian(rand.New(rand.NewPCG(1, 2))) }

func unitTime(steps int) sde.Grid { return sde.Even(0, 1/float64(steps), steps) }

// ends returns where a run takes some points.
func ends(t *testing.T, p sde.Process, s sde.Stepper, run sde.Run, starts ...float64) []float64 {
	t.Helper()
	x := slices.Clone(starts)
	if err := p.Integrate(x, s, run); err != nil {
		t.Fatal(err)
	}
	return x
}

const paths = 6000

// checkMoments allows four standard errors.
func checkMoments(t *testing.T, x []float64, mean, variance float64) {
	t.Helper()
	n := float64(len(x))
	m, v := stat.MeanVariance(x, nil)
	if !(math.Abs(m-mean) < 4*math.Sqrt(variance/n)) || !(math.Abs(v-variance) < 4*variance*math.Sqrt((2+stat.ExKurtosis(x, nil))/n)) {
		t.Errorf("the mean and variance are %.4g and %.4g, want %.4g and %.4g", m, v, mean, variance)
	}
}

func TestOrnsteinUhlenbeckHasItsMeanAndVariance(t *testing.T) {
	forEachScheme(t, func(t *testing.T, s scheme) {
		p := sde.Process{Drift: decay, Sigma: []float64{0.5, 2}}
		x := ends(t, p, s, sde.Run{Grid: unitTime(64), Noise: gaussian()}, slices.Repeat([]float64{1}, 2*paths)...)
		for j, sigma := range p.Sigma {
			var column []float64
			for point := range slices.Chunk(x, 2) {
				column = append(column, point[j])
			}
			checkMoments(t, column, math.Exp(-1), sigma*sigma*(1-math.Exp(-2))/2)
		}
	})
}

func TestBrownianMotionIsExactOnAnUnevenGrid(t *testing.T) {
	forEachScheme(t, func(t *testing.T, s scheme) {
		for _, times := range []sde.Times{{1, 1.1, 2.5, 3}, {3, 2.5, 1.1, 1}} {
			x := ends(t, sde.Process{Sigma: []float64{3}}, s, sde.Run{Grid: times, Noise: gaussian()}, make([]float64, paths)...)
			checkMoments(t, x, 0, 18)
		}
	})
}

// In Stratonovich's sense the mean would be exp(μ + σ²/2), which is over twenty standard errors away.
func TestGeometricBrownianMotionIsItos(t *testing.T) {
	const mu, sigma = 0.3, 0.6
	p := sde.Process{
		Drift: field(func(x, _ float64) float64 { return mu * x }), Sigma: []float64{0},
		Diffusion: &amount{func(x, _ float64) float64 { return sigma * x }},
	}
	forEachScheme(t, func(t *testing.T, s scheme) {
		x := ends(t, p, s, sde.Run{Grid: unitTime(50), Noise: gaussian()}, slices.Repeat([]float64{1}, paths)...)
		checkMoments(t, x, math.Exp(mu), math.Exp(2*mu)*math.Expm1(sigma*sigma))
	})
}

func checkOrder(t *testing.T, want float64, miss func(steps int) float64) {
	t.Helper()
	if order := math.Log2(miss(16) / miss(32)); !(math.Abs(order-want) < 0.1) {
		t.Errorf("the order is %.3g, want %g", order, want)
	}
}

// dx/dt = x·cos t has the solution exp(sin t).
func TestOrderWithoutNoise(t *testing.T) {
	p := sde.Process{Drift: field(func(x, t float64) float64 { return x * math.Cos(t) }), Sigma: []float64{0}}
	forEachScheme(t, func(t *testing.T, s scheme) {
		checkOrder(t, s.order, func(steps int) float64 {
			times := floats.Span(make([]float64, steps+1), 0, 1)
			return ends(t, p, s, sde.Run{Grid: sde.Times(times)}, 1)[0] - math.Exp(math.Sin(1))
		})
	})
}

// With a linear drift, the end is linear in the draws. Give point i one standard deviation in draw i and nothing else: the sum of
// the squared ends is then the scheme's variance, without sampling error.
func TestWeakOrderWithAConstantNoise(t *testing.T) {
	impulses := sde.Noise(func(dst, g []float64, draw int, span float64) error {
		clear(dst)
		dst[draw] = g[draw] * math.Sqrt(span)
		return nil
	})
	forEachScheme(t, func(t *testing.T, s scheme) {
		checkOrder(t, s.weakOrder, func(steps int) float64 {
			run := sde.Run{Grid: unitTime(steps), Noise: impulses}
			x := ends(t, sde.Process{Drift: decay, Sigma: []float64{1}}, s, run, make([]float64, 2*steps)...)
			return floats.Dot(x, x) - (1-math.Exp(-2))/2
		})
	})
}

// dX = √X dW is absorbed at zero by time t with probability exp(−2x/t), and keeps its mean.
func TestAmountsStopAtZero(t *testing.T) {
	const start = 0.5
	p := sde.Process{Sigma: []float64{0}, Diffusion: &amount{func(x, _ float64) float64 { return math.Sqrt(x) }}}
	forEachScheme(t, func(t *testing.T, s scheme) {
		x := ends(t, p, s, sde.Run{Grid: unitTime(100), Noise: gaussian()}, slices.Repeat([]float64{start}, paths)...)
		if least := slices.Min(x); least < 0 != s.truncates {
			t.Errorf("the least amount is %g", least)
		}
		p.Stop(x)
		checkMoments(t, x, start, start)
		gone := float64(floats.Count(func(v float64) bool { return v == 0 }, x)) / paths
		if want := math.Exp(-2 * start); math.Abs(gone-want) > 0.03 {
			t.Errorf("%.3g of the paths are at zero, want %.3g", gone, want)
		}
	})
}

// dx/dt = x² reaches infinity at the time 1/x.
func TestTheBoxHoldsOnlyThePointsThatWouldLeaveIt(t *testing.T) {
	p := sde.Process{Drift: field(func(x, _ float64) float64 { return x * x }), Sigma: []float64{0, 0}}
	forEachScheme(t, func(t *testing.T, s scheme) {
		box := &sde.Box{Low: []float64{-10, -10}, High: []float64{10, 10}}
		x := ends(t, p, s, sde.Run{Grid: unitTime(200), Box: box}, 0.5, -1, -1, 2)
		if !floats.EqualApprox(x[:2], []float64{1, -0.5}, 0.01) {
			t.Errorf("the free point ends at %v", x[:2])
		}
		// The second variable reaches 10 at the time 0.4, and the first stops with it.
		if math.Abs(x[2]+1/1.4) > 0.01 || !(x[3] > 9 && x[3] < 10) {
			t.Errorf("the held point ends at %v", x[2:])
		}
		if !slices.Equal(slices.Compact(box.Lost), []int{1}) {
			t.Errorf("the lost points are %v", box.Lost)
		}
	})
}

func TestTheBoxHoldsAPointWhoseDriftOrNoiseIsNaN(t *testing.T) {
	nan := field(func(float64, float64) float64 { return math.NaN() })
	forEachScheme(t, func(t *testing.T, s scheme) {
		for _, p := range []sde.Process{{Drift: nan, Sigma: []float64{0}}, {Diffusion: &amount{nan}, Sigma: []float64{0}}} {
			box := &sde.Box{Low: []float64{0}, High: []float64{2}}
			if x := ends(t, p, s, sde.Run{Grid: unitTime(2), Noise: gaussian(), Box: box}, 1); x[0] != 1 || box.Lost == nil {
				t.Errorf("the point ends at %v, and the lost ones are %v", x, box.Lost)
			}
		}
	})
}

var errBroken = errors.New("broken")

type broken struct{}

func (*broken) Jacobian(_, _, _, _ []float64) error { return errBroken }

func (*broken) Eval(_, _, _ []float64) error  { return errBroken }
func (*broken) At(_, _, _, _ []float64) error { return errBroken }
func (*broken) Stop([]float64, int)           {}

func TestAnErrorEndsTheRun(t *testing.T) {
	sigma, grid := []float64{1}, unitTime(3)
	forEachScheme(t, func(t *testing.T, s scheme) {
		for part, c := range map[string]struct {
			sde.Process
			sde.Run
		}{
			"drift":     {sde.Process{Sigma: sigma, Drift: &broken{}}, sde.Run{Grid: grid}},
			"diffusion": {sde.Process{Sigma: sigma, Diffusion: &broken{}}, sde.Run{Grid: grid, Noise: gaussian()}},
			"noise":     {sde.Process{Sigma: sigma}, sde.Run{Grid: grid, Noise: func(_, _ []float64, _ int, _ float64) error { return errBroken }}},
			"hook":      {sde.Process{Sigma: sigma}, sde.Run{Grid: grid, After: func(int, float64) error { return errBroken }}},
		} {
			if err := c.Integrate([]float64{0}, s, c.Run); !errors.Is(err, errBroken) {
				t.Errorf("a broken %s gives %v", part, err)
			}
		}
	})
}

func TestNewLeavesOutNilPointers(t *testing.T) {
	var none *broken
	if p := sde.New(none, nil, none); p.Drift != nil || p.Diffusion != nil {
		t.Errorf("from nil pointers: %#v", p)
	}
	if p := sde.New(&broken{}, nil, &broken{}); p.Drift == nil || p.Diffusion == nil {
		t.Errorf("from others: %#v", p)
	}
}

func TestRungeKuttaRecordsItsMiddles(t *testing.T) {
	const steps = 10
	middles, box := make([]float64, 2*steps), &sde.Box{Low: []float64{-1}, High: []float64{2}}
	ends(t, sde.Process{Drift: decay, Sigma: []float64{0}}, sde.RungeKutta{Middles: middles}, sde.Run{Grid: unitTime(steps), Box: box}, 1, 5)
	for k := range steps {
		if got, want := middles[2*k:][:2], []float64{math.Exp(-(float64(k) + 0.5) / steps), 5}; !floats.EqualApprox(got, want, 1e-4) {
			t.Errorf("the middles of step %d are %v, want %v", k, got, want)
		}
	}
}

// square is x², in one dimension.
type square struct{}

func (square) Eval(dst, x, _ []float64) error { floats.MulTo(dst, x, x); return nil }

func (s square) Jacobian(dst, jacobian, x, t []float64) error {
	floats.ScaleTo(jacobian, 2, x)
	return s.Eval(dst, x, t)
}

func TestEulerRecordsJacobiansAtTheStartOfAStep(t *testing.T) {
	euler, run := sde.Euler{Jacobians: make([]float64, 2)}, sde.Run{Grid: unitTime(1)}
	ends(t, sde.Process{Drift: square{}, Sigma: []float64{0}}, euler, run, 1, 3)
	if !slices.Equal(euler.Jacobians, []float64{2, 6}) {
		t.Errorf("the Jacobians are %v", euler.Jacobians)
	}
	if (sde.Process{Drift: struct{ sde.Field }{decay}, Sigma: []float64{0}}).Integrate([]float64{1, 3}, euler, run) == nil {
		t.Error("a drift without derivatives gave Jacobians")
	}
}
