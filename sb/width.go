package sb

import (
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/datasets"
)

// keepsItsWidth is a sign of measurement error that needs no law, and that a free drift cannot explain away: every snapshot, the first too,
// is equally wide in its thinnest direction, although the fitted noise alone would nearly fill that width in one gap. The drift must then
// squeeze the clouds just as fast, and they must have begun at just that width.
func keepsItsWidth(data *datasets.Data, sigma []float64) bool {
	const fewestSnapshots, fewestParticles, slack = 5, 30, 0.04
	dim := data.Dim()
	if len(data.Snapshots) < fewestSnapshots || dim > MostSearchedFeatures {
		return false
	}
	var logWidths []float64 // in units of what the noise spreads a particle by in one gap
	chance := 0.0
	for _, s := range data.Snapshots {
		if s.Len() < fewestParticles || s.Weights != nil {
			return false
		}
		var covariance mat.SymDense
		var eigen mat.EigenSym
		stat.CovarianceMatrix(&covariance, s.Points, nil)
		for i := range dim {
			for j := range i + 1 {
				covariance.SetSym(i, j, covariance.At(i, j)/(sigma[i]*sigma[j]*data.MeanGap()))
			}
		}
		if !eigen.Factorize(&covariance, false) {
			return false
		}
		logWidths, chance = append(logWidths, math.Log(eigen.Values(nil)[0])/2), chance+1/float64(2*s.Len()*len(data.Snapshots))
	}
	mean, deviation := stat.MeanStdDev(logWidths, nil)
	return deviation < math.Sqrt(chance)+slack && mean < math.Log(3)
}
