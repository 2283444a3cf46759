// Package parallel spreads independent jobs over the cores that GOMAXPROCS allows. Callers cut work
// into jobs without regard to the number of cores and combine results in job order, so that a
// result never depends on the thread count.
package parallel

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
)

// For runs job(0) … job(n−1). It returns the error of the lowest job that failed, or else the context's.
func For(ctx context.Context, n int, job func(i int) error) error {
	var (
		next   atomic.Int64
		failed atomic.Bool
		wg     sync.WaitGroup
	)
	errs := make([]error, n)
	work := func() {
		for !failed.Load() && ctx.Err() == nil {
			i := int(next.Add(1)) - 1
			if i >= n {
				return
			}
			errs[i] = job(i)
			if errs[i] != nil {
				failed.Store(true)
			}
		}
	}
	for range min(n, runtime.GOMAXPROCS(0)) - 1 {
		wg.Go(work)
	}
	work()
	wg.Wait()
	for _, err := range errs {
		if err != nil {
			return err
		}
	}
	return ctx.Err()
}

// Each is For with jobs that cannot fail, and are too short to cancel.
func Each(n int, job func(i int)) {
	_ = For(context.Background(), n, func(i int) error { job(i); return nil })
}

// Chunks cuts 0 … n−1 into ranges [lo, hi) of the given size and runs job on each, as For does.
func Chunks(ctx context.Context, n, size int, job func(lo, hi int) error) error {
	return For(ctx, Count(n, size), func(i int) error { return job(i*size, min(n, (i+1)*size)) })
}

// Count returns how many chunks of the given size cover n items.
func Count(n, size int) int { return (n + size - 1) / size }
