package projected

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// Tests is a sample with its test functions. It does not change, but only one goroutine may use it or its forms at a time.
type Tests struct {
	*Sample
	frame
	clouds           []*cloud
	rooms            []scratch
	replicas         []replica
	differenceErrors [][]float64 // in each replica
}

// NewTests takes the directions as the columns of a matrix, in the features' own units. The tests are along the nearest ones in which a
// snapshot is uncorrelated on average.
func NewTests(s *Sample, directions []float64, seed uint64) (_ *Tests, err error) {
	t := &Tests{Sample: s, clouds: make([]*cloud, len(s.snapshots)), rooms: make([]scratch, len(s.snapshots))}
	t.layout = layout{dim: s.Dim, frequencies: min(max(1, len(s.Times)/len(s.snapshots)/tuned.WaveParticles), tuned.Waves)}
	if t.directions, err = s.whitened(directions); err != nil {
		return nil, err
	}
	t.slopes = t.oddSlopes()
	t.replicas = make([]replica, tuned.Replicas)
	for i := range t.replicas {
		t.replicas[i] = make(replica, len(s.snapshots))
	}
	parallel.Each(len(s.snapshots), func(k int) {
		t.clouds[k] = t.newCloud(s.snapshots[k].points, s.snapshots[k].weights, true)
		t.rooms[k] = t.clouds[k].newScratch()
		for i, own := range t.newParts(s.snapshots[k], rand.New(rand.NewPCG(seed, uint64(k)))) {
			t.replicas[i][k] = own
		}
	})
	t.smoothCovariances()
	t.differenceErrors = t.errorsOfDifferences()
	return t, nil
}

// oddSlopes returns the frame's slopes.
func (t *Tests) oddSlopes() []float64 {
	slopes, squares, frequency := make([]float64, t.dim), make([]float64, t.dim), lowest*float64(t.psiHarmonic())
	for _, s := range t.snapshots {
		c := t.standardised(s.points, s.weights)
		for i, y := range c.y {
			slopes[i/c.n] += c.weighted[i] * math.Sin(frequency*y)
			squares[i/c.n] += c.weighted[i] * y
		}
	}
	vec.Affine(squares, squares, 1, 1e-12)
	vec.Div.Apply(slopes, slopes, squares)
	return slopes
}

// smoothCovariances turns those of one particle into those of each snapshot's tests. A snapshot's own would trust it more where it is narrow by chance,
// so each borrows from the mean of all.
func (t *Tests) smoothCovariances() {
	pooled, borrowed := make([]float64, t.squares()), float64(tuned.ProjectedBorrowed)
	for _, c := range t.clouds {
		vec.AddScaled(pooled, pooled, 1/float64(len(t.clouds)), c.covariances)
	}
	for k, c := range t.clouds {
		size := t.snapshots[k].size
		vec.AddScaled(c.covariances, c.covariances, borrowed/size, pooled)
		vec.Affine(c.covariances, c.covariances, 1/(size+borrowed), 0)
		t.eachGroup(func(_, count, at int) {
			for i := range count {
				c.covariances[at+i*count+i] = c.covariances[at+i*count+i]*(1+tuned.TestRidge) + 1e-6/size
			}
		})
	}
}

// values returns those of all tests, snapshot by snapshot.
func (t *Tests) values() (values []float64) {
	for _, c := range t.clouds {
		values = append(values, c.values...)
	}
	return values
}

// rates is the same for their rates, under a drift at the Points and a σ² for each feature. Either may be nil.
func (t *Tests) rates(drift, variances []float64) []float64 {
	rates := make([]float64, len(t.clouds)*t.size())
	parallel.Each(len(t.clouds), func(k int) {
		own := drift
		if own != nil {
			own = own[t.snapshots[k].first*t.dim:]
		}
		t.clouds[k].rates(rates[k*t.size():][:t.size()], own, t.snapshots[k].still(variances), t.rooms[k])
	})
	return rates
}

// differences returns the change of all tests, interval by interval.
func (t *Tests) differences() []float64 { return t.differencesOf(t.values()) }

func (t *Tests) differencesOf(values []float64) []float64 {
	size := t.size()
	out := make([]float64, len(t.intervals)*size)
	for i, k := range t.intervals {
		vec.Sub.Apply(out[i*size:][:size], values[(k+1)*size:], values[k*size:])
	}
	return out
}

// explained is the same for the change that is due to a drift and some σ².
func (t *Tests) explained(drift, variances []float64) []float64 {
	return t.integrate(t.rates(drift, variances))
}

// integrate is the trapezoidal rule.
func (t *Tests) integrate(rates []float64) []float64 {
	size := t.size()
	out := make([]float64, len(t.intervals)*size)
	for i, k := range t.intervals {
		own := out[i*size:][:size]
		vec.Add.Apply(own, rates[k*size:], rates[(k+1)*size:])
		vec.Affine(own, own, t.gap(i)/2, 0)
	}
	return out
}

func (t *Tests) integrateTransposed(changes []float64) []float64 {
	size := t.size()
	rates := make([]float64, len(t.clouds)*size)
	for i, k := range t.intervals {
		for own := range slices.Chunk(rates[k*size:][:2*size], size) {
			vec.AddScaled(own, own, t.gap(i)/2, changes[i*size:])
		}
	}
	return rates
}

// pullBack is the transpose of explained, for the drift.
func (t *Tests) pullBack(drift, changes []float64) {
	rates := t.integrateTransposed(changes)
	parallel.Each(len(t.clouds), func(k int) { t.clouds[k].pullBack(drift[t.snapshots[k].first*t.dim:], rates[k*t.size():], t.rooms[k]) })
}
