package match

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/interp"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/sinkhorn"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/train"
)

// Velocities are a first guess at the motion, to which a law can be fitted by regression. Each has a row for each point.
type Velocities struct {
	Points, Times, Values, Conditions []float64
	Gaps                              []train.Gap // where features are knocked out
}

// Splines joins the snapshots by transport couplings, and returns the velocities of natural cubic splines along the chains.
func (s *Series) Splines(ctx context.Context) (v Velocities, err error) {
	for _, intervals := range s.byCondition() {
		for len(intervals) > 0 && err == nil { // across an outlying gap, a spline would swing far beyond the data
			end := slices.IndexFunc(intervals, func(in interval) bool { return in.to-in.from > datasets.OutlyingGap*s.Gap })
			if end < 0 {
				end = len(intervals)
			}
			if end > 0 {
				v, err = s.addSplines(ctx, v, intervals[:end])
			}
			intervals = intervals[min(end+1, len(intervals)):]
		}
	}
	return v, err
}

// addSplines adds those of some adjacent intervals.
func (s *Series) addSplines(ctx context.Context, v Velocities, intervals []interval) (Velocities, error) {
	const mostChains, enoughPoints, perInterval = 64, 4096, 4
	rng, chains := rand.New(rand.NewPCG(s.seed, 0)), min(mostChains, max(4, enoughPoints/perInterval/len(s.intervals)))
	times, knots := []float64{intervals[0].from}, [][]float64{intervals[0].source.draw(chains, rng)}
	for k, in := range intervals {
		next, err := s.couple(ctx, knots[k], in.target.draw(chains, rng))
		if err != nil {
			return v, err
		}
		times, knots = append(times, in.to), append(knots, next)
	}
	clock := make([]float64, len(times)) // in gaps, which keeps the splines' equations well scaled
	vec.Affine(clock, times, 1/s.Gap, -times[0]/s.Gap)
	if absent := intervals[0].absent.Places; absent != nil {
		v.Gaps = append(v.Gaps, train.Gap{From: len(v.Times), To: len(v.Times) + chains*perInterval*len(intervals), Targets: absent})
	}
	splines, values := make([]interp.NaturalCubic, s.Dim), make([]float64, len(times))
	for chain := range chains {
		for j := range splines {
			for k := range knots {
				values[k] = knots[k][chain*s.Dim+j]
			}
			if err := splines[j].Fit(clock, values); err != nil {
				return v, err
			}
		}
		for i := range perInterval * len(intervals) {
			k := i / perInterval
			t := clock[k] + (clock[k+1]-clock[k])*(float64(i%perInterval)+rng.Float64())/perInterval
			v.Times, v.Conditions = append(v.Times, times[0]+t*s.Gap), append(v.Conditions, float64(intervals[0].condition))
			for j := range splines {
				v.Points, v.Values = append(v.Points, splines[j].Predict(t)), append(v.Values, splines[j].PredictDerivative(t)/s.Gap)
			}
		}
	}
	return v, nil
}

func (s sample) draw(count int, rng *rand.Rand) (points []float64) {
	dim := len(s.points) / len(s.weights)
	for _, row := range cloud.Weighted(s.weights, count, rng) {
		points = append(points, s.points[row*dim:][:dim]...)
	}
	return points
}

// couple returns the mean partner of each source point, under a nearly exact plan between the centred clouds.
func (s *Series) couple(ctx context.Context, sources, targets []float64) ([]float64, error) {
	const sharpness, tolerance = 30, 0.01
	n := len(sources) / s.Dim
	standard := func(points []float64) []float64 {
		z := slices.Repeat(sample{points, slices.Repeat([]float64{1 / float64(n)}, n)}.mean(), n)
		vec.Sub.Apply(z, points, z)
		vec.Div.Apply(z, z, slices.Repeat(s.Spread, n))
		vec.Affine(z, z, math.Sqrt(sharpness*float64(len(z))/(vec.Dot(z, z)+1e-12)), 0)
		return z
	}
	from, to := standard(sources), sinkhorn.NewSide(standard(targets), s.Dim)
	plan, err := sinkhorn.Solve(ctx, sinkhorn.NewSide(from, s.Dim), to, nil, tolerance)
	if err != nil {
		return nil, err
	}
	return to.Average(ctx, from, plan.G, targets)
}
