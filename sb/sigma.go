package sb

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/vec"
	"github.com/sbirr/sbirr/sb/internal/dynamics"
)

func (f *fit) estimating() bool { return f.Sigma == 0 && f.FeatureSigma == nil }

// guessSigma returns a first σ: one that spreads a particle over a third of a snapshot between two times.
func guessSigma(data *datasets.Data) float64 {
	times, ones := data.Times(), slices.Repeat([]float64{1}, data.Dim())
	gap, variance := (times[len(times)-1]-times[0])/float64(len(times)-1), 0.0
	for _, s := range data.Snapshots {
		for j := range ones {
			variance += stat.PopVariance(mat.Col(nil, j, s.Points), nil) / float64(len(times)*len(ones))
		}
	}
	if spread := families.NewDomain(data, ones).Spread; !(variance > 1e-10*vec.Dot(spread, spread)) {
		variance = vec.Dot(spread, spread) / float64(10*len(ones)) // single particles have no spread of their own
	}
	return math.Sqrt(variance/gap) / 3
}

// checkResolution refuses noise so small beside the data that rounding would decide the coupling.
func checkResolution(d families.Domain, sigma []float64) error {
	for j, s := range sigma {
		if least := 1e-7 * d.Spread[j] / math.Sqrt(d.Gap); s < least {
			return fmt.Errorf("sigma is %g, too small to compute with when %q has a spread of %.3g; choose a sigma of %.1g or more", s, d.Features[j], d.Spread[j], 1.5*least)
		}
	}
	return nil
}

// nextSigma returns the noise for the next round: the given one, or an estimate that differs enough to matter.
// The steps of drawn paths would only give back the σ that drew them, so it measures the controls
// u = ΔZ − h f(Z) of the least-action paths between their ends: σ² is the mean of Σ|u|²/h for a feature.
// The controls are centred over the particles, or a poor drift would count as noise.
func (f *fit) nextSigma(ctx context.Context, r *round, trajectories [][]*Paths) ([]float64, error) {
	sigma := r.reference.Sigma
	if !f.estimating() {
		return sigma, nil
	}
	variance, count := 0.0, 0
	for i, both := range trajectories {
		if r.problems[i].From.Len() == 1 && r.problems[i].To.Len() == 1 {
			continue
		}
		for _, p := range both {
			controls, err := r.reference.pin(ctx, p.First(), p.Last(), p.Times, Noise{}, dynamics.Controls)
			if err != nil {
				return nil, err
			}
			variance, count = variance+centredEnergy(controls), count+1
		}
	}
	estimate := max(math.Sqrt(variance/float64(count)), f.sigma[0]/100)
	// The bar rises with the rounds, so that an estimate that wavers cannot keep the fit from settling.
	if count == 0 || math.Abs(math.Log(estimate/sigma[0])) < 0.02*(1+float64(r.number)/10) {
		return sigma, nil
	}
	return slices.Repeat([]float64{estimate}, len(sigma)), nil
}

func centredEnergy(controls *Paths) (total float64) {
	n, mean := float64(controls.Len()), make([]float64, controls.stride())
	for i := range controls.Len() {
		vec.AddScaled(mean, mean, 1/n, controls.Path(i))
	}
	for i := range controls.Len() {
		u := controls.Path(i)
		vec.Sub.Apply(u, u, mean)
		total += vec.Dot(u, u)
	}
	return total / (n * float64(controls.Dim) * (controls.Times[1] - controls.Times[0]))
}
