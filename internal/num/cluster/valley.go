package cluster

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/internal/num/cloud"
)

const (
	// leastEvidence is the likelihood-ratio statistic that a valley needs. It allows for the many places that are tried.
	leastEvidence = 13.5
	// fewestInMode is the least number of points that can give so much.
	fewestInMode = 10
)

// valley is a dip in the density along a line. The zero value is none.
type valley struct {
	place float64
	depth float64 // how many times as many points lie on the lower of the two peaks beside it
}

// window is the points from lo up to hi, in their order along the line.
type window struct{ lo, hi int }

func (w window) count() int { return w.hi - w.lo }

// deepestValley slides windows along a line. One is a valley if it holds under half as many points as the fullest on either side.
// Radii has each point's distance to its neighbours in the whole space, of dim dimensions.
func deepestValley(places, radii []float64, dim int) (best valley) {
	const steps, mostWindows = 4, 400 // in the width of a window; in all
	sorted, order := slices.Clone(places), make([]int, len(places))
	floats.Argsort(sorted, order)
	radius := func(w window, share float64) float64 {
		own := make([]float64, w.count())
		for i := range own {
			own[i] = radii[order[w.lo+i]]
		}
		return cloud.Quantile(own, share)
	}
	extent, spread := sorted[len(sorted)-1]-sorted[0], stat.StdDev(sorted, nil)
	for _, width := range []float64{0.4 * spread, 0.8 * spread} {
		if !(width > 1e-9*math.Abs(sorted[0])) {
			continue
		}
		step := max(width/steps, extent/mostWindows)
		middle := func(k int) float64 { return sorted[0] + float64(k)*step }
		windows := make([]window, int(extent/step)+2)
		for k := range windows {
			windows[k] = window{sort.SearchFloat64s(sorted, middle(k)-width/2), sort.SearchFloat64s(sorted, middle(k)+width/2)}
		}
		byCount := func(a, b window) int { return a.count() - b.count() }
		for k := steps; k < len(windows)-steps; k++ {
			left, right := slices.MaxFunc(windows[:k-steps+1], byCount), slices.MaxFunc(windows[k+steps:], byCount)
			dip, peak := windows[k], slices.MinFunc([]window{left, right}, byCount)
			depth := float64(peak.count()) / float64(dip.count()+1)
			if depth < max(2, best.depth) || likelihoodRatio(dip.count(), peak.count()) < leastEvidence {
				continue
			}
			// A line across a ring also shows a dip, but the points in it are as crowded as any.
			if depth >= 10 || math.Pow(radius(dip, 0.25)/radius(peak, 0.5), float64(dim)) > 2 {
				best = valley{middle(k), depth}
			}
		}
	}
	return best
}

// likelihoodRatio is the G statistic for two Poisson counts having one mean.
func likelihoodRatio(counts ...int) (g float64) {
	mean := float64(counts[0]+counts[1]) / 2
	for _, count := range counts {
		if count > 0 {
			g += 2 * float64(count) * math.Log(float64(count)/mean)
		}
	}
	return g
}
