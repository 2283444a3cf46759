package recipe

import (
	"fmt"
	"math"
	"runtime"
	"runtime/debug"
	"slices"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/memory"
	"github.com/sbirr/sbirr/sb/gp"
)

// Need is what the exact GP asks of a machine.
type Need struct {
	Points int     // in the largest GP
	Bytes  float64 // for all that are solved at once
}

// NeedOf returns the need of a fit with the time step dt.
func NeedOf(data *datasets.Data, dt float64) (need Need) {
	var sizes []float64
	for i, to := range data.Snapshots[1:] {
		from := data.Snapshots[i]
		particles, steps := max(from.Len(), to.Len()), int(min(math.Ceil((to.Time-from.Time)/dt-1e-6), 1e9))
		sizes, need.Points = append(sizes, gp.Exact{}.Memory(particles, steps)), max(need.Points, particles*steps)
	}
	slices.Sort(sizes)
	// Each thread also evaluates the drift, on a few arrays of a batch of rows for every point.
	need.Bytes = 5e7 + 8000*float64(need.Points*runtime.GOMAXPROCS(0))
	// One more than are in use, for the last one's may not have been freed yet.
	for _, size := range sizes[max(0, len(sizes)-runtime.GOMAXPROCS(0)-1):] {
		need.Bytes += size
	}
	return need
}

// Reserve refuses a need above the limit in bytes or, if that is zero, above what is free. Until release is
// called, the garbage collector keeps the process near the need.
func (n Need) Reserve(limit float64) (release func(), err error) {
	if limit == 0 {
		limit = memory.Free()
	}
	if n.Bytes > limit {
		return nil, fmt.Errorf("the exact GP on %d path points needs %.3g GB, and only %.3g GB may be used; choose a longer time step, fewer threads or fewer particles",
			n.Points, n.Bytes/1e9, limit/1e9)
	}
	before := debug.SetMemoryLimit(int64(n.Bytes))
	return func() { debug.SetMemoryLimit(before) }, nil
}
