package momentum

import (
	"context"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/sinkhorn"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/sb"
)

// knot is where a batch of trajectories is at one time. All but the last also describe the leg to the next knot.
type knot struct {
	time    float64
	points  []float64
	carried []float64 // where the drift alone takes them by the next knot

	interval int
	grid     []float64 // the time steps of the leg
}

// intervalAt returns the one that holds time t, or the nearest.
func (p *process) intervalAt(t float64) int {
	return sort.Search(len(p.problems)-1, func(k int) bool { return t < p.problems[k].To.Time })
}

// knotsOf returns those of the given trajectories.
func (s *solution) knotsOf(trajectories []int) []knot {
	knots := make([]knot, len(s.snapshots))
	for k, snapshot := range s.snapshots {
		rows := pickRows(s.rows[k], trajectories)
		knots[k] = knot{time: snapshot.Time, points: cloud.Gather(nil, cloud.Flat(snapshot.Points), rows, s.dim), interval: k}
		if k < len(s.problems) {
			knots[k].carried, knots[k].grid = cloud.Gather(nil, s.carried[k], rows, s.dim), s.problems[k].Grid()
		}
	}
	return knots
}

// move gives a knot other points.
func (s *solution) move(k *knot, points []float64) (err error) {
	k.points = points
	if k.grid != nil {
		k.carried, err = s.carry(k.interval, points, k.grid, nil)
	}
	return err
}

// chooser picks a trajectory for each point by its uniform number, and returns knots that pass through the points, and which knot they are.
type chooser func(points *mat.Dense, uniforms []float64) (knots []knot, own int, err error)

func (s *solution) chooserAt(ctx context.Context, t float64) (chooser, error) {
	interval := s.intervalAt(t)
	for _, k := range []int{interval, interval + 1} {
		if s.snapshots[k].Time == t {
			return s.chooserAtSnapshot(ctx, k), nil
		}
	}
	return s.chooserBetween(ctx, interval, t)
}

// visits is the distinct points of a snapshot that trajectories pass through, and the trajectories of each.
type visits struct {
	points, numbers *mat.Dense
	trajectories    [][]int
}

func (s *solution) visitsTo(snapshot int) (v visits) {
	all, places := s.snapshots[snapshot].Points, map[string]int{}
	var rows []int
	var numbers []float64
	for trajectory, row := range s.rows[snapshot] {
		key := cloud.Key(all.RawRowView(row))
		if _, seen := places[key]; !seen {
			places[key] = len(rows)
			rows, numbers, v.trajectories = append(rows, row), append(numbers, float64(len(rows))), append(v.trajectories, nil)
		}
		v.trajectories[places[key]] = append(v.trajectories[places[key]], trajectory)
	}
	v.points, v.numbers = cloud.Rows(all, rows), mat.NewDense(len(rows), 1, numbers)
	return v
}

// chooserAtSnapshot lets a point take the place of the nearest particle, in one of that particle's trajectories.
func (s *solution) chooserAtSnapshot(ctx context.Context, snapshot int) chooser {
	return func(points *mat.Dense, uniforms []float64) ([]knot, int, error) {
		v, picks := s.visitors[snapshot](), make([]int, len(uniforms))
		nearest, err := cloud.Interpolate(ctx, v.points, v.numbers, points, s.units, 1)
		if err != nil {
			return nil, 0, err
		}
		for i, u := range uniforms {
			own := v.trajectories[int(nearest.At(i, 0))]
			picks[i] = own[int(u*float64(len(own)))]
		}
		knots := s.knotsOf(picks)
		return knots, snapshot, s.move(&knots[snapshot], cloud.Flat(points))
	}
}

// chooserBetween picks a trajectory by how likely it is to pass through the point, and adds the point as a knot. A snapshot that is
// near in time gives way with it, or a point off the data would need a sharp turn to get there.
func (s *solution) chooserBetween(ctx context.Context, interval int, t float64) (chooser, error) {
	const mostCandidates, near = 4096, 0.25 // near is a share of the interval
	candidates := make([]int, min(len(s.rows[0]), mostCandidates))
	for i := range candidates {
		candidates[i] = i * len(s.rows[0]) / len(candidates)
	}
	means, side, features, err := s.densitiesAt(ctx, t, candidates)
	problem := s.problems[interval]
	return func(points *mat.Dense, uniforms []float64) ([]knot, int, error) {
		x := cloud.Flat(points)
		picks, err := side.Pick(ctx, features(x, false), make([]float64, side.Len), uniforms)
		if err != nil {
			return nil, 0, err
		}
		knots, offsets := s.knotsOf(pickRows(candidates, picks)), plus(x, -1, cloud.Gather(nil, means, picks, s.dim))
		knots[interval].grid = problem.Request(points, t, true, sb.Noise{}).Times
		own := knot{time: t, interval: interval, grid: problem.Request(points, t, false, sb.Noise{}).Times}
		err = s.move(&own, x)
		for k := interval; k <= interval+1 && err == nil; k++ {
			distance := (t - knots[k].time) / (near * (problem.To.Time - problem.From.Time))
			err = s.move(&knots[k], plus(knots[k].points, max(0, 1-distance*distance), offsets))
		}
		return slices.Insert(knots, interval+1, own), interval + 1, err
	}, err
}

// densitiesAt returns the mean points of some trajectories at time t, and their Gaussian log densities as a product of features.
func (s *solution) densitiesAt(
	ctx context.Context, t float64, trajectories []int,
) (means []float64, side *sinkhorn.Side, features func(x []float64, ofMeans bool) []float64, err error) {
	knots := s.knotsOf(trajectories)
	mean, err := s.interpolate(ctx, knots, []float64{t}, nil)
	if err != nil {
		return nil, nil, nil, err
	}
	drawn, err := s.interpolate(ctx, knots, []float64{t}, &sb.Noise{Seed: s.problems[0].Seed})
	if err != nil {
		return nil, nil, nil, err
	}
	deviations, centre := plus(drawn.Values, -1, mean.Values), cloud.Mean(mean.First())
	vec.Div.Apply(deviations, deviations, slices.Repeat(s.spreads, len(trajectories)))
	width := max(math.Sqrt(vec.Dot(deviations, deviations)/float64(len(deviations))), 1e-3)
	features = func(x []float64, ofMeans bool) (out []float64) {
		for point := range slices.Chunk(x, s.dim) {
			z, constant := plus(point, -1, centre), 1.0
			vec.Div.Apply(z, z, s.spreads)
			vec.Affine(z, z, 1/width, 0)
			if ofMeans {
				constant = -vec.Dot(z, z) / 2
			}
			out = append(append(out, z...), constant)
		}
		return out
	}
	return mean.Values, sinkhorn.NewSide(features(mean.Values, true), s.dim+1), features, nil
}
