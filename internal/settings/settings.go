// Package settings finds families and solvers by name, and rebuilds them from their saved settings.
package settings

import (
	"encoding/json"
	"fmt"
	"reflect"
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

// Decode returns a value of the prototype's type with the saved settings. What JSON cannot hold, such
// as an unexported field, comes from the prototype.
func Decode[T Named](prototype T, saved json.RawMessage) (decoded T, err error) {
	original := reflect.ValueOf(prototype)
	fresh := reflect.New(reflect.Indirect(original).Type())
	fresh.Elem().Set(reflect.Indirect(original))
	if fresh.Elem().Kind() == reflect.Struct {
		for field, value := range fresh.Elem().Fields() {
			if field.IsExported() && field.Tag.Get("json") != "-" {
				value.SetZero() // a setting that was saved as absent must not take the prototype's value
			}
		}
	}
	if err := json.Unmarshal(saved, fresh.Interface()); err != nil {
		return decoded, fmt.Errorf("the settings of %s: %w", prototype.Name(), err)
	}
	if original.Kind() != reflect.Pointer {
		fresh = fresh.Elem()
	}
	decoded, _ = reflect.TypeAssert[T](fresh)
	return decoded, nil
}
