package datasets

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/internal/format/timeword"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/wordlist"
)

// Snapshot is the particles seen at one time.
type Snapshot struct {
	Time   float64
	Points *mat.Dense // one row for each particle, one column for each feature
	// Condition names the treatment that it belongs to, if the data has several.
	Condition string
	// Inputs are the known numbers of its condition, such as a dose, by name. They are shared between copies, and must not be changed.
	Inputs map[string]float64
	// Group is what else tells its condition from others, such as the drug. Conditions of one group differ only in their Inputs
	// and their Knockouts.
	Group string
	// Knockouts names the features that its condition lacks. They are shared between copies, and must not be changed.
	Knockouts []string
	// KnockoutLevels has the value that preprocessing makes of zero, for each of the Knockouts. Nil stands for zeros.
	KnockoutLevels []float64
	// SharedFrom marks a copy that ShareStart has made, and names the conditions whose particles it has. They keep their Rows.
	SharedFrom []string

	// The rest is optional, and has one entry for each particle.
	Rows    []int               // its place among all observations of its file, counted from 0
	IDs     []string            // its own name there
	Labels  map[string][]string // by the name of the column
	Weights []float64           // its share of the snapshot, in any unit; zero is allowed
	Growth  []float64           // the rate at which it multiplies, per unit of time
	Batches []string            // the replicate or day that it was measured in; one name is one batch at all times and in all conditions
	Clones  []string            // its lineage barcode or the id of its track, which is one clone at all times; "" if it has none
	Layout  *mat.Dense          // its two coordinates on the file's own map, such as a UMAP; only for pictures

	// Where the features are principal components or an embedding, these keep the Data.Genes, as Transform.Compress gives them.
	Expression  *Expression
	ColumnMeans []float64 // of all genes; Pick drops it
	// Measured stands in for Expression in the runs of earlier releases. It has a row for each particle, and a column for each of Origin.Measured.
	Measured *mat.Dense

	packed *packedNames // see Packed
}

// Pick returns a copy of the given particles.
func (s Snapshot) Pick(rows []int) Snapshot {
	out := Snapshot{
		Time: s.Time, SharedFrom: s.SharedFrom,
		Rows: pick(s.Rows, rows), Weights: pick(s.Weights, rows), Growth: pick(s.Growth, rows),
		Batches: pick(s.Batches, rows), Clones: pick(s.Clones, rows), Expression: s.Expression.pick(rows),
	}.under(s)
	if s.Points != nil && len(rows) > 0 {
		out.Points = cloud.Rows(s.Points, rows)
	}
	if s.Layout != nil && len(rows) > 0 {
		out.Layout = cloud.Rows(s.Layout, rows)
	}
	if s.Measured != nil && len(rows) > 0 {
		out.Measured = cloud.Rows(s.Measured, rows)
	}
	if s.packed != nil && s.packed.rows != nil {
		for _, i := range rows {
			out.Rows = append(out.Rows, s.packed.rows.at(i))
		}
	}
	out.IDs, out.Labels = s.namesOf(func(all Words) []string { return wordlist.Pick(all, rows) })
	return out
}

func pick[T any](values []T, rows []int) (picked []T) {
	if len(values) == 0 {
		return nil
	}
	picked = make([]T, len(rows))
	for i, row := range rows {
		picked[i] = values[row]
	}
	return picked
}

// checkExtras reports optional fields that do not suit the particles.
func (s Snapshot) checkExtras() error {
	lengths := []int{len(s.Rows), len(s.Weights), len(s.Growth), len(s.Batches), len(s.Clones)}
	if s.packed != nil && s.packed.rows != nil {
		lengths = append(lengths, len(s.packed.rows.steps))
	}
	if ids := s.IDList(); ids != nil {
		lengths = append(lengths, ids.Len())
	}
	for _, name := range s.LabelNames() {
		if lengths = append(lengths, -1); s.LabelList(name) != nil {
			lengths[len(lengths)-1] = cmp.Or(s.LabelList(name).Len(), -1)
		}
	}
	if s.Measured != nil {
		lengths = append(lengths, s.Measured.RawMatrix().Rows)
	}
	if s.Expression != nil {
		lengths = append(lengths, cmp.Or(s.Expression.particles, -1))
	}
	odd := func(v float64) bool { return !(math.Abs(v) < largest) }
	switch {
	case slices.ContainsFunc(lengths, func(n int) bool { return n != 0 && n != s.Len() }):
		return fmt.Errorf("the snapshot at time %g has %d particles, but another number of rows, ids, labels, weights, rates, batches or clones; give one for each",
			s.Time, s.Len())
	case s.Layout != nil && (s.Layout.RawMatrix().Rows != s.Len() || s.Layout.RawMatrix().Cols != 2 || slices.ContainsFunc(cloud.Flat(s.Layout), odd)):
		return fmt.Errorf("the layout at time %g must have two finite coordinates for each particle; correct it, or leave it out", s.Time)
	case slices.ContainsFunc(s.Weights, odd) || slices.ContainsFunc(s.Growth, odd) || (len(s.Weights) > 0 && slices.Min(s.Weights) < 0):
		return fmt.Errorf("the snapshot at time %g has a negative weight, or a weight or a rate that is not finite; correct it", s.Time)
	case len(s.Weights) > 0 && slices.Max(s.Weights) == 0:
		return errNoWeight(s.Time)
	}
	return nil
}

