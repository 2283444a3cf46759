// Package settings finds families and solvers by name, and rebuilds them from their saved settings.
package settings

import (
	"fmt"
	"slices"
	"strings"
)

// Named is a family or a solver.
type Named interface{ Name() string }

// Names lists each name once, in order.
func Names[T Named](known []T) (names []string) {
	for _, k := range known {
		if !slices.Contains(names, k.Name()) {
			names = append(names, k.Name())
		}
	}
	return names
}

// Find returns the last of known that has the given name, in any letter case. The error calls it a kind.
func Find[T Named](known []T, kind, name string) (found T, err error) {
	for _, k := range slices.Backward(known) {
		if strings.EqualFold(k.Name(), strings.TrimSpace(name)) {
			return k, nil
		}
	}
	return found, fmt.Errorf("no %s is named %q; this program has %s", kind, name, strings.Join(Names(known), ", "))
}
