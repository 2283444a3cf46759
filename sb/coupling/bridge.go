package coupling

import (
	"context"
	"math"
	"math/bits"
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
	var features []float64
	targets := b.targets
	if b.spans(r) {
		features, err = b.featuresOf(ctx, cloud.Flat(r.Points))
	} else {
		var part dynamics.Transition
		if part, err = b.whole.Over(r.Times); err != nil {
			return nil, nil, err
		}
		targets = sinkhorn.NewSide(part.Targets(cloud.Flat(b.problem.To.Points)), part.Rank())
		features, err = part.Sources(ctx, cloud.Flat(r.Points))
	}
	if err != nil {
		return nil, nil, err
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
func hashOf(point []float64) (hash uint64) {
	for _, v := range point {
		hash = bits.RotateLeft64(hash^math.Float64bits(v), 27) * 0x9e3779b97f4a7c15
	}
	return hash
}

// featuresOf returns those of some sources, which lie one after another. It follows the reference only from those that the bridge lacks.
func (b *bridge) featuresOf(ctx context.Context, points []float64) ([]float64, error) {
	dim, rank := b.problem.From.Points.RawMatrix().Cols, b.sources.Rank
	features := make([]float64, len(points)/dim*rank)
	var fresh []int
	for i := range len(points) / dim {
		point := points[i*dim:][:dim]
		if row, ok := b.known[hashOf(point)]; ok && slices.Equal(point, b.problem.From.Points.RawRowView(row)) {
			b.sources.AppendRow(features[:i*rank], row)
		} else {
			fresh = append(fresh, i)
		}
	}
	others, err := b.whole.Sources(ctx, cloud.Gather(nil, points, fresh, dim))
	for place, i := range fresh {
		copy(features[i*rank:][:rank], others[place*rank:])
	}
	return features, err
}
