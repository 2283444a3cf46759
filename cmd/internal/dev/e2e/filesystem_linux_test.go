//go:build amd64

package e2e

import (
	"os"
	"runtime"
	"strings"
	"testing"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/sbirr/sbirr/internal/testkit"
)

// failCalls makes system calls fail in the test's goroutine and in the programs that it starts. The thread ends with the test.
func failCalls(t *testing.T, failures map[uint32]unix.Errno) {
	runtime.LockOSThread()
	filter := []unix.SockFilter{{Code: unix.BPF_LD | unix.BPF_W | unix.BPF_ABS}} // loads the number of the call
	for call, errno := range failures {
		filter = append(filter, unix.SockFilter{Code: unix.BPF_JMP | unix.BPF_JEQ, K: call, Jf: 1},
			unix.SockFilter{Code: unix.BPF_RET, K: unix.SECCOMP_RET_ERRNO | uint32(errno)})
	}
	filter = append(filter, unix.SockFilter{Code: unix.BPF_RET, K: unix.SECCOMP_RET_ALLOW})
	compiled := &unix.SockFprog{Len: uint16(len(filter)), Filter: &filter[0]}
	if err := unix.Prctl(unix.PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0); err != nil {
		t.Fatal(err)
	}
	if _, _, errno := unix.Syscall(unix.SYS_PRCTL, unix.PR_SET_SECCOMP, unix.SECCOMP_MODE_FILTER, uintptr(unsafe.Pointer(compiled))); errno != 0 {
		t.Fatal(errno)
	}
}

var networkFileSystem = map[uint32]unix.Errno{
	unix.SYS_FLOCK: unix.ENOLCK, unix.SYS_FCHMODAT: unix.EPERM, unix.SYS_FCHMOD: unix.EPERM, unix.SYS_FSYNC: unix.EINVAL,
}

func TestWorksOnANetworkFileSystem(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.WriteFile("data.csv", nil, 0o600); err != nil {
		t.Fatal(err)
	}
	failCalls(t, networkFileSystem)
	sbirr(t, 0, "simulate vortex --particles 10 -o data.csv")
	if mode := testkit.Must(os.Stat("data.csv"))(t).Mode(); mode.Perm() != 0o600 {
		t.Errorf("the private file now has the mode %v", mode)
	}
	contains(t, sbirr(t, 0, "fit data.csv --family brownian -o run"), "no locks")
	for range 2 {
		contains(t, sbirr(t, 0, "sweep data.csv --family brownian -o sweep"), "no locks", "rank")
	}
}

func TestSlurmWorksOnANetworkFileSystem(t *testing.T) {
	onCluster(t)
	failCalls(t, networkFileSystem)
	contains(t, sbirr(t, 0, "sweep data.csv --family brownian -o sweep --engine slurm"), "rank")
}

func TestAFailedWriteToDiskIsStillAnError(t *testing.T) {
	t.Chdir(t.TempDir())
	failCalls(t, map[uint32]unix.Errno{unix.SYS_FSYNC: unix.EIO})
	if out := sbirr(t, 1, "simulate vortex -o data.csv"); !strings.Contains(out, "input/output error") || len(glob(t, "*")) > 0 {
		t.Errorf("got %s and the files %q", out, glob(t, "*"))
	}
}
