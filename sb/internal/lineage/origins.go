package lineage

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/sb/internal/dynamics"
	"github.com/sbirr/sbirr/sb/internal/survey"
)

// fixedRand is for choices that must not change with a fit's seed.
func fixedRand() *rand.Rand { return rand.New(rand.NewPCG(0, 0)) }

// The kinds of origin.
const (
	Ancestor = iota
	Sister
	Wrong
)

// Origin is one way in which a later member of a link may have come about.
type Origin struct {
	Kind        int
	Span, Link  int
	Earlier     int       // the ancestor's row, for that kind
	Later       int       // the member's row
	Start, End  []float64 // Start is nil for a wrong barcode
	Probability float64   // given the member's state

	prior float64 // within its kind
	// The member scatters about mean. Its variance is noise, which grows with σ², and rest, which does not.
	mean, noise, rest []float64
	// At the current Scale: the squared Mahalanobis distance from the mean, and the log determinant of the covariance.
	distance, logDet float64
}

// Origins are those of all later members, under one reference.
type Origins struct {
	Spans   Spans
	Members [][]Origin // each ends with the origin of the kind Wrong
	Kind    int        // of the origins whose barcode is right: Ancestor or Sister
	Wrong   float64    // the share of the others
	// Scale is the factor on each feature's σ² that fits best.
	Scale []float64
	// Cost is the mean over the members of −log likelihood, at that Scale.
	Cost float64
}

// Process gives the reference over a span, and its time steps.
type Process func(Span) (dynamics.SDE, []float64)

// Explain finds the origins. With perFeature, each feature has its own Scale. Where sisters were seen, the earlier members are taken
// for sisters too, unless the links fit clearly better with ancestors. Under a law that is still rough, ancestors and a larger σ fit a little better in any case.
func (all Spans) Explain(ctx context.Context, process Process, perFeature bool) (*Origins, error) {
	o := &Origins{Spans: all}
	for i, span := range all {
		sde, times := process(span)
		if err := o.add(ctx, i, sde, times); err != nil {
			return nil, err
		}
	}
	byAncestors := o.fit(Ancestor, perFeature)
	if all[0].Links[0].sister != nil {
		gains := o.fit(Sister, perFeature)
		vec.Sub.Apply(gains, gains, byAncestors)
		if mean, spread := stat.PopMeanStdDev(gains, nil); mean > tuned.AncestorGain+tuned.StandardErrors*spread/math.Sqrt(float64(len(gains))) {
			o.fit(Ancestor, perFeature)
		}
	}
	return o, ctx.Err()
}

// fit runs expectation–maximisation for one kind of origin beside wrong barcodes. It returns each member's −log likelihood.
func (o *Origins) fit(kind int, perFeature bool) (costs []float64) {
	const mostRounds, settled = 50, 1e-4
	o.Kind, o.Wrong, o.Scale = kind, tuned.MostWrong/2, slices.Repeat([]float64{1}, len(o.Spans[0].mean))
	for _, origins := range o.Members {
		for k, origin := range origins {
			origins[k].Probability = o.share(origin.Kind) * origin.prior // and not the likelihood, since σ may be far off
		}
	}
	var steps student
	o.Cost = math.Inf(1)
	for range mostRounds {
		o.rescale(perFeature)
		before := o.Cost
		steps, costs = o.expect()
		if o.Cost = stat.Mean(costs, nil); math.Abs(before-o.Cost) < settled {
			break
		}
		o.Wrong = min(o.meanWrong(), tuned.MostWrong)
	}
	// A long step that may as well be real counts as real, because too small a σ is the more misleading error.
	o.Wrong = min(o.Wrong, tuned.DoubtfulWrong)
	o.weigh(steps)
	o.rescale(perFeature)
	o.Wrong = o.meanWrong()
	return costs
}

func (o *Origins) meanWrong() (share float64) {
	for _, origins := range o.Members {
		share += origins[len(origins)-1].Probability / float64(len(o.Members))
	}
	return share
}

