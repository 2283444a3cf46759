package tally

import (
	"crypto/sha256"
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"time"

	"github.com/sbirr/sbirr/internal/num/vec"
)

// Measure returns the wall time of the work, and the most memory that the Go runtime held during it.
func Measure(work func()) (seconds, peakMB float64) {
	debug.FreeOSMemory()
	samples := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
	done, start, ticker := make(chan float64), time.Now(), time.NewTicker(20*time.Millisecond)
	defer ticker.Stop()
	go func() {
		work()
		done <- time.Since(start).Seconds()
	}()
	for finished := false; !finished; {
		select {
		case seconds = <-done:
			finished = true
		case <-ticker.C:
		}
		metrics.Read(samples)
		peakMB = max(peakMB, float64(samples[0].Value.Uint64()-samples[1].Value.Uint64())/1e6)
	}
	return seconds, peakMB
}

// Machine says what the times were taken on.
func Machine() string {
	return fmt.Sprintf("%s/%s, %d threads, %s kernels", runtime.GOOS, runtime.GOARCH, runtime.GOMAXPROCS(0), vec.Name())
}

// Program returns a digest of this program, so that the results of another are not taken for its own.
func Program() (string, error) {
	path, err := os.Executable()
	if err != nil {
		return "", err
	}
	program, err := os.ReadFile(path)
	if err != nil {
		return "", fmt.Errorf("cannot tell this program's results from another's: %w", err)
	}
	digest := sha256.Sum256(program)
	return fmt.Sprintf("program %x", digest[:8]), nil
}
