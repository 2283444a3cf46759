package export

import (
	"cmp"
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/internal/format/anndata"
	"github.com/sbirr/sbirr/internal/format/hdf5"
	"github.com/sbirr/sbirr/sb"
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

// results writes the fates and the transitions side by side, a block of observations at a time.
func (f anndataFile) results(ctx context.Context) (r results, err error) {
	if r.velocity, err = f.velocity(ctx); err != nil {
		return r, err
	}
	var fates [len(fateFrames)][]*hdf5.Stream[float64]
	for i := range fates {
		for range f.Fates.Table.Values {
			fates[i] = append(fates[i], hdf5.Reserve[float64](f.Writer.Writer, f.len()))
		}
	}
	successors, transitions := newSuccessors(f.Model, f.fileOrder, f.Progress), f.SparseRows(f.Scratch)
	for b := range f.blocks(blockRows) {
		found, rows := make([]fate.Block, len(b.particles)), make([][]sb.Successors, len(b.particles))
		for k, particles := range b.particles {
			if found[k], rows[k], err = f.follow(ctx, successors, k, particles); err != nil {
				return r, err
			}
		}
		r.kinds = f.appendFates(b, found, fates, r.kinds)
		err = successors.each(b, rows, func(_ int, to []int32, probabilities []float64) error { return transitions.Append(to, probabilities) })
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return r, err
		}
	}
	r.transitions, err = transitions.End(f.len())
	for i, columns := range fates {
		for j, column := range columns {
			r.fates[i] = append(r.fates[i], member(f.Fates.Table.Values[j], anndata.EndArray(column, f.len())))
		}
	}
	return r, err
}

// velocity writes the law's drift or, for Brownian motion, that of the bridges.
func (f anndataFile) velocity(ctx context.Context) (_ hdf5.Node, err error) {
	stream, size, brownian := hdf5.NewStream[float64](f.Writer.Writer), blockRows, f.Model.Reference().Drift == nil
	if brownian { // each block then also costs the work for the supports
		size *= 3
	}
	for b := range f.blocks(size) {
		m, velocities := f.Model, make([]*mat.Dense, len(b.particles))
		if brownian {
			m = m.Subset(b.particles)
		}
		for k, particles := range b.particles {
			switch {
			case particles == nil:
			case brownian:
				velocities[k], err = m.Velocity(ctx, k)
			default:
				velocities[k], err = m.ReferenceDriftAt(k, particles)
			}
			if err := cmp.Or(err, ctx.Err()); err != nil {
				return hdf5.Node{}, err
			}
		}
		for _, p := range b.places {
			stream.Append(velocities[p.snapshot].RawRowView(p.particle)[:f.data.Dim()]...)
		}
	}
	return anndata.EndArray(stream, f.len(), f.data.Dim()), nil
}

// follow returns the fates of some particles of a snapshot, if they have any, and their successors.
func (f anndataFile) follow(ctx context.Context, s *successors, snapshot int, particles []int) (found fate.Block, rows []sb.Successors, err error) {
	if particles == nil || !f.Fates.Has(snapshot) {
		rows, err = s.from(ctx, snapshot, particles)
		return found, rows, err
	}
	transitions, err := s.transitionsAt(ctx, snapshot)
	if err != nil {
		return found, nil, err
	} else if transitions != nil {
		return f.Fates.BlockAlong(ctx, snapshot, particles, transitions)
	}
	found, err = f.Fates.Block(ctx, snapshot, particles)
	return found, make([]sb.Successors, len(particles)), err
}

// appendFates gives zeros to the observations that have none. It returns the kinds with those of the block, if there are any.
func (f anndataFile) appendFates(b block, found []fate.Block, to [len(fateFrames)][]*hdf5.Stream[float64], kinds []uint16) []uint16 {
	column := make([]float64, len(b.places))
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
	return kinds
}
