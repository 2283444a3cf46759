package datasets

import (
	"maps"
	"math"
	"slices"

	"github.com/sbirr/sbirr/internal/wordlist"
)

// Words is one word for each particle of a snapshot, such as its id. Len returns their number, and At(i) that of one particle.
type Words = wordlist.List

// packedNames stands in for a snapshot's IDs and Labels, and for its Rows unless rows is nil.
type packedNames struct {
	ids    Words
	labels map[string]Words
	rows   *packedRows
}

// packedRows has the first row of each stretch, and how far each row lies beyond that.
type packedRows struct {
	firsts []int
	steps  []uint16
}

const stretch = 64

func (p *packedRows) at(i int) int { return p.firsts[i/stretch] + int(p.steps[i]) }

// packRows returns nil for rows that lie too far apart, or out of order.
func packRows(rows []int) *packedRows {
	p := &packedRows{steps: make([]uint16, 0, len(rows))}
	for part := range slices.Chunk(rows, stretch) {
		p.firsts = append(p.firsts, part[0])
		for _, row := range part {
			if row < part[0] || row-part[0] > math.MaxUint16 {
				return nil
			}
			p.steps = append(p.steps, uint16(row-part[0]))
		}
	}
	return p
}

// ManyParticles is the size of data from which on Table.TakeData and sb.LoadPacked return packed snapshots.
const ManyParticles = 250_000

// Packed returns the snapshot with its IDs, Labels and Rows in a fifth of the memory. Those fields may then be nil, and only IDList,
// LabelList, Row and RowList give their content. What Pick returns has them again.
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
	if len(s.Rows) > 0 && s.Condition == "" { // conditions tell the particles that they share by their Rows
		if names.rows = packRows(s.Rows); names.rows != nil {
			s.Rows = nil
		}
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
		s.Rows, s.packed = s.RowList(), nil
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

// Row returns a particle's entry in Rows, whether or not the snapshot is Packed, and whether it has one.
func (s Snapshot) Row(particle int) (row int, ok bool) {
	if s.packed != nil && s.packed.rows != nil {
		return s.packed.rows.at(particle), true
	} else if len(s.Rows) > 0 {
		return s.Rows[particle], true
	}
	return 0, false
}

// RowList returns all of those, or nil.
func (s Snapshot) RowList() []int {
	if s.packed == nil || s.packed.rows == nil {
		return s.Rows
	}
	rows := make([]int, len(s.packed.rows.steps))
	for i := range rows {
		rows[i] = s.packed.rows.at(i)
	}
	return rows
}

// LabelNames returns the labels that the snapshot has, in alphabetical order.
func (s Snapshot) LabelNames() []string {
	if s.packed != nil {
		return slices.Sorted(maps.Keys(s.packed.labels))
	}
	return slices.Sorted(maps.Keys(s.Labels))
}
