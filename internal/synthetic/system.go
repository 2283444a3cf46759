package synthetic

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
)

// The groups of systems.
const (
	Standard = "drift"
	Extra    = "drift-extra" // kept apart, as a test of settings that were chosen on the standard ones
)

// Law is a kind of system, in any number of features.
type Law struct {
	Name, Group string
	Family      string // the neural family that suits it
	Linear      bool   // the linear family holds its drift
	Dims        []int  // in which its group has it
	draw        func(dim int, rng *rand.Rand) Study
}

// Laws lists the laws of both groups.
func Laws() []Law {
	return []Law{
		{"wells", Standard, "potential", false, []int{10, 30, 100}, wells},
		{"rotated-wells", Standard, "potential", false, []int{10, 30}, rotated(wells)},
		{"hill", Standard, "mlp", false, []int{10, 30, 100}, hillNetwork},
		{"ou", Standard, "mlp", true, []int{10, 30}, rotatingOU},
		{"coupled-wells", Extra, "potential", false, []int{20}, coupledWells},
		{"subspace-wells", Extra, "potential", false, []int{50}, rotated(subspaceWells)},
		{"oscillators", Extra, "mlp", false, []int{12}, rotated(oscillators)},
		{"species", Extra, "mlp", false, []int{15}, species},
		{"lorenz96", Extra, "mlp", false, []int{10}, lorenz96},
		{"rotated-network", Extra, "mlp", false, []int{24}, rotated(sparseNetwork)},
	}
}

// rotated returns a law that is observed along random axes.
func rotated(draw func(int, *rand.Rand) Study) func(int, *rand.Rand) Study {
	return func(dim int, rng *rand.Rand) Study {
		s := draw(dim, rng)
		s.axes = randomAxes(dim, rng)
		return s
	}
}

// System is a law in a given number of features.
type System struct {
	Law Law
	Dim int
}

// Name is that of the law and the number of features, as in wells-30.
func (s System) Name() string { return fmt.Sprint(s.Law.Name, "-", s.Dim) }

// Study draws the system's constants, such as its axes and regulators. Each seed gives other ones.
func (s System) Study(seed uint64) *Study {
	study := s.Law.draw(s.Dim, rand.New(rand.NewPCG(seed, 1)))
	for j := range s.Dim {
		study.Features = append(study.Features, fmt.Sprint("x", j+1))
	}
	return &study
}

// Group returns the systems of a group, or nil if there is none of that name.
func Group(name string) (systems []System) {
	for _, law := range Laws() {
		for _, dim := range law.Dims {
			if law.Group == name {
				systems = append(systems, System{law, dim})
			}
		}
	}
	return systems
}

// Patterns returns the names of a group's laws, with N for the number of features.
func Patterns(group string) (names []string) {
	for _, law := range Laws() {
		if law.Group == group {
			names = append(names, law.Name+"-N")
		}
	}
	return names
}

// ErrUnknown is the error of a name that does not begin with that of a law.
var ErrUnknown = errors.New("no system has that name")

// Find returns the system with a name such as wells-30.
func Find(name string) (System, error) {
	const fewest, most = 4, 300
	for _, law := range Laws() {
		if count, ok := strings.CutPrefix(name+"-", law.Name+"-"); ok {
			dim, err := strconv.Atoi(strings.TrimSuffix(count, "-"))
			if err != nil || dim < fewest || dim > most {
				return System{}, fmt.Errorf("%q must end in a number of features from %d to %d, as in %s", name, fewest, most,
					System{law, law.Dims[0]}.Name())
			}
			return System{law, dim}, nil
		}
	}
	return System{}, ErrUnknown
}
