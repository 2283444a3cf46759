package datasets

import (
	"maps"
	"slices"

	"github.com/sbirr/sbirr/internal/wordlist"
)

// Words is one word for each particle of a snapshot, such as its id. Len returns their number, and At(i) that of one particle.
type Words = wordlist.List

// packedNames stands in for a snapshot's IDs and Labels.
type packedNames struct {
	ids    Words
	labels map[string]Words
}

// ManyParticles is the size of data from which on Table.TakeData and sb.LoadPacked return packed snapshots.
const ManyParticles = 250_000

// Packed returns the snapshot with its IDs and Labels in a fifth of the memory. Those two fields are then nil, and only IDList and
// LabelList give their words. What Pick returns has them again.
func (s Snapshot) Packed() Snapshot {
	if s.packed != nil {
		return s
	}
	names := &packedNames{labels: map[string]Words{}}
	if s.IDs != nil {
		names.ids = wordlist.Pack(s.IDs)
	}
	for name, values := range s.Labels {
		names.labels[name] = wordlist.Pack(values)
	}
	s.IDs, s.Labels, s.packed = nil, nil, names
	return s
}

// IsPacked reports a snapshot that Packed has made.
func (s Snapshot) IsPacked() bool { return s.packed != nil }

// unpacked undoes Packed.
func (s Snapshot) unpacked() Snapshot {
	if s.packed != nil {
		s.IDs, s.Labels = s.namesOf(wordlist.Slice)
		s.packed = nil
	}
	return s
}

// namesOf returns IDs and Labels that are made of the snapshot's own.
func (s Snapshot) namesOf(take func(Words) []string) (ids []string, labels map[string][]string) {
	for _, name := range s.LabelNames() {
		if labels == nil {
			labels = map[string][]string{}
		}
		labels[name] = take(s.LabelList(name))
	}
	return take(s.IDList()), labels
}

// IDList returns the ids of the particles, whether or not the snapshot is Packed, or nil if they have none.
func (s Snapshot) IDList() Words {
	if s.packed != nil {
		return s.packed.ids
	}
	return wordlist.Of(s.IDs)
}

// LabelList is IDList for the values of a label.
func (s Snapshot) LabelList(name string) Words {
	if s.packed != nil {
		return s.packed.labels[name]
	}
	return wordlist.Of(s.Labels[name])
}

// LabelNames returns the labels that the snapshot has, in alphabetical order.
func (s Snapshot) LabelNames() []string {
	if s.packed != nil {
		return slices.Sorted(maps.Keys(s.packed.labels))
	}
	return slices.Sorted(maps.Keys(s.Labels))
}
