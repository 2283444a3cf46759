package subset_test

import (
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/sb/internal/subset"
)

func random(k int) *rand.Rand { return rand.New(rand.NewPCG(1, uint64(k))) }

// counts has few different points, each of which is in all three batches. Batch 2 weighs 3, and batch 0 weighs 1.
func counts(n int) datasets.Snapshot {
	s := datasets.Snapshot{Points: mat.NewDense(n, 1, nil)}
	for i := range n {
		s.Points.Set(i, 0, float64(i%5))
		s.Batches, s.Weights = append(s.Batches, strconv.Itoa(i%3)), append(s.Weights, float64(1+i%3))
	}
	return s
}

func TestParticlesKeepTheirBatchesInAnyOrderOfTheRows(t *testing.T) {
	const n = 3000
	var first [][]string
	for _, s := range []datasets.Snapshot{counts(n), counts(n).Pick(random(7).Perm(n))} {
		data := &datasets.Data{Snapshots: []datasets.Snapshot{s}}
		support := subset.NewSupport(data, n/2, random).Of(data)
		for k, sample := range []*datasets.Data{support, subset.ForTrials(data, support, random)} {
			own := sample.Snapshots[0]
			if !slices.EqualFunc(own.Batches, own.Weights, func(batch string, w float64) bool { return batch == strconv.Itoa(int(w)-1) }) {
				t.Errorf("sample %d has lost or mixed its batches", k)
			}
			if first = append(first, own.Batches); !slices.Equal(first[k], own.Batches) {
				t.Errorf("the batches of sample %d depend on the order of the rows", k)
			}
		}
	}
}

func TestAFitSeesNoBatchesThatThePreprocessingHasRemoved(t *testing.T) {
	data := &datasets.Data{Snapshots: []datasets.Snapshot{{Points: mat.NewDense(2, 1, nil), Batches: []string{"a", "b"}}}}
	before := subset.Support{{0, 1}}.Of(data).BatchNames()
	data.Origin = &datasets.Origin{Transform: &datasets.Transform{BatchShifts: map[string][]float64{"a": {1}, "b": {-1}}}}
	if after := (subset.Support{{0, 1}}).Of(data).BatchNames(); len(before) != 2 || after != nil || len(data.BatchNames()) != 2 {
		t.Errorf("the fit sees the batches %q before and %q after, and the data keeps %q", before, after, data.BatchNames())
	}
}
