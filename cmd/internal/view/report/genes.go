package report

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/sbirr/sbirr/cmd/internal/store/run"
	"github.com/sbirr/sbirr/cmd/internal/view/scene"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/sb/explain"
	"github.com/sbirr/sbirr/sb/fate"
)

// genes is the section on the columns behind a run's features.
type genes struct {
	Table    heatmap
	Noun     string // what they are called, in the plural
	Total    int
	Measured bool // the means are the file's own, and not what the components hold of them
	// Held is the share of the variance that the components hold, or zero if there are none.
	Held float64
	// Variable is how many columns those are made of, if not of all.
	Variable int
}

// addGenes gives the page a heat table of the genes, if the features are components, an embedding with genes beside it, or compressed and
// too many for the other charts. It gives the map its library, where that has something to add.
func (v *Page) addGenes(ctx context.Context) {
	const mostGenes = 24
	data, noun, m := v.Scene.Genes(), columnNoun(v.Scene), v.Data.Map
	ranked, from := data.MostChanging(len(data.ColumnNames())), m.trends
	if data.Transform().HasComponents() || (data.ColumnUnit() != "" && data.Dim() > scene.MostFeatures) {
		changing := ranked[:min(len(ranked), mostGenes)]
		v.Genes, from.named = newHeatmapOf(data, changing, noun), slices.Concat(from.named, changing)
	}
	if from.of == nil {
		if v.Genes == nil && noun == "feature" && m.Layout == "" && data.Dim() <= scene.MostFeatures {
			m.IDName, m.IDs = "", []string{} // no map is drawn, and the chart of each feature over time shows it all
			return
		}
		from.of, from.featured = fate.MeanTrends(v.Scene.Sampled().Data), scene.Leading(ranked, scene.MostFeatures)
	}
	if err := v.addLibrary(ctx, from, ranked); err != nil {
		m.Library, m.Failure = nil, err.Error()
	}
}

// addLibrary must come last, since it takes the room that the rest of the page leaves.
func (v *Page) addLibrary(ctx context.Context, from trends, ranked []int) error {
	const mostBytes, forNotes = 5_000_000, 5_000 // those say what the genes have lost
	l, reader, err := newLibrary(v.Data.Map.scene, v.Scene.Each(), from, columnNoun(v.Scene))
	if err != nil {
		return err
	} else if l.Courses == nil {
		return errors.New("none of the commonest fates is reached under the conditions that the page has room for")
	}
	v.Data.Map.Library = l
	var rest bytes.Buffer
	if err = v.Write(&rest); err == nil {
		l.shelves, err = shelve(ctx, v.Data.Map.scene, reader, interleaved(from.ranked, ranked), mostBytes-forNotes-rest.Len())
	}
	return err
}

// interleaved takes from two rankings in turn. The first may be empty.
func interleaved(a, b []int) (both []int) {
	for i := range b {
		if i < len(a) {
			both = append(both, a[i])
		}
		both = append(both, b[i])
	}
	return both
}

// columnNoun returns what one column of the run's file is called.
func columnNoun(s *scene.Scene) string {
	const fewestGenes = 10
	data := s.Genes()
	t := cmp.Or(data.Transform(), &datasets.Transform{})
	switch {
	case t.Cofactor > 0:
		return "marker"
	case t.LibrarySize > 0, data != s.Model.Data, explain.IsNetwork(s.Model), data.LooksLikeGenes(),
		t.HasComponents() && len(data.ColumnNames()) >= fewestGenes && cmp.Or(data.Origin, &datasets.Origin{}).Embedding == "" && run.WordsFor(data, s.Summary.Settings.Data).Cells:
		return "gene"
	}
	return "feature"
}

// newHeatmapOf has the means of some columns, with those that peak early first.
func newHeatmapOf(data *datasets.Data, columns []int, noun string) *genes {
	const mostTimes = 12
	transform := data.Transform()
	g := &genes{Noun: noun + "s", Total: len(data.ColumnNames()), Held: vec.Sum(transform.Explained), Variable: len(transform.Variable)}
	g.Measured = !transform.HasComponents() || data.Snapshots[0].ColumnMeans != nil
	var means [][]float64
	for _, k := range cloud.SpreadOut(cloud.InOrder(len(data.Snapshots)), mostTimes) {
		snapshot := data.Snapshots[k]
		means = append(means, data.ColumnMeans(k))
		g.Table.Columns = append(g.Table.Columns, strings.TrimSpace(fmt.Sprintf("%s %.6g", scene.ConditionName(snapshot.Condition), snapshot.Time)))
	}
	course := func(j int) (values []float64) {
		for _, own := range means {
			values = append(values, own[j])
		}
		return values
	}
	for _, j := range slices.SortedStableFunc(slices.Values(columns), func(a, b int) int { return cmp.Compare(centreOf(course(a)), centreOf(course(b))) }) {
		values := course(j)
		row := heatRow{Name: scene.Short(data.ColumnNames()[j])}
		for _, v := range values {
			row.Cells = append(row.Cells, newCell(fixed(v, slices.Max(values), slices.Min(values)), (v-slices.Min(values))/max(slices.Max(values)-slices.Min(values), 1e-100)))
		}
		g.Table.Rows = append(g.Table.Rows, row)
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
