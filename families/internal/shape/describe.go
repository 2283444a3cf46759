package shape

import (
	"math"
	"slices"

	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// describe returns the shape of each cloud, with a row for each group of its points. All three are measured in the standard
// deviations of the two snapshots, so a change of spread is a change of shape.
func (in Interval) describe(correlations bool) (source, target, ends []float64) {
	const thinnest = 1e-6 // a variance, so that the rounding errors of a constant feature have no shape
	in = in.each(centred)
	units := variances(in.Source)
	for j, variance := range variances(in.Target) {
		units[j] = math.Sqrt((units[j]+variance)/2 + thinnest)
	}
	rows := func(s cloud.Sample) (all []float64) {
		vec.Div.Apply(s.Points, s.Points, slices.Repeat(units, len(s.Weights)))
		for g, row := range characteristic(s) {
			if all = append(all, row...); correlations {
				all = append(all, crossProducts(part(s, g, tuned.ShapeGroups))...)
			}
		}
		return all
	}
	return rows(in.Source), rows(in.Target), rows(in.Ends)
}

// characteristic returns, for each group of a centred cloud, the means of cos ωz and sin ωz for each coordinate z and frequency ω.
// Each group is centred too, to first order, or the noise of the cloud's mean would tie the groups together.
func characteristic(s cloud.Sample) (rows [tuned.ShapeGroups][]float64) {
	offsets, lowest := groupMeans(s), make([]complex128, len(s.Points))
	for i, z := range s.Points {
		sin, cos := math.Sincos(tuned.ShapeFrequency * z)
		lowest[i] = complex(cos, sin)
	}
	waves, cosines, sines := slices.Clone(lowest), s, s
	cosines.Points, sines.Points = make([]float64, len(waves)), make([]float64, len(waves))
	for harmonic := range tuned.ShapeHarmonics {
		frequency := tuned.ShapeFrequency * float64(harmonic+1)
		for i, wave := range waves {
			cosines.Points[i], sines.Points[i], waves[i] = real(wave), imag(wave), wave*lowest[i]
		}
		cos, sin, cosByGroup, sinByGroup := mean(cosines), mean(sines), groupMeans(cosines), groupMeans(sines)
		for g := range rows {
			for j, offset := range offsets[g] {
				rows[g] = append(rows[g], cosByGroup[g][j]+frequency*offset*sin[j], sinByGroup[g][j]-frequency*offset*cos[j])
			}
		}
	}
	return rows
}

// crossProducts returns the mean product of each pair of coordinates. Those level off, so that no outlier decides it.
func crossProducts(s cloud.Sample) (pairs []float64) {
	n := len(s.Weights)
	dim, levelled, weighted := len(s.Points)/n, make([]float64, len(s.Points)), make([]float64, len(s.Points))
	vec.Affine(levelled, s.Points, 1.0/tuned.MomentSaturation, 0)
	vec.Tanh.Apply(levelled, levelled)
	scale := tuned.MomentSaturation * tuned.MomentSaturation * pairWeight()
	for i, w := range s.Weights {
		vec.Affine(weighted[i*dim:][:dim], levelled[i*dim:][:dim], scale*w, 0)
	}
	products := make([]float64, dim*dim)
	vec.Product(dim, dim, n, vec.Rows(weighted, dim).T(), vec.Rows(levelled, dim), vec.Rows(products, dim), vec.View{})
	for j := range dim {
		pairs = append(pairs, products[j*dim:][:j]...)
	}
	return pairs
}

// pairWeight makes a small change in the covariance matrix of a Gaussian count about the same, on its diagonal or off it. A change
// of variance δ moves the characteristic function by δ·ω²/2·exp(−ω²/2), and each pair stands for two entries of the matrix.
func pairWeight() float64 {
	total := 0.0
	for harmonic := range tuned.ShapeHarmonics {
		half := math.Pow(tuned.ShapeFrequency*float64(harmonic+1), 2) / 2
		total += math.Pow(half*math.Exp(-half), 2)
	}
	return math.Sqrt(2 * total)
}

func mean(s cloud.Sample) []float64 {
	dim := len(s.Points) / len(s.Weights)
	means := make([]float64, dim)
	vec.Product(1, dim, len(s.Weights), vec.Rows(s.Weights, 0), vec.Rows(s.Points, dim), vec.Rows(means, dim), vec.View{})
	return means
}

func groupMeans(s cloud.Sample) (means [tuned.ShapeGroups][]float64) {
	for g := range means {
		means[g] = mean(part(s, g, len(means)))
	}
	return means
}

// centred returns a copy with a mean of zero.
func centred(s cloud.Sample) cloud.Sample {
	points := slices.Repeat(mean(s), len(s.Weights))
	vec.Sub.Apply(points, s.Points, points)
	return cloud.Sample{Points: points, Weights: s.Weights}
}

// variances takes a centred cloud.
func variances(s cloud.Sample) []float64 {
	squares := make([]float64, len(s.Points))
	vec.Mul.Apply(squares, s.Points, s.Points)
	return mean(cloud.Sample{Points: squares, Weights: s.Weights})
}
