package e2e

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/sbirr/sbirr/internal/testkit"
)

var program string

func TestMain(m *testing.M) {
	folder, err := os.MkdirTemp("", "sbirr-e2e-")
	if err != nil {
		panic(err)
	}
	program = filepath.Join(folder, "sbirr.exe") // an ending that every system will run
	status := 1
	// Without debugging information, the link takes half the time.
	if out, err := exec.Command("go", "build", "-ldflags=-s -w", "-o", program, "github.com/sbirr/sbirr/cmd/sbirr").CombinedOutput(); err != nil {
		fmt.Printf("%v: %s", err, out)
	} else {
		status = m.Run()
	}
	_ = os.RemoveAll(folder)
	os.Exit(status)
}

// command splits the line into words, and takes the other arguments whole.
func command(t *testing.T, line string, more ...string) *exec.Cmd {
	return exec.CommandContext(t.Context(), program, append(strings.Fields(line), more...)...)
}

// sbirr returns all that a command printed, and ends the test unless it had the given exit status.
func sbirr(t *testing.T, status int, line string, more ...string) string {
	t.Helper()
	cmd := command(t, line, more...)
	out, err := cmd.CombinedOutput()
	if cmd.ProcessState.ExitCode() != status {
		t.Fatalf("%s: %v: %s", line, err, out)
	}
	return string(out)
}

func read(t *testing.T, path ...string) string {
	t.Helper()
	return string(testkit.Must(os.ReadFile(filepath.Join(path...)))(t))
}

func contains(t *testing.T, text string, wanted ...string) {
	t.Helper()
	for _, want := range wanted {
		if !strings.Contains(text, want) {
			t.Errorf("%q is not in:\n%s", want, text)
		}
	}
}

func await(t *testing.T, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(3 * time.Minute); !done(); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("gave up waiting for", what)
		}
	}
}
