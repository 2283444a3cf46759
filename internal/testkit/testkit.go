// Package testkit finds what tests need from outside: the public data sets, and Python.
package testkit

import (
	"cmp"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"strings"
	"testing"
)

// Must ends a test on an error, as in Must(f())(t).
func Must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

// Long skips a case that takes many seconds, unless SBIRR_LONG is set, as it is in CI.
func Long(t testing.TB) {
	t.Helper()
	if os.Getenv("SBIRR_LONG") == "" {
		t.Skip("this is a long case; run it with SBIRR_LONG=1")
	}
}

// Main is a TestMain for a package that fits many models. Its heap is small and its garbage is not, so by default it would spend a
// sixth of its time collecting.
func Main(m *testing.M) {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(400)
	}
	m.Run()
}

// paperFolder is the one that SBIRR_DATA names, or else ../shared/data/paper beside the repository.
func paperFolder() string {
	_, here, _, _ := runtime.Caller(0)
	return cmp.Or(os.Getenv("SBIRR_DATA"), filepath.Join(filepath.Dir(here), "..", "..", "..", "shared", "data", "paper"))
}

// HasPaper reports whether the paper's data sets are at hand.
func HasPaper() bool {
	_, err := os.Stat(paperFolder())
	return err == nil
}

// PaperFolder returns the folder of the paper's data sets. Without it the test is skipped, unless CI is set.
func PaperFolder(t testing.TB) string {
	t.Helper()
	if !HasPaper() && os.Getenv("CI") == "" {
		t.Skip("the paper's data sets are not here; name the folder of their CSV files in SBIRR_DATA")
	}
	return paperFolder()
}

// CellsFolder returns the folder of the real single-cell files, which lies beside the paper's.
func CellsFolder(t testing.TB) string {
	t.Helper()
	return filepath.Join(PaperFolder(t), "..", "cells")
}

// FormatsFolder returns the folder of the real FCS and 10x files, which lies beside the paper's.
func FormatsFolder(t testing.TB) string {
	t.Helper()
	return filepath.Join(PaperFolder(t), "..", "formats")
}

// Python runs the interpreter that PYTHON names, or the system's, and returns its output. Without the given modules
// the test is skipped, unless CI is set.
func Python(t testing.TB, modules string, args ...string) string {
	t.Helper()
	return runPython(t, "PYTHON", "/usr/bin/python3", modules, args)
}

// CurrentPython is Python for the interpreter that CURRENT_PYTHON names, whose modules are newer than the system's.
func CurrentPython(t testing.TB, modules string, args ...string) string {
	t.Helper()
	return runPython(t, "CURRENT_PYTHON", "", modules, args)
}

func runPython(t testing.TB, variable, otherwise, modules string, args []string) string {
	t.Helper()
	python := cmp.Or(os.Getenv(variable), otherwise)
	if exec.CommandContext(t.Context(), python, "-c", "import "+modules).Run() != nil && os.Getenv("CI") == "" {
		t.Skipf("this test needs a Python with %s; name it in %s", modules, variable)
	}
	var stderr strings.Builder
	cmd := exec.CommandContext(t.Context(), python, args...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v: %s", variable, err, &stderr)
	}
	return string(out)
}
