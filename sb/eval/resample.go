package eval

import (
	"math/rand/v2"
	"slices"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/cloud"
)

// resampled draws each snapshot anew with replacement. A particle that several conditions share is drawn equally often in all of them.
// Only the snapshots of such particles keep their Rows.
func resampled(data *datasets.Data, rng *rand.Rand) *datasets.Data {
	out, draws := &datasets.Data{Features: data.Features, Snapshots: slices.Clone(data.Snapshots)}, map[int]int{}
	for _, k := range originalsFirst(data) {
		s := data.Snapshots[k]
		bare := s.Bare()
		if isShared(data, s) {
			bare.Rows = s.Rows
		}
		var rows, fresh []int
		for _, i := range cloud.Even(s.Points, s.Len(), rng) { // so that the order of the file's rows does not matter
			if bare.Rows == nil {
				fresh = append(fresh, i)
			} else if count, drawn := draws[s.Rows[i]]; drawn {
				rows = append(rows, slices.Repeat([]int{i}, count)...)
			} else {
				fresh, draws[s.Rows[i]] = append(fresh, i), 0
			}
		}
		for range fresh {
			i := fresh[rng.IntN(len(fresh))]
			if rows = append(rows, i); bare.Rows != nil {
				draws[s.Rows[i]]++
			}
		}
		out.Snapshots[k] = bare.Pick(rows)
	}
	return out
}

// originalsFirst returns the places of the snapshots, with those of any copies last.
func originalsFirst(data *datasets.Data) []int {
	var originals, copies []int
	for k, s := range data.Snapshots {
		if s.SharedFrom == nil {
			originals = append(originals, k)
		} else {
			copies = append(copies, k)
		}
	}
	return append(originals, copies...)
}

// isShared reports a snapshot that is a copy, or has been copied.
func isShared(data *datasets.Data, s datasets.Snapshot) bool {
	return s.SharedFrom != nil || slices.ContainsFunc(data.Snapshots, func(other datasets.Snapshot) bool {
		return other.Time == s.Time && slices.Contains(other.SharedFrom, s.Condition)
	})
}

// equateCopies gives all copies of a particle in a resample the same point, and so the same new batch effect.
func equateCopies(data *datasets.Data) {
	points := map[int][]float64{}
	for _, k := range originalsFirst(data) {
		s := data.Snapshots[k]
		for i, row := range s.Rows {
			if point, ok := points[row]; ok {
				s.Points.SetRow(i, point)
			} else {
				points[row] = s.Points.RawRowView(i)
			}
		}
	}
}
