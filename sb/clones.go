package sb

import (
	"context"
	"math"
	"slices"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/sb/internal/dynamics"
	"github.com/sbirr/sbirr/sb/internal/lineage"
)

// links are the clones that the rounds learn from. The zero value has none.
type links struct {
	spans lineage.Spans
	// weight is theirs in the second projection and in the objective, beside one less that for the bridges. It is above their share of the
	// particles, because the bridges of the others mostly repeat the current law, and would slow the rounds.
	weight float64
}

// links returns those of a task. A solver that draws whole trajectories cannot follow clones, and so has none.
func (t Task) links() links {
	if _, joint := t.Solver.(JointSolver); t.trial || joint {
		return t.trialLinks
	}
	return t.series.links()
}

// newLinks returns none if the clones are too few, or say nothing of where a particle goes.
func newLinks(data *datasets.Data) links {
	spans := lineage.Find(data)
	if spans.Len() < tuned.FewestLinks || !(spans.Association() < tuned.AssociationSignificance) {
		return links{}
	}
	sources := 0
	for _, k := range data.Intervals() {
		sources += min(data.Snapshots[k].Len(), DefaultMaxPoints)
	}
	spans = spans.Thin(tuned.MostLinks)
	return links{spans, min(math.Sqrt(float64(spans.Len())/float64(sources)), tuned.MostLinkWeight)}
}

// within returns those between the times of a sample.
func (l links) within(sample *datasets.Data) links {
	if l.spans = l.spans.Within(sample); l.spans.Len() < tuned.FewestLinks {
		return links{}
	}
	return l
}

// over gives a span the reference of the problem that it starts with, and the time steps of all that it covers.
func over(problems []Problem) lineage.Process {
	return func(span lineage.Span) (dynamics.SDE, []float64) {
		first := slices.IndexFunc(problems, func(p Problem) bool { return p.From.Condition == span.From.Condition && p.From.Time == span.From.Time })
		steps := 0
		for _, p := range problems[first:] {
			if p.From.Condition == span.From.Condition && p.From.Time < span.To.Time {
				steps += p.Steps
			}
		}
		return dynamics.SDE(problems[first].Reference), grid(span.From.Time, span.To.Time, steps)
	}
}

// explain gives a round the origins of the linked particles, and mixes their cost into those of its bridges.
func (s *setup) explain(ctx context.Context, r *round, costs []float64) (err error) {
	l := s.links()
	if l.spans == nil || s.fromFirstSnapshot(s.Start) {
		return nil
	}
	if r.origins, err = l.spans.Explain(ctx, over(r.problems), s.sigma.perFeature); err == nil {
		vec.Affine(costs, costs, 1-l.weight, l.weight*r.origins.Cost)
	}
	return err
}

// addLinks adds the steps of the reference, pinned to both ends of the links, to those of the bridges' trajectories.
func (r *refinement) addLinks(ctx context.Context, solved *round, steps *families.Steps) error {
	if solved.origins == nil {
		return nil
	}
	origins, noise, weight := solved.origins, noiseFor(r.Seed, forLinks), r.links().weight
	each := max(1, float64(len(solved.problems)*r.mostPairs())/float64(len(origins.Members)))
	var all []families.Steps
	total := 0.0
	for i, pairs := range origins.Draw(min(each, tuned.LinkPairs), noise.Rand()) {
		if pairs.Starts == nil {
			continue
		}
		span := origins.Spans[i]
		sde, times := over(solved.problems)(span)
		reference := Reference(sde)
		reference.Sigma = scaledSigma(reference.Sigma, pairs.Scale)
		paths, err := reference.Pin(ctx, pairs.Starts, pairs.Ends, times, Noise{Seed: noise.Split(i).Seed, Paired: true})
		if err != nil {
			return err
		} else if !dynamics.Bounded(paths.Values) {
			return dynamics.BlowUp(times)
		}
		own, mass := stepsOf([]*Paths{paths}), pairs.Mass*(span.To.Time-span.From.Time)
		own.Conditions = r.conditionsOf([]Problem{{From: span.From}}, [][]*Paths{{paths}})
		own.Gaps = gapsOf([]Problem{{Reference: reference}}, [][]*Paths{{paths}})
		vec.Affine(own.Weights, own.Weights, mass/float64(len(own.Weights)), 0)
		all, total = append(all, own), total+mass
	}
	vec.Affine(steps.Weights, steps.Weights, (1-weight)/float64(len(steps.Weights)), 0)
	for _, own := range all {
		vec.Affine(own.Weights, own.Weights, weight/total, 0)
		for _, gap := range own.Gaps {
			gap.From, gap.To = gap.From+len(steps.Times), gap.To+len(steps.Times)
			steps.Gaps = append(steps.Gaps, gap)
		}
		steps.Points, steps.Times = append(steps.Points, own.Points...), append(steps.Times, own.Times...)
		steps.Velocities, steps.Weights = append(steps.Velocities, own.Velocities...), append(steps.Weights, own.Weights...)
		steps.Conditions = append(steps.Conditions, own.Conditions...)
	}
	vec.Affine(steps.Weights, steps.Weights, float64(len(steps.Weights))/vec.Sum(steps.Weights), 0)
	return nil
}

// scaledSigma multiplies each σ² by a factor.
func scaledSigma(sigma, factors []float64) []float64 {
	scaled := make([]float64, len(sigma))
	for j, factor := range factors {
		scaled[j] = sigma[j] * math.Sqrt(factor)
	}
	return scaled
}

// linkMisfit is lineage.Origins.Misfit, and zero without links.
func (r *round) linkMisfit() float64 {
	if r.origins == nil {
		return 0
	}
	return r.origins.Misfit()
}
