package batch

import (
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/cloud"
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
	for _, s := range d.Data.Snapshots {
		d.dishes = append(d.dishes, dishesOf(s))
		for _, one := range d.dishes[len(d.dishes)-1] {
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
	count := 0
	for _, dishes := range d.dishes {
		count += len(dishes)
	}
	if count == len(d.dishes) || 2*(count+len(d.batches)) > tuned.MostBatchEffects {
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
		return
	}
	d.Sizes = sizes
	for j := range d.Spread {
		d.takeEffects(j, d.Replicates[j].At(sizes).Effects)
	}
	aligned := *d.Data
	aligned.Snapshots = slices.Clone(aligned.Snapshots)
	for k, s := range aligned.Snapshots {
		within := d.Within(k)
		aligned.Snapshots[k] = Map(s, func(batch string, points []float64) []float64 { return within[batch].Remove(points) })
	}
	d.Data = &aligned
}

// summary is one feature of a dish.
type summary struct{ mean, variance, fourth, particles float64 }

func (d *Design) summaries(snapshot, feature int) (each []summary, pooled summary) {
	s := d.Data.Snapshots[snapshot]
	shares := s.Shares()
	for _, one := range d.dishes[snapshot] {
		var own summary
		var values, weights []float64
		for _, row := range one.rows {
			values, weights = append(values, s.Points.At(row, feature)), append(weights, shares[row]/one.share)
		}
		if one.share > 0 {
			own.mean, own.variance = stat.PopMeanVariance(values, weights)
			own.fourth, own.particles = stat.Moment(4, values, weights), cloud.Sample{Weights: weights}.Size()
		}
		each = append(each, own)
		pooled.mean, pooled.particles = pooled.mean+one.share*own.mean, pooled.particles+own.particles
		pooled.variance, pooled.fourth = pooled.variance+one.share*own.variance, pooled.fourth+one.share*own.fourth
	}
	return each, pooled
}

// compare returns the regression of one feature, for so many dishes. Each replicate gives its mean and the logarithm of its width,
// about those of its snapshot. The effects are the shift of each batch, the gain of each, and then the shift and the gain of each dish.
func (d *Design) compare(feature, dishes int) *mixed.Regression {
	const wide = 1e3 // the prior on a snapshot's mean in spreads, and on the logarithm of its width
	n, batches, spread := 2*dishes, len(d.batches), d.Spread[feature]
	components := slices.Concat(slices.Repeat([]int{SharedShift}, batches), slices.Repeat([]int{SharedGain}, batches),
		slices.Repeat([]int{OwnShift, OwnGain}, dishes))
	z, x, y := make([]float64, len(components)*n), make([]float64, 2*len(d.dishes)*n), make([]float64, n)
	at := 0 // the row of a dish's mean; that of its width is the next
	for k, replicates := range d.dishes {
		each, pooled := d.summaries(k, feature)
		freedom := pooled.particles - float64(len(each))
		for i, own := range each {
			if len(each) > 1 && freedom > 2 && pooled.variance > 0 {
				// Student's t has a larger variance than the normal distribution.
				ofMean, ofWidth := math.Sqrt(own.particles*(freedom-2)/pooled.particles/pooled.variance), 0.0
				y[at] = ofMean * (own.mean - pooled.mean)
				if own.particles >= tuned.ShapeParticles && own.variance > 0 && d.Positive[feature] {
					ofWidth = 2 * math.Sqrt(own.particles/max(pooled.fourth/pooled.variance/pooled.variance-1, 2))
					y[at+1] = ofWidth * math.Log(own.variance/pooled.variance) / 2
				}
				x[2*k*n+at], x[(2*k+1)*n+at+1] = wide*spread*ofMean, wide*ofWidth
				load := func(shift, gain int) {
					if z[shift*n+at] = ofMean * spread; d.Positive[feature] {
						z[gain*n+at], z[gain*n+at+1] = ofMean*pooled.mean, ofWidth
					}
				}
				if load(2*batches+at, 2*batches+at+1); replicates[i].batch >= 0 {
					load(replicates[i].batch, batches+replicates[i].batch)
				}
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
	for k, dishes := range d.dishes {
		each, pooled := d.summaries(k, feature)
		for i, one := range dishes {
			both := own[:2]
			if own = own[2:]; one.batch >= 0 {
				vec.Add.Apply(both, both, []float64{effects[one.batch], effects[batches+one.batch]})
			}
			// The regression is linear in the gain, so the shift is set to move the mean as far as that has found.
			gain, mean := math.Exp(both[1]), each[i].mean-both[0]*d.Spread[feature]-both[1]*pooled.mean
			one.effect.Gain[feature], one.effect.Shift[feature] = gain, each[i].mean-gain*mean
		}
	}
}
