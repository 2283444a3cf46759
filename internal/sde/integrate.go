package sde

import "github.com/sbirr/sbirr/internal/num/scratch"

// Stepper is a scheme of integration. It holds only settings; what changes during a run lives in the function that Start returns.
type Stepper interface {
	// Start returns a function that moves the batch's points, in place, over a step of its grid. The steps are taken in order.
	// A scheme may divide a step further.
	Start(b *Batch) func(step int) error
}

// Run describes one simulation. Only Grid is required.
type Run struct {
	Grid  Grid
	Noise Noise // without it, the points follow the drift alone
	Box   *Box
	// After is called once the points have taken a step of length h. It may move them, and its error ends the run.
	After func(step int, h float64) error
}

// Integrate moves the points x through the grid, in place.
func (p Process) Integrate(x []float64, stepper Stepper, run Run) error {
	room := scratch.Borrow()
	defer room.Release()
	take := stepper.Start(newBatch(p, x, run, room))
	for step := range run.Grid.Steps() {
		if err := take(step); err != nil {
			return err
		}
		if run.After != nil {
			if err := run.After(step, run.Grid.Length(step)); err != nil {
				return err
			}
		}
	}
	return nil
}