// share returns the prior probability of a kind of origin.
func (o *Origins) share(kind int) float64 {
	switch kind {
	case Wrong:
		return o.Wrong
	case o.Kind:
		return 1 - o.Wrong
	}
	return 0
}

// add lists the origins of a span's later members. Only the diagonal of a transition's covariance is used.
func (o *Origins) add(ctx context.Context, place int, sde dynamics.SDE, times []float64) error {
	span, dim := o.Spans[place], len(o.Spans[place].mean)
	starts, zeros := span.starts(), make([]float64, dim)
	transition, err := sde.Transition(times, span.To.Points)
	if err != nil {
		return err
	}
	laws, err := transition.Laws(ctx, starts)
	if err != nil {
		return err
	}
	next := 0
	from := func(kind int, prior float64) Origin {
		origin := Origin{Kind: kind, Start: starts[next*dim:][:dim], prior: prior, mean: laws.Mean(next), rest: zeros}
		for j := range dim {
			row := laws.Factor(next)[j*dim:][:j+1]
			origin.noise = append(origin.noise, vec.Dot(row, row))
		}
		next++
		return origin
	}
	carried := make([]float64, dim) // the mean variance that an unseen sister's doubt leaves at the end
	for i, link := range span.Links {
		var origins []Origin
		for _, row := range link.Earlier {
			origins = append(origins, from(Ancestor, 1/float64(len(link.Earlier))))
			origins[len(origins)-1].Earlier = row
		}
		if link.sister != nil {
			sister := from(Sister, 1)
			for j := range dim {
				carried[j] += math.Pow(laws.Mean(next)[j]-laws.Mean(next + 1)[j], 2) / float64(4*len(span.Links))
			}
			sister.rest, next = carried, next+2
			origins = append(origins, sister)
		}
		origins = append(origins, Origin{Kind: Wrong, prior: 1, mean: span.mean, noise: zeros, rest: span.variance})
		for _, row := range link.Later {
			own := slices.Clone(origins)
			for k := range own {
				own[k].Span, own[k].Link, own[k].Later, own[k].End = place, i, row, span.To.Points.RawRowView(row)
				own[k].Probability = own[k].prior
			}
			o.Members = append(o.Members, own)
		}
	}
	return nil
}

// miss returns how far a member is from its mean in one feature, and the variance of that.
func (o *Origins) miss(origin Origin, j int) (miss, variance float64) {
	return origin.End[j] - origin.mean[j], o.Scale[j]*origin.noise[j] + origin.rest[j]
}

// rescale is a step of Fisher scoring for the Scale.
func (o *Origins) rescale(perFeature bool) {
	dim := len(o.Scale)
	excess, information, whole := make([]float64, dim), make([]float64, dim), make([]float64, dim)
	for _, origins := range o.Members {
		for _, origin := range origins {
			for j := 0; j < dim && origin.Kind != Wrong; j++ {
				miss, variance := o.miss(origin, j)
				weight := origin.Probability * origin.noise[j] / (variance * variance)
				excess[j] += weight * (miss*miss - origin.rest[j])
				whole[j] += weight * miss * miss
				information[j] += weight * origin.noise[j]
			}
		}
	}
	if !perFeature {
		survey.Pool(excess)
		survey.Pool(information)
		survey.Pool(whole)
	}
	for j, total := range information {
		if total > 0 {
			o.Scale[j] = max(excess[j]/total, tuned.LeastOwnNoise*whole[j]/total, 1e-12)
		}
	}
}

// ownShare returns the mean share of an origin's variance that is noise: one for an ancestor, and less for a sister.
func (o *Origins) ownShare(origin Origin) (share float64) {
	for j, noise := range origin.noise {
		_, variance := o.miss(origin, j)
		share += o.Scale[j] * noise / variance / float64(len(o.Scale))
	}
	return share
}
