package match

import (
	"math"
	"slices"

	"github.com/sbirr/sbirr/internal/tuned"
)

// product lists the axes that it multiplies, in increasing order: {0, 0, 1} is u₀²·u₁.
type product []int

// Links lists the pairs of features of which one acts on the other under a law. Nil says that any may.
type Links [][2]int

// Pairs returns at most so many of the links or, if those are not known, of all pairs, beginning with neighbours.
func (l Links) Pairs(dim, most int) (pairs [][2]int) {
	for apart := 1; l == nil && apart < dim; apart++ {
		for i := range dim - apart {
			pairs = append(pairs, [2]int{i, i + apart})
		}
	}
	pairs = append(pairs, l...)
	return pairs[:min(len(pairs), most)]
}

// among returns the links between some features, by their places among those.
func (l Links) among(features []int) Links {
	if l == nil {
		return nil
	}
	own := Links{}
	for _, pair := range l {
		if a, b := slices.Index(features, pair[0]), slices.Index(features, pair[1]); a >= 0 && b >= 0 {
			own = append(own, [2]int{a, b})
		}
	}
	return own
}

// isJoint reports whether all products of the principal axes are compared. They see a thin direction of a cloud, wherever it lies. In many
// dimensions they are too many, and most would be noise.
func isJoint(dim int, links Links, particles float64) bool {
	pairs := dim * (dim - 1) / 2
	return dim <= tuned.JointFeatures || ((links == nil || 2*len(links) >= pairs) && float64(2*dim+pairs) <= min(particles/2, tuned.QuadraticMoments))
}

// jointProducts lists all of the first two degrees, and those of each higher one that so many particles can bear.
func jointProducts(dim int, particles float64) (all []product) {
	level := []product{{}}
	for _, budget := range []float64{math.Inf(1), math.Inf(1), min(particles/5, tuned.HigherMoments), min(particles/7, tuned.HigherMoments)} {
		var next []product
		for _, p := range level {
			for a := slices.Max(append([]int{0}, p...)); a < dim; a++ {
				next = append(next, append(slices.Clone(p), a))
			}
		}
		if float64(len(all)+len(next)) > budget {
			break
		}
		all, level = append(all, next...), next
	}
	return all
}

// powers lists those of each of so many axes, from the first on.
func powers(first, count int, degrees ...int) (all []product) {
	for _, degree := range degrees {
		for a := range count {
			all = append(all, slices.Repeat([]int{first + a}, degree))
		}
	}
	return all
}

// shapeDegrees returns the powers of a single feature that show its skew and whether it has split, if there are particles enough.
func shapeDegrees(particles float64) []int {
	if particles < tuned.ShapeParticles {
		return nil
	}
	return []int{3, 4}
}
