package scene

import (
	"context"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/explain"
)

// part is the scene of one condition, while it is made. A run without conditions has one.
type part struct {
	*Scene
	data   *datasets.Data // the supports of its snapshots
	clouds Sample         // those of the data, and then the held-out ones
}

// newParts returns parts that have only their dots.
func (s *Scene) newParts(heldOut Sample) (parts []*part) {
	series := s.supports.Data.Series()
	fitted, first := pick(s.Model.Data, max(mostDots, s.limits.dots*len(series)), s.Model.Support), 0
	for _, data := range series[:min(len(series), s.limits.conditions)] {
		p, count := &part{Scene: new(*s), data: data}, len(data.Snapshots)
		p.Condition, p.Seen = data.Snapshots[0].Condition, data.Snapshots[count-1].Time
		p.clouds = slices.Concat(fitted[first:][:count], slices.DeleteFunc(slices.Clone(heldOut), func(c Cloud) bool { return c.Condition != p.Condition }))
		for k, c := range p.clouds {
			for i, point := range c.Points {
				dot := Dot{Point: s.Shown(point), Condition: p.Condition, Time: c.Time, HeldOut: k >= count}
				if !dot.HeldOut {
					dot.Snapshot, dot.Row = first+k, c.rows[i]
				}
				if c.Layout != nil {
					dot.place = c.Layout[i][:]
				}
				p.Dots = append(p.Dots, dot)
			}
			p.Observed += c.Count
		}
		parts, first = append(parts, p), first+count
	}
	return parts
}

// drawParts gives each its paths, and the course of each feature.
func drawParts(ctx context.Context, parts []*part, times []float64) error {
	return parallel.For(ctx, len(parts), func(i int) error {
		p := parts[i]
		p.From, _ = slices.BinarySearch(times, p.data.Snapshots[0].Time)
		paths, err := p.drawThrough(ctx, p.waypoints(len(parts), len(times)), times[p.From:])
		if err != nil {
			return err
		}
		p.whole, p.Paths, p.Features = standingUntil(paths, times), sb.NewPaths(paths.Len(), len(p.columns), times), nil
		for at := range paths.Len() * len(times) {
			p.show(p.Paths.Values[at*len(p.columns):], p.whole.Values[at*paths.Dim:][:paths.Dim])
		}
		for j := range p.columns {
			p.Features = append(p.Features, p.feature(j))
		}
		return nil
	})
}

// waypoints returns the observations to draw a path through, for one of so many parts with so many frames.
func (p *part) waypoints(parts, frames int) []datasets.Snapshot {
	anchors := &datasets.Data{} // each adds a walk through the whole series, which is slow for a gene network
	for i, snapshot := range p.data.Snapshots {
		if last := len(p.data.Snapshots) - 1; isAnchor(i, last+1) && (!explain.IsNetwork(p.Model) || i == 0 || i == last) {
			anchors.Snapshots = append(anchors.Snapshots, snapshot)
		}
	}
	count := min(max(mostPaths/parts, p.limits.paths), p.limits.pathValues/(parts*frames*len(p.columns)))
	if explain.IsNetwork(p.Model) { // a path takes the time and the memory of all genes and proteins, though few are shown
		count = min(count, max(max(p.limits.geneCourses/p.Model.Data.Dim(), fewestPaths)/parts, fewestPaths/4))
	}
	return anchors.Thin(count, rand.New(rand.NewPCG(0, 0))).Snapshots
}

// drawThrough is Model.Sample with the snapshots side by side, since each has too few paths to keep the cores busy.
func (p *part) drawThrough(ctx context.Context, through []datasets.Snapshot, times []float64) (*sb.Paths, error) {
	values := make([][]float64, len(through))
	err := parallel.For(ctx, len(through), func(k int) error {
		paths, err := p.Model.Sample(ctx, through[k:k+1], times, sb.Noise{Seed: p.Model.Seed}.Split(k).Seed)
		if err == nil {
			values[k] = paths.Values
		}
		return err
	})
	return &sb.Paths{Times: times, Dim: len(p.Model.Variables()), Values: slices.Concat(values...)}, err
}

// standingUntil returns paths at all times, of which theirs are the last. Until then they stand at their start.
func standingUntil(paths *sb.Paths, times []float64) *sb.Paths {
	before := len(times) - len(paths.Times)
	if before == 0 {
		return paths
	}
	whole := sb.NewPaths(paths.Len(), paths.Dim, times)
	for i := range paths.Len() {
		copy(whole.Path(i), slices.Repeat(paths.At(i, 0), before))
		copy(whole.Path(i)[before*paths.Dim:], paths.Path(i))
	}
	return whole
}

