package projected

import (
	"errors"
	"math"

	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// The residual of an interval has the sampling error of both its snapshots, and the next interval shares one of them. So the covariance of a group's
// residuals is block tridiagonal over time, and its Cholesky factor is block bidiagonal.

// errorModel is that of one interval: its residuals have the error after·ε(end) − before·ε(start), for the sampling errors ε of the tests.
type errorModel struct {
	before, after []float64
	variances     []float64 // of that error
}

// errorModels takes σ² for each feature. The start's error has partly relaxed by the end, and the trapezoidal rule adds that of the end's rate.
func (t *Tests) errorModels(variances []float64) []errorModel {
	models := make([]errorModel, len(t.intervals))
	parallel.Each(len(models), func(i int) {
		from, to := t.clouds[t.intervals[i]], t.clouds[t.intervals[i]+1]
		own := t.snapshots[t.intervals[i]].still(variances)
		m := errorModel{from.relaxation(own), to.relaxation(own), make([]float64, t.size())}
		for test, last := range m.after {
			m.after[test] = 1 + last*t.gap(i)/2
			m.before[test] = m.after[test] * math.Exp(-(m.before[test]+last)*t.gap(i)/2)
		}
		t.eachGroup(func(first, count, at int) {
			for a := range count {
				before, after, diagonal := m.before[first+a], m.after[first+a], at+a*count+a
				m.variances[first+a] = before*before*from.covariances[diagonal] + after*after*to.covariances[diagonal]
			}
		})
		models[i] = m
	})
	return models
}

// factor is one interval's part of the Cholesky factor, with a square matrix for each group.
type factor struct {
	own      []float64 // lower triangular
	previous []float64 // on the interval before; nil for the first of a condition
}

// factorise takes the variance of the law's own error in each interval and class, as a multiple of the sampling error's.
func (t *Tests) factorise(models []errorModel, misfits []byClass) ([]factor, error) {
	factors := make([]factor, len(models))
	for i, m := range models {
		k := t.intervals[i]
		f, from, to := factor{own: make([]float64, t.squares())}, t.clouds[k].covariances, t.clouds[k+1].covariances
		if i > 0 && t.intervals[i-1] == k-1 {
			f.previous = make([]float64, t.squares())
		}
		t.eachGroup(func(first, count, at int) {
			for a := range count {
				row, kind := at+a*count, t.classOf(first+a)
				for b := 0; b < count && f.previous != nil; b++ {
					earlier := factors[i-1].own[at+b*count:]
					shared := -m.before[first+a] * from[row+b] * models[i-1].after[first+b]
					f.previous[row+b] = (shared - dot(f.previous[row:][:b], earlier)) / earlier[b]
				}
				for b := range a + 1 {
					left := m.before[first+a]*m.before[first+b]*from[row+b] + m.after[first+a]*m.after[first+b]*to[row+b]
					if t.classOf(first+b) == kind {
						left *= 1 + misfits[i][kind]
					}
					if kind > correlations {
						left += (tuned.HigherMomentVariance - 1) * m.variances[first+a]
					}
					if left -= dot(f.own[row:][:b], f.own[at+b*count:]); f.previous != nil {
						left -= dot(f.previous[row:][:count], f.previous[at+b*count:])
					}
					if b < a {
						f.own[row+b] = left / f.own[at+b*count+b]
					} else {
						f.own[row+b] = math.Sqrt(left)
					}
				}
			}
		})
		if factors[i] = f; !vec.Finite(f.own) {
			return nil, errNotFinite
		}
	}
	return factors, nil
}

var errNotFinite = errors.New("the snapshots are too large or too small to compute with; rescale the features")

// dot is for vectors that are too short to be worth a kernel.
func dot(x, y []float64) (total float64) {
	for i, v := range x {
		total += v * y[i]
	}
	return total
}

// whiten makes residuals independent and of variance one, by forward substitution.
func (l layout) whiten(residuals []float64, factors []factor) {
	size, single, offset := l.size(), l.dim*l.own(), l.squares()-l.size()
	for i, f := range factors {
		own := residuals[i*size:][:size]
		for test := range single {
			a, row := test%l.own(), test*l.own()
			if f.previous != nil {
				own[test] -= dot(f.previous[row:][:l.own()], residuals[(i-1)*size+test-a:])
			}
			own[test] = (own[test] - dot(f.own[row:][:a], own[test-a:])) / f.own[row+a]
		}
		for test := single; test < size && f.previous != nil; test++ {
			own[test] -= f.previous[offset+test] * residuals[(i-1)*size+test]
		}
		vec.Div.Apply(own[single:], own[single:], f.own[offset+single:])
	}
}

// whitenTransposed is the transpose of whiten.
func (l layout) whitenTransposed(residuals []float64, factors []factor) {
	size, single, offset := l.size(), l.dim*l.own(), l.squares()-l.size()
	for i := len(factors) - 1; i >= 0; i-- {
		f, own := factors[i], residuals[i*size:][:size]
		vec.Div.Apply(own[single:], own[single:], f.own[offset+single:])
		for test := single; test < size && f.previous != nil; test++ {
			residuals[(i-1)*size+test] -= f.previous[offset+test] * own[test]
		}
		for test := single - 1; test >= 0; test-- {
			a, row := test%l.own(), test*l.own()
			own[test] /= f.own[row+a]
			for b := range l.own() {
				if b < a {
					own[test-a+b] -= f.own[row+b] * own[test]
				}
				if f.previous != nil {
					residuals[(i-1)*size+test-a+b] -= f.previous[row+b] * own[test]
				}
			}
		}
	}
}
