package sde

import (
	"errors"

	"github.com/sbirr/sbirr/internal/num/scratch"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// Batch is a run in progress, as a stepper sees it. Its methods take arrays of the shape of X, whose points share one time.
type Batch struct {
	Process
	Run
	X []float64

	room    *scratch.Room
	times   []float64 // for each point
	g       []float64 // for each variable of each point
	draws   int
	stretch *stretch // of the present step, if the drift is Switching
}

func newBatch(p Process, x []float64, run Run, room *scratch.Room) *Batch {
	n := len(x) / len(p.Sigma)
	b := &Batch{Process: p, Run: run, X: x, room: room, times: room.Zeros(n)}
	if run.Noise != nil {
		b.g = room.Repeat(p.Sigma, n)
	}
	return b
}

// Scratch returns zeros of the shape of X, which last as long as the run.
func (b *Batch) Scratch() []float64 { return b.room.Zeros(len(b.X)) }

func (b *Batch) at(t float64) []float64 {
	vec.Affine(b.times, b.times, 0, t)
	return b.times
}

// Slope sets dst to f(x, t) and, unless it is nil, jacobian to ∂f/∂x. The process must have a drift.
func (b *Batch) Slope(dst, jacobian, x []float64, t float64) error {
	times := b.at(t)
	if b.stretch != nil {
		b.stretch.times(times, t)
		defer b.stretch.scale(dst, len(times))
		defer b.stretch.scale(jacobian, len(times))
	}
	if jacobian == nil {
		return b.Drift.Eval(dst, x, times)
	}
	drift, ok := b.Drift.(Differentiable)
	if !ok {
		return errors.New("the drift has no Jacobian")
	}
	return drift.Jacobian(dst, jacobian, x, times)
}

// Draw sets dst, which may be x, to g(x, t)·ΔW for the next increment, over a span of time. The run must have a noise.
func (b *Batch) Draw(dst, x []float64, t, span float64) error {
	if b.Diffusion != nil {
		if err := b.Diffusion.At(b.g, b.Sigma, x, b.at(t)); err != nil {
			return err
		}
	}
	b.draws++
	return b.Noise(dst, b.g, b.draws-1, span)
}

// Confine puts each point of next that is outside the box, if there is one, back to where it was before. It returns their rows.
func (b *Batch) Confine(next, before []float64) (held []int) {
	if b.Box == nil {
		return nil
	}
	earlier := len(b.Box.Lost)
	b.Box.confine(next, before, len(b.Sigma))
	return b.Box.Lost[earlier:]
}
