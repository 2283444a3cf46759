// Package lawless draws snapshots of populations that do not move, for tests that no law is claimed.
package lawless

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/sbirr/sbirr/internal/testkit"
)

// Kind is a population, and what makes its snapshots differ.
type Kind struct {
	Name     string
	Clusters int  // whose shares change, if there are several
	Skewed   bool // each is log-normal
	Shifted  bool // each snapshot has a shift of 5% to 100% of the spread, or to 15% if there are clusters
	Gained   bool // and a gain of 5% to 20%
}

// Development returns the kinds that may be looked at while building.
func Development() []Kind {
	return []Kind{{"shifted-cloud", 1, false, true, false}, {"two-clusters", 2, false, false, false}, {"gained-cloud", 1, true, true, true}}
}

// Report returns those on which figures are reported.
func Report() []Kind {
	return append(Development(), Kind{"shifted-skewed-cloud", 1, true, true, false}, Kind{"three-clusters", 3, false, false, false},
		Kind{"skewed-clusters", 2, true, false, false}, Kind{"shifted-clusters", 2, false, true, false})
}

// Find returns the kind of the given name, and panics if there is none.
func Find(name string) Kind {
	all := Report()
	return all[slices.IndexFunc(all, func(k Kind) bool { return k.Name == name })]
}

// Observe returns the points of each snapshot, row by row. Clusters lie 4 to 9 widths apart, and their shares follow a trend or vary at random.
func (k Kind) Observe(dim, snapshots, particles int, seed uint64) (points [][]float64) {
	rng := rand.New(rand.NewPCG(seed, 31))
	between := func(low, high float64) float64 { return low * math.Pow(high/low, rng.Float64()) }
	centres, slopes, scatter := [][]float64{slices.Repeat([]float64{between(3, 12)}, dim)}, []float64{0}, float64(rng.IntN(2))
	for c := 1; c < k.Clusters; c++ {
		centres, slopes = append(centres, slices.Clone(centres[c-1])), append(slopes, between(2, 5)*float64(1-c%2*2))
		centres[c][rng.IntN(dim)] += between(4, 9)
	}
	for i := range snapshots {
		bounds, own := []float64{0}, []float64{}
		for c, slope := range slopes {
			logit := (1-scatter)*slope*(float64(i)/float64(snapshots-1)-0.5) + 0.7*scatter*rng.NormFloat64()
			bounds = append(bounds, bounds[c]+math.Exp(logit))
		}
		for range particles {
			c, _ := slices.BinarySearch(bounds[1:], rng.Float64()*bounds[k.Clusters])
			for _, centre := range centres[c] {
				z := rng.NormFloat64()
				if k.Skewed {
					z = (math.Exp(0.35*z) - 1) / 0.4
				}
				own = append(own, centre+z)
			}
		}
		points = append(points, own)
	}
	shift, gain := between(0.05, 1), 0.0
	if k.Clusters > 1 {
		shift = between(0.05, 0.15)
	}
	if k.Gained {
		gain = between(0.05, 0.2)
	}
	if k.Shifted {
		testkit.AddBatchEffects(points, dim, shift, gain, rng)
	}
	return points
}
