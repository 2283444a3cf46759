// Package testkit gives tests their data.
package testkit

import (
	"os"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/sbirr/sbirr/datasets"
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

// Simulated returns a built-in example with the given number of particles in a snapshot.
func Simulated(t testing.TB, name string, particles int) *datasets.Data {
	t.Helper()
	e := Must(datasets.FindExample(name))(t)
	e.Particles = particles
	return Must(e.Simulate(1))(t)
}

// Paper returns one of the paper's data sets, from the folder that SBIRR_DATA names or else from
// ../shared/data/paper beside the repository. Without it the test is skipped, or fails if CI is set.
func Paper(t testing.TB, name string) *datasets.Data {
	t.Helper()
	folder := os.Getenv("SBIRR_DATA")
	if _, here, _, _ := runtime.Caller(0); folder == "" {
		folder = filepath.Join(filepath.Dir(here), "..", "..", "..", "shared", "data", "paper")
	}
	path := filepath.Join(folder, name+".csv")
	if _, err := os.Stat(path); err != nil && os.Getenv("CI") == "" {
		t.Skipf("the paper's data is not here; set SBIRR_DATA to its folder: %v", err)
	}
	return Must(datasets.Load(path, datasets.Options{}))(t)
}
