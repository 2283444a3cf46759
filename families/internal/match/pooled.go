package match

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// pooledChance looks for a missing coupling. In many dimensions only the covariances that a law predicts are among its moments, and one wrong
// mean hardly shows in their sum. A missing term errs the same way in every interval, so this adds up the residuals of each feature's mean
// and each pair's covariance over time. It returns Bonferroni's bound on the chance of the largest sum, and the features of that.
func (r *Run) pooledChance() (chance float64, features []int) {
	if r.Dim <= tuned.JointFeatures || r.chained || r.errors != nil {
		return 1, nil
	}
	size := r.Dim * r.Dim
	sums, variances := make([]float64, size), make([]float64, size)
	// A particle is a target and then a source, and its two errors mostly cancel.
	addParticles := func(sides ...pairMoments) {
		influence, own := make([]float64, size), make([]float64, size)
		for particle := range sides[0].particles {
			clear(influence)
			for _, side := range sides {
				side.influence(own, particle)
				vec.Add.Apply(influence, influence, own)
			}
			vec.Mul.Apply(influence, influence, influence)
			vec.AddScaled(variances, variances, 1+1/float64(max(1, sides[0].particles-1)), influence)
		}
	}
	var previous []pairMoments
	for k, l := range r.legs {
		centre, widths := l.target.mean(), l.target.widths(r.Spread)
		simulated, observed := newPairMoments(r.results[k].ends, len(l.source.weights), centre, widths, 1), newPairMoments(l.target, len(l.target.weights), centre, widths, -1)
		vec.Add.Apply(sums, sums, simulated.means)
		vec.Sub.Apply(sums, sums, observed.means)
		addParticles(append(previous, simulated)...)
		if previous = []pairMoments{observed}; k+1 == len(r.legs) || r.legs[k+1].first {
			addParticles(observed)
			previous = nil
		}
		for at := range variances { // the steps' own error
			if l.absent.Has(at/r.Dim) || l.absent.Has(at%r.Dim) {
				continue
			}
			floor := tuned.ExactMisfit * r.Spread[at/r.Dim] / widths[at/r.Dim]
			variances[at] += floor * floor * float64(len(r.legs))
		}
	}
	largest := 0.0
	for at, sum := range sums {
		if z := math.Abs(sum) / math.Sqrt(variances[at]); z > largest {
			largest, features = z, slices.Compact([]int{min(at/r.Dim, at%r.Dim), max(at/r.Dim, at%r.Dim)})
		}
	}
	// The sum may rest on the first and the last snapshot alone.
	student := distuv.StudentsT{Sigma: 1, Nu: max(1, 2*(float64(r.Particles)/float64(r.Snapshots)-1))}
	return min(1, student.Survival(largest)*float64(r.Dim*(r.Dim+1))), features
}

// widths returns each feature's standard deviation, or a small share of its spread if that is more.
func (s sample) widths(spread []float64) (widths []float64) {
	covariance := s.covariance(spread)
	for j, unit := range spread {
		widths = append(widths, unit*math.Sqrt(covariance.At(j, j)+1e-8))
	}
	return widths
}

// pairMoments is a matrix of functions of a cloud: its levelled features on the diagonal, and their products beside it.
type pairMoments struct {
	sample
	particles int // from which its points come, in turn
	sign      float64
	means     []float64
}

func newPairMoments(cloud sample, particles int, centre, widths []float64, sign float64) pairMoments {
	dim, n := len(centre), len(cloud.weights)
	p := pairMoments{sample{make([]float64, n*dim), cloud.weights}, particles, sign, make([]float64, dim*dim)}
	for i, x := range cloud.points {
		z := (x - centre[i%dim]) / widths[i%dim]
		p.points[i] = z / math.Sqrt(1+z*z/(tuned.MomentSaturation*tuned.MomentSaturation))
	}
	for i, weight := range p.weights {
		p.add(p.means, i, weight)
	}
	return p
}

// add adds a multiple of one point's functions.
func (p pairMoments) add(dst []float64, point int, scale float64) {
	dim := len(p.points) / len(p.weights)
	u := p.points[point*dim:][:dim]
	for j, own := range u {
		row := dst[j*dim:][:dim]
		vec.AddScaled(row, row, scale*own, u)
		row[j] += scale * own * (1 - own)
	}
}

// influence sets dst to what a particle adds to the error of the signed means.
func (p pairMoments) influence(dst []float64, particle int) {
	clear(dst)
	weight := 0.0
	for point := particle; point < len(p.weights); point += p.particles {
		p.add(dst, point, p.sign*p.weights[point])
		weight += p.weights[point]
	}
	vec.AddScaled(dst, dst, -p.sign*weight, p.means)
}
