package datasets

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"runtime/debug"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/internal/format/limit"
	"github.com/sbirr/sbirr/internal/format/matrix"
	"github.com/sbirr/sbirr/internal/message"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// Table is observations that have been read and checked, but not yet made into snapshots. The values of an h5ad file stay
// in it, and a sparse matrix stays sparse, so a table can be far larger than Data. Read its fields, but do not change them.
type Table struct {
	Times  []float64 // of the snapshots
	Counts []int     // of the observations in each
	// Conditions has that of each snapshot, or is nil. The times increase within each.
	Conditions []string
	Dropped    int      // observations that lack a value
	Notes      []string // what was left out, assumed or found doubtful, in plain words
	Origin     Origin
	Files      []string // that were read, with the samples of a folder in its place
	// RawCounts says that the values look like counts of molecules, which want normalising.
	RawCounts          bool
	Cytometry          bool     // they come from FCS files, and so span decades until Preprocessing.Arcsinh
	Embeddings, Layers []string // that an h5ad file offers
	// CodedLabels are the labels that only their values show to be such: a few whole numbers, as R saves a factor.
	CodedLabels []string

	remarks     []remark // Notes, with their options still typed
	files       []io.Closer
	parts       []*part
	rows        [][]int   // the observations of each snapshot
	times       []float64 // of each observation; NaN if it is dropped
	snapshotOf  []int32   // of each observation, or −1 if it is dropped; nil until the snapshots are formed
	ids         []string
	clones      []string
	labels      map[string][]string
	layout      *mat.Dense
	weights     [2][]float64 // and rates of growth
	whole       bool         // every value is a count
	listed      bool         // the options list its columns
	alike       bool         // it is read like earlier data
	transformed bool         // the file holds the features that Options.Like would have made

	training     []float64 // how much each observation counts in fitting a step, as relativeWeights gives it; nil before Preprocess
	genesSettled bool
	genes        *geneMatrix // that lie beside an embedding, or nil
	genesSeen    survey
}

// Close releases the table's files.
func (t *Table) Close() {
	for _, file := range t.files {
		_ = file.Close() // it was only read
	}
}

// Features returns the names of the features, after any preprocessing.
func (t *Table) Features() []string { return t.Origin.Transform.Features(t.Origin.Columns) }

// Labels returns the names of the labels, in alphabetical order.
func (t *Table) Labels() []string { return slices.Sorted(maps.Keys(t.labels)) }

// HasIDs reports whether the observations have names of their own.
func (t *Table) HasIDs() bool { return t.ids != nil }

// libraryGenes returns how many columns count towards an observation's library size.
func (t *Table) libraryGenes() int {
	if p := t.parts[0]; p.genes {
		return len(p.names)
	}
	return len(t.Origin.Columns)
}

func (t *Table) isDropped(at int) bool {
	if t.snapshotOf != nil {
		return t.snapshotOf[at] < 0
	}
	return math.IsNaN(t.times[at])
}

// scan visits every observation that is not dropped, with its place in its part and in the table, its features, which it
// may change, and its library size.
func (t *Table) scan(ctx context.Context, visit func(p *part, i, at int, row matrix.Row, size float64) error) error {
	first, unwrap := 0, t.Origin.unwrapper()
	for _, p := range t.parts {
		picker, failed := matrix.NewPicker(p.picked, len(p.names)), false
		err := p.values.Scan(ctx, func(i int, all matrix.Row) (err error) {
			if t.isDropped(first + i) {
				return nil
			}
			row := unwrap(picker.Pick(all))
			if !p.genes {
				all = row
			}
			err = visit(p, i, first+i, row, vec.Sum(all.Values))
			failed = err != nil
			return err
		})
		if err != nil && !failed {
			return inFile(p.file, err)
		} else if err != nil {
			return err
		}
		first += p.len()
	}
	return nil
}

// points visits every observation as a point of features, with its snapshot, its place there, and the compressed row that it was made of.
func (t *Table) points(ctx context.Context, visit func(snapshot, place int, point []float64, row matrix.Row)) error {
	filled, point := make([]int, len(t.Times)), make([]float64, len(t.Features()))
	apply := t.Origin.Transform.applier()
	return t.scan(ctx, func(p *part, i, at int, row matrix.Row, size float64) error {
		if k := apply(point, row, size, t.batchShift(at)); k >= 0 {
			return p.fail(i, t.Origin.Columns[row.Column(k)],
				"%g is no count, so it cannot be normalised; leave out %v, or read the counts with %v",
				row.Values[k], message.Normalize, message.Layer)
		}
		s := int(t.snapshotOf[at])
		visit(s, filled[s], point, row)
		filled[s]++
		return nil
	})
}

