package eval

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sbirr/sbirr/internal/num/vec"
)

// interpolationError is that of one feature's mean between the fitted doses. It is judged by leaving out each dose in turn, and reading it
// off the line between its neighbours. Such a miss has two causes: the errors of the three snapshots, which are new at each time, and the
// bend of the curve, which lasts and grows with the response.
type interpolationError struct {
	knots map[float64][]knot // by time, from the least dose
	// noise has the variances of a shift and of a gain of each snapshot, beyond its sampling error and the model's batch effects.
	noise    []float64
	bend     float64 // the mean of the knots' own
	quantile float64 // Student's, since those sizes are estimates
}

// knot is the observed mean at one dose and time.
type knot struct {
	place, mean, variance float64
	extent                float64   // the range of all means at its time
	miss                  *residual // with the parts of the noise; nil at either end
	gaps                  [2]float64
	bend                  float64 // what the noise leaves of the squared miss, over extent² and the slack of its gaps
}

// slack is in proportion to the variance of a line's miss at the distances a and b from its ends, around a curve that is as smooth as a
// cubic spline assumes.
func slack(a, b float64) float64 { return square(a*b) / (a + b) }

func (s *doseSeries) leaveEachOut(j int) interpolationError {
	e := interpolationError{knots: map[float64][]knot{}}
	var inner []*knot
	for _, t := range s.times {
		knots := s.knotsAt(t, j)
		for i := 1; i < len(knots)-1; i++ {
			knots[i].leaveOut(knots[i-1], knots[i+1])
			inner = append(inner, &knots[i])
		}
		e.knots[t] = knots
	}
	passing := withoutLastingBends(inner)
	e.noise = varianceComponents(passing, 3)[:2]
	for _, k := range inner {
		if k.extent > 0 {
			k.bend = max(0, square(k.miss.value)-k.miss.known-vec.Dot(e.noise, k.miss.parts)) / square(k.extent) / slack(k.gaps[0], k.gaps[1])
			e.bend += k.bend / float64(len(inner))
		}
	}
	e.quantile = distuv.UnitNormal.Quantile((1 + ResponseLevel) / 2)
	if len(passing) > 0 {
		e.quantile = distuv.StudentsT{Sigma: 1, Nu: float64(len(passing) + 1)}.Quantile((1 + ResponseLevel) / 2)
	}
	return e
}

// knotsAt returns one for each fitted dose at a time. Snapshots that share a dose, as a control may, are averaged.
func (s *doseSeries) knotsAt(t float64, j int) (knots []knot) {
	seen, low, high := meansAt(s.fitted, t), math.Inf(1), math.Inf(-1)
	for _, value := range s.doses(seen) {
		same := slices.DeleteFunc(slices.Clone(seen), func(own SnapshotMean) bool { return own.Inputs[s.input] != value })
		k, n := knot{place: s.scale.At(value)}, float64(len(same))
		for _, own := range same {
			k.mean, k.variance = k.mean+own.Mean[j]/n, k.variance+own.variance(j, s.model.BatchEffect)/(n*n)
		}
		if len(knots) > 0 { // two doses may differ by less than the scale resolves
			k.place = max(k.place, knots[len(knots)-1].place+1e-9)
		}
		knots, low, high = append(knots, k), min(low, k.mean), max(high, k.mean)
	}
	for i := range knots {
		knots[i].extent = high - low
	}
	return knots
}

func (k *knot) leaveOut(before, after knot) {
	a, b := k.place-before.place, after.place-k.place
	k.gaps, k.miss = [2]float64{a, b}, &residual{parts: make([]float64, 2)}
	weights := []float64{-b / (a + b), 1, -a / (a + b)}
	for i, own := range []knot{before, *k, after} {
		k.miss.value += weights[i] * own.mean
		k.miss.known += square(weights[i]) * own.variance
		vec.AddScaled(k.miss.parts, k.miss.parts, square(weights[i]), []float64{1, square(own.mean)})
	}
}

// withoutLastingBends returns contrasts between the misses of one dose at successive times, in which a bend that keeps its share of the
// extent cancels. The miss of a dose with only one time stays as it is, and has its bend as a third part.
func withoutLastingBends(knots []*knot) (contrasts []residual) {
	for i, k := range knots {
		alike := func(other *knot) bool { return other.place == k.place && other.gaps == k.gaps }
		own := residual{k.miss.value, k.miss.known, append(slices.Clone(k.miss.parts), square(k.extent)*slack(k.gaps[0], k.gaps[1]))}
		next := slices.IndexFunc(knots[i+1:], alike)
		if next < 0 {
			if !slices.ContainsFunc(knots[:i], alike) {
				contrasts = append(contrasts, own)
			}
			continue
		}
		later := knots[i+1+next]
		if size := math.Hypot(k.extent, later.extent); size > 0 {
			u, v := later.extent/size, k.extent/size
			own.value, own.known = u*own.value-v*later.miss.value, u*u*own.known+v*v*later.miss.known
			own.parts = []float64{own.parts[0], u*u*own.parts[1] + v*v*later.miss.parts[1], 0}
			contrasts = append(contrasts, own)
		}
	}
	return contrasts
}

// variance returns that of the mean that is interpolated at a place between the knots of a time.
func (e interpolationError) variance(t, place float64) float64 {
	knots := e.knots[t]
	next := max(1, sort.Search(len(knots)-1, func(i int) bool { return knots[i].place >= place }))
	from, to := knots[next-1], knots[next]
	a, b := place-from.place, to.place-place
	noise := func(k knot) float64 { return k.variance + vec.Dot(e.noise, []float64{1, square(k.mean)}) }
	variance := square(b/(a+b))*noise(from) + square(a/(a+b))*noise(to)
	if len(knots) == 2 { // nothing shows the bend, so half way the mean may lie anywhere between the two
		return variance + square(from.extent)*a*b/square(a+b)/3
	}
	bends := []float64{e.bend} // a curve bends more in some places, so those at the gap's own ends count as much as the mean of all
	for _, k := range []knot{from, to} {
		if k.miss != nil {
			bends = append(bends, k.bend)
		}
	}
	return variance + stat.Mean(bends, nil)*square(from.extent)*slack(a, b)
}
