package families

import (
	"errors"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families/internal/batch"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// BatchEffect is how far snapshots differ by the dish or the day on which they were measured. A dish is the particles of one snapshot and
// one of its Batches. It shows gain·x + shift for each true feature x, and only positive features have a gain.
type BatchEffect struct {
	// Size is how far all effects together move a dish's mean, as a share of each feature's Spread.
	Size float64 `json:"size"`
	// Shift is the standard deviation of a dish's own shift, in spreads, and Gain that of the logarithm of its own gain.
	Shift float64 `json:"shift"`
	Gain  float64 `json:"gain"`
	// SharedShift and SharedGain are those of the effect that a batch has at all times.
	SharedShift float64 `json:"shared_shift"`
	SharedGain  float64 `json:"shared_gain"`
	// Replicated says that replicates have shown the effects. Otherwise they are only what a law leaves unexplained.
	Replicated bool      `json:"replicated"`
	Spread     []float64 `json:"spread"`   // of each feature over all snapshots
	Positive   []bool    `json:"positive"` // the features that have a gain
	Dishes     []Dish    `json:"dishes"`
}

// Unconfirmed returns the Size of effects that no replicates have shown. It is zero for others, and for nil.
func (b *BatchEffect) Unconfirmed() float64 {
	if b == nil || b.Replicated {
		return 0
	}
	return b.Size
}

// Dish is the likeliest effect on one batch of a snapshot. That of the empty Batch holds for any batch without one of its own.
type Dish struct {
	Condition string    `json:"condition,omitempty"`
	Time      float64   `json:"time"`
	Batch     string    `json:"batch,omitempty"`
	Shift     []float64 `json:"shift"` // in each feature's units
	Gain      []float64 `json:"gain"`
}

// newBatchEffect returns nil for nil sizes. The values are those of the design's columns.
func newBatchEffect(design *batch.Design, sizes, values []float64) *BatchEffect {
	if sizes == nil {
		return nil
	}
	b := &BatchEffect{
		Size: design.Size(sizes), Shift: sizes[batch.OwnShift], Gain: sizes[batch.OwnGain], SharedShift: sizes[batch.SharedShift],
		SharedGain: sizes[batch.SharedGain], Replicated: design.Replicated(), Spread: design.Spread, Positive: design.Positive,
	}
	for k, common := range design.Effects(values) {
		s, within := design.Data.Snapshots[k], design.Within(k)
		if _, unnamed := within[""]; !unnamed {
			within[""] = batch.None(len(design.Spread))
		}
		for _, name := range slices.Sorted(maps.Keys(within)) {
			effect := within[name].After(common)
			b.Dishes = append(b.Dishes, Dish{s.Condition, s.Time, name, effect.Shift, effect.Gain})
		}
	}
	return b
}

// sizes returns those of the components.
func (b *BatchEffect) sizes() []float64 {
	return []float64{b.Shift, b.Gain, b.SharedShift, b.SharedGain}
}

// EstimateBatchEffect returns the effects on some data without relying on a law, or nil if nothing shows any. Their sizes are those that
// replicates show, or else those of shown, which may be nil. What the replicates of a snapshot have in common is judged by a smoothing
// spline through the snapshots' means.
func EstimateBatchEffect(data *datasets.Data, shown *BatchEffect) (*BatchEffect, error) {
	if shown == nil && data.BatchNames() == nil {
		return nil, nil
	}
	data, domain, err := evidenceWithDomain(data)
	if err != nil {
		return nil, err
	}
	design := batch.NewDesign(data, domain.Spread)
	sizes := design.Sizes
	if !design.Replicated() {
		if shown == nil {
			return nil, nil
		}
		sizes = shown.sizes()
	}
	return newBatchEffect(design, sizes, design.Smooth(sizes)), nil
}

// Check reports why the effects cannot be those of data with so many features. Nil ones suit any.
func (b *BatchEffect) Check(dim int) error {
	unfit := func(d Dish) bool { return len(d.Shift) != dim || len(d.Gain) != dim || !(vec.Min(d.Gain) > 0) }
	if b != nil && (len(b.Spread) != dim || len(b.Positive) != dim || slices.ContainsFunc(b.Dishes, unfit)) {
		return errors.New("the batch effects do not have a shift and a positive gain for each feature")
	}
	return nil
}

// Remove returns the data without the effects. A snapshot that they were not estimated for stays as it is, and so does all data for nil ones.
func (b *BatchEffect) Remove(data *datasets.Data) *datasets.Data {
	if b == nil {
		return data
	}
	effectOn := b.lookup()
	return mapDishes(data, func(s datasets.Snapshot, name string, points []float64) []float64 {
		return effectOn(s, name).Remove(points)
	})
}

// lookup returns a function that gives the effect on one batch of a snapshot.
func (b *BatchEffect) lookup() func(s datasets.Snapshot, batch string) batch.Effect {
	type key struct {
		condition, batch string
		time             float64
	}
	effects := map[key]batch.Effect{}
	for _, d := range b.Dishes {
		effects[key{d.Condition, d.Batch, d.Time}] = batch.Effect{Shift: d.Shift, Gain: d.Gain}
	}
	return func(s datasets.Snapshot, name string) batch.Effect {
		for _, name := range []string{name, ""} {
			if effect, ok := effects[key{s.Condition, name, s.Time}]; ok {
				return effect
			}
		}
		return batch.None(len(b.Spread))
	}
}

// common returns the effect that all batches of each snapshot have.
func (b *BatchEffect) common(data *datasets.Data) (effects []batch.Effect) {
	effectOn := b.lookup()
	for _, s := range data.Snapshots {
		effects = append(effects, effectOn(s, ""))
	}
	return effects
}

// Redraw returns the data as another run of the experiment might show it: without its effects, and with new ones of the same sizes.
func (b *BatchEffect) Redraw(data *datasets.Data, rng *rand.Rand) *datasets.Data {
	if b == nil {
		return data
	}
	draw := func(shift, gain float64) batch.Effect {
		e := batch.None(len(b.Spread))
		for j, spread := range b.Spread {
			if e.Shift[j] = shift * spread * rng.NormFloat64(); b.Positive[j] {
				e.Gain[j] = math.Exp(gain * rng.NormFloat64())
			}
		}
		return e
	}
	shared, own, last := map[string]batch.Effect{}, batch.Effect{}, (*mat.Dense)(nil)
	return mapDishes(b.Remove(data), func(s datasets.Snapshot, name string, points []float64) []float64 {
		if _, ok := shared[name]; !ok {
			shared[name] = draw(b.SharedShift, b.SharedGain)
		}
		if b.Replicated || s.Points != last { // replicates that agree have one effect
			own, last = draw(b.Shift, b.Gain), s.Points
		}
		return own.After(shared[name]).Add(points)
	})
}

// mapDishes returns a copy of the data in which the points of each dish, in turn, have been passed through a function.
func mapDishes(data *datasets.Data, change func(s datasets.Snapshot, batch string, points []float64) []float64) *datasets.Data {
	out := &datasets.Data{Features: data.Features, Origin: data.Origin}
	for _, s := range data.Snapshots {
		out.Snapshots = append(out.Snapshots, batch.Map(s, func(name string, points []float64) []float64 { return change(s, name, points) }))
	}
	return out.KnockedOut()
}
