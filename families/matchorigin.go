package families

import (
	"context"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families/internal/discover"
	"github.com/sbirr/sbirr/families/internal/formula"
	"github.com/sbirr/sbirr/families/internal/match"
	"github.com/sbirr/sbirr/internal/tuned"
)

// origins returns the points from which the monomials are to count, in the order to try them. A centre is a round number.
func (m matcher) origins() [][]float64 {
	points, dim := m.inFile(), m.domain.Dim()
	first, second := make([]float64, dim), make([]float64, dim)
	for j := range dim {
		values := mat.Col(nil, j, points)
		low, high := slices.Min(values), slices.Max(values)
		if distance := max(low, -high); high > low && distance > tuned.DoubtfulOrigin*(high-low) {
			if second[j] = roundedTo(stat.Mean(values, nil), (high-low)/4); remote(values) {
				first[j] = second[j]
			}
		}
	}
	family, _ := discoverIn(m.family)
	if _, usual, _ := family.given(m.domain.Features, discover.Names(m.termInputs())); !usual || slices.Equal(first, second) {
		return [][]float64{first}
	}
	return [][]float64{first, second}
}

// remote reports whether zero lies so far from some values that it is taken for arbitrary.
func remote(values []float64) bool {
	low, high := slices.Min(values), slices.Max(values)
	return max(low, -high) > tuned.RemoteOrigin*(high-low)
}

// roundedTo returns the nearest multiple of the greatest power of ten within the resolution.
func roundedTo(value, resolution float64) float64 {
	digits := math.Floor(math.Log10(math.Abs(value))) - math.Floor(math.Log10(resolution)) + 1
	if !(digits > 0) {
		return 0
	}
	value, _ = strconv.ParseFloat(rounded(value, int(min(digits, 17))), 64) // it parses what was written
	return value
}

// recentred returns a polynomial law about the origin at which it is sparsest, with the terms that vanish there set to zero. That gives the
// drift the precision that it would have had about its true zero. The standard errors stay those of the law with all its terms, since
// the origin is uncertain too. Any other law is returned as it is.
func (m matcher) recentred(ctx context.Context, found *Matched) (*Matched, error) {
	n, dim := len(found.Terms), m.domain.Dim()
	p := discover.Polynomial{Covariance: match.Inverse(found.Precision, Free(found.Params))}
	if !found.Exact || m.Near != nil || found.Chosen() == n || Free(found.Params) != n || p.Covariance == nil {
		return found, nil
	}
	parsed, origins, spread := make([]formula.Term, n), make([]float64, dim), make([]float64, dim)
	for i, t := range found.Terms {
		if parsed[i], _ = t.parse(found.Features); parsed[i].Model == nil || parsed[i].Degree() < 0 {
			return found, nil
		}
		for j, origin := range parsed[i].Origins() {
			if origin != 0 {
				origins[j], spread[j] = origin, m.domain.Spread[j]*m.units().spread(j)
			}
		}
		p.Equations, p.Powers = append(p.Equations, slices.Index(found.Features, t.Feature)), append(p.Powers, parsed[i].Powers())
		p.Implied, p.Coefficients = append(p.Implied, t.Implied), append(p.Coefficients, t.Coefficient)
	}
	scales := freeScales(found.Params)
	for at := range p.Covariance {
		p.Covariance[at] *= scales[at/n] * scales[at%n]
	}
	best, err := p.SparsestOrigin(ctx, spread, m.price()+2*math.Log(float64(dim*(dim+1)))) // as for a linear term
	if err != nil || best.Zeros == nil {
		return found, err
	}
	for j, s := range spread {
		if s > 0 {
			own := roundedTo(origins[j]+best.Move[j], s*tuned.OriginResolution)
			best.Move[j], origins[j] = own-origins[j], own
		}
	}
	p = p.About(best.Move)
	result := *found
	result.Terms = slices.Clone(found.Terms)
	coefficients, _ := p.Without(best.Zeros)
	for i, coefficient := range coefficients {
		result.Terms[i].Form, result.Terms[i].Coefficient, result.Terms[i].Digits = parsed[i].About(origins), coefficient, 0
	}
	family := result.Family(m.family)
	if result.Params, err = family.Params(m.domain, nil); err != nil {
		return nil, err
	}
	scales = freeScales(result.Params)
	for at := range p.Covariance {
		p.Covariance[at] /= scales[at/n] * scales[at%n]
	}
	if result.Precision = match.Inverse(p.Covariance, n); result.Precision == nil {
		return found, nil
	}
	result.Fitted -= max(0, len(best.Zeros)-dim)
	result.takeTerms(family, found.Rivals)
	return &result, nil
}

// freeScales returns the scale of each parameter that is not fixed, as the known part's inputs are.
func freeScales(params autodiff.Params) (scales []float64) {
	for _, p := range params {
		if !p.Fixed {
			scales = append(scales, p.Scale)
		}
	}
	return scales
}
