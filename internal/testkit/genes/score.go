package genes

import (
	"maps"
	"math"
	"slices"
)

// AveragePrecision scores the sizes of some strengths as a ranking of all ordered pairs of so many different genes. A pair that is
// not among them has none, and equal sizes share their rank.
func AveragePrecision(strengths, truth map[[2]string]float64, genes int) (precision float64) {
	type tie struct{ pairs, hits float64 }
	ties, total := map[float64]tie{0: {pairs: float64(genes * (genes - 1))}}, 0.0
	for edge, strength := range strengths {
		if edge[0] != edge[1] {
			ties[0] = tie{pairs: ties[0].pairs - 1}
			ties[math.Abs(strength)] = tie{pairs: ties[math.Abs(strength)].pairs + 1}
		}
	}
	for edge := range truth {
		if size := math.Abs(strengths[edge]); edge[0] != edge[1] {
			ties[size], total = tie{ties[size].pairs, ties[size].hits + 1}, total+1
		}
	}
	var above tie
	for _, size := range slices.Backward(slices.Sorted(maps.Keys(ties))) {
		above = tie{above.pairs + ties[size].pairs, above.hits + ties[size].hits}
		precision += ties[size].hits / total * above.hits / above.pairs
	}
	return precision
}
