package match

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families/internal/condition"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// Series is snapshots made ready for matching. It does not change, and is safe for concurrent use.
type Series struct {
	Dim       int
	Spread    []float64 // of each feature over all snapshots: the unit in which features are compared
	Gap       float64   // the typical time between snapshots
	Particles int       // that are matched, in all
	Snapshots int       // that have a neighbour
	Moments   int       // the number of residuals
	Thinned   bool      // some snapshot has more particles than are matched

	// Resampled says that the particles were drawn anew from a sample, which doubles the χ² of a law that is right.
	Resampled bool

	intervals []interval
	links     Links
	whole     func() *Series // see Whole
	sizes     []float64      // the spreads, and then the size of each hidden variable
	errors    []float64      // see WithErrors
	batches   *batches       // see WithBatches
	centred   bool           // see Fit.centred
	chained   bool           // see FromStart
	low, high []float64      // a box around the data, which a simulated path cannot leave
	seed      uint64
}

// interval is two adjacent snapshots. Within a condition, its target has the same particles as the next one's source.
type interval struct {
	from, to       float64
	condition      int  // its place among those with several snapshots, or condition.Shared if the data has none
	first          bool // of its condition
	snapshot       int  // the place of its target in the data
	absent         datasets.Absent
	source, target sample
	states         []float64 // from which its paths start, if those are not the points of its source
	unreliable     []float64 // of an opening interval; see unreliability
	moments        *moments
	observed       measured         // the target's moments
	offset         int              // of its residuals among all
	misplaced      func() []float64 // see covariance
	byShift        func() []float64 // see findByShift
}

// sample is points, row by row, with weights that add up to one.
type sample struct{ points, weights []float64 }

func (s sample) size() float64 { return cloud.Sample{Weights: s.weights}.Size() }

// repeated returns the sample so many times over.
func (s sample) repeated(copies int) sample {
	weights := slices.Repeat(s.weights, copies)
	vec.Affine(weights, weights, 1/float64(copies), 0)
	return sample{slices.Repeat(s.points, copies), weights}
}

func (s sample) mean() []float64 {
	dim := len(s.points) / len(s.weights)
	mean := make([]float64, dim)
	vec.Product(1, dim, len(s.weights), vec.Rows(s.weights, 0), vec.Rows(s.points, dim), vec.Rows(mean, dim), vec.View{})
	return mean
}

// covariance returns that of the features, each in the given unit.
func (s sample) covariance(units []float64) *mat.SymDense {
	n, dim := len(s.weights), len(units)
	centred, roots, products := slices.Repeat(s.mean(), n), make([]float64, n), make([]float64, dim*dim)
	vec.Sub.Apply(centred, s.points, centred)
	vec.Div.Apply(centred, centred, slices.Repeat(units, n))
	vec.Sqrt.Apply(roots, s.weights)
	centred = vec.Transposed(centred, dim)
	scaleColumns(centred, roots)
	addProducts(products, centred, centred, dim, dim, 1)
	return mat.NewSymDense(dim, products)
}

// newSample weighs a snapshot's particles as they are after growing for some time.
func newSample(s datasets.Snapshot, time float64) sample {
	weights := make([]float64, s.Len())
	if s.Growth != nil {
		vec.Affine(weights, s.Growth, time, 0)
	}
	for i, w := range s.Weights {
		weights[i] += math.Log(max(w, math.SmallestNonzeroFloat64))
	}
	_, total := vec.LogSumExp(weights)
	vec.Affine(weights, weights, 1/total, 0)
	return sample{cloud.Flat(s.Points), weights}
}

// NewSeries takes checked data with two snapshots or more. A large snapshot is represented by an even sample, which serves a search.
func NewSeries(data *datasets.Data, spread []float64, links Links, seed uint64) *Series {
	most := min(tuned.SnapshotParticles, max(tuned.LeastParticles, tuned.SeriesParticles/len(data.Snapshots)))
	s := NewSample(data, spread, links, most, seed)
	if slices.ContainsFunc(data.Snapshots, func(s datasets.Snapshot) bool { return s.Len() > most }) {
		most = max(most, tuned.WholeParticles/len(data.Snapshots))
		s.whole = sync.OnceValue(func() *Series { return NewSample(data, spread, links, most, seed) })
	}
	return s
}

