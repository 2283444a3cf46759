package datasets

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets/internal/pca"
	"github.com/sbirr/sbirr/internal/format/matrix"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// Genes returns the names of the measured columns. After an embedding, those are the genes of its file, if that has any. Otherwise they
// are the ColumnNames.
func (d *Data) Genes() []string {
	if d.hasGenesApart() {
		return d.Origin.Genes.Names
	}
	return d.ColumnNames()
}

// hasGenesApart reports data whose genes are not what its features were made of.
func (d *Data) hasGenesApart() bool { return d.Origin != nil && d.Origin.Genes != nil }

func (d *Data) genesAreFeatures() bool { return !d.hasGenesApart() && !d.Transform().HasComponents() }

// Unmeasured reports one of the Genes whose values are not kept, as most are not in a run that an earlier release saved. It is known only
// through the components, and EachMeasured leaves it out.
func (d *Data) Unmeasured(gene int) bool {
	if d.genesAreFeatures() || d.Snapshots[0].Expression != nil {
		return false
	}
	_, listed := slices.BinarySearch(d.Origin.Measured, gene)
	return !listed || d.Snapshots[0].Measured == nil
}

// EachMeasured visits the particles of a snapshot whose values are kept, in order: all or, in large data, an even sample. Each comes with
// its values that are not zero, as Transform.Compress gives them, and their places among the Genes, in increasing order. Those two slices
// hold only during the visit.
func (d *Data) EachMeasured(snapshot int, visit func(particle int, genes []int32, values []float64)) {
	var values []float64
	if e := d.Snapshots[snapshot].Expression; e != nil && !d.genesAreFeatures() {
		rows := e.byParticle()
		for place, particle := range e.kept {
			genes, singles := rows.line(place)
			values = values[:0]
			for _, v := range singles {
				values = append(values, float64(v))
			}
			visit(particle, genes, values)
		}
		return
	}
	var known, genes []int32
	var columns [][]float64
	for j := 0; j < len(d.ColumnNames()) && !d.hasGenesApart(); j++ {
		if column := d.Measured(snapshot, j); column != nil {
			known, columns = append(known, int32(j)), append(columns, column)
		}
	}
	for i := 0; i < d.Snapshots[snapshot].Len() && known != nil; i++ {
		genes, values = genes[:0], values[:0]
		for k, column := range columns {
			if column[i] != 0 {
				genes, values = append(genes, known[k]), append(values, column[i])
			}
		}
		visit(i, genes, values)
	}
}

// Measured returns the value of one of the ColumnNames for each particle of a snapshot, as Transform.Compress gives it. It is nil
// for a column that is known only through principal components, or only in a sample of the particles.
func (d *Data) Measured(snapshot, column int) []float64 {
	if sample, values := d.MeasuredSample(snapshot, column); sample == nil {
		return values
	}
	return nil
}

// MeasuredSample is Measured for data of any size. If only a sample of the particles have their values kept, it returns those particles,
// which must not be changed, and their values. Otherwise the sample is nil.
func (d *Data) MeasuredSample(snapshot, column int) (sample []int, values []float64) {
	s := d.Snapshots[snapshot]
	switch e := s.Expression; {
	case !d.Transform().HasComponents():
		c, values := d.Column(column), mat.Col(nil, column, s.Points)
		vec.Affine(values, values, c.Weights[column], c.Offset)
		for i, v := range values {
			if math.Abs(v) < 1e-14*math.Abs(c.Offset) { // a zero that standardising has rounded
				values[i] = 0
			}
		}
		return nil, values
	case d.hasGenesApart():
	case e != nil && len(e.kept) == e.particles:
		return nil, e.column(column)
	case e != nil && len(e.kept) > 0:
		return e.kept, e.column(column)
	case s.Measured != nil:
		if place, ok := slices.BinarySearch(d.Origin.Measured, column); ok && place < s.Measured.RawMatrix().Cols {
			return nil, mat.Col(nil, place, s.Measured)
		}
	}
	return nil, nil
}

// InGenes returns the data with its Genes for its ColumnNames, so that Column, ColumnMeans, Measured and the like speak of genes. That is d
// itself, unless the features are an embedding. Those then stand in for principal components, and each Column is a gene's least squares on
// them. Its Origin is only for that use, and reads no file.
func (d *Data) InGenes() *Data {
	if !d.hasGenesApart() {
		return d
	}
	genes := d.Origin.Genes
	regression, transform := pca.NewRegression(len(genes.Names), d.Dim()), &Transform{LibrarySize: genes.LibrarySize}
	for k, s := range d.Snapshots {
		shares := s.Shares()
		d.EachMeasured(k, func(i int, places []int32, values []float64) {
			regression.Add(matrix.Row{Columns: places, Values: values}, s.Points.RawRowView(i), shares[i])
		})
	}
	transform.Mean, transform.Loadings = regression.Solve()
	origin := *d.Origin
	origin.Columns, origin.Transform, origin.Genes, origin.Embedding = genes.Names, transform, nil, ""
	return &Data{Features: d.Names(), Snapshots: d.Snapshots, Notes: d.Notes, Origin: &origin}
}
