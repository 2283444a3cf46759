package memory

import (
	"runtime"
	"runtime/metrics"
	"testing"
)

func TestOnlyALargeHeapLosesItsHeadroom(t *testing.T) {
	s, percent := &sparer{}, func() uint64 {
		sample := []metrics.Sample{{Name: "/gc/gogc:percent"}}
		metrics.Read(sample)
		return sample[0].Value.Uint64()
	}
	after := func(bytes int) uint64 {
		held := make([]byte, bytes)
		runtime.GC()
		s.adjust()
		defer runtime.KeepAlive(held)
		return percent()
	}
	usual := percent()
	if large, small := after(10*leastHeadroom), after(1); large > 10 || small != usual {
		t.Errorf("got %d%% for a large heap and %d%% for a small one, where %d%% is usual", large, small, usual)
	}
}
