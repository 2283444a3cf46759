package bench

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"syscall"
	"testing"
	"time"
)

// program is the path of the built command.
type program string

func build(b *testing.B) program {
	path := filepath.Join(b.TempDir(), "sbirr")
	if out, err := exec.CommandContext(b.Context(), "go", "build", "-o", path,
		"github.com/sbirr/sbirr/cmd/sbirr").CombinedOutput(); err != nil {
		b.Fatalf("%v: %s", err, out)
	}
	return program(path)
}

// The commits of the releases.
const firstRelease, secondRelease = "805aa3d", "4fdc3b6"

// buildRelease builds the command as it was at a commit.
func buildRelease(b *testing.B, commit string) program {
	folder := b.TempDir()
	const script = `git -C ../../../.. archive "$1" | tar x -C "$2" && cd "$2" && go build -o sbirr ./cmd/sbirr`
	if out, err := exec.CommandContext(b.Context(), "sh", "-c", script, "sh", commit, folder).CombinedOutput(); err != nil {
		b.Fatalf("%v: %s", err, out)
	}
	return program(filepath.Join(folder, "sbirr"))
}

type usage struct{ seconds, megabytes float64 }

func (p program) run(b *testing.B, args ...string) usage {
	// A child's peak memory starts at its parent's, so forget what earlier work took.
	debug.FreeOSMemory()
	if err := os.WriteFile("/proc/self/clear_refs", []byte("5"), 0); err != nil {
		b.Log("the peak memory may be this process's own:", err)
	}
	cmd, start := exec.CommandContext(b.Context(), string(p), args...), time.Now()
	if out, err := cmd.CombinedOutput(); err != nil {
		b.Fatalf("%v: %s", err, out)
	}
	used, _ := cmd.ProcessState.SysUsage().(*syscall.Rusage)
	return usage{time.Since(start).Seconds(), float64(used.Maxrss) * 1024 / 1e6}
}

func checkMemory(b *testing.B, megabytes, target float64) {
	b.Helper()
	b.ReportMetric(megabytes, "peak-MB")
	if megabytes > target {
		b.Errorf("the peak memory is %.0f MB; the target is %g", megabytes, target)
	}
}
