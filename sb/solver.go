package sb

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/sb/internal/dynamics"
	"github.com/sbirr/sbirr/train"
)

// Solver finds the bridge between two snapshots: the first projection. It holds only settings, which a
// saved run keeps as JSON, so they belong in exported fields. Fit solves several problems at once.
type Solver interface {
	// Name is how the command line and a saved run refer to the solver.
	Name() string
	// Solve returns the bridge. Previous is nil, or this solver's bridge between the same snapshots under
	// an earlier reference, which it may start from but must not change.
	Solve(ctx context.Context, problem Problem, previous Bridge) (Bridge, error)
}

// Restorer is a Solver whose bridges a run saves with json.Marshal. Those of any other solver are
// solved again, from a cold start, when a run is loaded.
type Restorer interface {
	Solver
	Restore(ctx context.Context, problem Problem, saved json.RawMessage) (Bridge, error)
}

// WarmStarter is a Solver that names a quicker one with the same cost. Fit refines the reference with that
// one until the objective settles, and only then goes on with this one.
type WarmStarter interface {
	Solver
	WarmStart() Solver // nil for none
}

// DiffusionSolver is a Solver that can honour the Diffusion of a problem's reference. Fit gives one to no other.
type DiffusionSolver interface {
	Solver
	TakesDiffusion() bool
}

// Bridge is a solved problem. It must be safe for concurrent use.
type Bridge interface {
	// Draw returns one path for each of the request's points, on the request's times.
	Draw(ctx context.Context, request Request) (*Paths, error)
	// Report says how well the problem was solved.
	Report() Report
}

// Request asks a bridge for paths through given points, which need not be observations.
type Request struct {
	Points *mat.Dense
	// Times increase. A forward path starts at its point and runs to the target snapshot's time; a
	// backward path starts at the source snapshot's time and ends at its point.
	Times    []float64
	Backward bool
	Noise    Noise
	// EndsOnly says that only the first and the last point of each path will be read. A bridge may leave out the others.
	EndsOnly bool
}

// Report is what a solver knows of its own bridge.
type Report struct {
	// Cost is the KL divergence from the bridge to the reference, up to a term that depends only on the
	// snapshots. Refinement lowers the sum of the costs, and stops when that settles.
	Cost float64 `json:"cost"`
	// Converged says that the solver checked its answer against the snapshots, and found it good.
	Converged bool `json:"converged"`
	// Warning says in plain words why it did not.
	Warning string `json:"warning,omitempty"`
}

// Problem is one bridge to be found.
type Problem struct {
	From, To  datasets.Snapshot // the source and the target; the Weights of From include its growth
	Reference Reference
	Steps     int // the number of equal time steps from one snapshot to the other
	Seed      uint64
	// Unbalanced, if not zero, frees the marginals: the bridge may reweigh the source snapshot, at this price for each nat of KL divergence.
	Unbalanced float64
	// Progress, if not nil, is told what share of the solve is done.
	Progress func(share float64)
	// Training, if not nil, gives the hook for a run of train.Fit on one of the solver's networks. The loss then reaches
	// Hooks.Loss and Model.Training, under the given name.
	Training func(network string) train.Hook
}

// Check reports what keeps the problem from being solved.
func (p Problem) Check() error {
	p.From.Knockouts, p.To.Knockouts, p.From.KnockoutLevels, p.To.KnockoutLevels = nil, nil, nil, nil // a problem has no names for its features
	pair := datasets.Data{Snapshots: []datasets.Snapshot{p.From, p.To}}
	if err := pair.Check(); err != nil {
		return err
	}
	if p.Steps < 1 {
		return fmt.Errorf("a problem needs at least one time step, not %d", p.Steps)
	}
	return errors.Join(checkTimes(p.Grid()), p.Reference.check(pair.Dim()))
}

