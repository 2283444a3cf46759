package projected

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// Misfit is the variance of a law's own error in each class of tests, as a share of the squared change between snapshots.
type Misfit byClass

// variances returns that of the law's own error in each interval and class, as a multiple of the sampling error's. It takes the mean squares of the changes.
func (m *Misfit) variances(changed []byClass) []byClass {
	variances := slices.Clone(changed)
	for i := range variances {
		for kind := range classes {
			if m == nil {
				variances[i][kind] *= tuned.FirstProjectedMisfit
			} else {
				variances[i][kind] *= m[kind]
			}
		}
	}
	return variances
}

// meanSquares returns that of some changes in each interval and class, in units of their sampling variance.
func (f *Form) meanSquares(changes []float64) []byClass {
	squares, counts := make([]byClass, len(f.models)), f.counts()
	for i, m := range f.models {
		for test, change := range changes[i*f.size():][:f.size()] {
			kind := f.classOf(test)
			squares[i][kind] += change * change / m.variances[test] / counts[kind]
		}
	}
	return squares
}

// excess returns the sum of the squares of some changes in each class, less that of their errors, in those units.
func (f *Form) excess(changes []float64, errors [][]float64) (total byClass) {
	counts, sign := f.counts(), 1.0
	for _, some := range append([][]float64{changes}, errors...) {
		for _, own := range f.meanSquares(some) {
			for kind := range classes {
				total[kind] += sign * own[kind] * counts[kind]
			}
		}
		sign = -1
	}
	return total
}

// outlineNoise is the standard error of the outline of such an excess.
func (t *Tests) outlineNoise() float64 {
	return math.Sqrt(2 * t.counts().ofOutline() * float64(len(t.intervals)))
}

// Outcome is what a form says of a fitted drift.
type Outcome struct {
	Noise  Noise
	Misfit *Misfit
	// changed is the sum of the squared changes between the snapshots, less what sampling error gives, in units of that error.
	// left is the same for what the law leaves of them.
	changed, left byClass
}

// Judge takes a drift at the Points.
func (f *Form) Judge(drift []float64) Outcome {
	left := f.explained(drift, nil)
	vec.Sub.Apply(left, f.changes, left)
	o := Outcome{Noise: f.law.Noise}
	if gains := f.absorb(f.weighed(left)); len(gains) > 0 {
		o.Noise.Sigma = slices.Clone(o.Noise.Sigma)
		for j := range o.Noise.Sigma { // the weights hold only near the latest σ, so a pass may at most halve or double it
			o.Noise.Sigma[j] *= math.Sqrt(min(max(1+gains[j%len(gains)]+f.lifts[j%len(gains)], 0.25), 4))
		}
		added := o.Noise.variances()
		vec.Sub.Apply(added, added, f.law.Noise.variances())
		vec.Sub.Apply(left, left, f.explained(nil, added))
	}
	errors := f.leftErrors(drift, o.Noise.variances())
	o.changed, o.left = f.excess(f.differences(), f.differenceErrors), f.excess(left, errors)
	// One replica stands for the residuals of the true law. It shows the error that the particles give to the rates, which the weights omit.
	vec.Affine(errors[0], errors[0], math.Sqrt(tuned.Replicas), 0)
	fitted, least := f.likeliestMisfits(left, errors[0])
	for kind := range classes {
		fitted[kind] = max(fitted[kind], least[kind])
	}
	o.Misfit = &fitted
	return o
}

// likeliestMisfits returns those of two sets of residuals, from a geometric series.
func (f *Form) likeliestMisfits(first, second []float64) (_, _ Misfit) {
	const steps, least, ratio = 10, 1e-4, 3
	share := func(step int) float64 { return least * math.Pow(ratio, float64(step)) }
	var deviances [2][classes][steps]float64
	changed := f.meanSquares(f.differences())
	parallel.Each(steps, func(step int) {
		factors, err := f.factorise(f.models, (*Misfit)(slices.Repeat([]float64{share(step)}, int(classes))).variances(changed))
		for r, residuals := range [][]float64{first, second} {
			own := byClass(slices.Repeat([]float64{math.Inf(1)}, int(classes)))
			if err == nil {
				own = f.deviances(residuals, factors)
			}
			for kind := range classes {
				deviances[r][kind][step] = own[kind]
			}
		}
	})
	var misfits [2]Misfit
	for r := range misfits {
		for kind := range classes {
			misfits[r][kind] = share(floats.MinIdx(deviances[r][kind][:]))
		}
	}
	return misfits[0], misfits[1]
}

// deviances returns −2 times the Gaussian log-likelihood of each class's residuals, up to a constant.
func (l layout) deviances(residuals []float64, factors []factor) (deviances byClass) {
	white := slices.Clone(residuals)
	l.whiten(white, factors)
	for i, factor := range factors {
		l.eachGroup(func(first, count, at int) {
			for a := range count {
				w := white[i*l.size()+first+a]
				deviances[l.classOf(first+a)] += w*w + 2*math.Log(factor.own[at+a*count+a])
			}
		})
	}
	return deviances
}
