package momentum

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sbirr/sbirr/internal/num/cloud"
)

// On a line, the blocks are runs of the sorted values, in either direction, even where many values are equal.
func TestNeighboursOnALineDoNotInterleave(t *testing.T) {
	const rows, count = 200, 7
	rng := rand.New(rand.NewPCG(1, 2))
	for _, distinct := range []int{1, 1000, 1 << 30} {
		values := make([]float64, rows)
		for i := range values {
			values[i] = float64(rng.IntN(distinct))
		}
		blocks := newSwapper(rng).neighbours(cloud.InOrder(rows), values, 1, count)
		if all := slices.Sorted(slices.Values(slices.Concat(blocks...))); len(blocks) != count || !slices.Equal(all, cloud.InOrder(rows)) {
			t.Fatalf("%d blocks hold the rows %v", len(blocks), all)
		}
		for i, block := range blocks {
			own := cloud.Gather(nil, values, block, 1)
			if len(block) < rows/count || len(block) > rows/count+1 {
				t.Errorf("a block has %d rows", len(block))
			}
			for _, row := range slices.Concat(blocks[i+1:]...) {
				if slices.Min(own) < values[row] && values[row] < slices.Max(own) {
					t.Fatalf("%g lies within the block %v", values[row], own)
				}
			}
		}
	}
}
