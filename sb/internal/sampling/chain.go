package sampling

import (
	"context"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// chain is the samples of one condition, and the plans between them.
type chain struct {
	samples []*sample
	plans   []plan
	gaps    []float64 // in units of their mean
	unit    float64   // of the costs
	missed  float64   // the mean squared motion of the groups that the drift misses, in that unit
}

func newChain(samples []*sample) *chain {
	c := &chain{samples: samples, plans: make([]plan, len(samples)-1)}
	meanGap := (samples[len(c.plans)].Time - samples[0].Time) / float64(len(c.plans))
	for k, s := range samples[1:] {
		c.gaps = append(c.gaps, (s.Time-samples[k].Time)/meanGap)
		c.unit += (totalVariance(samples[k].points) + totalVariance(s.points)) / float64(len(c.plans))
	}
	for k := range c.plans {
		c.setCosts(k, samples[k].points)
	}
	return c
}

func totalVariance(points *mat.Dense) (total float64) {
	for j := range points.RawMatrix().Cols {
		total += stat.PopVariance(mat.Col(nil, j, points), nil)
	}
	return total
}

func (c *chain) setCosts(k int, ends *mat.Dense) {
	c.plans[k].setCosts(ends, c.samples[k], c.samples[k+1], c.unit*c.gaps[k]*tuned.SamplingBlur)
}

// solve refits the drift so many times, and finds the weights under a penalty.
func (c *chain) solve(ctx context.Context, penalty float64, refits int) error {
	const sweeps = 20
	for round := 0; round <= refits && ctx.Err() == nil; round++ {
		if round > 0 {
			c.fitDrift()
		}
		for range sweeps {
			for k := range c.samples {
				c.reweigh(k, penalty)
			}
		}
	}
	return ctx.Err()
}

// reweigh is a Sinkhorn step for both plans that meet at a snapshot. At the minimum, penalty × a group's log weight is minus the sum
// of its two mean potentials.
func (c *chain) reweigh(k int, penalty float64) {
	s, sides := c.samples[k], 0.0
	var in, out []float64
	reach := make([]float64, len(s.masses)) // the logarithm of how much mass the plans offer each point
	if k > 0 {
		in, sides = c.plans[k-1].logColumnSums(), sides+1
		vec.Add.Apply(reach, reach, in)
	}
	if k < len(c.plans) {
		out, sides = c.plans[k].logRowSums(), sides+1
		vec.Sub.Apply(out, out, s.logGrowth)
		vec.Add.Apply(reach, reach, out)
	}
	logs := s.groupMeans(reach)
	vec.Affine(logs, logs, tuned.SamplingBlur/(penalty+sides*tuned.SamplingBlur), 0)
	s.setLogWeights(logs)
	logMasses := s.logWeights()
	vec.Add.Apply(logMasses, logMasses, s.logMasses)
	if in != nil {
		vec.Sub.Apply(c.plans[k-1].target, logMasses, in)
	}
	if out != nil {
		vec.Sub.Apply(c.plans[k].source, logMasses, out)
	}
}

// roughness gives two estimates, at each inner snapshot, of the variance of a log weight that is drawn anew at every time. Bends compare
// each group's with the straight line between those of its ancestors and its descendants, and steps with that of its descendants alone.
// A steady flow inflates only the steps, and the birth of a group only the bends.
func (c *chain) roughness() (bends, steps []float64) {
	logs := func(k int) *mat.Dense { return mat.NewDense(len(c.samples[k].masses), 1, c.samples[k].logWeights()) }
	for k := 1; k < len(c.plans); k++ {
		s, before, after := c.samples[k], cloud.Flat(c.plans[k-1].behind(logs(k-1))), cloud.Flat(c.plans[k].ahead(logs(k+1)))
		about := func(later float64) float64 {
			misses := s.logWeights()
			vec.AddScaled(misses, misses, later-1, before)
			vec.AddScaled(misses, misses, -later, after)
			return stat.PopVariance(s.groupMeans(misses), s.shares) / (1 + later*later + (1-later)*(1-later))
		}
		bends, steps = append(bends, about(c.gaps[k-1]/(c.gaps[k-1]+c.gaps[k]))), append(steps, about(1))
	}
	return bends, steps
}

// flows returns the probability that a point of each group of a snapshot goes to each group of the next.
func (c *chain) flows(k int) *mat.Dense {
	from, to := c.samples[k], c.samples[k+1]
	members := mat.NewDense(len(to.groups), len(to.shares), nil)
	for j, group := range to.groups {
		members.Set(j, group, 1)
	}
	each, flows := c.plans[k].ahead(members), mat.NewDense(len(from.shares), len(to.shares), nil)
	for group := range to.shares {
		flows.SetCol(group, from.groupMeans(mat.Col(nil, group, each)))
	}
	return flows
}
