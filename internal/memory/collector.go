package memory

import (
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync"
)

const (
	largeHeap     = 256 << 20 // bytes
	leastHeadroom = 48 << 20
)

// Spare keeps a large heap near the size of what is in use, until stop is called. By default it would grow to twice that. A collection
// takes time only for the part of the heap that has pointers, so arrays of numbers earn no headroom. A small heap is left alone.
func Spare() (stop func()) {
	s := &sparer{}
	s.watch()
	return func() {
		s.mutex.Lock()
		defer s.mutex.Unlock()
		s.stopped = true
		s.restore()
	}
}

type sparer struct {
	mutex            sync.Mutex
	stopped, engaged bool
	usual            int // the collector's percent before
}

// watch has adjust called after the next collection, which finds a new object unreachable.
func (s *sparer) watch() { runtime.AddCleanup(new([32]byte), (*sparer).adjust, s) }

func (s *sparer) adjust() {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.stopped {
		return
	}
	s.watch()
	heap := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/gc/scan/heap:bytes"}, {Name: "/memory/classes/heap/free:bytes"}}
	metrics.Read(heap)
	live, headroom, idle := heap[0].Value.Uint64(), max(leastHeadroom, heap[1].Value.Uint64()/2), heap[2].Value.Uint64()
	if live < largeHeap {
		s.restore()
		return
	}
	percent := int(max(1, 100*headroom/live))
	if before := debug.SetGCPercent(percent); !s.engaged {
		s.engaged, s.usual = true, before
	}
	if s.usual < percent { // it was set lower on purpose
		debug.SetGCPercent(s.usual)
	}
	if idle > 3*headroom { // the runtime would keep a tenth of the heap's size, in pieces that may not suit the next stage
		debug.FreeOSMemory()
	}
}

func (s *sparer) restore() {
	if s.engaged {
		s.engaged = false
		debug.SetGCPercent(s.usual)
	}
}

// Relax gives a small heap more headroom until stop is called, since collections of a few megabytes would take a tenth of a fit's time.
// An array that nothing touches counts as in use, but takes no memory.
func Relax() (stop func()) {
	ballast := make([]byte, 24<<20)
	return func() { runtime.KeepAlive(ballast) }
}
