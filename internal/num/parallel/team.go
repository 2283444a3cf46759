package parallel

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// Team runs one job function again and again on standing workers, without allocating.
type Team struct {
	job     func(worker, i int)
	wake    []chan struct{}
	n       int
	next    atomic.Int64
	running atomic.Int64
	stopped sync.WaitGroup
}

// patience is how often a worker yields before it sleeps. Waking a thread takes about as long as a
// small training step, so it pays to stay awake between steps.
const patience = 2000

// NewTeam starts at most limit workers, the caller among them. Close it when done.
func NewTeam(limit int, job func(worker, i int)) *Team {
	t := &Team{job: job}
	for worker := 1; worker < min(limit, runtime.GOMAXPROCS(0)); worker++ {
		wake := make(chan struct{}, 1)
		t.wake = append(t.wake, wake)
		t.stopped.Go(func() {
			for range wake {
				t.work(worker)
				t.running.Add(-1)
				for i := 0; i < patience && len(wake) == 0; i++ {
					runtime.Gosched()
				}
			}
		})
	}
	return t
}

// Size returns the number of workers.
func (t *Team) Size() int { return len(t.wake) + 1 }

func (t *Team) work(worker int) {
	for i := int(t.next.Add(1)) - 1; i < t.n; i = int(t.next.Add(1)) - 1 {
		t.job(worker, i)
	}
}

// Run runs jobs 0 … n−1 and waits for them.
func (t *Team) Run(n int) {
	t.n = n
	t.next.Store(0)
	t.running.Store(int64(len(t.wake)))
	for _, wake := range t.wake {
		wake <- struct{}{}
	}
	t.work(0)
	for t.running.Load() > 0 {
		runtime.Gosched()
	}
}

// Close ends the workers.
func (t *Team) Close() {
	for _, wake := range t.wake {
		close(wake)
	}
	t.stopped.Wait()
}
