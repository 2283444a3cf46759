// Package scene takes from a run what is shown of it: a sample that is small enough to draw. The report and the pictures share it.
package scene

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/cmd/internal/store/run"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/format/timeword"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/explain"
)

// MostFeatures is how many a scene shows.
const MostFeatures = 12

// limits say how much of a run a scene has room for.
type limits struct {
	conditions int
	dots       int // of each condition, if that is more than its share of mostDots
	paths      int // likewise, of mostPaths
	pathValues int // of all paths together
	// geneCourses is the paths of a gene network times its genes.
	geneCourses int
}

var (
	pageLimits    = limits{conditions: 10, paths: 60, pathValues: 750_000, geneCourses: 2000} // which keep a report under 5 MB
	pictureLimits = limits{conditions: 100, dots: 600, paths: 150, pathValues: 10_000_000, geneCourses: 20_000}
)

const (
	mostPaths   = 400
	fewestPaths = 60 // of a gene network
	mostDots    = 5000
	mostAnchors = 24
	frames      = 96 // from the first snapshot to the last, besides their own times
)

// Scene is a run, as it is drawn.
type Scene struct {
	Model    *sb.Model
	Summary  *run.Summary
	HeldOut  Sample // the dots have those of the fitted conditions
	Features []Feature
	Paths    *sb.Paths // in those features
	Last     float64   // the time after which they are a forecast
	Dots     []Dot
	Observed int // how many observations the dots stand for
	Labels   []Label
	Anchors  []Anchor
	// Parts has a scene for each condition that there is room for, with the same axes and times. This one shows them together.
	// It is nil for a run without conditions.
	Parts []*Scene
	// Condition is that of a part. Its paths stand still until the frame From, and were last seen at the time Seen.
	Condition string
	From      int
	Seen      float64
	// Footprint is nil unless the scene is OnMap.
	Footprint *Footprint

	supports *sb.Model // with only the observations that its bridges join
	genes    func() *datasets.Data
	sampled  func() Sampled
	limits   limits
	whole    *sb.Paths // those of one condition, in all variables
	columns  []int     // of the features, in the model
	chosen   bool      // by the user
	probes   probes
}

// Anchor gives each path the dot nearest to it at a snapshot's time, whose labels it is shown with.
type Anchor struct {
	Time float64
	Dots []int
}

// New draws the trajectories that a report shows, in the features that change the most.
func New(ctx context.Context, m *sb.Model, summary *run.Summary, heldOut Sample) (*Scene, error) {
	return (&Scene{Model: m, Summary: summary, HeldOut: heldOut, limits: pageLimits}).fill(ctx)
}

// NewForPicture is New with room for many more conditions. Columns, unless nil, are the variables to show.
func NewForPicture(ctx context.Context, m *sb.Model, summary *run.Summary, heldOut Sample, columns []int) (*Scene, error) {
	return (&Scene{Model: m, Summary: summary, HeldOut: heldOut, limits: pictureLimits, columns: columns, chosen: columns != nil}).fill(ctx)
}

func (s *Scene) fill(ctx context.Context) (*Scene, error) {
	s.supports, s.genes = s.Model.Subset(nil), sync.OnceValue(s.Model.Data.InGenes)
	if s.Last = slices.Max(s.Model.Data.Times()); s.columns == nil {
		s.columns = usualColumns(s.supports)
	}
	var parts []*part
	s.sampled = sync.OnceValue(func() Sampled { return s.sample(parts) })
	parts = s.newParts(s.HeldOut)
	fitted, ahead := s.frames(s.HeldOut)
	err := drawParts(ctx, parts, slices.Concat(fitted, ahead))
	if errors.Is(err, sb.ErrBlowUp) {
		err = drawParts(ctx, parts, fitted)
	}
	if err != nil {
		return nil, err
	}
	shareAxes(parts)
	s.shareLabels(parts)
	for _, p := range parts {
		if err := cmp.Or(p.anchor(ctx), p.probe(p.whole)); err != nil {
			return nil, err
		}
	}
	if parts[0].Condition == "" {
		return parts[0].Scene, nil
	}
	s.join(parts)
	return s, nil
}

// Genes returns the data whose columns are its genes. That is the model's own, unless its features are an embedding with genes beside it.
func (s *Scene) Genes() *datasets.Data { return s.genes() }

// Shown returns a point in the scene's features. An observation has zeros for the hidden ones.
func (s *Scene) Shown(point []float64) []float64 {
	out := make([]float64, len(s.columns))
	s.show(out, point)
	return out
}

func (s *Scene) show(dst, point []float64) {
	for j, column := range s.columns {
		if column < len(point) {
			dst[j] = point[column]
		}
	}
}

// Column returns the model's variable that a feature shows.
func (s *Scene) Column(feature int) int { return s.columns[feature] }

// usualColumns returns the liveliest features, and then the first hidden variables other than the proteins of a gene network.
func usualColumns(m *sb.Model) []int {
	dim := m.Data.Dim()
	hidden := min(len(m.Variables())-dim, max(MostFeatures/2, MostFeatures-dim))
	if explain.IsNetwork(m) {
		hidden = 0
	}
	columns := liveliest(m.Data, MostFeatures-hidden)
	for k := range hidden {
		columns = append(columns, dim+k)
	}
	return columns
}

// liveliest returns, in order, the features whose means differ the most between snapshots.
func liveliest(data *datasets.Data, most int) []int {
	means, columns, change := mat.NewDense(len(data.Snapshots), data.Dim(), nil), make([]int, data.Dim()), make([]float64, data.Dim())
	for i, s := range data.Snapshots {
		means.SetRow(i, cloud.Mean(s.Points))
	}
	for j := range change {
		change[j] = -stat.Variance(mat.Col(nil, j, means), nil)
	}
	floats.ArgsortStable(change, columns)
	return slices.Sorted(slices.Values(columns[:min(len(columns), most)]))
}

// frames returns the times of the paths: up to the last snapshot, and past it as far as any that was held out.
func (s *Scene) frames(heldOut Sample) (times, ahead []float64) {
	fitted := s.Model.Data.DistinctTimes()
	end := s.Last + (s.Last-fitted[0])/float64(max(6, len(fitted)-1))
	for _, c := range heldOut {
		end = max(end, c.Time)
	}
	times = floats.Span(make([]float64, frames+1), fitted[0], s.Last)
	times = slices.DeleteFunc(times, func(t float64) bool { return timeword.Nearest(fitted, t) >= 0 })
	for i, t := range fitted {
		if len(fitted) <= frames || isAnchor(i, len(fitted)) {
			times = append(times, t)
		}
	}
	slices.Sort(times)
	ahead = slices.DeleteFunc(floats.Span(make([]float64, frames/4+1), s.Last, end), func(t float64) bool { return t <= s.Last })
	return slices.Compact(times), slices.Compact(ahead)
}

func isAnchor(snapshot, snapshots int) bool {
	return snapshot%(1+snapshots/mostAnchors) == 0 || snapshot == snapshots-1
}

// NearestDot returns the dot whose labels a path has at a time.
func (s *Scene) NearestDot(path int, t float64) int {
	return slices.MinFunc(s.Anchors, func(a, b Anchor) int { return cmp.Compare(math.Abs(a.Time-t), math.Abs(b.Time-t)) }).Dots[path]
}
