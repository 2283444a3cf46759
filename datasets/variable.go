package datasets

import (
	"slices"

	"github.com/sbirr/sbirr/datasets/internal/genes"
	"github.com/sbirr/sbirr/internal/format/matrix"
	"github.com/sbirr/sbirr/internal/message"
	"github.com/sbirr/sbirr/internal/tuned"
)

// variableGenes returns the places of the columns to make so many components of, in increasing order, or nil for all. Those are the genes
// that the file marks, or else the most variable ones in the sample, if that holds the logarithms of thousands.
func (f fitting) variableGenes(x sample, components int) []int {
	if f.listed {
		return nil
	}
	all, chosen, which := len(f.Origin.Columns), f.markedGenes(), "genes that the file marks as highly variable"
	if chosen != nil && len(chosen) < components {
		f.note("the file marks only %d genes as highly variable, which are too few for %d components, so its marks are not used", len(chosen), components)
		chosen = nil
	}
	if chosen == nil && all > tuned.VariableGenes && (f.transform.LibrarySize > 0 || f.holdsLogCounts(x.Store)) {
		moments := genes.NewMoments(all)
		for i, row := range x.Rows {
			moments.Add(row, x.weights[i])
		}
		chosen, which = moments.MostVariable(max(tuned.VariableGenes, components)), "most variable genes, by their dispersion among genes of a similar mean"
	}
	if len(chosen) < components || len(chosen) == all {
		return nil
	}
	f.note("the principal components are made of the %d %s; all %d stay available by name; to choose the genes yourself, list them with %v, or use all with %v",
		len(chosen), which, all, message.Features, message.PlainPCA)
	return chosen
}

// markedGenes returns the places of the columns that any file marks as highly variable, or nil unless all files have marks.
func (t *Table) markedGenes() (places []int) {
	marked := map[string]bool{}
	for _, p := range t.parts {
		if p.variable == nil {
			return nil
		}
		for _, name := range p.variable {
			marked[name] = true
		}
	}
	for j, name := range t.Origin.Columns {
		if marked[name] {
			places = append(places, j)
		}
	}
	return places
}

// holdsLogCounts reports a matrix of genes that has been through log(1 + x) already: its values are small fractions, and most are zero.
func (f fitting) holdsLogCounts(x *matrix.Store) bool {
	if !f.parts[0].genes || f.whole || f.transform.Cofactor > 0 || 2*nonzeros(x.Rows...) > len(x.Rows)*x.Cols {
		return false
	}
	return !slices.ContainsFunc(x.Rows, func(row matrix.Row) bool {
		return slices.ContainsFunc(row.Values, func(v float64) bool { return v < 0 || v > tuned.LargestLogCount })
	})
}

func nonzeros(rows ...matrix.Row) (count int) {
	for _, row := range rows {
		for _, v := range row.Values {
			if v != 0 {
				count++
			}
		}
	}
	return count
}
