package genes

import (
	"math"

	"github.com/sbirr/sbirr/internal/format/matrix"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/tuned"
)

// Score is the weight of each gene in a cell's score for a set: the mean of the set's genes, less that of control genes which are as highly
// expressed (Tirosh et al., 2016).
type Score []float64

// NewScore takes the places of a set's genes, those of the genes that are no controls, and the mean of every gene. Each in the set gets the
// genes that are nearest to it in the order of the means for its controls, so no chance is involved. At least one gene must be left for that.
func NewScore(set, barred []int, means []float64) Score {
	score, isBarred := make(Score, len(means)), make([]bool, len(means))
	for _, j := range set {
		score[j] = 1 / float64(len(set))
	}
	for _, j := range barred {
		isBarred[j] = true
	}
	var pool, ranks []int // the possible controls by their means; and how many of those lie below each gene of the set
	for _, j := range cloud.Order(means) {
		if score[j] > 0 {
			ranks = append(ranks, len(pool))
		} else if !isBarred[j] {
			pool = append(pool, j)
		}
	}
	controls := min(tuned.ControlGenes, int(math.Ceil(tuned.ControlShare*float64(len(pool)))))
	for _, rank := range ranks {
		for _, j := range pool[max(0, min(rank-controls/2, len(pool)-controls)):][:controls] {
			score[j] -= 1 / float64(len(set)*controls)
		}
	}
	return score
}

// Of returns that of a cell, from the logarithms of its normalised counts.
func (s Score) Of(row matrix.Row) (score float64) {
	for k, v := range row.Values {
		score += s[row.Column(k)] * v
	}
	return score
}

// BirthRate returns the divisions per day of a cell with a score for proliferation, as Schiebinger et al. (2019) and moscot have it.
func BirthRate(score float64) float64 { return logisticRate(score, 0.25, 0.5) }

// DeathRate returns their deaths per day, from a score for apoptosis.
func DeathRate(score float64) float64 { return logisticRate(score, 0.1, 0.2) }

// logisticRate rises from the least rate to the greatest, mostly within a width about its centre.
func logisticRate(score, centre, width float64) float64 {
	const least, greatest = 0.3, 1.7
	return least + (greatest-least)/(1+math.Exp(-4*(score-centre)/width))
}
