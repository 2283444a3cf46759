// Package survey measures what snapshots show before any law is fitted: their scales, and signs that a fit cannot be trusted.
package survey

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// GuessSigma returns a first σ: one that spreads a particle over a third of a snapshot between two times.
func GuessSigma(data *datasets.Data, perFeature bool) []float64 {
	ones := slices.Repeat([]float64{1}, data.Dim())
	gap, variances := data.TypicalGap(), make([]float64, len(ones))
	for j, name := range data.Names() {
		showing := slices.DeleteFunc(slices.Clone(data.Snapshots), func(s datasets.Snapshot) bool { return slices.Contains(s.Knockouts, name) })
		for _, s := range showing {
			variances[j] += stat.PopVariance(mat.Col(nil, j, s.Points), nil) / float64(len(showing))
		}
	}
	whole := families.NewDomain(data, ones).Spread
	vec.Mul.Apply(whole, whole, whole)
	if !perFeature {
		Pool(variances)
		Pool(whole)
	}
	for j, variance := range variances {
		if !(variance > 1e-10*whole[j]) {
			variance = whole[j] / 10 // single particles have no spread of their own
		}
		variances[j] = math.Sqrt(variance/gap) / tuned.SigmaGuessDivisor
	}
	return variances
}

// Pool replaces each value by their mean.
func Pool(values []float64) { vec.Affine(values, values, 0, vec.Sum(values)/float64(len(values))) }

// HasMixedUnits reports whether the spreads of two features differ by more than those of principal components do.
func HasMixedUnits(data *datasets.Data) bool {
	spreads := families.NewDomain(data, make([]float64, data.Dim())).Spread
	spreads = slices.DeleteFunc(spreads, func(spread float64) bool { return spread == 0 }) // those of constant features
	return len(spreads) > 0 && slices.Max(spreads) > tuned.MixedUnits*slices.Min(spreads)
}

// KeepsItsWidth is a sign of measurement error that needs no law, and that a free drift cannot explain away: every snapshot, the first too,
// is equally wide in its thinnest direction, although the fitted noise alone would nearly fill that width in one gap. The drift must then
// squeeze the clouds just as fast, and they must have begun at just that width.
func KeepsItsWidth(data *datasets.Data, sigma []float64) bool {
	logWidth, steady := widthAlong(data, sigma, 0)
	return steady && logWidth < math.Log(tuned.WidthRatio)
}

// KeepsItsLength reports whether every snapshot is equally wide in its widest direction.
func KeepsItsLength(data *datasets.Data, sigma []float64) bool {
	_, steady := widthAlong(data, sigma, data.Dim()-1)
	return steady
}

// widthAlong returns the mean log width of the snapshots along one of their principal axes, counted from the thinnest, and whether it is
// known to be the same in all.
func widthAlong(data *datasets.Data, sigma []float64, axis int) (logWidth float64, steady bool) {
	dim := data.Dim()
	if len(data.Snapshots) < tuned.WidthSnapshots || dim > tuned.SearchedFeatures {
		return 0, false
	}
	var logWidths []float64 // in units of what the noise spreads a particle by in one gap
	chance := 0.0
	for _, s := range data.Snapshots {
		if s.Len() < tuned.WidthParticles || s.Weights != nil {
			return 0, false
		}
		var covariance mat.SymDense
		var eigen mat.EigenSym
		stat.CovarianceMatrix(&covariance, s.Points, nil)
		for i := range dim {
			for j := range i + 1 {
				covariance.SetSym(i, j, covariance.At(i, j)/(sigma[i]*sigma[j]*data.TypicalGap()))
			}
		}
		if !eigen.Factorize(&covariance, false) {
			return 0, false
		}
		logWidths, chance = append(logWidths, math.Log(eigen.Values(nil)[axis])/2), chance+1/float64(2*s.Len()*len(data.Snapshots))
	}
	mean, deviation := stat.MeanStdDev(logWidths, nil)
	return mean, deviation < math.Sqrt(chance)+tuned.WidthSlack
}

// MeansSpanTheClouds reports whether, in every direction, the means of the snapshots vary more than the particles within one do. It is then
// the means, more than the widths, that tell a fit how fast the drift squeezes a cloud.
func MeansSpanTheClouds(data *datasets.Data) bool {
	count := len(data.Snapshots)
	means := mat.NewDense(count, data.Dim(), nil)
	for k, s := range data.Snapshots {
		means.SetRow(k, cloud.Mean(s.Points))
	}
	var excess, within mat.SymDense
	stat.CovarianceMatrix(&excess, means, nil)
	for _, s := range data.Snapshots {
		stat.CovarianceMatrix(&within, s.Points, nil)
		within.ScaleSym(-1/float64(count), &within)
		excess.AddSym(&excess, &within)
	}
	return new(mat.Cholesky).Factorize(&excess)
}

// HardlyChange reports whether every snapshot is within sampling noise of its condition's first, by the energy distance in spreads.
// A population at rest looks the same however fast its particles mix.
func HardlyChange(data *datasets.Data, random func(snapshot int) *rand.Rand) bool {
	spread := families.NewDomain(data, slices.Repeat([]float64{1}, data.Dim())).Spread
	change, noise := 0.0, 0.0
	for _, series := range data.Series() {
		var first cloud.Sample
		for k, s := range series.Snapshots {
			if s.Len() < tuned.RestLeastParticles {
				return false
			}
			own := cloud.EquallyWeighted(cloud.InUnits(cloud.Representative(s.Points, s.Weights, tuned.RestParticles, random(k)), spread))
			if k == 0 {
				first = own
				continue
			}
			within := cloud.MeanDistanceWithin(own)
			change += 2*cloud.MeanDistance(first, own) - cloud.MeanDistanceWithin(first) - within
			noise += within * (1/first.Size() + 1/own.Size())
		}
	}
	return change < noise
}

// KeepTheirShape is HardlyChange for snapshots that are each moved to zero and scaled to one, in every feature.
func KeepTheirShape(data *datasets.Data, random func(snapshot int) *rand.Rand) bool {
	standard := &datasets.Data{Features: data.Features}
	for _, s := range data.Snapshots {
		s.Points = mat.DenseCopyOf(s.Points)
		for j := range data.Dim() {
			values := mat.Col(nil, j, s.Points)
			mean, width := stat.PopMeanStdDev(values, s.Weights)
			vec.Affine(values, values, 1, -mean)
			vec.Affine(values, values, 1/cmp.Or(width, 1), 0)
			s.Points.SetCol(j, values)
		}
		standard.Snapshots = append(standard.Snapshots, s)
	}
	return HardlyChange(standard, random)
}

// SpacingSigma returns the σ under which the noise of one interval carries a particle as far as its nearest neighbour is. It keeps the
// proportions of the given one.
func SpacingSigma(ctx context.Context, data *datasets.Data, sigma []float64) ([]float64, error) {
	var distances []float64
	for _, s := range data.Snapshots {
		if s.Len() > 1 {
			own, err := cloud.Gaps(ctx, s.Points, s.Points, sigma, 2) // the nearest is the particle itself
			if err != nil {
				return nil, err
			}
			distances = append(distances, own...)
		}
	}
	spacing := make([]float64, len(sigma))
	if distances != nil {
		vec.Affine(spacing, sigma, cloud.Quantile(distances, 0.5)/math.Sqrt(float64(len(sigma))*data.TypicalGap()), 0)
	}
	return spacing, nil
}
