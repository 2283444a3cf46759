package datasets

import (
	"slices"

	"github.com/sbirr/sbirr/datasets/internal/genes"
	"github.com/sbirr/sbirr/internal/format/matrix"
	"github.com/sbirr/sbirr/internal/message"
)

// keepVariable sets Transform.Variable to so many of the most variable genes, unless the table has no more. They are chosen among those that
// the file marks, if those are enough, and every knocked-out gene is added.
func (f fitting) keepVariable(count int) error {
	all := len(f.Origin.Columns)
	if all <= count {
		f.note("there are only %d genes, so %v keeps them all", all, message.VariableGenes)
		return nil
	}
	among, which := f.markedGenes(), "that the file marks as highly variable"
	if len(among) < count {
		among, which = make([]int, all), "genes"
		for j := range among {
			among[j] = j
		}
	}
	moments, err := f.momentsOfLogs(among)
	if err != nil {
		return err
	}
	chosen := pick(among, moments.MostVariable(count))
	if len(chosen) == 0 {
		return message.Errorf("no gene is seen in more than a few cells, so %v has none to keep; check that the values are the counts", message.VariableGenes)
	}
	f.note("the %d most variable of the %d %s are kept, by their dispersion among genes of a similar mean; to choose the genes yourself, list them with %v",
		len(chosen), len(among), which, message.Features)
	var added []string
	for _, c := range f.Origin.Conditions {
		for _, gene := range c.Knockouts {
			if j := slices.Index(f.Origin.Columns, gene); j >= 0 && !slices.Contains(chosen, j) {
				chosen, added = append(chosen, j), append(added, gene)
			}
		}
	}
	if added != nil {
		f.note("the knocked-out genes are kept too: %s", quoted(added))
	}
	f.transform.Variable = slices.Sorted(slices.Values(chosen))
	return nil
}

// momentsOfLogs returns those of some columns. Counts are normalised for this, also if they are to stay as they are.
func (f fitting) momentsOfLogs(columns []int) (*genes.Moments, error) {
	scale := &Transform{LibrarySize: f.transform.LibrarySize, Cofactor: f.transform.Cofactor}
	if f.whole && scale.LibrarySize == 0 && scale.Cofactor == 0 {
		size, _, err := f.medianSize()
		if scale.LibrarySize = size; err != nil {
			return nil, err
		}
	}
	moments, picker := genes.NewMoments(len(columns)), matrix.NewPicker(columns, len(f.Origin.Columns))
	return moments, f.each(func(at int, row matrix.Row, size float64) error {
		row = picker.Pick(row)
		if k := slices.IndexFunc(row.Values, func(v float64) bool { return v < 0 }); k >= 0 {
			return message.Errorf("%.60q has the value %g, and %v needs counts or their logarithms; read those with %v, or list the genes with %v",
				f.Origin.Columns[columns[row.Column(k)]], row.Values[k], message.VariableGenes, message.Layer, message.Features)
		}
		scale.normalise(row, size)
		moments.Add(row, f.training[at])
		return nil
	})
}