// Len returns the number of particles.
func (s Snapshot) Len() int {
	if s.Points == nil {
		return 0
	}
	return s.Points.RawMatrix().Rows
}

// Bare returns the snapshot without what only names or describes its particles, and that no fit reads.
func (s Snapshot) Bare() Snapshot {
	bare := s.With(s.Points)
	bare.Weights, bare.Growth, bare.Batches, bare.Clones = s.Weights, s.Growth, s.Batches, s.Clones
	return bare
}

// With returns a snapshot of other particles, at the same time and under the same condition.
func (s Snapshot) With(points *mat.Dense) Snapshot {
	return Snapshot{Time: s.Time, Points: points, SharedFrom: s.SharedFrom}.under(s)
}

// under returns the snapshot with the condition of another.
func (s Snapshot) under(other Snapshot) Snapshot {
	s.Condition, s.Inputs, s.Group, s.Knockouts, s.KnockoutLevels = other.Condition, other.Inputs, other.Group, other.Knockouts, other.KnockoutLevels
	return s
}

func errNoWeight(time float64) error {
	return fmt.Errorf("all weights at time %g are zero; give some particle a weight, or leave the snapshot out", time)
}

// Shares returns the weights of the particles, scaled to add up to one. Without weights they are equal.
func (s Snapshot) Shares() []float64 {
	shares := slices.Repeat([]float64{1 / float64(s.Len())}, s.Len())
	if s.Weights != nil {
		vec.Affine(shares, s.Weights, 1/vec.Sum(s.Weights), 0)
	}
	return shares
}

// Data is snapshots of one population, in increasing order of time. With conditions, it is one such series after another.
type Data struct {
	Features  []string // the names of the columns; nil means x1, x2, …
	Snapshots []Snapshot
	Notes     []string // what a reader left out of the file or assumed, in plain words
	Origin    *Origin  // how it was read, or nil
}

// largest bounds a value or a time, so that sums of their squares and products stay finite.
const largest = 1e100

// Check reports the first thing that makes the data unusable. A single snapshot passes.
func (d *Data) Check() error {
	if d == nil || len(d.Snapshots) == 0 {
		return errors.New("the data has no snapshots")
	}
	for i, s := range d.Snapshots {
		switch {
		case !(math.Abs(s.Time) < largest):
			return fmt.Errorf("snapshot %d has the time %g; give it a finite time of ordinary size", i+1, s.Time)
		case d.HasNext(i-1) && s.Time <= d.Snapshots[i-1].Time:
			return fmt.Errorf("time %g follows time %g; sort the snapshots by time, and merge those of one time",
				s.Time, d.Snapshots[i-1].Time)
		case s.Len() == 0:
			return fmt.Errorf("the snapshot at time %g has no particles; leave it out", s.Time)
		}
		names := d.Names()
		if _, cols := s.Points.Dims(); cols != len(names) {
			return fmt.Errorf("the snapshot at time %g has %d columns, but there are %d features", s.Time, cols, len(names))
		}
		if err := s.checkExtras(); err != nil {
			return err
		}
		if e := s.Expression; e != nil && !d.genesAreFeatures() && e.genes() != len(d.Genes()) {
			return fmt.Errorf("the snapshot at time %g has the values of %d genes, but there are %d", s.Time, e.genes(), len(d.Genes()))
		}
		if all := cloud.Flat(s.Points); vec.Dot(all, all) < largest { // a quick test, which nearly all data passes
			continue
		}
		for r := range s.Len() {
			for j, v := range s.Points.RawRowView(r) {
				if !(math.Abs(v) < largest) {
					return fmt.Errorf("particle %d at time %g has %g for %q; remove the particle or rescale the feature",
						r+1, s.Time, v, names[j])
				}
			}
		}
	}
	return cmp.Or(d.checkConditions(), d.checkInputs(), d.checkKnockouts())
}

