package batch

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
)

// doseSeries has three replicates with effects of their own. Only the given dose has time 0, and the doses 1 to 3 have time 1.
func doseSeries(first float64) *datasets.Data {
	rng, data := rand.New(rand.NewPCG(1, 2)), &datasets.Data{}
	for _, when := range [][2]float64{{0, first}, {1, 1}, {1, 2}, {1, 3}} {
		s := datasets.Snapshot{
			Time: when[0], Condition: string(rune('0' + int(when[1]))), Inputs: map[string]float64{"dose": when[1]}, Points: mat.NewDense(150, 1, nil),
		}
		shifts := []float64{rng.NormFloat64(), rng.NormFloat64(), rng.NormFloat64()}
		for i := range s.Len() {
			s.Points.Set(i, 0, shifts[i%3]+rng.NormFloat64())
			s.Batches = append(s.Batches, "abc"[i%3:][:1])
		}
		data.Snapshots = append(data.Snapshots, s)
	}
	return data
}

func TestASharedSnapshotCountsOnceAndHasOneEffect(t *testing.T) {
	for _, first := range []float64{0, 1} { // a lender that is left out, and one that stays
		data := doseSeries(first)
		plain, shared := NewDesign(data, []float64{1}), NewDesign(data.ShareStart(), []float64{1})
		if !plain.Replicated() || len(shared.Columns) != len(plain.Columns) ||
			!slices.EqualFunc(plain.Sizes, shared.Sizes, func(a, b float64) bool { return math.Abs(a-b) < 1e-6 }) {
			t.Errorf("the sizes are %v in %d columns, and without copies %v in %d", shared.Sizes, len(shared.Columns), plain.Sizes, len(plain.Columns))
		}
		values := make([]float64, len(shared.Columns))
		for i := range values {
			values[i] = float64(i + 1)
		}
		effects := shared.Effects(values)
		for _, k := range []int{2, 4} {
			if !reflect.DeepEqual(effects[k], effects[0]) || !mat.EqualApprox(shared.Data.Snapshots[k].Points, shared.Data.Snapshots[0].Points, 1e-12) {
				t.Errorf("copy %d has the effect %v, and the first snapshot %v; or they are aligned apart", k, effects[k], effects[0])
			}
		}
		for k, again := range shared.Effects(shared.Values(effects)) {
			if math.Abs(again.Shift[0]-effects[k].Shift[0]) > 1e-9 {
				t.Errorf("the shift %v of snapshot %d comes back as %v", effects[k].Shift, k, again.Shift)
			}
		}
	}
}
