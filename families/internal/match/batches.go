package match

import (
	"slices"

	"github.com/sbirr/sbirr/families/internal/batch"
	"github.com/sbirr/sbirr/internal/num/scratch"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// Batch effects are random effects of a nonlinear mixed model, and are integrated out as by Lindstrom and Bates (1990). The likeliest
// effect is taken off each snapshot before it starts paths, and the next one's is put on their ends. The residuals are linearised in the
// effects about that point. Their covariance then gains a part of low rank, and all else goes on as if there were none.

// batches is that point. It does not change.
type batches struct {
	design           *batch.Design
	given            bool           // the sizes are not to be estimated
	sizes            []float64      // of the components
	values           []float64      // of the design's columns, or nil
	sources, targets []batch.Effect // for each snapshot, in each of its two roles
	offset           []float64      // what the residuals would gain if the values were zero, to first order; or nil
	anchors          [][]float64    // for each leg, the mean of its ends at that point; or nil for that of its target. See measure.
	free             bool           // the paths start from true states, and their ends are not moved
}

// WithBatches returns the series that allows for batch effects, of sizes that are to be estimated. It must have been made from the design's Data.
func (s *Series) WithBatches(design *batch.Design) *Series {
	return s.WithKnownBatches(design, nil, nil)
}

// WithKnownBatches is WithBatches for given sizes. The values of the design's columns are where their estimate starts.
func (s *Series) WithKnownBatches(design *batch.Design, sizes, values []float64) *Series {
	if design.Columns == nil {
		return s
	}
	effects := design.Effects(values)
	return s.with(&batches{design: design, given: sizes != nil, sizes: sizes, values: values, sources: effects, targets: effects})
}

func (s *Series) with(b *batches) *Series {
	with := *s
	with.batches = b
	return &with
}

func (s *Simulator) with(b *batches) *Simulator {
	return &Simulator{Series: s.Series.with(b), paths: s.paths, legs: s.legs}
}

// afresh returns the same effects for other moments.
func (b *batches) afresh() *batches {
	if b == nil {
		return nil
	}
	own := *b
	own.offset = nil
	return &own
}

// BatchEffects returns the size of each component and the value of each column of the design, or nil if the series has no such effects.
func (s *Series) BatchEffects() (sizes, values []float64) {
	if !s.batches.any() {
		return nil, nil
	}
	return s.batches.sizes, s.batches.values
}

func (b *batches) any() bool { return b != nil && b.sizes != nil && slices.Max(b.sizes) > 0 }

// corrected returns points of an interval's source without their batch effect. They may be the given ones.
func (b *batches) corrected(in *interval, points []float64, room *scratch.Room) []float64 {
	if b == nil || b.free {
		return points
	}
	return b.sources[in.snapshot-1].RemoveIn(room, points)
}

// measure returns the moments of a cloud at the end of a leg. With batch effects, another law's cloud may lie many widths from the observed
// one, where they would saturate. So it is moved back to the anchor, and the move is added to first order. They are then linear in a shift.
func (s *Series) measure(leg int, cloud sample, room *scratch.Room) measured {
	in := &s.intervals[leg]
	if s.batches == nil || s.batches.free {
		return in.moments.measure(cloud, room)
	}
	move, moved, anchor := cloud.mean(), room.Take(len(cloud.points)), in.moments.centre
	if s.batches.anchors != nil {
		anchor = s.batches.anchors[leg]
	} else if s.centred {
		anchor = in.target.mean()
	}
	vec.Sub.Apply(move, move, anchor)
	vec.Sub.Apply(moved, cloud.points, room.Repeat(move, len(cloud.weights)))
	out, slopes := in.moments.measure(sample{moved, cloud.weights}, room), in.byShift()
	along := multiply(in.moments.whitener, move, len(move))
	for k := range out.means {
		change := vec.Dot(along, slopes[k*len(along):])
		vec.Affine(out.row(k), out.row(k), 1, change)
		out.means[k] += change
	}
	return out
}

// anchored returns the run's simulator with the ends of that run for its anchors.
func (r *Run) anchored(b batches) *Simulator {
	b.anchors = nil
	for _, out := range r.results {
		b.anchors = append(b.anchors, out.ends.mean())
	}
	return r.with(&b)
}

// findByShift returns the slope of each observed moment along each axis.
func (in *interval) findByShift() []float64 {
	slopes := make([]float64, in.moments.count()*in.moments.axes)
	for i := range slopes {
		if row := in.observed.gradient(i/in.moments.axes, i%in.moments.axes); row != nil {
			slopes[i] = vec.Dot(row, in.target.weights)
		}
	}
	return slopes
}
