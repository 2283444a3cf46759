package markov

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/internal/dynamics"
	"github.com/sbirr/sbirr/sb/internal/marginal"
)

// judge gives a bridge its own cost, and its verdict.
func (s *solve) judge(ctx context.Context, c candidate) (sb.Bridge, error) {
	cost, err := s.cost(ctx, c.Forward)
	if err != nil {
		return nil, err
	}
	b := &c.bridge
	b.Measured = sb.Diagnosis{CostError: cost.err, Loss: &c.Forward.loss, UntrainedLoss: &c.Forward.untrainedLoss, Distance: new(max(c.miss.Distance, 0))}
	report := sb.Report{Cost: cost.mean, Converged: c.settled}
	if !c.settled {
		report.Warning = fmt.Sprintf("its cost had not settled after %d iterations; allow more, or start warm", s.Iterations)
	}
	if b.Start != nil {
		b.Measured.CouplingCost = new(b.Start.Report().Cost)
	}
	b.Outcome = c.miss.Judge(report, "give the solver a larger estimator or more training, or try a larger sigma or a smaller dt")
	b.score = &lazyScore{network: s.scoreNetwork()}
	b.ScorePrecision = b.score.network.Precision
	return b, nil
}

// estimate is a mean over paths, and its standard error.
type estimate struct{ mean, err float64 }

// meanOfPairs takes a value for each path, in antithetic pairs.
func meanOfPairs(values []float64) estimate {
	var pairs []float64
	for pair := range slices.Chunk(values, 2) {
		pairs = append(pairs, (pair[0]+pair[1])/2)
	}
	mean, deviation := stat.MeanStdDev(pairs, nil)
	return estimate{mean, deviation / math.Sqrt(float64(len(pairs)))}
}

// cost measures the forward drift on the scale of the coupling solver's cost. By Girsanov's theorem, its action is the KL divergence
// to the reference. The coupling's cost is that plus the entropy of the ends. Moving the ends onto the snapshot is paid for too,
// so that a drift that misses it costs more than one that does not.
func (s *solve) cost(ctx context.Context, forward *drift) (estimate, error) {
	// Paths that close in on a point have an infinite action and ends without entropy. A last step with all its noise keeps both finite.
	noisy, dim := *forward, len(s.problem.Reference.Sigma)
	noisy.Frames = slices.Clone(forward.Frames)
	noisy.Frames[s.problem.Steps-1].SigmaShare = slices.Repeat([]float64{1}, dim)

	noise, pairs := sb.Noise{Seed: s.problem.Seed, Paired: true}.Split(0), max(marginal.MostSnapped/2, 2*dim)
	starts := cloud.Antithetic(cloud.Representative(s.problem.From.Points, nil, pairs, noise.Rand()), pairs*3/4, pairs, nil)
	paths, costs, err := noisy.simulate(ctx, s.problem.Request(starts, s.problem.From.Time, false, noise))
	if err != nil {
		return estimate{}, err
	}
	snapped, err := marginal.Snap(ctx, s.problem, starts, paths.Last())
	if err != nil {
		return estimate{}, err
	}
	vec.Add.Apply(costs, costs, snapped.After)
	vec.Sub.Apply(costs, costs, snapped.Before)
	total := meanOfPairs(costs)
	total.mean += snapped.Move + noisy.quietness() + cloud.Entropy(paths.Last(), noise.Rand())
	if !vec.Finite([]float64{total.mean}) {
		return total, dynamics.BlowUp(paths.Times)
	}
	return total, nil
}

// quietness is the KL divergence that comes of steps with less noise than the reference's.
func (d *drift) quietness() (total float64) {
	const least = 0.1
	for _, f := range d.Frames {
		for _, share := range f.SigmaShare {
			total += (share*share-1)/2 - math.Log(max(share, least))
		}
	}
	return total
}
