package batch

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/mixed"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// dish is the particles of one snapshot and one batch.
type dish struct {
	name   string
	rows   []int
	share  float64 // of the snapshot's weight
	batch  int     // its place among those that are in several snapshots, or −1
	effect Effect  // that the replicates show
}

// dishesOf returns them in the order of their names.
func dishesOf(s datasets.Snapshot) (dishes []dish) {
	byName, shares := map[string]dish{}, s.Shares()
	for row, share := range shares {
		name := ""
		if s.Batches != nil {
			name = s.Batches[row]
		}
		one := byName[name]
		byName[name] = dish{name: name, rows: append(one.rows, row), share: one.share + share}
	}
	for _, name := range slices.Sorted(maps.Keys(byName)) {
		dishes = append(dishes, byName[name])
	}
	return dishes
}

func (d *Design) findDishes() {
	snapshots := map[string]int{}
	for k, s := range d.Data.Snapshots {
		d.dishes, d.sources = append(d.dishes, dishesOf(s)), append(d.sources, sourcesOf(d.Data, k))
	}
	for _, k := range d.originals() {
		for _, one := range d.dishes[k] {
			if snapshots[one.name]++; snapshots[one.name] == 2 {
				d.batches = append(d.batches, one.name)
			}
		}
	}
	if len(snapshots) == 1 { // what all particles share is no batch effect
		d.batches = nil
	}
	for _, dishes := range d.dishes {
		for i, one := range dishes {
			dishes[i].batch, dishes[i].effect = slices.Index(d.batches, one.name), None(len(d.Spread))
		}
	}
}

// Within returns the effect that was taken off each batch of a snapshot of Data.
func (d *Design) Within(snapshot int) map[string]Effect {
	effects := map[string]Effect{}
	for _, one := range d.dishes[snapshot] {
		effects[one.name] = one.effect
	}
	return effects
}

// align estimates the sizes from the replicates. If those are significant, it takes the likeliest effect off each dish.
func (d *Design) align() {
	count, originals := 0, d.originals()
	for _, k := range originals {
		count += len(d.dishes[k])
	}
	if count == len(originals) || count+len(d.batches) > tuned.MostReplicates {
		d.Unaligned = count > len(originals)
		return
	}
	for j := range d.Spread {
		regression := d.compare(j, count)
		if regression == nil {
			d.Replicates = nil
			return
		}
		d.Replicates = append(d.Replicates, regression)
	}
	sizes, deviance := d.Replicates.Select(Components, tuned.ComponentPrice)
	if d.Replicates.Deviance(d.Sizes)-deviance < tuned.BatchEvidence {
		// Replicates that agree are one dish, which may still have the effect of its day.
		d.Replicates, d.batches = nil, nil
		for k := range d.dishes {
			d.dishes[k] = []dish{{share: 1, batch: -1, effect: None(len(d.Spread))}}
		}
		return
	}
	d.Sizes = sizes
	for j := range d.Spread {
		d.takeEffects(j, d.Replicates[j].At(sizes).Effects)
	}
	d.copyEffects()
	aligned := *d.Data
	aligned.Snapshots = slices.Clone(aligned.Snapshots)
	for k, s := range aligned.Snapshots {
		within := d.Within(k)
		aligned.Snapshots[k] = Map(s, func(batch string, points []float64) []float64 { return within[batch].Remove(points) })
	}
	d.Data = aligned.KnockedOut()
}

// summary is one feature of a dish. Its width is the mean absolute deviation, which a long tail disturbs less than the variance.
type summary struct{ mean, width, particles float64 }

// pooled is the mean summary of a snapshot's dishes, and how one particle scatters a dish's mean and the logarithm of its width.
type pooled struct {
	summary
	variance, covariance, widthVariance float64
}

func (d *Design) summaries(snapshot, feature int) (each []summary, all pooled) {
	s := d.Data.Snapshots[snapshot]
	shares, deviations, skew := s.Shares(), make([]float64, s.Len()), 0.0
	for _, one := range d.dishes[snapshot] {
		own, squares := summary{}, 0.0
		for _, row := range one.rows {
			own.mean, squares = own.mean+shares[row]*s.Points.At(row, feature), squares+shares[row]*shares[row]
		}
		if one.share > 0 {
			own.mean, own.particles = own.mean/one.share, one.share*one.share/squares
		}
		for _, row := range one.rows {
			if deviations[row] = s.Points.At(row, feature) - own.mean; own.particles > 1 {
				own.width += shares[row] / one.share * math.Abs(deviations[row]) / math.Sqrt(1-1/own.particles)
				skew += math.Copysign(shares[row], deviations[row])
			}
		}
		each = append(each, own)
		all.summary = summary{all.mean + one.share*own.mean, all.width + one.share*own.width, all.particles + own.particles}
	}
	for row, deviation := range deviations { // a particle also moves the mean from which the width counts
		influence := (math.Abs(deviation)-skew*deviation)/cmp.Or(all.width, 1) - 1
		all.variance, all.covariance = all.variance+shares[row]*deviation*deviation, all.covariance+shares[row]*deviation*influence
		all.widthVariance += shares[row] * influence * influence
	}
	return each, all
}

