package lineage

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sbirr/sbirr/internal/num/centres"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// Pairs are the two ends of some paths over one span.
type Pairs struct {
	Starts, Ends *mat.Dense
	// Scale is the factor on each feature's σ² that gives their whole scatter, with that of unseen sisters.
	Scale []float64
	Mass  float64 // the number of members that they stand for
}

// Draw returns, for each span, antithetic pairs of origins as their probabilities say: about so many pairs for each member.
// A span whose barcodes are all wrong has no Starts.
func (o *Origins) Draw(each float64, rng *rand.Rand) []Pairs {
	bySpan := make([][]Origin, len(o.Spans))
	for _, origins := range o.Members {
		bySpan[origins[0].Span] = append(bySpan[origins[0].Span], origins[:len(origins)-1]...)
	}
	all, dim := make([]Pairs, len(bySpan)), len(o.Scale)
	for i, origins := range bySpan {
		weights, pairs := make([]float64, len(origins)), Pairs{Scale: make([]float64, dim)}
		for k, origin := range origins {
			weights[k] = origin.Probability
		}
		if pairs.Mass = vec.Sum(weights); pairs.Mass < 1e-3 {
			continue
		}
		var starts, ends []float64
		drawn := cloud.Weighted(weights, int(math.Ceil(each*pairs.Mass)), rng)
		for _, k := range drawn {
			origin := origins[k]
			starts, ends = append(append(starts, origin.Start...), origin.Start...), append(append(ends, origin.End...), origin.End...)
			for j, noise := range origin.noise {
				_, variance := o.miss(origin, j)
				pairs.Scale[j] += variance / noise / float64(len(drawn))
			}
		}
		pairs.Starts, pairs.Ends = mat.NewDense(len(starts)/dim, dim, starts), mat.NewDense(len(ends)/dim, dim, ends)
		all[i] = pairs
	}
	return all
}

// Misfit returns the share of the variance of the links' misses that their starts explain, or zero if that is not significant.
func (o *Origins) Misfit() float64 {
	var starts, misses []float64
	dim := len(o.Scale)
	for members := o.Members; len(members) > 0; { // a link's members share their ancestors, and so count once
		first, mass := members[0][0], 0.0
		start, miss := make([]float64, dim), make([]float64, dim)
		for ; len(members) > 0 && members[0][0].Span == first.Span && members[0][0].Link == first.Link; members = members[1:] {
			for _, origin := range members[0][:len(members[0])-1] {
				mass += origin.Probability
				vec.AddScaled(start, start, origin.Probability, origin.Start)
				for j := range miss {
					own, variance := o.miss(origin, j)
					miss[j] += origin.Probability * own / math.Sqrt(variance)
				}
			}
		}
		if mass > 0.5 {
			vec.Affine(start, start, 1/mass, 0)
			vec.Affine(miss, miss, 1/mass, 0)
			starts, misses = append(starts, start...), append(misses, miss...)
		}
	}
	if pValue, explained := dependence(starts, misses, dim); pValue < tuned.LinkSignificance {
		return explained
	}
	return 0
}

// Association returns the p-value of a test that the later members of a link are unrelated to its earlier ones.
func (all Spans) Association() float64 {
	var starts, ends []float64
	for _, span := range all {
		mean, _ := moments(span.From)
		for _, link := range span.Links {
			start, end := cloud.Mean(cloud.Rows(span.From.Points, link.Earlier)), cloud.Mean(cloud.Rows(span.To.Points, link.Later))
			vec.Sub.Apply(start, start, mean)
			vec.Sub.Apply(end, end, span.mean)
			starts, ends = append(starts, start...), append(ends, end...)
		}
	}
	dim := len(all[0].mean)
	regression, _ := dependence(starts, ends, dim)
	// The regression has little power in many dimensions. There, clones that stay near their place show in one sum.
	products := make([]float64, len(starts)/dim)
	for i := range products {
		products[i] = vec.Dot(starts[i*dim:][:dim], ends[i*dim:])
	}
	persistence := distuv.UnitNormal.Survival(vec.Sum(products) / math.Sqrt(vec.Dot(products, products)+1e-300))
	return min(1, 2*regression, 2*persistence)
}

// dependence regresses rows of values on smooth functions of rows of points. It returns the p-value of the F test, summed over the
// features, and the adjusted R².
func dependence(points, values []float64, dim int) (pValue, explained float64) {
	n := len(points) / dim
	basis := smoothBasis(points, dim)
	if len(basis) == 0 || n <= len(basis) {
		return 1, 0
	}
	features := 0.0
	for column := range slices.Chunk(vec.Transposed(values, dim), n) {
		if total := vec.Dot(column, column); total > 0 {
			features++
			for _, function := range basis {
				explained += math.Pow(vec.Dot(function, column), 2) / total
			}
		}
	}
	if features == 0 {
		return 1, 0
	}
	explained /= features
	fitted, left := float64(len(basis)), float64(n-len(basis))
	ratio := explained / fitted / (max(1-explained, 1e-12) / left)
	return distuv.F{D1: fitted * features, D2: left * features}.Survival(ratio), max(0, 1-(1-explained)*float64(n)/left)
}

// smoothBasis returns orthonormal functions of the points, one for each five at most: a constant, the features, and Gaussian bumps.
func smoothBasis(points []float64, dim int) (basis [][]float64) {
	const pointsEach, mostBumps = 5, 12
	n := len(points) / dim
	if n < pointsEach {
		return nil
	}
	columns := vec.Transposed(points, dim)
	functions := [][]float64{slices.Repeat([]float64{1}, n)}
	for column := range slices.Chunk(columns, n) {
		mean, spread := stat.PopMeanStdDev(column, nil)
		vec.Affine(column, column, 1/(spread+1e-300), -mean/(spread+1e-300))
		functions = append(functions, slices.Clone(column))
	}
	for centre := range slices.Chunk(centres.Pick(vec.Transposed(columns, n), dim, min(mostBumps, 1+n/(4*pointsEach)), fixedRand()), dim) {
		bump := make([]float64, n)
		vec.SqDist(bump, centre, columns)
		vec.Affine(bump, bump, -1/float64(dim), 0)
		vec.Exp.Apply(bump, bump)
		functions = append(functions, bump)
	}
	for _, function := range functions[:min(len(functions), n/pointsEach)] { // Gram–Schmidt
		whole := floats.Norm(function, 2)
		for _, earlier := range basis {
			vec.AddScaled(function, function, -vec.Dot(function, earlier), earlier)
		}
		if left := floats.Norm(function, 2); left > 1e-8*whole {
			vec.Affine(function, function, 1/left, 0)
			basis = append(basis, function)
		}
	}
	return basis
}
