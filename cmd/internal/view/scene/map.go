package scene

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/sb"
)

// MapName returns that of the file's own map of the observations, such as "UMAP", or "" if the run has none.
func (s *Scene) MapName() string {
	data := s.Model.Data
	if data.LayoutKey() == "" {
		return ""
	}
	return Short(cmp.Or(cmp.Or(data.Origin, &datasets.Origin{}).Layout, "layout"))
}

// DotsOnMap returns the scene with the two axes of the file's own map for its features, and with no paths.
// A held-out dot whose place was not saved is at NaN. Without a map, it returns the scene itself.
func (s *Scene) DotsOnMap() *Scene {
	name := s.MapName()
	if name == "" {
		return s
	}
	var values [2][]float64
	for _, dot := range s.Dots {
		if dot.place != nil {
			values[0], values[1] = append(values[0], dot.place[0]), append(values[1], dot.place[1])
		}
	}
	return s.withAxes([]Feature{Spanning(name+" 1", values[0]), Spanning(name+" 2", values[1])})
}

func (s *Scene) withAxes(axes []Feature) *Scene {
	on := new(*s)
	on.Features, on.Paths, on.probes, on.Dots, on.Parts = axes, sb.NewPaths(0, 2, s.Paths.Times), probes{}, slices.Clone(s.Dots), nil
	for i, dot := range s.Dots {
		if on.Dots[i].Point = dot.place; dot.place == nil {
			on.Dots[i].Point = []float64{math.NaN(), math.NaN()}
		}
	}
	for _, part := range s.Parts {
		on.Parts = append(on.Parts, part.withAxes(axes))
	}
	return on
}

// OnMap is DotsOnMap with the Footprint, and with the paths of each condition. The arrows are the mean motion of those paths,
// since a drift in the fitted features has no one direction on a map.
func (s *Scene) OnMap(ctx context.Context) (*Scene, error) {
	on := s.DotsOnMap()
	if on == s {
		return s, nil
	}
	var places []float64
	for _, dot := range s.Dots {
		places = append(places, dot.place...)
	}
	var err error
	if on.Footprint, err = newFootprint(ctx, mat.NewDense(len(places)/2, 2, places), on.Features[0], on.Features[1]); err != nil {
		return nil, err
	}
	return on, parallel.For(ctx, len(on.Each()), func(i int) error {
		part := on.Each()[i]
		part.Footprint = on.Footprint
		return part.placePaths(ctx)
	})
}

// placePaths puts each path where the observations that it most resembles are. A map is no function that could be applied to a new point.
func (s *Scene) placePaths(ctx context.Context) error {
	const reach = 6 // frames each way, over which the noise of a path is averaged out
	alike, err := s.alike(ctx)
	if err != nil {
		return err
	}
	s.Paths = sb.NewPaths(len(alike), 2, s.Paths.Times[:s.Fitted()])
	var dots, votes []vote
	for _, dot := range s.Dots {
		dots = append(dots, s.Footprint.vote([2]float64(dot.Point)))
	}
	for path, frames := range alike {
		for k := range s.Paths.Times {
			votes = votes[:0]
			own := max(s.From, min(k, s.SeenFrames()-1))
			for other := max(s.From, own-reach); other < min(own+reach+1, s.SeenFrames()); other++ {
				for _, dot := range frames[other] {
					votes = append(votes, vote{dots[dot].place, dots[dot].island, float64(reach + 1 - max(other-own, own-other))})
				}
			}
			place := s.Footprint.centre(votes)
			copy(s.Paths.At(path, k), place[:])
		}
	}
	s.probeMotion()
	return nil
}