func shareAxes(parts []*part) {
	for _, p := range parts {
		for _, other := range parts {
			for j, f := range other.Features {
				p.Features[j].Min, p.Features[j].Max = min(p.Features[j].Min, f.Min), max(p.Features[j].Max, f.Max)
			}
		}
	}
}

// shareLabels gives the scene and its parts the same colours.
func (s *Scene) shareLabels(parts []*part) {
	var all Sample
	for _, p := range parts {
		all = append(all, p.clouds...)
	}
	for _, name := range s.Model.Data.LabelNames() {
		if l := newLabel(name, all); len(l.Values) > 1 {
			s.Labels = append(s.Labels, l)
			for _, p := range parts {
				own := l
				own.Of, l.Of = l.Of[:len(p.Dots)], l.Of[len(p.Dots):]
				p.Labels = append(p.Labels, own)
			}
		}
	}
}

func (p *part) anchor(ctx context.Context) error {
	first, dim := 0, p.data.Dim()
	for i, c := range p.clouds[:len(p.data.Snapshots)] {
		if p.Labels != nil && isAnchor(i, len(p.data.Snapshots)) {
			numbers := make([]float64, len(c.Points))
			for d := range numbers {
				numbers[d] = float64(first + d)
			}
			k, _ := slices.BinarySearch(p.whole.Times, c.Time)
			features := mat.DenseCopyOf(p.whole.Cloud(k).Slice(0, p.whole.Len(), 0, dim))
			nearest, err := cloud.Interpolate(ctx, mat.NewDense(len(numbers), dim, slices.Concat(c.Points...)),
				mat.NewDense(len(numbers), 1, numbers), features, p.Model.Reference().Sigma, 1)
			if err != nil {
				return err
			}
			anchor := Anchor{Time: c.Time}
			for _, dot := range cloud.Flat(nearest) {
				anchor.Dots = append(anchor.Dots, int(dot))
			}
			p.Anchors = append(p.Anchors, anchor)
		}
		first += len(c.Points)
	}
	return nil
}

// join makes the scene that of all its parts together. Its features have only their axes.
func (s *Scene) join(parts []*part) {
	s.Paths, s.Seen, s.probes.exact = sb.NewPaths(0, len(s.columns), parts[0].Paths.Times), s.Last, parts[0].probes.exact
	for _, f := range parts[0].Features {
		s.Features = append(s.Features, Feature{Name: f.Name, Hidden: f.Hidden, Min: f.Min, Max: f.Max})
	}
	times := s.Model.Data.DistinctTimes()
	for i, t := range times {
		if s.Labels != nil && isAnchor(i, len(times)) {
			s.Anchors = append(s.Anchors, Anchor{Time: t})
		}
	}
	for _, p := range parts {
		for a, anchor := range s.Anchors {
			for path := range p.Paths.Len() {
				s.Anchors[a].Dots = append(s.Anchors[a].Dots, len(s.Dots)+p.NearestDot(path, anchor.Time))
			}
		}
		for i, point := range p.probes.points {
			s.probes.add(point, p.probes.times[i], p.probes.drifts[i])
		}
		s.Parts, s.Dots, s.Observed = append(s.Parts, p.Scene), append(s.Dots, p.Dots...), s.Observed+p.Observed
		s.Paths.Values, s.probes.exact = append(s.Paths.Values, p.Paths.Values...), s.probes.exact && p.probes.exact
	}
}

// Each returns the Parts or, without any, the scene itself.
func (s *Scene) Each() []*Scene {
	if s.Parts == nil {
		return []*Scene{s}
	}
	return s.Parts
}

// Doses returns how many conditions each group has, such as the doses of each drug. It returns 0 unless there are several groups,
// which follow one another and are equally long.
func (s *Scene) Doses() int {
	var lengths []int
	var last string
	for i, part := range s.Parts {
		if group := s.Model.Data.Under(part.Condition).Snapshots[0].Group; i == 0 || group != last {
			lengths, last = append(lengths, 0), group
		}
		lengths[len(lengths)-1]++
	}
	if len(lengths) < 2 || lengths[0] < 2 || slices.Min(lengths) != slices.Max(lengths) {
		return 0
	}
	return lengths[0]
}
