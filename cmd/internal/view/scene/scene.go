// Package scene takes from a run what is shown of it: a sample that is small enough to draw. The report and the pictures share it.
package scene

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/cmd/internal/store/run"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/format/timeword"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/sb"
)

// MostFeatures is how many a scene shows.
const MostFeatures = 12

const (
	mostPaths   = 400
	mostDots    = 5000
	mostAnchors = 24
	frames      = 96 // from the first snapshot to the last, besides their own times
)

// Scene is a run, as it is drawn.
type Scene struct {
	Model    *sb.Model
	Summary  *run.Summary
	Features []Feature
	Paths    *sb.Paths // in those features
	Last     float64   // the time after which they are a forecast
	Dots     []Dot
	Observed int // how many observations the dots stand for
	Labels   []Label
	Anchors  []Anchor

	columns []int // of the features, in the model
	probes  probes
}

// Anchor gives each path the dot nearest to it at a snapshot's time, whose labels it is shown with.
type Anchor struct {
	Time float64
	Dots []int
}

// New draws the trajectories to show. Without columns, it takes those features that change the most.
func New(ctx context.Context, m *sb.Model, summary *run.Summary, heldOut Sample, columns ...int) (*Scene, error) {
	fitted := pick(m.Data, mostDots)
	if columns == nil {
		columns = liveliest(m.Data)
	}
	s := &Scene{Model: m, Summary: summary, columns: columns, Last: fitted[len(fitted)-1].Time}
	all := slices.Concat(fitted, heldOut)
	for k, c := range all {
		for i, point := range c.Points {
			dot := Dot{Point: s.shown(point), Time: c.Time, HeldOut: k >= len(fitted)}
			if !dot.HeldOut {
				dot.Snapshot, dot.Row = k, c.rows[i]
			}
			s.Dots = append(s.Dots, dot)
		}
		s.Observed += c.Count
	}
	for _, name := range m.Data.LabelNames() {
		if l := newLabel(name, all); len(l.Values) > 1 {
			s.Labels = append(s.Labels, l)
		}
	}
	paths, err := s.draw(ctx, all[len(all)-1].Time)
	if err != nil {
		return nil, err
	}
	s.Paths = sb.NewPaths(0, len(columns), paths.Times)
	for point := range slices.Chunk(paths.Values, paths.Dim) {
		s.Paths.Values = append(s.Paths.Values, s.shown(point)...)
	}
	for j := range columns {
		s.Features = append(s.Features, s.feature(j))
	}
	return s, cmp.Or(s.anchor(ctx, fitted, paths), s.probe(paths))
}

func (s *Scene) shown(point []float64) []float64 {
	out := make([]float64, len(s.columns))
	for j, column := range s.columns {
		out[j] = point[column]
	}
	return out
}

// liveliest returns, in order, the features whose means differ the most between snapshots.
func liveliest(data *datasets.Data) []int {
	means, columns, change := mat.NewDense(len(data.Snapshots), data.Dim(), nil), make([]int, data.Dim()), make([]float64, data.Dim())
	for i, s := range data.Snapshots {
		means.SetRow(i, cloud.Mean(s.Points))
	}
	for j := range change {
		change[j] = -stat.Variance(mat.Col(nil, j, means), nil)
	}
	floats.ArgsortStable(change, columns)
	return slices.Sorted(slices.Values(columns[:min(len(columns), MostFeatures)]))
}

// draw goes on past the last snapshot, as far as any that was held out, unless the forecast blows up.
func (s *Scene) draw(ctx context.Context, lastHeldOut float64) (*sb.Paths, error) {
	fitted := s.Model.Data.Times()
	span := s.Last - fitted[0]
	times := floats.Span(make([]float64, frames+1), fitted[0], s.Last)
	times = slices.DeleteFunc(times, func(t float64) bool { return timeword.Nearest(fitted, t) >= 0 })
	for i, t := range fitted {
		if len(fitted) <= frames || isAnchor(i, len(fitted)) {
			times = append(times, t)
		}
	}
	slices.Sort(times)
	ahead := floats.Span(make([]float64, frames/4+1), s.Last, max(lastHeldOut, s.Last+span/float64(max(6, len(fitted)-1))))[1:]
	anchors := &datasets.Data{} // each adds a walk through the whole series
	for i, snapshot := range s.Model.Data.Snapshots {
		if isAnchor(i, len(fitted)) {
			anchors.Snapshots = append(anchors.Snapshots, snapshot)
		}
	}
	through := anchors.Thin(mostPaths, rand.New(rand.NewPCG(0, 0))).Snapshots
	paths, err := s.Model.Sample(ctx, through, slices.Compact(slices.Concat(times, ahead)), s.Model.Seed)
	if errors.Is(err, sb.ErrBlowUp) {
		return s.Model.Sample(ctx, through, slices.Compact(times), s.Model.Seed)
	}
	return paths, err
}

func isAnchor(snapshot, snapshots int) bool {
	return snapshot%(1+snapshots/mostAnchors) == 0 || snapshot == snapshots-1
}

func (s *Scene) anchor(ctx context.Context, fitted Sample, paths *sb.Paths) error {
	first := 0
	for i, c := range fitted {
		if k, found := slices.BinarySearch(paths.Times, c.Time); found && s.Labels != nil && isAnchor(i, len(fitted)) {
			numbers := make([]float64, len(c.Points))
			for d := range numbers {
				numbers[d] = float64(first + d)
			}
			nearest, err := cloud.Interpolate(ctx, mat.NewDense(len(numbers), paths.Dim, slices.Concat(c.Points...)),
				mat.NewDense(len(numbers), 1, numbers), paths.Cloud(k), s.Model.Sigma, 1)
			if err != nil {
				return err
			}
			anchor := Anchor{Time: c.Time}
			for _, dot := range cloud.Flat(nearest) {
				anchor.Dots = append(anchor.Dots, int(dot))
			}
			s.Anchors = append(s.Anchors, anchor)
		}
		first += len(c.Points)
	}
	return nil
}

// NearestDot returns the dot whose labels a path has at a time.
func (s *Scene) NearestDot(path int, t float64) int {
	return slices.MinFunc(s.Anchors, func(a, b Anchor) int { return cmp.Compare(math.Abs(a.Time-t), math.Abs(b.Time-t)) }).Dots[path]
}
