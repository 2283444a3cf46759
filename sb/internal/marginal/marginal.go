// Package marginal holds simulated paths to the snapshot that they head for: how far from it they end, and what it costs to
// move them onto it.
package marginal

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/sb"
)

// Allowed is the Distance up to which paths count as having reached a snapshot. In the plane, a Gaussian is that far from
// itself when it is shifted by a sixth of its spread.
const Allowed = tuned.ReachedDistance

// allowedExcess is the same for the Excess.
const allowedExcess = tuned.ReachedExcess

// MostPoints is the size of the even samples between which a Distance is taken.
const MostPoints = 1024

// Miss is how far simulated ends are from a snapshot. Each feature is counted in units of its spread and the interval's noise together.
type Miss struct {
	// Distance is the energy distance, over the root of the dimension. It is below zero for ends that follow the snapshot more closely than
	// a second sample of its population would.
	Distance float64
	// Excess is the most by which a feature's spread is too large. It shows a few paths that stray far, which the energy distance does not.
	Excess float64
}

// Measure compares simulated ends with a snapshot.
func Measure(p sb.Problem, ends *mat.Dense, snapshot datasets.Snapshot) (m Miss) {
	units := make([]float64, len(p.Reference.Sigma))
	for j, sigma := range p.Reference.Sigma {
		spread := stat.PopStdDev(mat.Col(nil, j, snapshot.Points), snapshot.Weights)
		unit := math.Hypot(spread, sigma*math.Sqrt(p.To.Time-p.From.Time))
		units[j], m.Excess = unit*math.Sqrt(float64(len(units))), max(m.Excess, (stat.PopStdDev(mat.Col(nil, j, ends), nil)-spread)/unit)
	}
	rng := sb.Noise{Seed: p.Seed}.Rand()
	observed := cloud.Representative(snapshot.Points, snapshot.Weights, MostPoints, rng)
	m.Distance = cloud.Energy(inUnits(cloud.Representative(ends, nil, MostPoints, rng), units), inUnits(observed, units))
	return m
}

// Worse returns the larger of each of two misses' parts.
func (m Miss) Worse(other Miss) Miss {
	return Miss{max(m.Distance, other.Distance), max(m.Excess, other.Excess)}
}

// Strays reports whether the Excess is too large.
func (m Miss) Strays() bool { return !(m.Excess <= allowedExcess) }

// Judge withdraws a report's convergence if the miss is too large. The cure says what would let the solver do better.
func (m Miss) Judge(report sb.Report, cure string) sb.Report {
	switch {
	case !(m.Distance <= Allowed):
		report.Warning = fmt.Sprintf("its simulated paths end at an energy distance of %.2g from a snapshot, where %g is allowed; %s", m.Distance, Allowed, cure)
	case m.Strays():
		report.Warning = fmt.Sprintf("some of its simulated paths stray, and widen a snapshot by %.2g of its spread; try another seed, or a lower learning rate", m.Excess)
	default:
		return report
	}
	report.Converged = false
	return report
}

func inUnits(points *mat.Dense, units []float64) *mat.Dense {
	scaled := &mat.Dense{}
	scaled.Apply(func(_, j int, v float64) float64 { return v / units[j] }, points)
	return scaled
}
