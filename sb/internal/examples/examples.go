// Package examples simulates data for the tests of sb and the packages under it.
package examples

import (
	"testing"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/testkit"
)

// Simulated returns a built-in example with the given number of particles in a snapshot.
func Simulated(t testing.TB, name string, particles int) *datasets.Data {
	t.Helper()
	example := testkit.Must(datasets.FindExample(name))(t)
	example.Particles = particles
	return testkit.Must(example.Simulate(1))(t)
}
