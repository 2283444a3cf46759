package momentum

import (
	"context"
	"math"
	"slices"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/sde"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/internal/dynamics"
)

// process is the snapshots of one condition, and the reference between them.
//
// The increment of an interval is how far a particle ends from where the drift alone would carry it. It is taken for the integral of the
// velocity v, which leaves out how the drift stretches that deviation within the interval. Time is counted in mean gaps, and
// the temperature is γ² in those units.
type process struct {
	problems  []sb.Problem
	snapshots []datasets.Snapshot
	carried   [][]float64 // where the drift alone takes each particle by the next snapshot
	dim       int
	gap       float64   // the mean one
	sigma     float64   // the root mean square of the features'
	units     []float64 // each feature's σ over that
}

func newProcess(ctx context.Context, problems []sb.Problem) (*process, error) {
	if err := sb.CheckJoint(problems); err != nil {
		return nil, err
	}
	sigma, count := problems[0].Reference.Sigma, len(problems)
	p := &process{
		problems: problems, snapshots: []datasets.Snapshot{problems[0].From}, carried: make([][]float64, count), dim: len(sigma),
		gap:   (problems[count-1].To.Time - problems[0].From.Time) / float64(count),
		sigma: math.Sqrt(vec.Dot(sigma, sigma) / float64(len(sigma))), units: make([]float64, len(sigma)),
	}
	vec.Affine(p.units, sigma, 1/p.sigma, 0)
	for _, problem := range problems {
		p.snapshots = append(p.snapshots, problem.To)
	}
	return p, parallel.For(ctx, count, func(k int) (err error) {
		p.carried[k], err = p.carry(k, cloud.Flat(problems[k].From.Points), problems[k].Grid(), nil)
		return err
	})
}

// carry returns where the drift of an interval takes the points x over the times. Visit, if not nil, sees them after each step.
func (p *process) carry(interval int, x, times []float64, visit func(x []float64)) ([]float64, error) {
	x = slices.Clone(x)
	run := sde.Run{Grid: sde.Times(times)}
	if visit != nil {
		run.After = func(int, float64) error { visit(x); return nil }
	}
	err := dynamics.SDE(p.problems[interval].Reference).Integrate(x, run)
	if err == nil && !dynamics.Bounded(x) {
		err = dynamics.BlowUp(times)
	}
	return x, err
}

// addDrift adds a multiple of an interval's drift at the points x to dst.
func (p *process) addDrift(dst []float64, factor float64, interval int, x []float64, t float64) error {
	return dynamics.SDE(p.problems[interval].Reference).NewDriftAdder(len(x)/p.dim).Add(dst, x, t, factor)
}

// length returns that of an interval, in mean gaps.
func (p *process) length(interval int) float64 {
	return (p.problems[interval].To.Time - p.problems[interval].From.Time) / p.gap
}

func (p *process) temperatureOf(noise float64) float64 { return noise * noise * p.gap * p.gap * p.gap }

func (p *process) noiseOf(temperature float64) float64 { return math.Sqrt(temperature/p.gap) / p.gap }
