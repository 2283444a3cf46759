package survey

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/cluster"
	"github.com/sbirr/sbirr/internal/num/linalg"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// OnlySharesChange reports whether the snapshots are a few distinct clusters that keep their shapes and their places beside one another,
// and whose shares differ significantly. Growth or uneven sampling then explains the snapshots without any motion.
func OnlySharesChange(data *datasets.Data, rng *rand.Rand) bool {
	dim, spread := data.Dim(), families.NewDomain(data, slices.Repeat([]float64{1}, data.Dim())).Spread
	var clouds []*mat.Dense
	for _, s := range data.Snapshots {
		clouds = append(clouds, cloud.InUnits(cloud.Representative(s.Points, s.Weights, s.Len(), rng), spread))
	}
	// The mixture must beat a Gaussian for each snapshot, which is the plainest account of a cloud that moves, and one for all. A cluster's own
	// numbers are priced by Schwarz's criterion, and those of a snapshot by Akaike's.
	numbers, moving := float64(dim*(dim+3)/2), 0.0
	for _, points := range clouds {
		moving += newMixture([]*mat.Dense{points}, 1, rng).fit() - numbers
	}
	score := func(m *mixture) float64 {
		further := len(m.weights) - 1
		return m.fit() - numbers*(1+float64(further)*math.Log(float64(data.Len()))/2) - float64(len(clouds)*(further+dim))
	}
	single := max(moving, score(newMixture(clouds, 1, rng)))
	holds, seed := make([]bool, tuned.MostStillClusters-1), rng.Uint64()
	parallel.Each(len(holds), func(i int) {
		count := tuned.MostStillClusters - i // the slowest first
		m := newMixture(clouds, count, rand.New(rand.NewPCG(seed, uint64(count))))
		holds[i] = score(m) > single && m.distinct() && m.sharesDiffer() && m.clustersStay() && !m.shiftsWander()
	})
	return slices.Contains(holds, true)
}

// mixture is Gaussian clusters that all snapshots have, each snapshot in its own shares and under a shift of its own.
type mixture struct {
	dim       int
	clouds    [][]float64   // without their shifts
	shifts    []float64     // a row for each snapshot
	weights   [][][]float64 // of each particle, by cluster and snapshot
	means     [][]float64
	whiteners [][]float64
}

// newMixture starts from k-means.
func newMixture(clouds []*mat.Dense, count int, rng *rand.Rand) *mixture {
	pooled := cloud.Stack(clouds...)
	m := &mixture{dim: pooled.RawMatrix().Cols}
	m.shifts = make([]float64, len(clouds)*m.dim)
	for _, points := range clouds {
		m.clouds = append(m.clouds, slices.Clone(cloud.Flat(points)))
	}
	for _, rows := range cluster.KMeans(pooled, count, rng) {
		all, own := make([]float64, pooled.RawMatrix().Rows), [][]float64{}
		for _, row := range rows {
			all[row] = 1
		}
		for _, points := range clouds {
			own, all = append(own, all[:points.RawMatrix().Rows]), all[points.RawMatrix().Rows:]
		}
		m.weights = append(m.weights, own)
	}
	return m
}

// fit runs expectation–maximisation, and returns the log likelihood but for a constant. That is −∞ if a cluster has collapsed.
func (m *mixture) fit() float64 {
	const mostSteps, tolerance = 60, 0.1
	best := math.Inf(-1)
	for range mostSteps {
		if !m.fitClusters() {
			return math.Inf(-1)
		}
		m.removeShifts()
		before := best
		if best = m.weigh(); best-before < tolerance {
			break
		}
	}
	return best
}

func (m *mixture) fitClusters() bool {
	const floor = 1e-8 // on a variance, in spreads
	m.means, m.whiteners = nil, nil
	points := slices.Concat(m.clouds...)
	for _, own := range m.weights {
		weights, factor := slices.Concat(own...), make([]float64, m.dim*m.dim)
		total := vec.Sum(weights)
		vec.Affine(weights, weights, 1/total, 0)
		mean := m.sum(points, weights)
		centred := slices.Repeat(mean, len(weights))
		vec.Sub.Apply(centred, points, centred)
		weighted := slices.Clone(centred)
		for i := range weighted {
			weighted[i] *= weights[i/m.dim]
		}
		vec.Product(m.dim, m.dim, len(weights), vec.Rows(weighted, m.dim).T(), vec.Rows(centred, m.dim), vec.Rows(factor, m.dim), vec.View{})
		for j := range m.dim {
			factor[j*(m.dim+1)] += floor
		}
		if total < float64(m.dim+2) || !linalg.Cholesky(factor, m.dim) {
			return false
		}
		m.means, m.whiteners = append(m.means, mean), append(m.whiteners, linalg.Whitener(factor, m.dim))
	}
	return true
}

// sum returns the weighted sum of some rows.
func (m *mixture) sum(rows, weights []float64) []float64 {
	out := make([]float64, m.dim)
	vec.Product(1, m.dim, len(weights), vec.Rows(weights, 0), vec.Rows(rows, m.dim), vec.Rows(out, m.dim), vec.View{})
	return out
}

// whitened returns points in the standard deviations of a cluster, from its mean.
func (m *mixture) whitened(points []float64, c int) []float64 {
	centred, z := slices.Repeat(m.means[c], len(points)/m.dim), make([]float64, len(points))
	vec.Sub.Apply(centred, points, centred)
	vec.Product(len(points)/m.dim, m.dim, m.dim, vec.Rows(centred, m.dim), vec.Rows(m.whiteners[c], m.dim), vec.Rows(z, m.dim), vec.View{})
	return z
}

