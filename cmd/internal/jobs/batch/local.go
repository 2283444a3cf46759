package batch

import (
	"cmp"
	"context"
	"runtime"
	"sync"
)

// Local runs tasks in this process.
type Local struct {
	Program Program
	Jobs    int // at once; 0 means one for each thread
}

func (l Local) run(ctx context.Context, b *Batch, pending []int, ended func(task int)) (failure error) {
	var (
		turn    sync.Mutex
		workers sync.WaitGroup
	)
	for range min(len(pending), cmp.Or(l.Jobs, runtime.GOMAXPROCS(0))) {
		workers.Go(func() {
			turn.Lock()
			defer turn.Unlock()
			for len(pending) > 0 && failure == nil && ctx.Err() == nil {
				task := pending[0]
				pending = pending[1:]
				turn.Unlock()
				err := b.runTask(ctx, task, l.Program, "")
				turn.Lock()
				failure = cmp.Or(failure, err)
				if err == nil {
					ended(task)
				}
			}
		})
	}
	workers.Wait()
	return cmp.Or(failure, ctx.Err())
}
