package spillover_test

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"
)

// panel is a made-up experiment: dyes, kinds of cells, and an instrument.
type panel struct {
	truth, stated, inverse *mat.Dense // the spillover, and what the file says of it
	levels                 [][]float64
	shares                 []float64
	size, scatter          float64 // the spread of the logarithms that all markers of a cell share, and of each marker's own
	background, noise      []float64
	photons                float64 // the variance for each unit of light
	clipped                bool    // the values are whole steps of a logarithmic amplifier, from 1 on
	rng                    *rand.Rand
}

// design says what is not left to chance in a panel.
type design struct {
	channels   int
	spill      float64 // into the next detector, at most
	overstated float64 // the factor by which the file's matrix is too large
	markers    string  // "mixed", "exclusive", "opposed", "together", "rare", "graded" or "unstained"
	clipped    bool
}

func newPanel(d design, rng *rand.Rand) *panel {
	between := func(low, high float64) float64 { return low * math.Pow(high/low, rng.Float64()) }
	n := d.channels
	p := &panel{
		truth: mat.NewDense(n, n, nil), stated: mat.NewDense(n, n, nil), inverse: &mat.Dense{}, rng: rng, clipped: d.clipped,
		size: between(0.05, 0.4), scatter: between(0.15, 0.6), photons: between(0.5, 10),
	}
	for i := range n {
		next := d.spill * between(0.3, 1)
		for j := range n {
			s := next * math.Pow(0.3, float64(j-i-1))
			if j < i {
				s = next * math.Pow(0.2, float64(i-j))
			}
			if rng.IntN(n) == 0 && math.Abs(float64(i-j)) > 1 { // a tandem dye, seen by another laser
				s += d.spill * between(0.05, 0.5)
			}
			p.truth.Set(i, j, s)
			p.stated.Set(i, j, d.overstated*s*math.Exp(0.05*rng.NormFloat64()))
		}
		p.truth.Set(i, i, 1)
		p.stated.Set(i, i, 1)
		p.noise, p.background = append(p.noise, between(15, 100)), append(p.background, between(5, 150))
	}
	_ = p.inverse.Inverse(p.stated) // its diagonal dominates
	bright := make([]float64, n)
	for j := range bright {
		bright[j] = between(1000, 50_000)
	}
	kinds := map[string]int{"mixed": 2 + rng.IntN(6), "exclusive": n, "opposed": 12, "graded": 12, "together": 2, "rare": 2, "unstained": 1}[d.markers]
	for k := range kinds {
		level, share := make([]float64, n), between(0.2, 1)
		for j := range level {
			along := float64(k) / float64(kinds)
			switch {
			case d.markers == "mixed" && rng.IntN(5) < 2, d.markers == "exclusive" && j == k, d.markers == "together" && k == 1:
				level[j] = bright[j]
			case d.markers == "rare" && k == 1 && j%2 == 0:
				level[j], share = bright[j], 0.01
			case d.markers == "opposed":
				level[j] = bright[j] * math.Abs(float64(j%2)-along)
			case d.markers == "graded": // one marker is induced, beside dim ones
				level[j] = bright[j] * []float64{0.1 + along, 0.01, 0.1}[j%3]
			}
		}
		p.levels, p.shares = append(p.levels, level), append(p.shares, share)
	}
	if d.markers == "together" {
		p.size, p.scatter = 0.7, 0.1
	}
	return p
}

// events returns a tube as the instrument saw it, or as it would be saved after compensation.
func (p *panel) events(count int, compensated bool) *mat.Dense {
	const saturation, stepsPerDecade = 262143, 256
	n := len(p.noise)
	amounts, total := mat.NewDense(count, n, nil), 0.0
	for _, share := range p.shares {
		total += share
	}
	sizes := make([]float64, count)
	for i := range count {
		k := 0
		for left := total*p.rng.Float64() - p.shares[0]; left > 0; left -= p.shares[k] {
			k++
		}
		sizes[i] = math.Exp(p.size * p.rng.NormFloat64())
		for j, level := range p.levels[k] {
			amounts.Set(i, j, level*sizes[i]*math.Exp(p.scatter*p.rng.NormFloat64()))
		}
	}
	var y, x mat.Dense
	y.Mul(amounts, p.truth)
	y.Apply(func(i, j int, v float64) float64 {
		v += p.background[j] * sizes[i]
		return min(saturation, v+math.Sqrt(p.noise[j]*p.noise[j]+p.photons*v)*p.rng.NormFloat64())
	}, &y)
	if compensated {
		x.Mul(&y, p.inverse)
		y = x
	}
	if p.clipped {
		y.Apply(func(_, _ int, v float64) float64 {
			return math.Pow(10, math.Floor(stepsPerDecade*math.Log10(max(1, v)))/stepsPerDecade)
		}, &y)
	}
	return &y
}
