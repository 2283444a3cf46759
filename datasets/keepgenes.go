package datasets

import (
	"context"
	"math/rand/v2"
	"slices"
	"sort"

	"github.com/sbirr/sbirr/internal/format/matrix"
	"github.com/sbirr/sbirr/internal/num/cloud"
)

// A fit needs only the features. What is kept besides, to speak of genes, is bounded so that a run stays small.
const mostColumnMeans = 2_000_000

var mostMeasured = 16_000_000 // values that are not zero; a test lowers it

// keepGenes gives the snapshots their ColumnMeans and Expression, if their features are not the genes themselves. Held is the number of
// values other than zero that the features were made of.
func (t *Table) keepGenes(ctx context.Context, data *Data, held int) error {
	g := t.ownColumns()
	if t.genes != nil {
		g, held = *t.genes, t.genesSeen.nonzeros
	} else if t.alike || !t.Origin.Transform.HasComponents() {
		return nil
	}
	snapshots, most := data.Snapshots, cellsToKeep(t.Counts, held)
	shares, rows, filled := make([][]float64, len(snapshots)), make([]lines, len(snapshots)), make([]int, len(snapshots))
	kept := 0
	for k, s := range snapshots {
		sample := slices.Sorted(slices.Values(cloud.Even(s.Points, most, rand.New(rand.NewPCG(1, uint64(k))))))
		shares[k], snapshots[k].Expression, kept = s.Shares(), &Expression{particles: s.Len(), kept: sample}, kept+len(sample)
		if len(snapshots)*len(g.names) <= mostColumnMeans {
			snapshots[k].ColumnMeans = make([]float64, len(g.names))
		}
	}
	err := g.each(ctx, func(at int, row matrix.Row) {
		k := t.snapshotOf[at]
		s, particle := snapshots[k], filled[k]
		for i := 0; i < len(row.Values) && s.ColumnMeans != nil; i++ {
			s.ColumnMeans[row.Column(i)] += shares[k][particle] * row.Values[i]
		}
		if _, ok := slices.BinarySearch(s.Expression.kept, particle); ok {
			rows[k].addRow(row)
		}
		filled[k]++
	})
	for k, s := range snapshots {
		s.Expression.byGene, rows[k] = rows[k].transposed(len(g.names)), lines{}
	}
	if kept < data.Len() {
		t.note("driver genes and trends rest on an even sample of %d of the %d observations, whose measured values the run keeps", kept, data.Len())
	}
	return err
}

// cellsToKeep returns the most cells of one snapshot that keep their genes, if all snapshots together hold so many values. The small
// snapshots stay whole, because the mean of each needs as many cells.
func cellsToKeep(counts []int, held int) int {
	keptWith := func(most int) (kept int) {
		for _, count := range counts {
			kept += min(count, most)
		}
		return kept
	}
	all := slices.Max(counts)
	perCell := float64(held) / float64(keptWith(all))
	return 1 + sort.Search(all-1, func(most int) bool { return float64(keptWith(most+2))*perCell > float64(mostMeasured) })
}
