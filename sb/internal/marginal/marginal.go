// Package marginal checks that simulated paths end on the snapshot that they head for.
package marginal

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/sb"
)

// Mismatch returns how far simulated ends are from a snapshot in the mean and spread of their worst feature,
// as a share of the snapshot's spread and the interval's noise.
func Mismatch(p sb.Problem, ends *mat.Dense, snapshot datasets.Snapshot) (worst float64) {
	for j, sigma := range p.Reference.Sigma {
		mean, spread := stat.PopMeanStdDev(mat.Col(nil, j, ends), nil)
		wantMean, wantSpread := stat.PopMeanStdDev(mat.Col(nil, j, snapshot.Points), nil)
		unit := math.Hypot(wantSpread, sigma*math.Sqrt(p.To.Time-p.From.Time))
		worst = max(worst, math.Hypot(mean-wantMean, spread-wantSpread)/unit)
	}
	return worst
}

// Judge withdraws a report's convergence if the worst Mismatch is too large.
func Judge(report sb.Report, miss float64) sb.Report {
	const allowed = 0.35
	if report.Converged && !(miss <= allowed) {
		report.Converged = false
		report.Warning = fmt.Sprintf("its simulated paths miss a snapshot by %.2g of its spread; try a larger sigma, a smaller dt or the coupling solver", miss)
	}
	return report
}
