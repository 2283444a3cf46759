package report

import (
	"context"
	"encoding/json"
	"maps"
	"slices"

	"github.com/sbirr/sbirr/cmd/internal/view/scene"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/parallel"
)

// shelves is the records of a library's genes, each in as much detail as the page has room for.
type shelves struct {
	Names   packedNames `json:"names"`
	Lengths []byte      `json:"lengths"` // of each one's record, as a packed list
	Records []byte      `json:"records"`
	Details []*detail   `json:"details"`
	// Neighbourhoods is nil unless some detail has groups.
	Neighbourhoods *scene.Neighbourhoods `json:"neighbourhoods"`
	// LeftOut counts the genes for which even the barest detail leaves no room.
	LeftOut int `json:"leftOut"`
	// Reduced says that some gene lacks the values of single cells, or some points of its trends.
	Reduced bool `json:"-"`
}

// shelver chooses the details.
type shelver struct {
	*geneReader
	shelves
	scene   *scene.Scene
	ladder  []*detail // from the fullest
	names   []string  // of the columns, as the page has them
	waiting []int     // the columns that have no record yet, from the one that most deserves detail
	records map[int][]byte
	room    int // that is left for records, in bytes before base64
}

// shelve fits the genes into so many bytes of the page. The ranked columns are all of them, from the one that most deserves detail.
// Where room is short, they come in three tiers, each of which takes the fullest detail that all its genes can have:
//   - those that the page names, with up to an eighth of the room;
//   - if the others could not all keep whole trends, as many of the first as can with a quarter of what is left;
//   - the rest.
func shelve(ctx context.Context, s *scene.Scene, r *geneReader, ranked []int, room int) (shelves, error) {
	v := &shelver{geneReader: r, scene: s, ladder: detailsFor(r.courses, len(r.dots)), records: map[int][]byte{}}
	for _, name := range r.data.ColumnNames() {
		v.names = append(v.names, scene.Short(name))
	}
	named := distinct(slices.Concat(r.featured, r.named))
	v.waiting = distinct(slices.Concat(named, ranked))
	// The details list their points, and the neighbourhoods their dots.
	const mostDetails, numberBytes = 8, 5
	if err := v.makeRoomForNames(room - numberBytes*(mostDetails*len(v.ladder[0].Points)+len(r.dots)+mostGroups)); err != nil {
		return shelves{}, err
	}
	if len(v.waiting) > 8*len(named) { // with fewer others, an eighth would be less than their share
		if err := v.fit(ctx, len(named), v.room/8); err != nil {
			return shelves{}, err
		}
	}
	sample, err := v.sample(ctx, len(v.waiting))
	if err != nil {
		return shelves{}, err
	}
	tooLarge := func(d *detail) bool { return v.meanSize(sample, d)*float64(len(v.waiting)) > float64(v.room) }
	if whole := barestWhole(v.ladder); len(sample) > 0 && tooLarge(v.ladder[0]) && tooLarge(whole) {
		const longer = 1.3 // than the mean, since the genes that change the most are common ones
		if err := v.fit(ctx, int(float64(v.room/4)/(longer*v.meanSize(sample, whole))), v.room/4); err != nil {
			return shelves{}, err
		}
	}
	if err := v.fit(ctx, len(v.waiting), v.room); err != nil {
		return shelves{}, err
	}
	v.place()
	return v.shelves, nil
}

// distinct keeps the first of each number.
func distinct(numbers []int) []int {
	seen := map[int]bool{}
	return slices.DeleteFunc(numbers, func(n int) bool {
		again := seen[n]
		seen[n] = true
		return again
	})
}

// makeRoomForNames takes theirs from so many bytes of the page, and leaves the rest to the records. If the names would take over a third,
// the last columns are left out.
func (v *shelver) makeRoomForNames(room int) error {
	for ; len(v.waiting) > 0; v.waiting = v.waiting[:len(v.waiting)*4/5] {
		_, names := alphabetical(v.waiting, v.names)
		written, err := json.Marshal(packNames(names))
		if v.room = (room - len(written)) * 3 / 4; err != nil || 3*len(written) <= room {
			return err
		}
	}
	return nil
}