// Whole returns the series with all particles, or as many as can be afforded. An even sample varies less than a random one, by an amount
// that is not known, so standard errors and tests need these.
func (s *Series) Whole() *Series {
	if s.whole == nil || s.errors != nil {
		return s
	}
	whole := *s.whole()
	whole.Resampled, whole.batches = s.Resampled, s.batches.afresh()
	return &whole
}

// NewSample is NewSeries with at most so many particles of a snapshot. They are in a random order, so that any part is a sample too.
func NewSample(data *datasets.Data, spread []float64, links Links, most int, seed uint64) *Series {
	dim, rng, place := data.Dim(), rand.New(rand.NewPCG(seed, 0)), condition.Shared
	s := &Series{Dim: dim, Spread: spread, Gap: data.TypicalGap(), links: links, sizes: spread, seed: seed}
	s.low, s.high = slices.Repeat([]float64{math.Inf(1)}, dim), slices.Repeat([]float64{math.Inf(-1)}, dim)
	var previous datasets.Snapshot
	for k, snapshot := range data.Snapshots {
		if !data.HasNext(k-1) && !data.HasNext(k) {
			continue
		}
		rows := cloud.Even(snapshot.Points, most, rng)
		rng.Shuffle(len(rows), func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
		s.Thinned, snapshot = s.Thinned || len(rows) < snapshot.Len(), snapshot.Pick(rows)
		s.Snapshots, s.Particles = s.Snapshots+1, s.Particles+snapshot.Len()
		s.enclose(cloud.Flat(snapshot.Points))
		if data.HasNext(k - 1) {
			in := interval{from: previous.Time, to: snapshot.Time, condition: place, first: !data.HasNext(k - 2), snapshot: k, absent: data.AbsentIn(snapshot)}
			in.source, in.target = newSample(previous, in.to-in.from), newSample(snapshot, 0)
			in.moments = newMoments(in.target, spread, in.absent, links, min(in.source.size(), in.target.size()))
			s.add(in)
		} else if snapshot.Condition != "" {
			place++
		}
		previous = snapshot
	}
	return s
}

// add appends an interval that has its moments.
func (s *Series) add(in interval) {
	in.observed, in.offset = in.moments.measure(in.target, nil), s.Moments
	in.misplaced = sync.OnceValue(func() []float64 { return in.findMisplaced(s.Gap) })
	in.byShift = sync.OnceValue(in.findByShift)
	s.intervals, s.Moments = append(s.intervals, in), s.Moments+in.moments.count()
}

// byCondition returns the intervals of each.
func (s *Series) byCondition() (all [][]interval) {
	first := 0
	for k := 1; k <= len(s.intervals); k++ {
		if k == len(s.intervals) || s.intervals[k].first {
			all, first = append(all, s.intervals[first:k]), k
		}
	}
	return all
}

func (s *Series) enclose(points []float64) {
	const margin = 8 // spreads
	for i, v := range points {
		j := i % s.Dim
		s.low[j], s.high[j] = min(s.low[j], v-margin*s.Spread[j]), max(s.high[j], v+margin*s.Spread[j])
	}
}

// GuessSigma returns, for each feature, a σ that spreads a particle over a third of a snapshot in one gap.
func (s *Series) GuessSigma() []float64 {
	sigma := make([]float64, s.Dim)
	for j := range sigma {
		variance := 1e-6 * s.Spread[j] * s.Spread[j]
		showing := s.showing(j)
		for _, in := range showing {
			variance += stat.PopVariance(in.target.column(j), in.target.weights) / float64(len(showing))
		}
		sigma[j] = math.Sqrt(variance/s.Gap) / tuned.SigmaGuessDivisor
	}
	return sigma
}

// showing returns the intervals in which a feature is not knocked out, or all if there are none.
func (s *Series) showing(feature int) []interval {
	if own := slices.DeleteFunc(slices.Clone(s.intervals), func(in interval) bool { return in.absent.Has(feature) }); len(own) > 0 {
		return own
	}
	return s.intervals
}

// drift returns a compiled one as it is in the interval.
func (in *interval) drift(f *autodiff.Field) *autodiff.Field {
	return condition.Lacking(condition.Field(f, in.condition), in.absent)
}

// reading is drift for any other function of the state.
func (in *interval) reading(f *autodiff.Field) *autodiff.Field {
	return condition.Reading(condition.Field(f, in.condition), in.absent)
}

func (s sample) column(j int) []float64 {
	values := make([]float64, len(s.weights))
	vec.Copy(len(values), 1, vec.Rows(values, 1), vec.Rows(s.points[j:], len(s.points)/len(values)))
	return values
}