// CheckConstantNoise is for a solver that is no DiffusionSolver: it refuses a reference with a Diffusion.
func (p Problem) CheckConstantNoise() error {
	if p.Reference.Diffusion != nil {
		return errors.New("this solver takes no noise that depends on the state; choose the coupling solver")
	}
	return nil
}

// Grid returns the Steps + 1 times from one snapshot to the other.
func (p Problem) Grid() []float64 { return grid(p.From.Time, p.To.Time, p.Steps) }

func grid(from, to float64, steps int) []float64 {
	times := make([]float64, steps+1)
	for k := range times {
		times[k] = from + (to-from)*float64(k)/float64(steps)
	}
	times[steps] = to
	return times
}

// Request returns the request for paths through points at time t, on the rest of the grid in the given direction.
func (p Problem) Request(points *mat.Dense, t float64, backward bool, noise Noise) Request {
	times := p.Grid()
	tolerance := 1e-6 * (times[1] - times[0]) // a grid time this close to t is replaced by t, unless it is the path's other end
	if backward {
		last, _ := slices.BinarySearch(times, t-tolerance)
		times = append(times[:max(last, 1)], t)
	} else {
		next, _ := slices.BinarySearch(times, t+tolerance)
		times = append([]float64{t}, times[max(1, min(next, p.Steps)):]...)
	}
	return Request{Points: points, Times: times, Backward: backward, Noise: noise}
}

// CheckRequest reports what keeps a bridge of this problem from serving the request.
func (p Problem) CheckRequest(r Request) error {
	if err := cmp.Or(p.CheckPoints(r.Points, p.From.Time), checkTimes(r.Times)); err != nil {
		return err
	}
	first, last := r.Times[0], r.Times[len(r.Times)-1]
	if first < p.From.Time || last > p.To.Time || (r.Backward && first != p.From.Time) || (!r.Backward && last != p.To.Time) {
		return fmt.Errorf("the times run from %g to %g; they must stay within %g to %g, and reach the snapshot that the paths head for",
			first, last, p.From.Time, p.To.Time)
	}
	return nil
}

// CheckPoints reports what keeps points at time t from lying on a bridge of this problem.
func (p Problem) CheckPoints(points *mat.Dense, t float64) error {
	if points == nil || points.IsEmpty() || points.RawMatrix().Cols != len(p.Reference.Sigma) || !dynamics.Bounded(cloud.Flat(points)) {
		return fmt.Errorf("a request needs at least one finite point with %d features", len(p.Reference.Sigma))
	}
	if !(t >= p.From.Time && t <= p.To.Time) {
		return fmt.Errorf("the time is %g; it must be from %g to %g", t, p.From.Time, p.To.Time)
	}
	return nil
}

func checkTimes(times []float64) error {
	if len(times) < 2 {
		return errors.New("a path needs two times or more")
	}
	for k, t := range times[1:] {
		if !(t > times[k]) {
			return fmt.Errorf("the time steps do not increase at %g; if the times are huge, count them from the first snapshot", t)
		}
	}
	return nil
}

// hasShape reports whether a solver has returned the paths that it was asked for. They may be nil.
func (p *Paths) hasShape(n, dim int, times []float64) bool {
	return p != nil && p.Dim == dim && slices.Equal(p.Times, times) && len(p.Values) == n*p.stride()
}

// drawChecked asks a bridge for paths, and checks them, so that a faulty solver gives an error and not a panic.
func drawChecked(ctx context.Context, b Bridge, r Request) (*Paths, error) {
	paths, err := b.Draw(ctx, r)
	if err != nil {
		return nil, err
	}
	n, dim := r.Points.Dims()
	if !paths.hasShape(n, dim, r.Times) {
		return nil, fmt.Errorf("the solver's bridge did not return %d paths of %d features on the %d times that it was asked for",
			n, dim, len(r.Times))
	}
	if !dynamics.Bounded(paths.Values) {
		return nil, dynamics.BlowUp(r.Times)
	}
	return paths, nil
}
