package datasets

import (
	"errors"
	"maps"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets/internal/align"
	"github.com/sbirr/sbirr/datasets/internal/pca"
	"github.com/sbirr/sbirr/internal/message"
	"github.com/sbirr/sbirr/internal/tuned"
)

// batchEffects is the shift of each batch in each column of a sample. The zero value has none.
type batchEffects struct {
	names  []string
	groups [][]int // of the batches that can be compared
	pca.Shifts
}

// estimateBatches compares the batches of the sample within each snapshot. So many components are to be kept.
func (f fitting) estimateBatches(x sample, components int) (e batchEffects, err error) {
	batches := pick(f.batches(), x.rows)
	e.names = slices.Sorted(maps.Keys(distinctWords(batches)))
	if len(e.names) < 2 {
		return batchEffects{}, nil
	} else if len(e.names) > tuned.MostReplicates {
		f.warn("there are more than %d batches, so their effects stay in the principal components; give %v a column of larger batches",
			tuned.MostReplicates, message.Batch)
		return batchEffects{}, nil
	}
	for _, name := range batches {
		place, _ := slices.BinarySearch(e.names, name)
		e.Of = append(e.Of, place)
	}
	snapshots := make([]int, len(x.rows))
	for i, at := range x.rows {
		snapshots[i] = int(f.snapshotOf[at])
	}
	design := align.NewDesign(snapshots, e.Of, x.weights, len(e.names))
	e.groups = design.Groups()
	if f.noteBatches(e); len(e.groups) == len(e.names) {
		return batchEffects{}, nil
	}
	// Batch effects can fill the first components, and the neighbours must still be of one kind.
	space, err := pca.Fit(f.ctx, x.Store, x.weights, max(components, min(tuned.AlignComponents, x.Cols, len(x.Rows)-1)), pca.Shifts{})
	if few, ok := errors.AsType[pca.RankError](err); ok && int(few) >= components {
		space, err = pca.Fit(f.ctx, x.Store, x.weights, int(few), pca.Shifts{})
	}
	if err == nil {
		e.Values, err = design.Shifts(f.ctx, x.Store, space.Scores(x.Store))
	}
	return e, err
}

// noteBatches says what is removed, and what cannot be.
func (f fitting) noteBatches(e batchEffects) {
	what, within := "time", "time"
	if f.Conditions != nil {
		what, within = "time or condition", "time and condition"
	}
	if len(e.groups) == len(e.names) {
		f.warn("the batches are confounded with %s: no two have %d cells each at one %s, so no batch effect is removed from the principal components, "+
			"and a difference between snapshots may be one between batches", what, tuned.AlignLeastCells, within)
		return
	}
	f.note("batch effects are removed before the principal components, by comparing similar cells of one %s; genes stay as they were measured; to keep the effects, give %v",
		within, message.PlainPCA)
	var groups []string
	for _, group := range e.groups {
		groups = append(groups, "("+quoted(pick(e.names, group))+")")
	}
	if len(groups) > 1 {
		f.warn("the batches are partly confounded with %s: these groups never have %d cells each at one %s, so the effects between them stay, "+
			"and may look like change over time: %s", what, tuned.AlignLeastCells, within, strings.ReplaceAll(list(groups), "), (", ") and ("))
	}
}

// inComponents returns how far each batch moves the components.
func (e batchEffects) inComponents(result *pca.Result) map[string][]float64 {
	if e.Values == nil {
		return nil
	}
	var moves mat.Dense
	moves.Mul(e.Values, mat.NewDense(len(result.Mean), len(result.Explained), result.Loadings))
	shifts := map[string][]float64{}
	for b, name := range e.names {
		shifts[name] = mat.Row(nil, b, &moves)
	}
	return shifts
}

// batchShift returns what is taken off the components of an observation, or nil.
func (t *Table) batchShift(at int) []float64 {
	if !t.Origin.Transform.RemovesBatches() || t.Origin.Batch == "" {
		return nil
	}
	return t.Origin.Transform.BatchShifts[t.batches()[at]]
}

// warnOfUnknownBatches names those whose effects the transform cannot remove.
func (t *Table) warnOfUnknownBatches() {
	transform := t.Origin.Transform
	if !transform.RemovesBatches() {
		return
	}
	if t.Origin.Batch == "" {
		t.warn("the run's components are without batch effects, but these rows name no batches, so theirs stay; name their column with %v", message.Batch)
	} else if unknown := slices.DeleteFunc(t.BatchNames(), func(name string) bool { return transform.BatchShifts[name] != nil }); len(unknown) > 0 {
		t.warn("no fitted row is in the batches %s, so their effects are not known, and stay in the components", quoted(unknown))
	}
}
