package batch

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/linalg"
	"github.com/sbirr/sbirr/internal/num/mixed"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// Design is the batch effects that some snapshots may have. It does not change.
type Design struct {
	// Data is the snapshots with their replicates aligned, so that each has one effect for all its particles.
	Data     *datasets.Data
	Spread   []float64
	Positive []bool // the features that have a gain
	// Replicates is what any significant differences between replicates say of the sizes, and Sizes is the estimate from that alone.
	Replicates mixed.Model
	Sizes      []float64
	Unaligned  bool // there are too many replicates to compare
	// Columns are the independent parts of what is left in Data. There are none if they would be too many to solve for.
	Columns []Column

	dishes  [][]dish   // of each snapshot
	sources [][]source // likewise; see sourcesOf
	batches []string   // those that are in several snapshots
}

// Column is a random number with the size of its component. It acts on one feature of each snapshot, in proportion to its loading.
type Column struct {
	Component, Feature int
	Loadings           []float64
}

// NewDesign takes checked data, and the spread of each feature over all snapshots.
func NewDesign(data *datasets.Data, spread []float64) *Design {
	d := &Design{Data: data, Spread: spread, Positive: positiveFeatures(data), Sizes: make([]float64, Components)}
	d.findDishes()
	d.align()
	if shifts := (len(d.originals()) + len(d.batches)) * len(spread); shifts <= tuned.MostBatchEffects {
		if d.Columns = d.columns(true); len(d.Columns) > tuned.MostBatchEffects {
			d.Columns = d.columns(false)
		}
	}
	return d
}

// positiveFeatures reports those that are positive but for noise.
func positiveFeatures(data *datasets.Data) []bool {
	positive := make([]bool, data.Dim())
	for j := range positive {
		var values []float64
		for _, s := range data.Snapshots {
			values = append(values, mat.Col(nil, j, s.Points)...)
		}
		positive[j] = IsPositive(values)
	}
	return positive
}

// IsPositive reports whether values vary, and are positive but for noise.
func IsPositive(values []float64) bool {
	low, high := vec.Min(values), vec.Max(values)
	return high > low && low >= -tuned.NegativeShare*high
}

// Replicated reports whether replicates differ by more than sampling noise.
func (d *Design) Replicated() bool { return slices.Max(d.Sizes) > 0 }

// columns returns those of the shifts, and if asked of the gains.
func (d *Design) columns(gains bool) (all []Column) {
	count := len(d.dishes)
	for j, positive := range d.Positive {
		shared := d.sharedLoadings(j)
		for _, own := range []int{OwnShift, OwnGain} {
			if own == OwnGain && (!gains || !positive) {
				continue
			}
			for _, k := range d.originals() {
				loadings := make([]float64, count)
				for _, one := range d.dishes[k] {
					loadings[k] = math.Hypot(loadings[k], one.share)
				}
				d.passOn(loadings, k)
				all = append(all, Column{own, j, loadings})
			}
			for _, loadings := range shared[own] {
				all = append(all, Column{own + SharedShift, j, loadings})
			}
		}
	}
	return all
}

// sharedLoadings returns those of the batches' shifts and of their gains in a feature, as far as the replicates leave them open.
func (d *Design) sharedLoadings(feature int) (loadings [2][][]float64) {
	n, count := len(d.batches), len(d.dishes)
	if n == 0 {
		return loadings
	}
	shares, open := make([]float64, n*count), []float64(nil)
	for k, dishes := range d.dishes {
		for _, one := range dishes {
			if one.batch >= 0 {
				shares[one.batch*count+k] = one.share
			}
		}
	}
	if d.Replicated() {
		open = d.Replicates[feature].At(d.Sizes).Covariance()
	}
	for kind := range loadings {
		own := slices.Clone(shares)
		if size := int(math.Sqrt(float64(len(open)))); open != nil { // the batches come first among a regression's effects
			factor := make([]float64, n*n)
			vec.Copy(n, n, vec.Rows(factor, n), vec.Rows(open, size).From(kind*n, kind*n))
			linalg.Cholesky(factor, n)
			for i := range n {
				clear(factor[i*n+i+1 : (i+1)*n])
			}
			vec.Product(n, count, n, vec.Rows(factor, n).T(), vec.Rows(shares, count), vec.Rows(own, count), vec.View{})
		}
		loadings[kind] = slices.Collect(slices.Chunk(own, count))
	}
	return loadings
}

// ComponentsOfColumns returns that of each.
func (d *Design) ComponentsOfColumns() []int {
	components := make([]int, len(d.Columns))
	for i, c := range d.Columns {
		components[i] = c.Component
	}
	return components
}

// Effects returns that of each snapshot of Data, given a value for each column. Nil values are zeros.
func (d *Design) Effects(values []float64) []Effect {
	effects := make([]Effect, len(d.dishes))
	for k := range effects {
		effects[k] = None(len(d.Spread))
		for i, v := range values {
			if c := d.Columns[i]; IsGain(c.Component) {
				effects[k].Gain[c.Feature] *= math.Exp(v * c.Loadings[k])
			} else {
				effects[k].Shift[c.Feature] += v * c.Loadings[k] * d.Spread[c.Feature]
			}
		}
	}
	return effects
}

// Values returns some for the columns that give the effect of each snapshot.
func (d *Design) Values(effects []Effect) []float64 {
	values, originals := make([]float64, len(d.Columns)), d.originals()
	for i, c := range d.Columns {
		k := originals[max(0, slices.IndexFunc(originals, func(k int) bool { return c.Loadings[k] > 0 }))]
		switch c.Component {
		case OwnShift:
			values[i] = effects[k].Shift[c.Feature] / d.Spread[c.Feature] / c.Loadings[k]
		case OwnGain:
			values[i] = math.Log(effects[k].Gain[c.Feature]) / c.Loadings[k]
		}
	}
	return values
}

// Size returns how far effects of the given sizes move a dish's mean, in spreads: the root mean square over the snapshots and features.
func (d *Design) Size(sizes []float64) float64 {
	levels := 0.0
	for _, s := range d.Data.Snapshots {
		for j, positive := range d.Positive {
			if level := stat.Mean(mat.Col(nil, j, s.Points), s.Weights) / d.Spread[j]; positive {
				levels += level * level / float64(len(d.Data.Snapshots)*len(d.Spread))
			}
		}
	}
	return math.Hypot(math.Hypot(sizes[OwnShift], sizes[SharedShift]), math.Hypot(sizes[OwnGain], sizes[SharedGain])*math.Sqrt(levels))
}

// Map returns a snapshot in which the points of each batch have been passed through a function, row by row.
func Map(s datasets.Snapshot, change func(batch string, points []float64) []float64) datasets.Snapshot {
	changed := mat.DenseCopyOf(s.Points)
	for _, one := range dishesOf(s) {
		points := change(one.name, cloud.Flat(cloud.Rows(s.Points, one.rows)))
		for i, row := range one.rows {
			copy(changed.RawRowView(row), points[i*changed.RawMatrix().Cols:])
		}
	}
	s.Points = changed
	return s
}
