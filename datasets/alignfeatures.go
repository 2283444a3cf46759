package datasets

import (
	"errors"
	"slices"

	"github.com/sbirr/sbirr/internal/format/limit"
	"github.com/sbirr/sbirr/internal/message"
)

// alignFeatures puts the features of every part in the order of the first's.
func (r *reader) alignFeatures() error {
	first, total := r.table.parts[0], 0
	r.table.Origin.Columns, r.table.Origin.Weight = first.features(), r.Weight
	if r.Like != nil {
		r.table.Origin.Unwrapped = r.Like.Unwrapped
	}
	for _, p := range r.table.parts {
		total += p.len()
		names, picked := newFinder(p.features()), slices.Clone(p.picked)
		for k, name := range r.table.Origin.Columns {
			j, err := names.find(name)
			if r.Features != nil && p.aliases != nil { // a channel that is asked for may have its marker's name in only some files
				j, err = k, nil
			}
			if err != nil || len(p.picked) != len(first.picked) {
				return message.Errorf("%s has the features %s, but %s has %s; give all files the same, or pick the common ones with %v",
					first.file, quoted(first.features()), p.file, quoted(names.names), message.Features)
			}
			picked[k] = p.picked[j]
		}
		p.picked = picked
	}
	if total == 0 {
		return inFile(first.file, errors.New("there are no observations; save the data again"))
	}
	return limit.Shape(total, len(first.picked))
}
