// Package examples simulates data for the tests of sb and the packages under it.
package examples

import (
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/internal/testkit/systems"
)

// Simulated returns a built-in example with the given number of particles in a snapshot.
func Simulated(t testing.TB, name string, particles int) *datasets.Data {
	t.Helper()
	example := testkit.Must(datasets.FindExample(name))(t)
	example.Particles = particles
	return testkit.Must(example.Simulate(1))(t)
}

// Observed returns the snapshots of an experiment, under the name of a condition if it has one.
func Observed(e systems.Experiment, condition string, seed uint64) *datasets.Data {
	o, data := e.Observe(seed), &datasets.Data{Features: e.Features}
	for k, t := range o.Times {
		data.Snapshots = append(data.Snapshots, datasets.Snapshot{
			Time: t, Points: mat.NewDense(e.Particles, len(e.Features), o.Points[k]), Condition: condition,
		})
	}
	return data
}

// Joined returns the conditions of several data one after another.
func Joined(each ...*datasets.Data) *datasets.Data {
	all := &datasets.Data{Features: each[0].Features}
	for _, data := range each {
		all.Snapshots = append(all.Snapshots, data.Snapshots...)
	}
	return all
}
