package projected

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// A replica has a random part of each snapshot. How far a statistic of the parts lies from that of the snapshots stands for the sampling error of
// the latter: the squares of these errors, over all replicas, add up to its variance. This is the jackknife by subsets.
type replica []part

type part struct {
	*cloud
	rows  []int   // among the Points
	scale float64 // that makes an error of a difference
	of    snapshot
}

// newParts returns a snapshot's part in each replica, by cutting it up one or more times. The parts are as small as they may be, since they cost time. In
// smaller ones, the noise of their own width would inflate that of the tests.
func (t *Tests) newParts(s snapshot, rng *rand.Rand) (parts []part) {
	n, pieces := len(s.weights), tuned.Replicas
	for pieces > 2 && s.size/float64(pieces) < tuned.PartParticles {
		pieces /= 2
	}
	for len(parts) < tuned.Replicas {
		for rows := range slices.Chunk(rng.Perm(n)[:n-n%pieces], n/pieces) {
			points, weights := make([]float64, 0, len(rows)*t.dim), make([]float64, len(rows))
			for i, row := range rows {
				points, weights[i], rows[i] = append(points, s.points[row*t.dim:][:t.dim]...), s.weights[row], s.first+row
			}
			vec.Affine(weights, weights, 1/vec.Sum(weights), 0)
			parts = append(parts, part{t.newCloud(points, weights, false), rows, 1 / math.Sqrt(float64(tuned.Replicas*(pieces-1))), s})
		}
	}
	return parts
}

// errorsOf returns those of a statistic that has a number for each test of each snapshot, in each replica. It is given the statistic of the snapshots,
// and a function that sets that of a part.
func (t *Tests) errorsOf(whole []float64, statistic func(dst []float64, p part, room scratch)) [][]float64 {
	errors, size := make([][]float64, len(t.replicas)), t.size()
	for i := range errors {
		errors[i] = make([]float64, len(whole))
	}
	parallel.Each(len(t.clouds), func(k int) {
		for i, r := range t.replicas {
			own := errors[i][k*size:][:size]
			statistic(own, r[k], t.rooms[k].forPart(r[k]))
			vec.Sub.Apply(own, own, whole[k*size:])
			vec.Affine(own, own, r[k].scale, 0)
		}
	})
	return errors
}

// errorsOfDifferences returns those of the differences.
func (t *Tests) errorsOfDifferences() [][]float64 {
	errors := t.errorsOf(t.values(), func(dst []float64, p part, _ scratch) { copy(dst, p.values) })
	for i := range errors {
		errors[i] = t.differencesOf(errors[i])
	}
	return errors
}

// explainedErrors returns those of explained.
func (t *Tests) explainedErrors(drift, variances []float64) [][]float64 {
	errors := t.errorsOf(t.rates(drift, variances), func(dst []float64, p part, room scratch) {
		if drift == nil {
			p.rates(dst, nil, p.of.still(variances), room)
			return
		}
		for i, row := range p.rows {
			copy(room.gathered[i*t.dim:][:t.dim], drift[row*t.dim:])
		}
		p.rates(dst, room.gathered, p.of.still(variances), room)
	})
	parallel.Each(len(errors), func(i int) { errors[i] = t.integrate(errors[i]) })
	return errors
}

// leftErrors returns those of what a drift and some σ² leave of the differences.
func (t *Tests) leftErrors(drift, variances []float64) [][]float64 {
	errors := t.explainedErrors(drift, variances)
	for i, own := range t.differenceErrors {
		vec.Sub.Apply(errors[i], own, errors[i])
	}
	return errors
}

// pullBackErrors is the transpose of explainedErrors, for the drift.
func (t *Tests) pullBackErrors(drift []float64, changes [][]float64) {
	rates, size := slices.Clone(changes), t.size()
	for i := range rates {
		rates[i] = t.integrateTransposed(changes[i])
	}
	parallel.Each(len(t.clouds), func(k int) {
		whole := make([]float64, size)
		for i, r := range t.replicas {
			vec.AddScaled(whole, whole, -r[k].scale, rates[i][k*size:])
		}
		t.clouds[k].pullBack(drift[t.snapshots[k].first*t.dim:], whole, t.rooms[k])
		for i, r := range t.replicas {
			room := t.rooms[k].forPart(r[k])
			r[k].pullBack(room.gathered, rates[i][k*size:], room)
			for at, row := range r[k].rows {
				own := drift[row*t.dim:][:t.dim]
				vec.AddScaled(own, own, r[k].scale, room.gathered[at*t.dim:])
			}
		}
	})
}

// forPart returns the room for a part of the cloud, which has at most half of its particles.
func (s scratch) forPart(p part) scratch {
	n := len(p.y)
	return scratch{velocities: s.velocities[:n], products: s.products[:n], square: s.square, gathered: s.velocities[n:][:n]}
}
