package eval

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/cloud"
)

// resampled draws each snapshot anew with replacement. A particle that several conditions share is drawn equally often in all of them.
// Only the snapshots of such particles keep their Rows. Clones are drawn whole, and each draw of one gets a name of its own.
func resampled(data *datasets.Data, rng *rand.Rand) *datasets.Data {
	out, draws := &datasets.Data{Features: data.Features, Snapshots: slices.Clone(data.Snapshots)}, map[int]int{}
	clones := drawClones(data, rng)
	for _, k := range originalsFirst(data) {
		s := data.Snapshots[k]
		bare := s.Bare()
		if isShared(data, s) {
			bare.Rows = s.Rows
		}
		var rows, fresh, tagged []int
		for _, i := range cloud.Even(s.Points, s.Len(), rng) { // so that the order of the file's rows does not matter
			if s.Clones != nil && s.Clones[i] != "" {
				tagged = append(tagged, i)
			} else if bare.Rows == nil {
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
		names := slices.Repeat([]string{""}, len(rows))
		for _, i := range tagged {
			for draw := range clones[s.Clones[i]] {
				rows, names = append(rows, i), append(names, fmt.Sprint(draw, " ", s.Clones[i]))
			}
		}
		if rows == nil { // none of its clones was drawn, and a snapshot cannot be empty
			rows, names = tagged[:1], []string{""}
		}
		if out.Snapshots[k] = bare.Pick(rows); s.Clones != nil {
			out.Snapshots[k].Clones = names
		}
	}
	return out
}

// drawClones returns how often each is drawn.
func drawClones(data *datasets.Data, rng *rand.Rand) map[string]int {
	var names []string
	for _, s := range data.Snapshots {
		names = append(names, s.Clones...)
	}
	slices.Sort(names)
	names = slices.DeleteFunc(slices.Compact(names), func(name string) bool { return name == "" })
	counts := map[string]int{}
	for range names {
		counts[names[rng.IntN(len(names))]]++
	}
	return counts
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

// equateCopies gives all copies of a particle in a resample the same point, and so the same new batch effect. A knock-out keeps its own zeros.
func equateCopies(data *datasets.Data) {
	points, lacking := map[int][]float64{}, map[int]datasets.Absent{}
	for _, k := range originalsFirst(data) {
		s := data.Snapshots[k]
		absent := data.AbsentIn(s)
		for i, row := range s.Rows {
			if point, ok := points[row]; ok {
				for j, v := range point {
					if !lacking[row].Has(j) && !absent.Has(j) {
						s.Points.Set(i, j, v)
					}
				}
			} else {
				points[row], lacking[row] = s.Points.RawRowView(i), absent
			}
		}
	}
}
