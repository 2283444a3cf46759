package cluster

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// Separate cuts a cloud into so many parts by k-means, and then joins the two least separated groups of parts until all lie apart.
// It returns the centre of each part, and its group. Unlike Modes, it uses all dimensions, and does not ask for significance.
func Separate(points *mat.Dense, parts int, rng *rand.Rand) (centres *mat.Dense, groupOf []int) {
	members := KMeans(points, parts, rng)
	centres, groupOf = mat.NewDense(len(members), points.RawMatrix().Cols, nil), make([]int, len(members))
	apart := mat.NewSymDense(len(members), nil)
	measure := func(a int) {
		for b := range members {
			apart.SetSym(a, b, math.Inf(1))
			if a != b && members[a] != nil && members[b] != nil {
				apart.SetSym(a, b, separation(points, members[a], members[b]))
			}
		}
	}
	for part, rows := range members {
		centres.SetRow(part, cloud.Mean(cloud.Rows(points, rows)))
		groupOf[part] = part
		measure(part)
	}
	for {
		kept, joined, least := 0, 0, math.Inf(1)
		for a := range members {
			for b := range a {
				if apart.At(a, b) < least {
					kept, joined, least = b, a, apart.At(a, b)
				}
			}
		}
		if least > tuned.GroupSeparation {
			break
		}
		members[kept], members[joined] = slices.Concat(members[kept], members[joined]), nil
		for part, group := range groupOf {
			if group == joined {
				groupOf[part] = kept
			}
		}
		measure(kept)
		measure(joined)
	}
	distinct := slices.Compact(slices.Sorted(slices.Values(groupOf)))
	for part, group := range groupOf {
		groupOf[part], _ = slices.BinarySearch(distinct, group)
	}
	return centres, groupOf
}

// separation is the distance between the means of two sets of rows, in their pooled standard deviation along the line between those.
// The halves of a Gaussian have 2.7, and those of a uniform segment √12.
func separation(points *mat.Dense, a, b []int) float64 {
	line := cloud.Mean(cloud.Rows(points, a))
	vec.Sub.Apply(line, line, cloud.Mean(cloud.Rows(points, b)))
	squares := 0.0
	for _, rows := range [][]int{a, b} {
		places := make([]float64, len(rows))
		for i, row := range rows {
			places[i] = vec.Dot(line, points.RawRowView(row))
		}
		squares += stat.PopVariance(places, nil) * float64(len(rows))
	}
	return vec.Dot(line, line) / math.Sqrt(squares/float64(max(1, len(a)+len(b)-2))+1e-300)
}