// removeShifts moves each snapshot by the generalised least-squares estimate of its shift.
func (m *mixture) removeShifts() {
	for k, points := range m.clouds {
		precision, shift := make([]float64, m.dim*m.dim), make([]float64, m.dim)
		for c, whitener := range m.whiteners {
			z, total := m.sum(m.whitened(points, c), m.weights[c][k]), vec.Sum(m.weights[c][k])
			for i := range precision {
				precision[i] += total * vec.Dot(whitener[i/m.dim*m.dim:][:m.dim], whitener[i%m.dim*m.dim:])
			}
			for j := range shift {
				shift[j] += vec.Dot(z, whitener[j*m.dim:])
			}
		}
		if linalg.Cholesky(precision, m.dim) {
			linalg.Solve(precision, shift)
			vec.Add.Apply(m.shifts[k*m.dim:][:m.dim], m.shifts[k*m.dim:], shift)
			vec.Sub.Apply(points, points, slices.Repeat(shift, len(points)/m.dim))
		}
	}
}

// weigh sets the particles' weights, and returns the log likelihood.
func (m *mixture) weigh() (total float64) {
	for k, points := range m.clouds {
		n, count := len(points)/m.dim, len(m.means)
		logs := make([]float64, n*count)
		for c, whitener := range m.whiteners {
			base, z := math.Log(vec.Sum(m.weights[c][k])/float64(n)+1e-300)+linalg.LogDet(whitener, m.dim)/2, m.whitened(points, c)
			for i := range n {
				logs[i*count+c] = base - vec.Dot(z[i*m.dim:][:m.dim], z[i*m.dim:])/2
			}
		}
		for i := range n {
			logSum, sum := vec.LogSumExp(logs[i*count:][:count])
			for c := range count {
				m.weights[c][k][i] = logs[i*count+c] / sum
			}
			total += logSum
		}
	}
	return total
}

// distinct reports whether each two clusters lie so far apart that equal shares of them would show two modes.
func (m *mixture) distinct() bool {
	for a := range m.means {
		for b := range a {
			fromA, fromB := m.whitened(m.means[b], a), m.whitened(m.means[a], b)
			if 1/vec.Dot(fromA, fromA)+1/vec.Dot(fromB, fromB) > 0.5 { // Ashman's D is under 2
				return false
			}
		}
	}
	return true
}

// sharesDiffer is the G test of the clusters' counts in the snapshots. Each cluster must be in most snapshots, for one that has gone from
// one place and come in another has moved.
func (m *mixture) sharesDiffer() bool {
	g, particles := 0.0, float64(len(slices.Concat(m.clouds...))/m.dim)
	for _, own := range m.weights {
		share, present := vec.Sum(slices.Concat(own...))/particles, 0
		for _, weights := range own {
			count := vec.Sum(weights) + 1e-300
			if g += 2 * count * math.Log(count/(share*float64(len(weights)))); count > 0.5 {
				present++
			}
		}
		if 3*present <= 2*len(own) {
			return false
		}
	}
	return distuv.ChiSquared{K: float64((len(m.clouds) - 1) * (len(m.weights) - 1))}.Survival(max(g, 0)) < tuned.Significance
}

// shiftsWander reports whether a random walk fits the shifts of some feature significantly better than independent draws do, or whether
// they are far wider than the largest cluster. They are then motion, and no batch effects.
func (m *mixture) shiftsWander() bool {
	columns := slices.Collect(slices.Chunk(vec.Transposed(m.shifts, m.dim), len(m.clouds)))
	for j, shifts := range columns {
		steps, variance := make([]float64, len(shifts)-1), stat.Variance(shifts, nil)
		vec.Sub.Apply(steps, shifts[1:], shifts)
		n, precision := float64(len(steps)), vec.Dot(m.whiteners[0][j*m.dim:][:m.dim], m.whiteners[0][j*m.dim:])
		unusual := variance * precision / (tuned.StillShiftPrior * tuned.StillShiftPrior)
		if n*math.Log(n*variance/vec.Dot(steps, steps))+math.Log(n+1)+unusual > tuned.BatchEvidence || unusual > tuned.StillnessMargin {
			return true
		}
	}
	return false
}

// clustersStay is the analysis of variance, between the snapshots, of each cluster's coordinates and of their products.
func (m *mixture) clustersStay() bool {
	chiSquared, freedom := 0.0, -float64((len(m.clouds)-1)*m.dim)
	for c, weights := range m.weights {
		z, all := vec.Transposed(m.whitened(slices.Concat(m.clouds...), c), m.dim), slices.Concat(weights...)
		for i, v := range z { // so that no straggler decides
			z[i] = v / math.Hypot(1, v/tuned.MomentSaturation)
		}
		factors := append(slices.Collect(slices.Chunk(z, len(all))), slices.Repeat([]float64{1}, len(all)))
		for a, first := range factors[:m.dim] {
			for _, second := range factors[a:] {
				values := make([]float64, len(all))
				vec.Mul.Apply(values, first, second)
				between, groups := betweenSnapshots(values, weights)
				chiSquared, freedom = chiSquared+between, freedom+groups-1
			}
		}
	}
	return freedom > 0 && distuv.ChiSquared{K: freedom}.Survival(chiSquared) >= tuned.PoolingSignificance
}

// betweenSnapshots returns the sum of squares between them over the variance of the values, and how many snapshots have any weight.
func betweenSnapshots(values []float64, weights [][]float64) (ratio, groups float64) {
	all := slices.Concat(weights...)
	mean, variance := stat.PopMeanVariance(values, all)
	for _, own := range weights {
		if total := vec.Sum(own); total > 0.5 {
			gap := vec.Dot(own, values)/total - mean
			ratio, groups = ratio+total*gap*gap/(variance+1e-300), groups+1
		}
		values = values[len(own):]
	}
	return ratio, groups
}
