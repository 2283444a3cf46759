package match

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/linalg"
	"github.com/sbirr/sbirr/internal/num/mixture"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// Start is the true features at a condition's first snapshot: Mean + Factor·z. The z are that snapshot's own particles, deconvolved and
// whitened, so they give the cloud its shape, while its place and size are fitted.
type Start struct {
	Mean   []float64 `json:"mean"`
	Factor []float64 `json:"factor"` // lower triangular, row by row
}

// FromStart returns a series whose paths run from the first snapshot of each condition through all later ones. A snapshot cannot
// start paths of its own if it lacks variables or has errors. The first snapshot is itself matched, as an interval of no length.
//
// Errors, which may be nil, are a guess at their sizes. It also returns the starts that go with that guess.
func (s *Series) FromStart(errors []float64) (*Series, []Start) {
	chain := &Series{
		Dim: s.Dim, Spread: s.Spread, Gap: s.Gap, Particles: s.Particles, Snapshots: s.Snapshots, Resampled: s.Resampled, Thinned: s.Thinned,
		sizes: s.Spread, chained: true, low: s.low, high: s.high, seed: s.seed,
	}
	var starts []Start
	for _, intervals := range s.byCondition() {
		first, rng := intervals[0].source, rand.New(rand.NewPCG(s.seed, 1))
		points := first.points
		if errors != nil { // the cloud keeps a little width, or it would have no shape in that direction
			points = mixture.Deconvolve(points, first.weights, errors, 0.05, rng)
		}
		picked := cloud.Representative(mat.NewDense(len(first.weights), s.Dim, points), first.weights, tuned.InitialParticles, rng)
		source, start := whitened(picked, s.Spread)
		starts = append(starts, start)

		opening := interval{from: intervals[0].from, to: intervals[0].from, condition: intervals[0].condition, first: true, source: source, target: first}
		opening.snapshot, opening.absent = intervals[0].snapshot-1, intervals[0].absent
		opening.unreliable = unreliability(first, errors, rng)
		opening.moments = newMoments(first, s.Spread, opening.absent, s.links, first.size())
		opening.moments.products = slices.DeleteFunc(opening.moments.products, func(p product) bool { return len(p) > 2 })
		chain.add(opening)
		for _, in := range intervals {
			in.first, in.source, in.states = false, source, nil
			chain.add(in)
		}
	}
	return chain, starts
}

// unreliability returns the share of each feature's variance in a snapshot that is error, or nil if that does not matter. Where the
// snapshot may be Gaussian, so much of its shape is mere chance, and the paths are better off with fresh normal numbers.
func unreliability(s sample, errors []float64, rng *rand.Rand) (shares []float64) {
	if errors == nil || !mixture.IsGaussian(s.points, s.weights, errors, rng) {
		return nil
	}
	for j, size := range errors {
		shares = append(shares, size*size/max(stat.PopVariance(s.column(j), s.weights), size*size, 1e-300))
	}
	return shares
}

// whitened returns points with a mean of zero and the identity for their covariance, and the start that gives them back.
func whitened(points *mat.Dense, spread []float64) (sample, Start) {
	n, dim := points.Dims()
	start := Start{Mean: cloud.Mean(points), Factor: make([]float64, dim*dim)}
	centred, z := slices.Repeat(start.Mean, n), make([]float64, n*dim)
	vec.Sub.Apply(centred, cloud.Flat(points), centred)
	transposed := vec.Transposed(centred, dim)
	addProducts(start.Factor, transposed, transposed, dim, dim, 1/float64(n))
	for j, s := range spread {
		start.Factor[j*dim+j] += 1e-12 * s * s // all particles may start alike
	}
	linalg.Cholesky(start.Factor, dim)
	for j := range dim {
		clear(start.Factor[j*dim+j+1 : (j+1)*dim])
	}
	vec.Product(n, dim, dim, vec.Rows(centred, dim), vec.Rows(linalg.Whitener(start.Factor, dim), dim), vec.Rows(z, dim), vec.View{})
	return sample{z, slices.Repeat([]float64{1 / float64(n)}, n)}, start
}

// WithHidden returns the series with further variables of about the given sizes, which no snapshot has.
func (s *Series) WithHidden(sizes []float64) *Series {
	const reach = 1e4 // of the box, in those sizes, which are only guesses
	with := *s
	with.sizes, with.low, with.high = slices.Concat(s.Spread, sizes), slices.Clone(s.low[:s.Dim]), slices.Clone(s.high[:s.Dim])
	for _, size := range sizes {
		with.low, with.high = append(with.low, -reach*size), append(with.high, reach*size)
	}
	return &with
}

