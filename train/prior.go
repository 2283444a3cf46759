package train

import (
	"math"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// prior is independent Gaussians on a vector as from Pack.
type prior struct {
	centre, variances []float64
	learned           []bool // for each parameter; such a one is centred on zero
}

// newPrior gives a variance of one to a number that is no weight. Weights that start at zero get a variance under which their layer's outputs are
// somewhat smaller than its inputs, and random weights keep the variance that they were drawn with.
func newPrior(params autodiff.Params) prior {
	p := prior{centre: Pack(params), learned: make([]bool, len(params))}
	for i, param := range params {
		if param.Fixed {
			continue
		}
		variance, drawn := 1.0, vec.Dot(param.Value, param.Value)/float64(len(param.Value))
		if weights := param.Role != "" || param.Ridge > 0; weights && drawn == 0 {
			variance, p.learned[i] = tuned.FirstWeightVariance/float64(param.Rows), true
		} else if weights {
			variance, p.learned[i] = drawn, param.Role == autodiff.SparseWeights
		}
		if p.learned[i] {
			clear(p.centre[len(p.variances):][:len(param.Value)])
		}
		p.variances = append(p.variances, slices.Repeat([]float64{variance}, len(param.Value))...)
	}
	return p
}

// add returns Σ (θ − centre)²/variance, and adds half of its gradient to grad.
func (p prior) add(grad, theta []float64) (total float64) {
	for i, centre := range p.centre {
		pull := (theta[i] - centre) / p.variances[i]
		grad[i], total = grad[i]+pull, total+pull*(theta[i]-centre)
	}
	return total
}

// measurement is what the conditions say of one number, without its own prior.
type measurement struct {
	at               int
	square, variance float64 // of the estimate, and of its error
}

func (p prior) learn(params autodiff.Params, c *curvature) {
	theta, at := Pack(params), 0
	for i, param := range params {
		if param.Fixed {
			continue
		}
		group, shrink := len(param.Value), byOneVariance
		switch param.Role {
		case autodiff.SparseWeights:
			shrink = byMixture
		case autodiff.SeriesWeights:
			group = param.Cols
		}
		for end := at + len(param.Value); at < end; at += group {
			var measured []measurement
			for k := at; k < at+group && p.learned[i]; k++ {
				if share := c.determined[k]; share > 1e-9 {
					measured = append(measured, measurement{k, theta[k] * theta[k] / (share * share), p.variances[k] * (1 - share) / share})
				}
			}
			if measured == nil {
				continue
			}
			for k, variance := range shrink(measured) {
				old := &p.variances[measured[k].at]
				*old = min(max(variance, *old/tuned.PriorStep), *old*tuned.PriorStep, 1)
			}
		}
	}
}

// candidates returns prior variances in a geometric series, from one that the measurements could not tell from zero to one that covers them all.
func candidates(measured []measurement, ratio float64) (variances []float64) {
	least, most := math.Inf(1), 0.0
	for _, m := range measured {
		least, most = min(least, m.variance), max(most, m.square-m.variance)
	}
	for v := max(least/1000, 1e-12); len(variances) == 0 || v < ratio*most; v *= ratio {
		variances = append(variances, v)
	}
	return variances
}

// logLikelihood returns that of a measurement under a prior variance, up to a constant.
func (m measurement) logLikelihood(variance float64) float64 {
	return -(m.square/(variance+m.variance) + math.Log(variance+m.variance)) / 2
}

// byOneVariance returns the likeliest prior variance, for each of the measurements.
func byOneVariance(measured []measurement) []float64 {
	best, likeliest := 0.0, math.Inf(-1)
	for _, variance := range candidates(measured, math.Sqrt2) {
		total := 0.0
		for _, m := range measured {
			total += m.logLikelihood(variance)
		}
		if total > likeliest {
			best, likeliest = variance, total
		}
	}
	return slices.Repeat([]float64{best}, len(measured))
}

// byMixture fits a mixture of Gaussians about zero by EM. For each measurement it returns the variance of the one Gaussian that gives the same posterior mean.
func byMixture(measured []measurement) []float64 {
	const iterations = 50
	variances := candidates(measured, 4)
	n := len(variances)
	likelihoods, shares, posterior := make([]float64, len(measured)*n), slices.Repeat([]float64{1}, n), make([]float64, n)
	for i, m := range measured {
		row := likelihoods[i*n:][:n]
		for k, variance := range variances {
			row[k] = m.logLikelihood(variance)
		}
		vec.LogSumExp(row)
	}
	for range iterations {
		clear(posterior)
		for row := range slices.Chunk(likelihoods, n) {
			vec.AddScaled(posterior, posterior, 1/vec.Dot(shares, row), row)
		}
		vec.Mul.Apply(shares, shares, posterior)
		shares[0]++ // one more measurement of zero breaks ties in favour of no effect
	}
	own := make([]float64, len(measured))
	for i, m := range measured {
		kept, lost := 0.0, 0.0
		for k, variance := range variances {
			weight := shares[k] * likelihoods[i*n+k] / (variance + m.variance)
			kept, lost = kept+weight*variance, lost+weight*m.variance
		}
		own[i] = m.variance * kept / lost
	}
	return own
}