// Means returns the mean of each snapshot, without holding the points.
func (t *Table) Means(ctx context.Context) ([][]float64, error) {
	means := make([][]float64, len(t.Times))
	if len(t.Times)*len(t.Features()) > limit.Values {
		return nil, t.tooLarge()
	}
	if err := t.settleGenes(ctx); err != nil {
		return nil, err
	}
	for s := range means {
		means[s] = make([]float64, len(t.Features()))
	}
	err := t.points(ctx, func(s, _ int, point []float64, _ matrix.Row) { vec.Add.Apply(means[s], means[s], point) })
	for s, mean := range means {
		for j := range mean {
			mean[j] /= float64(t.Counts[s])
		}
	}
	return means, err
}

func (t *Table) tooLarge() error {
	return message.Errorf("%d observations of %d features are more than %d numbers, which is the limit; reduce the features with %v, %v or %v",
		len(t.times), len(t.Features()), limit.Values, message.PCA, message.Embedding, message.Features)
}

// Outline returns snapshots that have only their times, conditions, inputs, groups and knock-outs, which is enough to choose those to hold out.
func (t *Table) Outline() *Data {
	outline := &Data{Snapshots: make([]Snapshot, len(t.Times)), Origin: new(t.Origin)}
	for s, time := range t.Times {
		outline.Snapshots[s].Time = time
	}
	for s, condition := range t.Conditions {
		t.describe(&outline.Snapshots[s], condition)
	}
	return outline
}

// Data returns the snapshots, with the observations of each in the order of the file. A knocked-out feature is at zero.
func (t *Table) Data(ctx context.Context) (*Data, error) { return t.data(ctx, false) }

// TakeData is Data in less memory. With ManyParticles or more, the snapshots are Packed, and the table lets go of what it knows of each
// observation before the points are read. It then has no labels and no ids, and cannot be preprocessed or give its data again.
func (t *Table) TakeData(ctx context.Context) (*Data, error) {
	return t.data(ctx, len(t.times) >= ManyParticles)
}

var errTaken = errors.New("the table has already given up its data; open the files again")

// shed lets go of all that a pass over the features does not need.
func (t *Table) shed() {
	for _, p := range t.parts {
		*p = part{
			file: p.file, values: p.values, names: p.names, genes: p.genes, picked: p.picked,
			where: func(i int) string { return fmt.Sprint("observation ", i+1) },
		}
	}
	t.rows, t.times, t.training, t.ids, t.clones, t.layout, t.weights = nil, nil, nil, nil, nil, nil, [2][]float64{}
	maps.DeleteFunc(t.labels, func(name string, _ []string) bool { return name != t.Origin.Batch })
	debug.FreeOSMemory() // or the points would come on top of it
}

func (t *Table) data(ctx context.Context, pack bool) (*Data, error) {
	if t.times == nil {
		return nil, errTaken
	}
	if len(t.times)*len(t.Features()) > limit.Values {
		return nil, t.tooLarge()
	}
	if err := t.settleGenes(ctx); err != nil {
		return nil, err
	}
	data := &Data{Features: t.Features(), Origin: new(t.Origin)}
	var err error
	if data.Snapshots, err = t.withoutPoints(ctx, pack); err != nil {
		return nil, err
	}
	if pack {
		t.shed()
	}
	for s, count := range t.Counts {
		data.Snapshots[s].Points = mat.NewDense(count, data.Dim(), nil)
	}
	held := 0
	err = t.points(ctx, func(s, place int, point []float64, row matrix.Row) {
		copy(data.Snapshots[s].Points.RawRowView(place), point)
		held += nonzeros(row)
	})
	if err == nil {
		err = t.keepGenes(ctx, data, held)
	}
	if err != nil {
		return nil, err
	}
	if data.Notes = slices.Clone(t.Notes); pack {
		debug.FreeOSMemory() // the buffers of the reading
	}
	for _, s := range data.Snapshots {
		data.AbsentIn(s).Hold(s.Points.RawMatrix().Data, data.Dim())
	}
	return data, data.Check()
}

// withoutPoints returns the snapshots with all else that is known of their particles.
func (t *Table) withoutPoints(ctx context.Context, pack bool) ([]Snapshot, error) {
	all := Snapshot{IDs: t.ids, Labels: t.labels, Weights: t.weights[0], Growth: t.weights[1], Batches: t.batches(), Clones: t.clones, Layout: t.layout}
	snapshots := t.Outline().Snapshots
	return snapshots, parallel.For(ctx, len(snapshots), func(s int) error {
		own := all.Pick(t.rows[s]).under(snapshots[s])
		if own.Time, own.Rows = snapshots[s].Time, t.rows[s]; pack {
			own = own.Packed()
		}
		snapshots[s] = own
		return nil
	})
}
