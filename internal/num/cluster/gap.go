package cluster

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// fewestApart is the least number of distinct points that make a group. Fewer are outliers.
const fewestApart = 3

// clearestGap finds a group at either end of a line that is too small to show a valley by its counts. The depth of the result is the
// inverse of the chance that a tail leaves such a gap, with Bonferroni's correction for all the gaps on so many lines in dim dimensions.
func clearestGap(places []float64, lines, dim int) valley {
	// Ties count once, or the steps between whole numbers would be gaps.
	sorted := slices.Sorted(slices.Values(places))
	resolution := 1e-9 * (sorted[len(sorted)-1] - sorted[0])
	sorted = slices.CompactFunc(sorted, func(a, b float64) bool { return math.Abs(a-b) <= resolution })
	high := gapAtTop(sorted, lines, dim)
	slices.Reverse(sorted)
	vec.Affine(sorted, sorted, -1, 0)
	if low := gapAtTop(sorted, lines, dim); low.depth > high.depth {
		return valley{-low.place, low.depth}
	}
	return high
}

// gapAtTop tests each gap in the upper half of sorted places. In an exponential tail, the heaviest that a log-concave density has, the kth
// spacing from the top times k is exponential with one mean for all k (Rényi, 1953). The ratio of one to the mean of m others is then
// F(2, 2m). A tail that is heavier still widens outwards, so a gap must also stand out from the spacings above it alone.
// Under a lighter one the scaled spacings grow inwards, so the group must also lie beyond a Gaussian tail of the rest.
func gapAtTop(sorted []float64, lines, dim int) (best valley) {
	n := len(sorted)
	sums := make([]float64, n) // of the first so many scaled spacings
	for k := 1; k < n; k++ {
		sums[k] = sums[k-1] + float64(k)*(sorted[n-k]-sorted[n-k-1])
	}
	for k := fewestApart; 2*k <= n; k++ {
		own, last := sums[k]-sums[k-1], k+min((n-k)/2, tuned.TailSpacings)
		amongAbove := math.Pow(1+own/sums[k-1], float64(k-1))
		amongAll := math.Pow(1+own/(sums[last]-own), float64(last-1)) / float64(n*lines)
		if min(amongAbove, amongAll) > 1/tuned.GapSignificance && amongAll > best.depth && beyondGaussian(sorted[n-k], sorted[:n-k], dim) {
			best = valley{(sorted[n-k] + sorted[n-k-1]) / 2, amongAll}
		}
	}
	return best
}

// beyondGaussian is Chauvenet's criterion: a Gaussian cloud like the rest expects under half a point as far out as the place.
// Hotelling's distribution allows for the choice of the line among dim dimensions.
func beyondGaussian(place float64, rest []float64, dim int) bool {
	n, d := float64(len(rest)), float64(dim)
	mean, variance := stat.PopMeanVariance(rest, nil)
	ratio := (place - mean) * (place - mean) / variance * (n - d) / (d * (n + 1))
	return n > d && n*distuv.F{D1: d, D2: n - d}.Survival(ratio) < 0.5
}
