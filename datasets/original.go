package datasets

import (
	"cmp"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/internal/num/vec"
)

// Column is one that was read from the file, such as a gene, as it shows in the features. Its values here are those of Transform.Compress,
// on which scale it is linear in the features.
type Column struct {
	Name string
	// Its value at a point is Offset + Weights · point.
	Offset  float64
	Weights []float64
	// Direction is how far the features move when the column alone rises by one. With principal components, the
	// point can follow only part of that rise: Weights · Direction. For a gene that the components are not made of, it is
	// the move that they would make if that gene were among theirs.
	Direction []float64
}

// At returns the column's value at a point, which may have hidden variables after its features.
func (c Column) At(point []float64) float64 { return c.Offset + vec.Dot(c.Weights, point) }

// Transform returns the preprocessing that made the features, or nil.
func (d *Data) Transform() *Transform { return cmp.Or(d.Origin, &Origin{}).Transform }

// ColumnNames returns the columns that the features were made of. Without principal components, those are the features.
func (d *Data) ColumnNames() []string {
	if d.Transform().HasComponents() {
		return d.Origin.Columns
	}
	return d.Names()
}

// Column returns the one at place j among the ColumnNames.
func (d *Data) Column(j int) Column {
	t, dim := cmp.Or(d.Transform(), &Transform{}), d.Dim()
	c := Column{Name: d.ColumnNames()[j], Weights: make([]float64, dim)}
	if t.HasComponents() {
		c.Offset = t.Mean[j]
		copy(c.Weights, t.slopes(j, dim))
	} else {
		c.Weights[j] = 1
	}
	c.Direction = slices.Clone(c.Weights)
	if t.Centre != nil {
		c.Offset += vec.Dot(c.Weights, t.Centre)
		vec.Mul.Apply(c.Weights, c.Weights, t.Spread)
		vec.Div.Apply(c.Direction, c.Direction, t.Spread)
	}
	return c
}

// ColumnUnit names the scale of a Column, or returns "" if that is the file's own.
func (d *Data) ColumnUnit() string {
	switch t := cmp.Or(d.Transform(), &Transform{}); {
	case t.Cofactor > 0:
		return fmt.Sprintf("arcsinh(x/%g)", t.Cofactor)
	case t.LibrarySize > 0:
		return "log(1 + normalised counts)"
	}
	return ""
}

// Mean returns the weighted mean of the particles.
func (s Snapshot) Mean() []float64 {
	mean := make([]float64, s.Points.RawMatrix().Cols)
	for i, share := range s.Shares() {
		vec.AddScaled(mean, mean, share, s.Points.RawRowView(i))
	}
	return mean
}

// ColumnMeans returns the mean of each Column in a snapshot: as it was measured if the snapshot has kept that, and else as far as the
// features hold it.
func (d *Data) ColumnMeans(snapshot int) []float64 {
	s := d.Snapshots[snapshot]
	if len(s.ColumnMeans) == len(d.ColumnNames()) && !d.hasGenesApart() {
		return slices.Clone(s.ColumnMeans)
	}
	means, centre := make([]float64, len(d.ColumnNames())), s.Mean()
	for j := range means {
		means[j] = d.Column(j).At(centre)
	}
	return means
}

// MostChanging returns the places of so many columns, from the one whose mean differs the most between the snapshots.
func (d *Data) MostChanging(count int) []int {
	means := make([][]float64, len(d.Snapshots))
	for k := range means {
		means[k] = d.ColumnMeans(k)
	}
	change, places, course := make([]float64, len(means[0])), make([]int, len(means[0])), make([]float64, len(means))
	for j := range change {
		for k := range course {
			course[k] = means[k][j]
		}
		change[j] = -stat.PopVariance(course, nil)
	}
	floats.ArgsortStable(change, places)
	return places[:min(count, len(places))]
}