// Names returns the names of the features, made up if there are none.
func (d *Data) Names() []string {
	if d.Features != nil {
		return d.Features
	}
	_, cols := d.Snapshots[0].Points.Dims()
	return numbered("x", cols)
}

func numbered(prefix string, count int) []string {
	names := make([]string, count)
	for j := range names {
		names[j] = fmt.Sprint(prefix, j+1)
	}
	return names
}

// LabelNames returns the labels that the snapshots have, in alphabetical order.
func (d *Data) LabelNames() []string { return d.Snapshots[0].LabelNames() }

// Dim returns the number of features.
func (d *Data) Dim() int { return len(d.Names()) }

// Len returns the number of particles in all snapshots.
func (d *Data) Len() (total int) {
	for _, s := range d.Snapshots {
		total += s.Len()
	}
	return total
}

// Times returns the time of each snapshot.
func (d *Data) Times() []float64 {
	times := make([]float64, len(d.Snapshots))
	for i, s := range d.Snapshots {
		times[i] = s.Time
	}
	return times
}

// DistinctTimes returns the times at which any condition has a snapshot, in increasing order.
func (d *Data) DistinctTimes() []float64 {
	return slices.Compact(slices.Sorted(slices.Values(d.Times())))
}

// Alternate returns the times of the second, fourth, … snapshot: those that the paper's protocol holds out. With conditions,
// a time must be such in each condition that has it.
func (d *Data) Alternate() []float64 {
	kept := map[float64]bool{}
	for _, series := range d.Series() {
		for i := 0; i < len(series.Snapshots); i += 2 {
			kept[series.Snapshots[i].Time] = true
		}
	}
	return d.timesBut(kept)
}

// InnerTimes returns the times that are neither the first nor the last of any condition.
func (d *Data) InnerTimes() []float64 {
	ends := map[float64]bool{}
	for i, s := range d.Snapshots {
		ends[s.Time] = ends[s.Time] || !d.HasNext(i-1) || !d.HasNext(i)
	}
	return d.timesBut(ends)
}

func (d *Data) timesBut(excluded map[float64]bool) (times []float64) {
	for _, t := range d.DistinctTimes() {
		if !excluded[t] {
			times = append(times, t)
		}
	}
	return times
}

// Thin returns an even sample of about most particles in all, with the same share of every snapshot. They are drawn
// as the weights say, and keep only their times, points and conditions. The result does not depend on the order of the rows.
func (d *Data) Thin(most int, rng *rand.Rand) *Data {
	thinned, total := &Data{Features: d.Features}, d.Len()
	for _, s := range d.Snapshots {
		points := cloud.Representative(s.Points, s.Weights, max(1, s.Len()*min(most, total)/total), rng)
		thinned.Snapshots = append(thinned.Snapshots, s.With(points))
	}
	return thinned
}

// Split parts the snapshots at the given times, in every condition, from the rest. The two halves share their points with d.
func (d *Data) Split(times []float64) (kept, heldOut *Data, err error) {
	all, out := d.DistinctTimes(), map[float64]bool{}
	for _, t := range times {
		i := timeword.Nearest(all, t)
		if i < 0 {
			return nil, nil, fmt.Errorf("no snapshot has the time %g; the times are %s", t, listTimes(all))
		}
		out[all[i]] = true
	}
	kept, heldOut = d.part(func(s Snapshot) bool { return out[s.Time] })
	return kept, heldOut, nil
}

func (d *Data) part(isHeldOut func(Snapshot) bool) (kept, heldOut *Data) {
	kept, heldOut = &Data{Features: d.Features, Notes: d.Notes, Origin: d.Origin}, &Data{Features: d.Features, Origin: d.Origin}
	for _, s := range d.Snapshots {
		if isHeldOut(s) {
			heldOut.Snapshots = append(heldOut.Snapshots, s)
		} else {
			kept.Snapshots = append(kept.Snapshots, s)
		}
	}
	return kept, heldOut
}

func listTimes(times []float64) string {
	words := make([]string, len(times))
	for i, t := range times {
		words[i] = strconv.FormatFloat(t, 'g', -1, 64)
	}
	return list(words)
}

const listed = 20

// list joins words for a message, and cuts a long list short.
func list(words []string) string {
	if len(words) > listed {
		return fmt.Sprintf("%s and %d more", strings.Join(words[:listed], ", "), len(words)-listed)
	}
	return strings.Join(words, ", ")
}
