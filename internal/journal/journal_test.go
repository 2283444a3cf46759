package journal

import (
	"context"
	"maps"
	"math"
	"testing"
)

func TestAResumedComputationRepeatsOnlyWhatWasNotSaved(t *testing.T) {
	var saved Entries
	computed := 0
	run := func(ctx context.Context) (sum float64) {
		for _, x := range []float64{2, 3, -1, 5} {
			root, _ := Step(ctx, func() uint64 { return Key([]float64{x}) }, func() (float64, error) {
				computed++
				return math.Sqrt(x), nil
			})
			if Pause(ctx, 2); x > 0 {
				sum += root
			}
		}
		return sum
	}
	want := run(With(t.Context(), nil, func(e Entries) { saved = maps.Clone(e) }))
	if computed = 0; run(With(t.Context(), saved, nil)) != want || computed != 2 {
		t.Errorf("with %d saved steps, %d of 4 were computed again", len(saved), computed)
	}
	if Key([]float64{1, 2}, nil) == Key([]float64{1}, []float64{2}) {
		t.Error("the inputs run together")
	}
}
