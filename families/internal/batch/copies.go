package batch

import (
	"math"
	"slices"

	"github.com/sbirr/sbirr/datasets"
)

// source is a snapshot whose particles another one has too, and the share of that one which they make up.
type source struct {
	snapshot int
	share    float64
}

// sourcesOf returns nil for a snapshot that is a measurement of its own. A shared first snapshot is none: it has the effects of those that
// it was copied from or, unless all of those are in the data, of its first copy.
func sourcesOf(data *datasets.Data, k int) (sources []source) {
	own, total := data.Snapshots[k], 0.0
	if own.SharedFrom == nil {
		return nil
	}
	for i, s := range data.Snapshots {
		if s.Time == own.Time && s.SharedFrom == nil && slices.Contains(own.SharedFrom, s.Condition) {
			sources, total = append(sources, source{i, float64(s.Len())}), total+float64(s.Len())
		}
	}
	if len(sources) == len(own.SharedFrom) {
		for i := range sources {
			sources[i].share /= total
		}
		return sources
	}
	isTwin := func(s datasets.Snapshot) bool {
		return s.Time == own.Time && slices.Equal(s.SharedFrom, own.SharedFrom)
	}
	if first := slices.IndexFunc(data.Snapshots[:k], isTwin); first >= 0 {
		return []source{{first, 1}}
	}
	return nil
}

// originals returns the snapshots that are no copies of others.
func (d *Design) originals() (snapshots []int) {
	for k, sources := range d.sources {
		if sources == nil {
			snapshots = append(snapshots, k)
		}
	}
	return snapshots
}

// passOn gives the copies of a snapshot their share of its loading.
func (d *Design) passOn(loadings []float64, snapshot int) {
	for k, sources := range d.sources {
		for _, from := range sources {
			if from.snapshot == snapshot {
				loadings[k] = from.share * loadings[snapshot]
			}
		}
	}
}

// copyEffects gives each dish of a copy the mean effect of the dishes that its particles came from.
func (d *Design) copyEffects() {
	for k, sources := range d.sources {
		for _, one := range d.dishes[k] {
			total := 0.0
			for _, from := range sources {
				i := slices.IndexFunc(d.dishes[from.snapshot], func(other dish) bool { return other.name == one.name })
				if i < 0 || d.dishes[from.snapshot][i].share == 0 {
					continue
				}
				original := d.dishes[from.snapshot][i]
				total += from.share * original.share
				step := from.share * original.share / total
				for j := range d.Spread {
					one.effect.Shift[j] += step * (original.effect.Shift[j] - one.effect.Shift[j])
					one.effect.Gain[j] *= math.Pow(original.effect.Gain[j]/one.effect.Gain[j], step)
				}
			}
		}
	}
}