// whitener returns the function that makes a dish's mean and the logarithm of its width independent, with a variance of one. It gives
// zero for what the dish does not show. The snapshot has so many dishes.
func (all pooled) whitener(own summary, dishes int, positive bool) func(mean, width float64) (_, _ float64) {
	freedom := all.particles - float64(dishes)
	if dishes < 2 || freedom <= 2 || !(all.variance > 0) {
		return func(_, _ float64) (_, _ float64) { return 0, 0 }
	}
	count := own.particles * (freedom - 2) / all.particles // Student's t has a larger variance than the normal distribution
	ofMean, ofWidth, slope := math.Sqrt(count/all.variance), 0.0, all.covariance/all.variance
	if own.particles >= tuned.ShapeParticles && own.width > 0 && positive {
		// Two-valued data has no scatter of its width beside that of its mean, but still varies in it as a normal sample does.
		ofWidth = math.Sqrt(count / max(all.widthVariance-slope*all.covariance, math.Pi/2-1))
	}
	return func(mean, width float64) (_, _ float64) { return ofMean * mean, ofWidth * (width - slope*mean) }
}

// compare returns the regression of one feature, for so many dishes. Each replicate gives its mean and the logarithm of its width,
// about those of its snapshot. The effects are the shift of each batch, the gain of each, and then the shift and the gain of each dish.
func (d *Design) compare(feature, dishes int) *mixed.Regression {
	const wide = 1e3 // the prior on a snapshot's mean in spreads, and on the logarithm of its width
	n, batches, spread := 2*dishes, len(d.batches), d.Spread[feature]
	components := slices.Concat(slices.Repeat([]int{SharedShift}, batches), slices.Repeat([]int{SharedGain}, batches),
		slices.Repeat([]int{OwnShift, OwnGain}, dishes))
	z, x, y := make([]float64, len(components)*n), make([]float64, 2*len(d.originals())*n), make([]float64, n)
	at := 0 // the row of a dish's mean; that of its width is the next
	for k, snapshot := range d.originals() {
		replicates := d.dishes[snapshot]
		each, all := d.summaries(snapshot, feature)
		for i, own := range each {
			whiten, logWidth := all.whitener(own, len(each), d.Positive[feature]), 0.0
			set := func(row []float64, mean, width float64) { row[at], row[at+1] = whiten(mean, width) }
			load := func(shift, gain int) {
				if set(z[shift*n:], spread, 0); d.Positive[feature] {
					set(z[gain*n:], all.mean, 1)
				}
			}
			if own.width > 0 {
				logWidth = math.Log(own.width / all.width)
			}
			set(y, own.mean-all.mean, logWidth)
			set(x[2*k*n:], wide*spread, 0)
			set(x[(2*k+1)*n:], 0, wide)
			if load(2*batches+at, 2*batches+at+1); replicates[i].batch >= 0 {
				load(replicates[i].batch, batches+replicates[i].batch)
			}
			at += 2
		}
	}
	return mixed.New(z, components, x, y)
}

// takeEffects gives each dish its effect in one feature, from those of that feature's regression.
func (d *Design) takeEffects(feature int, effects []float64) {
	batches := len(d.batches)
	own := effects[2*batches:]
	for _, k := range d.originals() {
		each, all := d.summaries(k, feature)
		for i, one := range d.dishes[k] {
			both := own[:2]
			if own = own[2:]; one.batch >= 0 {
				vec.Add.Apply(both, both, []float64{effects[one.batch], effects[batches+one.batch]})
			}
			// The regression is linear in the gain, so the shift is set to move the mean as far as that has found.
			gain, mean := math.Exp(both[1]), each[i].mean-both[0]*d.Spread[feature]-both[1]*all.mean
			one.effect.Gain[feature], one.effect.Shift[feature] = gain, each[i].mean-gain*mean
		}
	}
}
