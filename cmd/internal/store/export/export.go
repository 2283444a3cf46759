// Package export writes trajectories, couplings and other answers as tables, npy, npz or h5ad, a batch at a time, with what joins them back to the data.
package export

import (
	"archive/zip"
	"bufio"
	"cmp"
	"io"
	"slices"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/format/npy"
	"github.com/sbirr/sbirr/internal/format/sheet"
	"github.com/sbirr/sbirr/internal/wordlist"
)

// Trajectories is one through each particle of some snapshots.
type Trajectories struct {
	Through []datasets.Snapshot
	Times   []float64
	// OwnTimes, if set, takes their place in a table: the times of each condition.
	OwnTimes map[string][]float64
	Features []string
	// Each hands over every trajectory in turn, as its points one after another.
	Each func(emit func(points []float64) error) error
}

// Origins is the observations that trajectories pass through.
type Origins struct {
	Rows       []int64 // in the data file or, for snapshots that do not know theirs, among the snapshots
	Times      []float64
	IDs        []string // nil if they have none
	Conditions []string // likewise
	// Copies numbers the uses of an observation that several conditions share, from 0 in its own. It is nil if none is shared.
	Copies []int64
}

// OriginsOf lists the particles of snapshots.
func OriginsOf(snapshots []datasets.Snapshot) (o Origins) {
	for _, s := range snapshots {
		for i := range s.Len() {
			o.Rows = append(o.Rows, int64(len(o.Rows)))
			if row, ok := s.Row(i); ok {
				o.Rows[len(o.Rows)-1] = int64(row)
			}
		}
		o.Times, o.IDs = append(o.Times, slices.Repeat([]float64{s.Time}, s.Len())...), append(o.IDs, wordlist.Slice(s.IDList())...)
		if s.Condition != "" {
			o.Conditions = append(o.Conditions, slices.Repeat([]string{s.Condition}, s.Len())...)
		}
	}
	if len(o.IDs) != len(o.Rows) {
		o.IDs = nil
	}
	o.Copies = copiesOf(snapshots, o.Rows)
	return o
}

func hasCopies(snapshots []datasets.Snapshot) bool {
	return slices.ContainsFunc(snapshots, func(s datasets.Snapshot) bool { return s.SharedFrom != nil })
}

// copiesOf returns Origins.Copies.
func copiesOf(snapshots []datasets.Snapshot, rows []int64) []int64 {
	if !hasCopies(snapshots) {
		return nil
	}
	copies, uses := make([]int64, len(rows)), map[int64]int64{}
	for _, isCopy := range []bool{false, true} {
		first := 0
		for _, s := range snapshots {
			for i := first; i < first+s.Len() && isCopy == (s.SharedFrom != nil); i++ {
				copies[i] = uses[rows[i]]
				uses[rows[i]]++
			}
			first += s.Len()
		}
	}
	return copies
}

// copyStep is more than the rows of any file.
const copyStep = 100_000_000

// trajectories returns a number for the one through each particle: its row, and copyStep more for each further use of a shared row.
func (o Origins) trajectories() []int64 {
	numbers := slices.Clone(o.Rows)
	for i, use := range o.Copies {
		numbers[i] += use * copyStep
	}
	return numbers
}

// header adds the columns of ids and of conditions, if there are any.
func (o Origins) header(names ...string) []string {
	if o.IDs != nil {
		names = append(names, "id")
	}
	if o.Conditions != nil {
		names = append(names, datasets.ConditionColumn)
	}
	return names
}

func (o Origins) endRow(table *sheet.Writer, i int) error {
	if o.IDs != nil {
		table.Text(o.IDs[i])
	}
	if o.Conditions != nil {
		table.Text(o.Conditions[i])
	}
	return table.Row()
}

// Table writes trajectory,time,<features>[,id][,condition]. It writes nothing before the first trajectory, so a refused request prints nothing.
func (t Trajectories) Table(out sheet.Output) error {
	origins, i, dim := OriginsOf(t.Through), 0, len(t.Features)
	numbers := origins.trajectories()
	table, err := out(origins.header(slices.Concat([]string{"trajectory", "time"}, t.Features)...)...)
	if err != nil {
		return err
	}
	err = t.Each(func(points []float64) (err error) {
		times := t.Times
		if t.OwnTimes != nil && origins.Conditions != nil {
			times = t.OwnTimes[origins.Conditions[i]]
		}
		for k := 0; k < len(times) && err == nil; k++ {
			err = origins.endRow(table.Whole(numbers[i]).Numbers(times[k]).Numbers(points[k*dim:][:dim]...), i)
		}
		i++
		return err
	})
	if err != nil {
		return err
	}
	return table.Flush()
}

// NPY writes an array of trajectories × times × features.
func (t Trajectories) NPY(w io.Writer) error {
	out := bufio.NewWriterSize(w, 1<<16)
	if err := npy.BeginFloats(out, (&datasets.Data{Snapshots: t.Through}).Len(), len(t.Times), len(t.Features)); err != nil {
		return err
	}
	if err := t.Each(func(points []float64) error { return npy.AppendFloats(out, points) }); err != nil {
		return err
	}
	return out.Flush()
}

// IDs writes trajectory,observed_at[,id][,condition], with a row for each trajectory of NPY.
func (t Trajectories) IDs(w io.Writer) error {
	origins := OriginsOf(t.Through)
	numbers := origins.trajectories()
	table, err := sheet.CSV(w)(origins.header("trajectory", "observed_at")...)
	for i := 0; i < len(origins.Rows) && err == nil; i++ {
		err = origins.endRow(table.Whole(numbers[i]).Numbers(origins.Times[i]), i)
	}
	return cmp.Or(err, table.Flush())
}

// NPZ writes that array as "trajectories", beside "times", "features", "trajectory", "observed_at" and, if there are any, "id" and "condition".
func (t Trajectories) NPZ(w io.Writer) error {
	origins, archive := OriginsOf(t.Through), zip.NewWriter(w)
	var err error
	add := func(name string, write func(io.Writer) error) {
		var entry io.Writer
		if err == nil {
			entry, err = archive.CreateHeader(&zip.FileHeader{Name: name + ".npy", Method: zip.Store})
		}
		if err == nil {
			err = write(entry)
		}
	}
	add("trajectories", t.NPY)
	add("times", func(w io.Writer) error { return npy.Write(w, t.Times) })
	add("features", func(w io.Writer) error { return npy.Write(w, t.Features) })
	add("trajectory", func(w io.Writer) error { return npy.Write(w, origins.trajectories()) })
	add("observed_at", func(w io.Writer) error { return npy.Write(w, origins.Times) })
	if origins.IDs != nil {
		add("id", func(w io.Writer) error { return npy.Write(w, origins.IDs) })
	}
	if origins.Conditions != nil {
		add(datasets.ConditionColumn, func(w io.Writer) error { return npy.Write(w, origins.Conditions) })
	}
	if err != nil {
		return err
	}
	return archive.Close()
}
