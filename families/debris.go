package families

import (
	"math"
	"slices"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/tuned"
)

// debrisOf returns the rows that lie too far from their own snapshot to be its tail. As in nearest-neighbour clutter removal, a row is judged
// by the distance to its kth neighbour. Here k is a share of the snapshot, so a smaller clump is as remote as a single row.
func debrisOf(data *datasets.Data) (debris []Particle) {
	const scattered, clumped, apart = 0, 1, 2
	var all []Particle
	var remoteness [3][]float64
	each := make([][][]float64, len(data.Snapshots))
	parallel.Each(len(each), func(k int) {
		if s := data.Snapshots[k]; float64(s.Len())*tuned.DebrisShare >= 1 {
			each[k] = cloud.Remoteness(s.Points, tuned.DebrisSample, tuned.DebrisShare/4, tuned.DebrisShare, 3*tuned.DebrisShare)
		}
	})
	for k, own := range each {
		for i, values := range own {
			remoteness[i] = append(remoteness[i], values...)
		}
		for row := 0; own != nil && row < len(own[0]); row++ {
			all = append(all, Particle{k, row})
		}
	}
	if all == nil {
		return nil
	}
	// A minor population can be as small as a clump of debris in some snapshots. If all together show one, only scattered rows are debris.
	most, judged := int(tuned.DebrisShare*float64(len(all))), remoteness[clumped]
	if count, _ := beyondTail(descending(remoteness[apart]), tuned.LightestTail); count > most {
		judged = remoteness[scattered]
	}
	sorted := descending(judged)
	inner, outer := 3*most, most+most/4 // ranks in the tail that debris does not reach
	index := (sorted[outer] - sorted[inner]) / math.Log(float64(inner)/float64(outer))
	count, cut := beyondTail(sorted, max(index, tuned.LightestTail))
	for i := 0; i < len(all) && count <= most; i++ {
		if judged[i] > cut {
			debris = append(debris, all[i])
		}
	}
	return debris
}

func descending(values []float64) []float64 {
	sorted := slices.Sorted(slices.Values(values))
	slices.Reverse(sorted)
	return sorted
}

// beyondTail returns how many of the descending log distances a Pareto tail of the given index does not explain, and the greatest other one.
func beyondTail(logs []float64, index float64) (count int, cut float64) {
	anchor := int(3 * tuned.DebrisShare * float64(len(logs)))
	// In such a tail, the m greatest exceed the next by a mean of the index (Hill's estimator). A law's own tail may grow heavier further
	// out, so the test is against a multiple of the index, and the estimate must be that multiple again.
	suspects, best, sum := 0, float64(tuned.DebrisEvidence), 0.0
	for m := 1; m <= anchor; m++ {
		sum += logs[m-1]
		excess := (sum/float64(m) - logs[m]) / (tuned.HeavierTail * index)
		if ratio := float64(m) * (excess - 1 - math.Log(excess)); excess > tuned.HeavierTail && ratio > best {
			suspects, best = m, ratio
		}
	}
	// The suspects include the end of the law's own tail. The cut is where a background that is uniform in log distance, in place of that
	// tail, gains the most Poisson likelihood.
	cut, best, sum = math.Inf(1), math.Inf(-1), 0
	for m := 1; m <= suspects; m++ {
		sum += math.Log(float64(anchor)/index) - (logs[m-1]-logs[anchor])/index
		if gain := float64(m)*(math.Log(float64(m)/(logs[0]-logs[m-1]+index))-1) - sum; gain > best {
			count, cut, best = m, logs[m], gain
		}
	}
	return count, cut
}
