package sb

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/sde"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/sb/internal/dynamics"
)

// CheckLaw runs the fitted law alone from each snapshot to the next. The bridges pass through the snapshots whatever the law,
// so this is what tells a wrong one. It returns nil for the Brownian family.
func (m *Model) CheckLaw(ctx context.Context) (*families.LawCheck, error) {
	if m.reference.Drift == nil {
		return nil, nil
	}
	if isLatent(m.Match) && m.Match.Latent.Check != nil {
		return new(*m.Match.Latent.Check), ctx.Err()
	}
	if m.check != nil {
		return m.check.get(ctx)
	}
	return m.checkWith(ctx, families.CheckOptions{})
}

// keptCheck makes the check of a fitted model once, when it is first asked for. The copies of the model share it.
type keptCheck struct {
	mutex  sync.Mutex
	model  *Model
	result *families.LawCheck
}

func (c *keptCheck) get(ctx context.Context) (*families.LawCheck, error) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.result == nil {
		result, err := c.model.checkWith(ctx, families.CheckOptions{})
		if err != nil {
			return nil, err
		}
		c.result = result
	}
	return new(*c.result), ctx.Err()
}

// runAlone is the check by which a fit chooses between laws. It leaves out the shapes.
func (m *Model) runAlone(ctx context.Context) (*families.LawCheck, error) {
	return m.checkWith(ctx, families.CheckOptions{SkipShapes: true})
}

// checkWith is CheckLaw for any family. It fills in the options that follow from the model.
func (m *Model) checkWith(ctx context.Context, opts families.CheckOptions) (_ *families.LawCheck, err error) {
	if network, ok := networkOf(m.Family, m.Params); ok {
		return network.Check(ctx, m.sampling.Reweigh(m.support.Of(m.Data)), noiseFor(m.Seed, forCheck).Seed)
	}
	drift := m.reference.Drift
	if drift == nil { // the check needs a field, also for Brownian motion
		if drift, err = families.Compile(m.Family, m.Params, m.Data.Dim()); err != nil {
			return nil, err
		}
	}
	data, noise := m.sampling.Reweigh(m.support.Of(m.Data)), noiseFor(m.Seed, forCheck)
	for _, k := range data.Intervals() {
		if m.Unbalanced == 0 {
			break
		}
		rates, err := m.Growth(ctx, k)
		if err != nil {
			return nil, err
		}
		data.Snapshots[k].Growth = make([]float64, len(m.support[k]))
		for i, row := range m.support[k] {
			data.Snapshots[k].Growth[i] = rates[row]
		}
	}
	opts.Seed = noiseFor(m.Seed, forMatch).Seed
	if m.Match != nil {
		opts.BatchEffect = m.BatchEffect
	} else { // a flexible drift has been fitted to the snapshots without them
		data = m.BatchEffect.Remove(data)
	}
	if isNoisy(m.ObservationNoise) {
		opts.ObservationNoise = m.ObservationNoise
	}
	switch {
	case m.exact() || (m.Stop == Matched && m.Match != nil):
		opts.Fitted = m.Match.Fitted
	case m.implicit != nil || (m.Stop == WeakForm && families.Small(m.Params)):
	case m.Stop == WeakForm:
		opts.Carry = carryContinuously(drift, m.Sigma, data, noise)
	default: // the rounds have fitted the law as it is in their own Euler steps
		quick := *m
		if m.reference.Drift != nil && families.Flexible(m.Family, m.Params) { // its drift is far less certain than float32
			if quick.reference.Drift, err = drift.In(cmp.Or(m.Options.Train.Precision, autodiff.Float32)); err != nil {
				return nil, err
			}
		}
		opts.Carry = func(k int, points []float64) error {
			starts := mat.NewDense(len(points)/data.Dim(), data.Dim(), points)
			ends, err := dynamics.SDE(quick.ReferenceUnder(m.problems[k].From.Condition)).Ends(starts, m.problems[k].Grid(), noise.Split(k).Rand())
			if errors.Is(err, ErrBlowUp) {
				vec.Affine(points, points, 0, math.Inf(1))
				return nil
			} else if err == nil {
				copy(points, cloud.Flat(ends))
			}
			return err
		}
	}
	return families.CheckLaw(ctx, drift, m.Sigma, data, opts)
}

// carryContinuously is families.CheckOptions.Carry for a large law from the weak form. Without one, the check would take the law's Jacobian at every
// particle. The snapshots resolve the motion of such a law, so a few steps of Runge–Kutta are enough.
func carryContinuously(drift *autodiff.Field, sigma []float64, data *datasets.Data, noise Noise) func(interval int, points []float64) error {
	fitted, intervals := families.FittedConditions(data), data.Intervals()
	return func(interval int, points []float64) error {
		from, to := data.Snapshots[intervals[interval]], data.Snapshots[intervals[interval]+1]
		own := Reference{Drift: drift}.under(fitted, from.Condition).lacking(data, from)
		law := sde.Process{Drift: own.Drift, Sigma: own.Absent.Still(sigma)}
		run := sde.Run{Grid: sde.Even(from.Time, (to.Time-from.Time)/tuned.FoundSteps, tuned.FoundSteps), Noise: sde.Gaussian(noise.Split(interval).Rand())}
		err := law.Integrate(points, sde.RungeKutta{}, run)
		if !vec.Finite(points) {
			clear(points)
			vec.Affine(points, points, 0, math.Inf(1))
		}
		return err
	}
}

// Doubt says why the law is a poor guide to what the snapshots have not shown, or returns "" if nothing is known against it.
func (m *Model) Doubt(ctx context.Context) (string, error) {
	check, err := m.CheckLaw(ctx)
	switch {
	case err != nil || check == nil:
		return "", err
	case check.Explained < LittleExplained:
		return fmt.Sprintf("the law alone explains only %d%% of the change between snapshots", int(100*check.Explained)), nil
	case !check.Adequate && check.ShapeExplained != nil && *check.ShapeExplained < LittleExplained:
		return fmt.Sprintf("the law alone explains %d%% of the change between snapshots, but only %d%% of the change in their shape",
			int(100*check.Explained), int(100**check.ShapeExplained)), nil
	case families.IsRegulatory(m.Family):
		return "the edges of a gene network are hypotheses: other networks would fit the snapshots as well", nil
	case families.Flexible(m.Family, m.Params):
		return fmt.Sprintf("the %s family is flexible and no mechanism: other drifts would fit the snapshots as well", m.Family.Name()), nil
	case !check.Adequate:
		return "the law is not adequate: run alone, it misses the snapshots by more than sampling noise", nil
	}
	undetermined, err := m.Undetermined(ctx)
	if undetermined == nil {
		return "", err
	}
	return fmt.Sprintf("the data does not determine %.200s", strings.Join(undetermined, ", ")), nil
}
