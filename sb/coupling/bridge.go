package coupling

import (
	"context"
	"hash/fnv"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/sinkhorn"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/internal/dynamics"
)

// bridge is the coupling exp(F[i] + G[j]) · transition(xᵢ → yⱼ). A run saves its exported fields.
type bridge struct {
	F       []float64 `json:"f"`
	G       []float64 `json:"g"`
	Outcome sb.Report `json:"report"`

	problem          sb.Problem
	whole            dynamics.Transition
	sources, targets *sinkhorn.Side
	known            map[uint64]int // the row in sources of each point of the source snapshot, by its hash
}

func (b *bridge) Report() sb.Report { return b.Outcome }

// Draw gives each point a partner in the snapshot that it is heading for, and pins the reference to the two.
// Any point, observed or not, gets its row of the coupling from that snapshot's potential.
func (b *bridge) Draw(ctx context.Context, r sb.Request) (*sb.Paths, error) {
	if err := b.problem.CheckRequest(r); err != nil {
		return nil, err
	}
	partners := b.forward
	if r.Backward {
		partners = b.backward
	}
	starts, ends, err := partners(ctx, r)
	if err != nil {
		return nil, err
	}
	if !r.EndsOnly {
		return b.problem.Reference.Pin(ctx, starts, ends, r.Times, r.Noise)
	}
	n, dim := starts.Dims()
	paths := sb.NewPaths(n, dim, r.Times)
	for i := range n {
		copy(paths.At(i, 0), starts.RawRowView(i))
		copy(paths.At(i, len(r.Times)-1), ends.RawRowView(i))
	}
	return paths, nil
}

func (b *bridge) forward(ctx context.Context, r sb.Request) (starts, ends *mat.Dense, err error) {
	targets, features := b.targets, b.lookUp(r)
	if features == nil {
		part, err := b.whole.Over(r.Times)
		if err != nil {
			return nil, nil, err
		}
		if features, err = part.Sources(ctx, cloud.Flat(r.Points)); err != nil {
			return nil, nil, err
		}
		if !b.spans(r) {
			targets = sinkhorn.NewSide(part.Targets(cloud.Flat(b.problem.To.Points)), part.Rank())
		}
	}
	picks, err := targets.Pick(ctx, features, b.G, r.Noise.Uniforms(r.Points.RawMatrix().Rows))
	return r.Points, cloud.Rows(b.problem.To.Points, picks), err
}

func (b *bridge) backward(ctx context.Context, r sb.Request) (starts, ends *mat.Dense, err error) {
	part, sources := b.whole, b.sources
	if !b.spans(r) {
		if part, err = b.whole.Over(r.Times); err != nil {
			return nil, nil, err
		}
		features, err := part.Sources(ctx, cloud.Flat(b.problem.From.Points))
		if err != nil {
			return nil, nil, err
		}
		sources = sinkhorn.NewSide(features, part.Rank())
	}
	picks, err := sources.Pick(ctx, part.Targets(cloud.Flat(r.Points)), b.F, r.Noise.Uniforms(r.Points.RawMatrix().Rows))
	return cloud.Rows(b.problem.From.Points, picks), r.Points, err
}

func (b *bridge) spans(r sb.Request) bool { return slices.Equal(r.Times, b.whole.Times) }

// hashOf stands for a point, which in many dimensions would take as much memory again as a key.
func hashOf(point []float64) uint64 {
	sum := fnv.New64a()
	_, _ = sum.Write([]byte(cloud.Key(point))) // a hash takes every write
	return sum.Sum64()
}

// lookUp returns the features of the request's points if they all are points of the source snapshot, or else nil.
func (b *bridge) lookUp(r sb.Request) (features []float64) {
	if !b.spans(r) {
		return nil
	}
	for i := range r.Points.RawMatrix().Rows {
		point := r.Points.RawRowView(i)
		row, ok := b.known[hashOf(point)]
		if !ok || !slices.Equal(point, b.problem.From.Points.RawRowView(row)) {
			return nil
		}
		features = b.sources.AppendRow(features, row)
	}
	return features
}