// place puts the records on the shelves.
func (v *shelver) place() {
	var lengths []int
	columns, names := alphabetical(slices.Collect(maps.Keys(v.records)), v.names)
	v.Records = []byte{}
	for _, j := range columns {
		v.Records, lengths = append(v.Records, v.records[j]...), append(lengths, len(v.records[j]))
	}
	if !slices.ContainsFunc(v.Details, func(d *detail) bool { return d.Groups > 0 }) {
		v.Neighbourhoods = nil // they were only tried
	}
	v.Names, v.Lengths, v.LeftOut = packNames(names), packList(lengths), len(v.names)-len(names)
}

// sizeOf returns the room that some records take, with about that of their lengths.
func sizeOf(records ...[]byte) (size int) {
	for _, record := range records {
		size += len(record) + 1 + min(len(record)/64, 2)
	}
	return size
}

// fit writes the records of so many of the waiting columns, in no more than so much room. All get the fullest detail that all can have,
// and the first get the next fuller one while the room lasts. If even the barest is too much, the last ones are left waiting.
func (v *shelver) fit(ctx context.Context, count, room int) error {
	if count <= 0 {
		return nil
	}
	sample, err := v.sample(ctx, count)
	if err != nil {
		return err
	}
	const safety = 1.03 // against writing all of them twice, where the sample errs
	level := 0
	for level+1 < len(v.ladder) && safety*v.meanSize(sample, v.ladder[level])*float64(count) > float64(room) {
		level++
	}
	for ; ; level++ {
		details := v.ladder[max(level-1, 0) : level+1]
		records, err := v.write(ctx, v.waiting[:count], details)
		if err != nil {
			return err
		}
		if sizeOf(records[len(records)-1]...) <= room || level+1 == len(v.ladder) {
			v.keep(details, records, room)
			return nil
		}
	}
}

// keep takes the records of the first waiting columns in one or two details, and keeps the fuller ones as far as the room allows.
func (v *shelver) keep(details []*detail, records [][][]byte, room int) {
	last := len(details) - 1
	upgraded, spare := 0, room-sizeOf(records[last]...)
	for ; spare >= 0 && upgraded < len(records[0]); upgraded++ {
		if spare -= sizeOf(records[0][upgraded]) - sizeOf(records[last][upgraded]); spare < 0 {
			break
		}
	}
	for i := range records[last] {
		chosen := last
		if i < upgraded {
			chosen = 0
		}
		record, d := records[chosen][i], details[chosen]
		if room -= sizeOf(record); room < 0 {
			return
		}
		v.records[v.waiting[0]], v.waiting, v.room = record, v.waiting[1:], v.room-sizeOf(record)
		v.Reduced = v.Reduced || d.Groups > 0
	}
}

// sample reads a few of the first so many waiting columns.
func (v *shelver) sample(ctx context.Context, count int) ([]gene, error) {
	const most = 200
	columns := cloud.SpreadOut(v.waiting[:count], most)
	genes := make([]gene, len(columns))
	return genes, parallel.For(ctx, len(columns), func(i int) (err error) {
		genes[i], err = v.read(columns[i])
		return err
	})
}

func (v *shelver) meanSize(sample []gene, d *detail) (size float64) {
	v.divide(d)
	for _, g := range sample {
		size += float64(sizeOf(g.record(d))) / float64(len(sample))
	}
	return size
}

// divide gives a detail its neighbourhoods, if it needs any and still lacks them.
func (v *shelver) divide(d *detail) {
	if d.Groups == 0 || d.groupOf != nil {
		return
	}
	if v.Neighbourhoods == nil {
		v.Neighbourhoods = v.scene.Neighbourhoods(mostGroups)
	}
	d.divide(v.Neighbourhoods)
}

// write returns, for each of some details, the record of each column.
func (v *shelver) write(ctx context.Context, columns []int, details []*detail) ([][][]byte, error) {
	records := make([][][]byte, len(details))
	for k, d := range details {
		if v.divide(d); !slices.Contains(v.Details, d) {
			d.number, v.Details = len(v.Details), append(v.Details, d)
		}
		records[k] = make([][]byte, len(columns))
	}
	return records, parallel.For(ctx, len(columns), func(i int) error {
		g, err := v.read(columns[i])
		for k := 0; k < len(details) && err == nil; k++ {
			records[k][i] = g.record(details[k])
		}
		return err
	})
}
