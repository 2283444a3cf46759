package parallel

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// Team runs short jobs again and again on standing workers, without allocating.
type Team struct {
	usual, job func(worker, i int) // what Run runs, and what is running
	wake       []chan struct{}
	open       atomic.Uint64 // the jobs that nobody has taken, from the low half up to the high half
	unfinished atomic.Int64
	closed     atomic.Bool
	stopped    sync.WaitGroup
}

// A worker looks for jobs so many times before it sleeps, and now and then yields to other goroutines.
// Waking a thread takes about as long as a small training step, so it pays to stay awake between steps.
const (
	patience   = 1 << 18
	yieldEvery = 1 << 10
)

// NewTeam starts at most limit workers, the caller among them. Close it when done.
func NewTeam(limit int, job func(worker, i int)) *Team {
	t := &Team{usual: job}
	for worker := 1; worker < min(limit, runtime.GOMAXPROCS(0)); worker++ {
		wake := make(chan struct{}, 1)
		t.wake = append(t.wake, wake)
		t.stopped.Go(func() {
			for range wake {
				for idle := 0; idle < patience && !t.closed.Load(); idle++ {
					if t.work(worker) {
						idle = 0
					}
					pause(idle)
				}
			}
		})
	}
	return t
}

func pause(idle int) {
	if idle%yieldEvery == yieldEvery-1 {
		runtime.Gosched()
	}
}

// Size returns the number of workers.
func (t *Team) Size() int { return len(t.wake) + 1 }

// work runs jobs until none is open. The caller takes them from the front and the others from the back,
// so that a job tends to return to the core that has its data in cache.
func (t *Team) work(worker int) (worked bool) {
	for open := t.open.Load(); uint32(open) < uint32(open>>32); open = t.open.Load() {
		i, rest := uint32(open), open+1
		if worker > 0 {
			i, rest = uint32(open>>32)-1, open-1<<32
		}
		if t.open.CompareAndSwap(open, rest) {
			t.job(worker, int(i))
			t.unfinished.Add(-1)
			worked = true
		}
	}
	return worked
}

// Run runs the team's job for 0 … n−1, and waits for those.
func (t *Team) Run(n int) { t.RunOther(n, t.usual) }

// RunOther is Run with another job. It waits for no worker that has taken none, since on a busy machine one may wake very late.
func (t *Team) RunOther(n int, job func(worker, i int)) {
	if n == 1 {
		job(0, 0)
		return
	}
	t.job = job
	t.unfinished.Store(int64(n))
	t.open.Store(uint64(n) << 32)
	for _, wake := range t.wake {
		select {
		case wake <- struct{}{}:
		default: // it has yet to answer the last call
		}
	}
	t.work(0)
	for idle := 0; t.unfinished.Load() > 0; idle++ {
		pause(idle)
	}
}

// Close ends the workers.
func (t *Team) Close() {
	t.closed.Store(true)
	for _, wake := range t.wake {
		close(wake)
	}
	t.stopped.Wait()
}
