package export

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/format/anndata"
	"github.com/sbirr/sbirr/internal/format/hdf5"
	"github.com/sbirr/sbirr/sb/fate"
)

// fateFrames names those of obsm, for the probabilities and the two ends of their intervals.
var fateFrames = [...]string{"fates", "fates_low", "fates_high"}

// results is the parts of an h5ad file that take work for each observation.
type results struct {
	velocity, transitions hdf5.Node
	fates                 [len(fateFrames)][]hdf5.Member // the columns of each frame
	kinds                 []uint16                       // by rank, if the fates are clusters; after the table's Kinds comes "none"
}

// results writes them side by side, a block of observations at a time.
func (f anndataFile) results(ctx context.Context) (r results, err error) {
	values, size := f.Fates.Table.Values, blockRows
	if f.len() < datasets.ManyParticles { // for some solvers, the velocities of any block take as long as those of all
		size = f.len()
	}
	velocity := hdf5.Reserve[float64](f.Writer.Writer, f.len()*f.data.Dim())
	var fates [len(fateFrames)][]*hdf5.Stream[float64]
	for i := range fates {
		for range values {
			fates[i] = append(fates[i], hdf5.Reserve[float64](f.Writer.Writer, f.len()))
		}
	}
	successors, transitions := newSuccessors(f.Model, f.fileOrder, f.Progress), f.SparseRows(f.Scratch)
	for b := range f.blocks(0, f.len(), size) {
		if err := f.appendVelocities(ctx, b, velocity); err != nil {
			return r, err
		}
		if r.kinds, err = f.appendFates(ctx, b, fates, r.kinds); err != nil {
			return r, err
		}
		err = successors.each(ctx, b.first, b.first+len(b.places), func(_ int, to []int32, probabilities []float64) error {
			return transitions.Append(to, probabilities)
		})
		if err != nil {
			return r, err
		}
	}
	r.transitions, err = transitions.End(f.len())
	r.velocity = anndata.EndArray(velocity, f.len(), f.data.Dim())
	for i, columns := range fates {
		for j, column := range columns {
			r.fates[i] = append(r.fates[i], member(values[j], anndata.EndArray(column, f.len())))
		}
	}
	return r, err
}

func (f anndataFile) appendVelocities(ctx context.Context, b block, to *hdf5.Stream[float64]) (err error) {
	m, velocities := f.Model.Subset(b.particles), make([]*mat.Dense, len(b.particles))
	for k, particles := range b.particles {
		switch {
		case particles == nil:
		case m.Reference().Drift == nil:
			velocities[k], err = m.Velocity(ctx, k)
		default:
			velocities[k], err = m.ReferenceDrift(k)
		}
		if err != nil {
			return err
		}
	}
	for _, p := range b.places {
		to.Append(velocities[p.snapshot].RawRowView(p.particle)[:f.data.Dim()]...)
	}
	return nil
}

// appendFates gives zeros to the observations that have none. It returns the kinds with those of the block, if there are any.
func (f anndataFile) appendFates(ctx context.Context, b block, to [len(fateFrames)][]*hdf5.Stream[float64], kinds []uint16) (_ []uint16, err error) {
	found, column := make([]fate.Block, len(b.particles)), make([]float64, len(b.places))
	for k, particles := range b.particles {
		if particles != nil && f.Fates.Has(k) {
			if found[k], err = f.Fates.Block(ctx, k, particles); err != nil {
				return nil, err
			}
		}
	}
	for frame, streams := range to {
		for j, stream := range streams {
			for i, p := range b.places {
				if own := &found[p.snapshot]; own.Probabilities != nil {
					column[i] = [...]*mat.Dense{own.Probabilities, own.Low, own.High}[frame].At(p.particle, j)
				}
			}
			stream.Append(column...)
		}
	}
	none := len(f.Fates.Table.Kinds())
	for i := 0; i < len(b.places) && f.Fates.Table.Markers != nil; i++ {
		kind := none
		if p := b.places[i]; found[p.snapshot].Kinds != nil {
			kind = found[p.snapshot].Kinds[p.particle]
		}
		kinds = append(kinds, uint16(kind))
	}
	return kinds, nil
}