// Until returns the series with at most so many snapshots of each condition, and whether that leaves any out.
func (s *Series) Until(snapshots int) (*Series, bool) {
	early := *s
	early.intervals, early.Moments = nil, 0
	for _, intervals := range s.byCondition() {
		for _, in := range intervals[:min(snapshots, len(intervals))] {
			early.add(in)
		}
	}
	return &early, len(early.intervals) < len(s.intervals)
}

// centred returns a fine simulator whose moments are taken about the clouds of the fit's own law, and in their units. Moments about a
// sample's own mean and axes are closer to what is expected than those of any other sample, which makes every noise several percent too small.
func (f Fit) centred(ctx context.Context) (*Simulator, error) {
	fine := f.Criterion.WithPaths(FinePaths)
	run, err := f.Run(ctx, fine)
	if err != nil {
		return nil, err
	}
	series := *fine.Series
	series.intervals, series.Moments, series.centred, series.batches = nil, 0, true, series.batches.afresh()
	for k, in := range fine.intervals {
		about := *in.moments
		about.whiten(run.results[k].ends, series.Spread)
		in.moments = &about
		series.add(in)
	}
	return series.simulator(FinePaths, fine.meshes()), nil
}

// chainPaths returns how many paths a condition gets. Fine ones outnumber the particles of a snapshot, and so add little to their noise.
func (s *Series) chainPaths(paths int) int {
	const mostPaths = 1 << 15 // in all intervals
	if paths == FinePaths {
		paths = max(paths, 4*s.Particles/s.Snapshots)
	}
	return min(paths, max(1, mostPaths/len(s.intervals), paths/4))
}

// firsts returns the first leg of each condition.
func (s *Simulator) firsts() (legs []int) {
	for k, l := range s.legs {
		if l.first {
			legs = append(legs, k)
		}
	}
	return legs
}

// follow simulates one condition, from its first leg.
func (r *Run) follow(c, first int, keepMiddles bool) error {
	opening := &r.legs[first]
	n, start := len(opening.starts.weights), r.Starts[c]
	features := make([]float64, n*r.Dim)
	vec.Product(n, r.Dim, r.Dim, vec.Rows(opening.starts.points, r.Dim), vec.Rows(start.Factor, r.Dim).T(), vec.Rows(features, r.Dim),
		vec.Rows(start.Mean, 0))
	normals := slices.Clone(opening.normals)
	for k := 0; r.Observation != nil && k < len(r.Observation.Constant); k++ { // a particle's traits are antithetic, as its noise is
		for i := len(normals)/2 + r.Observation.Constant[k]; i < len(normals); i += len(r.sizes) {
			normals[i] = -normals[i]
		}
	}
	states, err := r.Observation.Map(opening.reading).Begin(features, normals, r.HiddenSpread, len(r.Sigma), opening.from)
	r.results[first].states = states
	for k := first; err == nil; k++ {
		if err = r.compare(k); err != nil || k+1 == len(r.legs) || r.legs[k+1].first {
			break
		}
		if keepMiddles {
			r.results[k+1].middles = r.results[k+1].room.Take(r.legs[k+1].grid.Steps() * len(states))
		}
		err = r.integrate(&r.legs[k+1], r.results[k].states, &r.results[k+1])
	}
	return err
}

// Begin returns whole states at the first time of a condition, given the true features. Normals has a number for each variable of each.
func (p Process) Begin(features, normals []float64, time float64, place int) ([]float64, error) {
	return p.observationUnder(place).Begin(features, normals, p.HiddenSpread, len(p.Sigma), time)
}

// States returns the simulated states at each snapshot, of one condition after another.
func (r *Run) States() (all [][]float64) {
	for _, out := range r.results {
		all = append(all, out.shown)
	}
	return all
}

// TypicalErrors returns the root mean square size of each feature's error over the snapshots, or nil if there is none.
func (r *Run) TypicalErrors() ([]float64, error) {
	if !r.Observation.Errs() {
		return r.Errors, nil
	}
	squares := make([]float64, r.Dim)
	for k, l := range r.legs {
		n := len(l.starts.weights)
		sizes, err := r.Observation.Map(l.reading).ErrorSizes(r.results[k].shown, nil, n, r.Dim, l.to)
		if err != nil {
			return nil, err
		}
		for i, size := range sizes {
			squares[i%r.Dim] += size * size / float64(n*len(r.legs))
		}
	}
	typical := make([]float64, r.Dim)
	copy(typical, r.Errors)
	for _, j := range r.Observation.Erring {
		typical[j] = math.Sqrt(squares[j])
	}
	return typical, nil
}
