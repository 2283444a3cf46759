package lineage

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sbirr/sbirr/internal/num/vec"
)

// freedoms are the degrees of freedom that are tried for Student's t. Real steps have heavy tails. Were they taken for Gaussian, the
// long ones would be called wrong barcodes, and σ would come out too small.
var freedoms = [...]float64{2, 4, 8, 20, 1000}

// expect is the E-step, under the tails that fit best. It returns those, and each member's −log likelihood.
func (o *Origins) expect() (best student, costs []float64) {
	dim, median := o.measure()
	for _, freedom := range freedoms {
		steps := student{dim, freedom, median / (dim * distuv.F{D1: dim, D2: freedom}.Quantile(0.5))}
		if own := o.weigh(steps); costs == nil || vec.Sum(own) < vec.Sum(costs) {
			costs, best = own, steps
		}
	}
	return best, o.weigh(best)
}

// measure gives each origin its distance. It leaves out any feature that is constant in a later snapshot, which cannot tell origins
// apart. It returns the number of the others, and the median distance of the members whose barcodes are right.
func (o *Origins) measure() (dim, median float64) {
	var varying []int
	for j := range o.Scale {
		if !slices.ContainsFunc(o.Spans, func(span Span) bool { return span.variance[j] == 0 }) {
			varying = append(varying, j)
		}
	}
	var distances, weights []float64
	for _, origins := range o.Members {
		for k := range origins {
			origin := &origins[k]
			if o.share(origin.Kind) == 0 {
				continue
			}
			origin.distance, origin.logDet = 0, 0
			for _, j := range varying {
				miss, variance := o.miss(*origin, j)
				origin.distance, origin.logDet = origin.distance+miss*miss/variance, origin.logDet+math.Log(variance)
			}
			if origin.Kind != Wrong {
				distances, weights = append(distances, origin.distance), append(weights, origin.Probability+1e-300)
			}
		}
	}
	stat.SortWeighted(distances, weights)
	// Whole numbers, such as counts, may mostly not move at all.
	return float64(max(1, len(varying))), max(stat.Quantile(0.5, stat.Empirical, distances, weights), 0.01)
}

// student is a multivariate t distribution, whose scale matrix is a multiple of an origin's covariance.
type student struct{ dim, freedom, scale float64 }

// weigh sets the probabilities of the origins, and returns each member's −log likelihood.
func (o *Origins) weigh(steps student) (costs []float64) {
	whole, _ := math.Lgamma((steps.freedom + steps.dim) / 2)
	part, _ := math.Lgamma(steps.freedom / 2)
	peak := whole - part - steps.dim/2*math.Log(steps.freedom*math.Pi*steps.scale)
	var logs []float64
	for _, origins := range o.Members {
		logs = logs[:0]
		for _, origin := range origins {
			log := -1e100
			if prior := o.share(origin.Kind) * origin.prior; prior > 0 && origin.Kind == Wrong {
				log = math.Log(prior) - (origin.distance+origin.logDet+steps.dim*math.Log(2*math.Pi))/2
			} else if prior > 0 {
				log = math.Log(prior) + peak - (origin.logDet+(steps.freedom+steps.dim)*math.Log1p(origin.distance/(steps.scale*steps.freedom)))/2
			}
			logs = append(logs, log)
		}
		logSum, total := vec.LogSumExp(logs)
		costs = append(costs, -logSum)
		for k, weight := range logs {
			origins[k].Probability = weight / total
		}
	}
	return costs
}
