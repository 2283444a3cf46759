package e2e

import (
	"fmt"
	"os"
	"os/exec"
	"testing"
)

// refusedUnderCap runs a command with 4 GB of address space, and returns its error.
func refusedUnderCap(t *testing.T, line string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "sh", "-c", `ulimit -v 4000000 && exec "$0" `+line, program)
	out, err := cmd.CombinedOutput()
	if cmd.ProcessState.ExitCode() != 1 {
		t.Fatalf("%s: %v: %.2000s", line, err, out)
	}
	return string(out)
}

func TestNetworksTooLargeAreRefused(t *testing.T) {
	t.Chdir(t.TempDir())
	sbirr(t, 0, "simulate vortex --particles 10 -o data.csv")
	const fit = "fit data.csv -o run --family "
	contains(t, sbirr(t, 1, fit+"mlp --widths 4096,4096,4096,4096"), "--widths makes 50.3 million weights")
	contains(t, sbirr(t, 1, fit+"vortex+potential --network residual --widths 4096,4096"), "--widths makes 67.1 million weights")
	contains(t, sbirr(t, 1, fit+"blend --widths 4096,4096,4096"), "--widths makes 67.1 million weights")
	contains(t, refusedUnderCap(t, fit+"mlp --widths 4096,4096"), "--widths", "GB are free")
	contains(t, refusedUnderCap(t, fit+"linear --solver dsb --dsb-widths 1024,1024"), "--dsb-widths", "GB are free")
}

func TestATruncatedArrayIsRefusedUnread(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, kind := range []string{"<f8", "|O"} {
		header := fmt.Sprintf("%-117s\n", "{'descr': '"+kind+"', 'fortran_order': False, 'shape': (5, 3000000, 32), }")
		write(t, "cut.npy", []byte("\x93NUMPY\x01\x00\x76\x00"+header))
		if err := os.Truncate("cut.npy", 3e9); err != nil { // the hole takes no room
			t.Fatal(err)
		}
		contains(t, refusedUnderCap(t, "inspect cut.npy"), "ends too early")
	}
}