// alike returns, for each path and frame, the dots nearest to it in the fitted features, among those of the snapshots on either side.
func (s *Scene) alike(ctx context.Context) ([][][]int, error) {
	const neighbours = 5
	data, times := s.Model.Data, s.Model.Data.Under(s.Condition).Times()
	alike := make([][][]int, s.whole.Len())
	for path := range alike {
		alike[path] = make([][]int, s.SeenFrames())
	}
	for k := s.From; k < s.SeenFrames(); k++ {
		after, seen := slices.BinarySearch(times, min(s.whole.Times[k], s.Seen)) // a long series has no frame at some snapshots
		before := after - 1
		if seen {
			before = after
		}
		var dots []int
		var points []float64
		for i, dot := range s.Dots {
			if !dot.HeldOut && dot.Time >= times[before] && dot.Time <= times[after] {
				dots, points = append(dots, i), append(points, data.Snapshots[dot.Snapshot].Points.RawRowView(dot.Row)...)
			}
		}
		known, units := mat.NewDense(len(dots), data.Dim(), points), s.Model.Reference().Sigma[:data.Dim()]
		err := cloud.Nearest(ctx, known, cloud.Leading(s.whole.Cloud(k), data.Dim()), units, neighbours, func(path int, nearest []int) {
			for _, j := range nearest {
				alike[path][k] = append(alike[path][k], dots[j])
			}
		})
		if err != nil {
			return nil, err
		}
	}
	return alike, nil
}

// Jump is the share of a condition's paths that pass from one island of a map to another, and where they usually leave and arrive.
type Jump struct {
	From, To [2]float64
	Share    float64
}

// Jumps returns the common ones of a condition, and the main one into each island unless it is rare. It returns nil off a map.
// A path that returns to an island has not left it.
func (s *Scene) Jumps() (jumps []Jump) {
	const common, rare = 0.03, 0.01
	if s.Footprint == nil {
		return nil
	}
	routes := map[[2]int][2][]vote{} // from two islands to the places on each
	for path := range s.Paths.Len() {
		at := func(k int) vote { return s.Footprint.vote(s.placeAt(path, k)) }
		for k, last := s.From, s.SeenFrames()-1; k < last; k++ {
			own := at(k).island
			for k = last; at(k).island != own; { // on to the last frame on this island
				k--
			}
			if k < last {
				route := [2]int{own, at(k + 1).island}
				routes[route] = [2][]vote{append(routes[route][0], at(k)), append(routes[route][1], at(k+1))}
			}
		}
	}
	for _, ends := range routes {
		jumps = append(jumps, Jump{s.Footprint.centre(ends[0]), s.Footprint.centre(ends[1]), float64(len(ends[0])) / float64(s.Paths.Len())})
	}
	slices.SortFunc(jumps, func(a, b Jump) int {
		return cmp.Or(cmp.Compare(b.Share, a.Share), slices.Compare(a.From[:], b.From[:]), slices.Compare(a.To[:], b.To[:]))
	})
	var kept []Jump
	reached := map[int]bool{}
	for _, j := range jumps {
		if to := s.Footprint.island(j.To); j.Share >= common || (j.Share >= rare && !reached[to]) {
			kept, reached[to] = append(kept, j), true
		}
	}
	return kept
}

// Hearts returns, for each value of a label, the place on the map where its dots are the densest and the least mixed with others.
// A value that is nowhere the commonest has none.
func (s *Scene) Hearts(l *Label) map[int][2]float64 {
	const reach, tried = 0.05, 1000 // a share of an axis, and how many dots
	hearts, scores := map[int][2]float64{}, make([]float64, len(l.Values))
	width, height := s.Features[0].Max-s.Features[0].Min, s.Features[1].Max-s.Features[1].Min
	for i := 0; i < len(s.Dots); i += 1 + len(s.Dots)/tried {
		at, value, near := s.Dots[i].Point, l.Of[i], make([]float64, len(l.Values))
		for j, other := range s.Dots {
			if dx, dy := (other.Point[0]-at[0])/width, (other.Point[1]-at[1])/height; dx*dx+dy*dy < reach*reach {
				near[l.Of[j]]++
			}
		}
		if score := near[value] * near[value] / floats.Sum(near); score > scores[value] && near[value] == slices.Max(near) {
			hearts[value], scores[value] = [2]float64(at), score
		}
	}
	if l.Other {
		delete(hearts, len(l.Values)-1)
	}
	return hearts
}
