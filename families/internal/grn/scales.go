package grn

import (
	"slices"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// Scales are what a law takes from the data, for each gene.
type Scales struct {
	Floor  []float64 // its value when it is off
	Unit   []float64 // about how far above that it is when it is on
	Centre []float64 // the mean of its squashed values
	Noise  []float64 // a guess at the parameter
}

// NewScales measures cells with so many genes. Floors has those that are known.
//
// If a gene is either off or has a gamma law, E[x²]/E[x] is its mean when it is on, plus one burst, however seldom it is on.
func NewScales(cells []float64, dim int, floors map[int]float64) (s Scales) {
	values := make([]float64, len(cells)/dim)
	for j := range dim {
		for i := range values {
			values[i] = cells[i*dim+j]
		}
		floor, most := cloud.Quantile(values, tuned.FloorShare), cloud.Quantile(values, 1-tuned.FloorShare/10)
		if known, ok := floors[j]; ok {
			floor = known
		}
		if most <= floor {
			most = slices.Max(values)
		}
		var first, second, third float64
		for i, v := range values {
			values[i] = min(max(v, floor), most) - floor
			first, second, third = first+values[i], second+values[i]*values[i], third+values[i]*values[i]*values[i]
		}
		unit, noise := 1.0, tuned.LeastBurst
		if second > 0 {
			burst := min(third/second-second/first, second/first/2)
			unit = second/first - burst
			noise = max(burst/unit, noise)
		}
		centre := 0.0
		for _, v := range values {
			centre += squashValue(v/unit) / float64(len(values))
		}
		s.Floor, s.Unit, s.Centre, s.Noise = append(s.Floor, floor), append(s.Unit, unit), append(s.Centre, centre), append(s.Noise, noise)
	}
	return s
}

// scalesOf measures a sample of the clouds, which are those of the snapshots. A gene that is knocked out has its floor there.
func scalesOf(data *datasets.Data, clouds [][]float64) Scales {
	var sample []float64
	dim, floors := data.Dim(), map[int]float64{}
	for k, cells := range clouds {
		n := len(cells) / dim
		for i, count := 0, min(n, tuned.ScaleCells/len(clouds)+1); i < count; i++ {
			sample = append(sample, cells[i*n/count*dim:][:dim]...)
		}
		absent := data.AbsentIn(data.Snapshots[k])
		for i, j := range absent.Places {
			floors[j] = absent.Levels[i]
		}
	}
	return NewScales(sample, dim, floors)
}

// scaled puts cells in the units, in place. A rare huge value is cut down, since it would decide a mean.
func (s Scales) scaled(cells []float64) []float64 {
	for cell := range slices.Chunk(cells, len(s.Unit)) {
		vec.Sub.Apply(cell, cell, s.Floor)
		vec.Div.Apply(cell, cell, s.Unit)
		for j, v := range cell {
			cell[j] = min(max(v, 0), tuned.MostUnits)
		}
	}
	return cells
}
