package seq

import "slices"

// Map returns f of each item.
func Map[T, U any](items []T, f func(T) U) (out []U) {
	for _, item := range items {
		out = append(out, f(item))
	}
	return out
}

// Distinct removes the repeats from values, in place, and keeps the order.
func Distinct[T comparable](values []T) []T {
	seen := map[T]bool{}
	return slices.DeleteFunc(values, func(v T) bool {
		before := seen[v]
		seen[v] = true
		return before
	})
}
