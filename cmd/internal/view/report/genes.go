package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/sbirr/sbirr/cmd/internal/view/scene"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// genes is the section on the columns behind a run's features.
type genes struct {
	Table    heatmap
	Noun     string // what they are called
	Total    int
	Measured bool // the means are the file's own, and not what the components hold of them
	Smoothed bool // some of their colourings of the map are not
	// Held is the share of the variance that the components hold, or zero if there are none.
	Held float64
}

// newGenes returns nil unless the features are components, an embedding with genes beside it, or compressed and too many for the other charts.
func (d *data) newGenes(s *scene.Scene) *genes {
	const mostGenes, fewestGenes, mostTimes = 24, 10, 12
	data, transform := s.Genes(), s.Genes().Transform()
	if !transform.HasComponents() && (data.ColumnUnit() == "" || data.Dim() <= scene.MostFeatures) {
		return nil
	}
	g := &genes{Noun: "genes", Total: len(data.ColumnNames()), Held: vec.Sum(transform.Explained)}
	g.Measured = !transform.HasComponents() || data.Snapshots[0].ColumnMeans != nil
	if transform.LibrarySize == 0 && (transform.Cofactor > 0 || data.Origin.Embedding != "" || g.Total < fewestGenes) {
		g.Noun = "columns"
	}
	var means [][]float64
	for i := range min(len(data.Snapshots), mostTimes) {
		k := i * (len(data.Snapshots) - 1) / (min(len(data.Snapshots), mostTimes) - 1)
		snapshot := data.Snapshots[k]
		means, g.Table.Columns = append(means, data.ColumnMeans(k)), append(g.Table.Columns, strings.TrimSpace(fmt.Sprintf("%s %.6g", scene.ConditionName(snapshot.Condition), snapshot.Time)))
	}
	course := func(j int) (values []float64) {
		for _, own := range means {
			values = append(values, own[j])
		}
		return values
	}
	columns := data.MostChanging(mostGenes)
	slices.SortStableFunc(columns, func(a, b int) int { return cmp.Compare(centreOf(course(a)), centreOf(course(b))) })
	for _, j := range columns {
		values := course(j)
		row := heatRow{Name: scene.Short(data.ColumnNames()[j])}
		for _, v := range values {
			row.Cells = append(row.Cells, newCell(fixed(v, slices.Max(values), slices.Min(values)), (v-slices.Min(values))/max(slices.Max(values)-slices.Min(values), 1e-100)))
		}
		g.Table.Rows = append(g.Table.Rows, row)
		g.Smoothed = !d.Map.addColumn(s, j) || g.Smoothed
	}
	return g
}

// centreOf returns the place about which a course is highest.
func centreOf(values []float64) float64 {
	var sum, total float64
	for k, v := range values {
		height := math.Pow(v-slices.Min(values), 2)
		sum, total = sum+float64(k)*height, total+height
	}
	return sum / max(total, 1e-300)
}

// fixed writes a value with two decimals if the greatest of its row is of ordinary size, and else with three digits.
func fixed(v, high, low float64) string {
	if size := max(high, -low); size < 0.05 || size >= 100 {
		return fmt.Sprintf("%.3g", v)
	}
	return fmt.Sprintf("%.2f", v)
}

// componentName adds to the name of a principal component the columns that pull it the most each way.
func componentName(data *datasets.Data, name string) string {
	component := slices.Index(data.Names(), name)
	if !data.Transform().HasComponents() || component < 0 {
		return name
	}
	names, loadings := data.ColumnNames(), make([]float64, len(data.ColumnNames()))
	for j := range loadings {
		loadings[j] = data.Transform().Loadings[j*data.Dim()+component]
	}
	const weaker = 0.25
	var ends []string
	low, high := floats.MinIdx(loadings), floats.MaxIdx(loadings)
	if -loadings[low] > weaker*loadings[high] {
		ends = append(ends, "← "+scene.Short(names[low]))
	}
	if loadings[high] > -weaker*loadings[low] {
		ends = append(ends, scene.Short(names[high])+" →")
	}
	return name + " (" + strings.Join(ends, ", ") + ")"
}
