package cloud

// InOrder returns the numbers of so many rows, from zero.
func InOrder(count int) []int {
	rows := make([]int, count)
	for i := range rows {
		rows[i] = i
	}
	return rows
}

// SpreadOut returns at most so many of some things, evenly spaced from the first to the last.
func SpreadOut[T any](all []T, most int) []T {
	if len(all) <= most {
		return all
	}
	some := make([]T, most)
	for i := range some {
		some[i] = all[i*(len(all)-1)/max(most-1, 1)]
	}
	return some
}
