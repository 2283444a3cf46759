package grn

import (
	"math"
	"slices"

	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// covarying reports, for each edge that any resample has found, whether the data shows more for it than timing: its two genes vary together
// within snapshots, or a knock-out of its source moves its target. Independent genes do neither, whatever their courses in time.
//
// The false discovery rate is held over all pairs of genes, since the same cells have chosen the edges.
func (s *Study) covarying(stability []float64) []bool {
	together, moved := s.covariation(), s.knockoutEffects()
	var pValues []float64
	for i, z := range together {
		p := twoSided(z)
		if effect, ok := moved[i/s.dim]; ok {
			p = 2 * min(p, effect[i%s.dim])
		}
		if i%(s.dim+1) == 0 {
			p = 1 // one gene cannot show this of itself
		}
		pValues = append(pValues, p)
	}
	covaries := make([]bool, len(pValues))
	for i, q := range cloud.QValues(pValues) {
		covaries[i] = q <= tuned.EdgeDiscoveryRate && stability[i] > 0
	}
	return covaries
}

func twoSided(z float64) float64 { return math.Erfc(math.Abs(z) / math.Sqrt2) }

// covariation returns the score of each pair's covariance within the later snapshots. Its variance is the greater of that under
// permutation and the sandwich estimate, so that one cell with two rare bursts is no evidence.
func (s *Study) covariation() []float64 {
	dim := s.dim
	sums, permuted, sandwich := make([]float64, dim*dim), make([]float64, dim*dim), make([]float64, dim*dim)
	add := func(dst, rows []float64) {
		vec.Product(dim, dim, len(rows)/dim, vec.Rows(rows, dim).T(), vec.Rows(rows, dim), vec.Rows(dst, dim), vec.Rows(dst, dim))
	}
	for _, own := range s.series {
		for _, shot := range own.snapshots[1:] { // the first may be a copy of another condition's
			rows := slices.Clone(shot.squashed)
			_, variances := centre(rows, dim)
			add(sums, rows)
			vec.Mul.Apply(rows, rows, rows)
			add(sandwich, rows)
			vec.Affine(variances, variances, math.Sqrt(float64(len(rows)/dim-1)), 0)
			add(permuted, variances)
		}
	}
	for i := range sums {
		sums[i] /= math.Sqrt(max(permuted[i], sandwich[i], math.SmallestNonzeroFloat64))
	}
	return sums
}

// knockoutEffects returns, for each gene that is knocked out, the p-value of each other gene's difference from the same treatment without
// that knock-out. Each pair of dishes at one time gives a score. Dishes differ by more than their cells' sampling, so the scores are divided by
// their spread over the genes, where that is above one (genomic control).
func (s *Study) knockoutEffects() map[int][]float64 {
	const medianOfNormal = 0.6745
	scores, pairs := map[int][]float64{}, map[int]float64{}
	for _, own := range s.series {
		for _, gene := range own.knockouts {
			rest := slices.DeleteFunc(slices.Clone(own.knockouts), func(j int) bool { return j == gene })
			c := slices.IndexFunc(s.series, func(o series) bool {
				return o.arm == own.arm && slices.Equal(o.knockouts, rest) && len(o.snapshots) > 1
			})
			for k := 1; c >= 0 && k < len(own.snapshots); k++ {
				shot, controls := own.snapshots[k], s.series[c].snapshots
				if at := slices.IndexFunc(controls, func(o snapshot) bool { return o.time == shot.time }); at >= 0 {
					if pairs[gene]++; scores[gene] == nil {
						scores[gene] = make([]float64, s.dim)
					}
					vec.Add.Apply(scores[gene], scores[gene], differences(shot.squashed, controls[at].squashed, s.dim))
				}
			}
		}
	}
	var sizes []float64
	for gene, sums := range scores {
		for j := range sums {
			if sums[j] = math.Abs(sums[j]) / math.Sqrt(pairs[gene]); j != gene {
				sizes = append(sizes, sums[j])
			}
		}
	}
	if sizes == nil {
		return nil
	}
	inflation := max(1, cloud.Quantile(sizes, 0.5)/medianOfNormal)
	for _, own := range scores {
		for j, z := range own {
			own[j] = twoSided(z / inflation)
		}
	}
	return scores
}

// differences returns the score of each gene's difference in mean between two clouds, under their pooled variance.
func differences(a, b []float64, dim int) []float64 {
	pooled := slices.Concat(a, b)
	_, variances := centre(pooled, dim)
	scores, share := make([]float64, dim), float64(len(b))/float64(len(pooled))
	columnMeans(scores, pooled[:len(a)])
	for j, variance := range variances {
		scores[j] /= math.Sqrt(max(variance*share*float64(dim)/float64(len(a)), math.SmallestNonzeroFloat64))
	}
	return scores
}
