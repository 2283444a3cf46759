package bench

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sbirr/sbirr/internal/num/vec"
)

const gettingPeers = `Name a Python with NumPy, SciPy and POT in PYTHON, and one with JAX, Optax, OTT-JAX and PyTorch 2 in NEURAL_PYTHON. For the second:
	micromamba create -p "$HOME/peers" -c conda-forge python jax optax ott-jax pytorch-cpu
	export NEURAL_PYTHON="$HOME/peers/bin/python"`

type result struct{ Seconds, Misfit, Cost float64 }

// peer runs a command of peers.py on all cores or on one, whichever is faster, so that the peer is at its best.
func peer(b *testing.B, alsoOneThread bool, args ...any) (best result) {
	b.Helper()
	threads := []int{runtime.GOMAXPROCS(0)}
	if alsoOneThread {
		threads = append(threads, 1)
	}
	python := cmp.Or(os.Getenv("PYTHON"), "python3")
	if slices.Contains([]any{"torch", "jax", "flow", "ott"}, args[0]) {
		python = cmp.Or(os.Getenv("NEURAL_PYTHON"), python)
	}
	for i, n := range threads {
		words := []string{"peers.py"}
		for _, arg := range args {
			words = append(words, fmt.Sprint(arg))
		}
		cmd := exec.CommandContext(b.Context(), python, words...)
		var messages strings.Builder
		cmd.Stderr, cmd.Env = &messages, append(os.Environ(), fmt.Sprint("OMP_NUM_THREADS=", n),
			fmt.Sprint("PJRT_NPROC=", n), fmt.Sprint("OPENBLAS_NUM_THREADS=", threads[0]))
		if vec.Name() != "portable" && os.Getenv("OPENBLAS_CORETYPE") == "" {
			// An OpenBLAS older than the processor would fall back on its slowest kernels.
			cmd.Env = append(cmd.Env, "OPENBLAS_CORETYPE="+map[string]string{"AVX2": "Haswell", "AVX-512": "SkylakeX"}[vec.Name()])
		}
		out, err := cmd.Output()
		var r result
		if err != nil || json.Unmarshal(out, &r) != nil {
			b.Fatalf("%s: %v\n%s\n%s", python, err, &messages, gettingPeers)
		}
		if i == 0 || r.Seconds < best.Seconds {
			best = r
		}
	}
	return best
}

// fastest returns the least time in seconds that the work takes, as the peers are timed.
func fastest(repeats int, work func()) float64 {
	least := math.Inf(1)
	for range repeats {
		start := time.Now()
		work()
		least = min(least, time.Since(start).Seconds())
	}
	return least
}

func compare(b *testing.B, ours, theirs, target float64) {
	b.Helper()
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(1000*ours, "ms")
	b.ReportMetric(1000*theirs, "peer-ms")
	b.ReportMetric(theirs/ours, "times-faster")
	if theirs/ours < target {
		b.Errorf("%.3g s against the peer's %.3g s is %.3g times faster; the target is %g", ours, theirs, theirs/ours, target)
	}
}
