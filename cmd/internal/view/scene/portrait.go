package scene

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/sb/explain"
)

// GridSize is how many values of each axis a portrait is computed at.
const GridSize = 101

// Portrait is the phase portrait of a law in the scene's first two features. With only one, it is the drift against that.
type Portrait struct {
	X, Y        Feature
	FixedPoints []explain.FixedPoint // in the plane
	Nullclines  [2][]Line            // where the rate of X, or of Y, is zero
	Streams     []Line               // along the flow
	Cycle       Line
	Curve       Line       // of the drift, with one feature
	Landscape   *Landscape // nil unless the law is a gradient
	// Slice says where any other variables are held, or is "".
	Slice string
	// Time is set if the law depends on time, and is held still there.
	Time *float64
}

// Landscape is a potential, as far as the data reaches.
type Landscape struct {
	Top float64 // the greatest height; the least is zero
	// Heights are shares of that on the portrait's grid, or NaN away from the data. With one feature there is a Curve instead.
	Heights  []float64
	Contours []Line
	Curve    Line
}

// NewPortrait draws the law of the scene's condition, with any other values for its parameters.
func (s *Scene) NewPortrait(ctx context.Context, set []families.Value) (*Portrait, error) {
	law, err := explain.NewLaw(s.Model, explain.Options{Condition: s.Condition, Set: set})
	if err != nil {
		return nil, err
	}
	points, err := law.FixedPoints(ctx)
	if err != nil {
		return nil, err
	}
	cycle, err := law.Cycle(ctx)
	if err != nil {
		return nil, err
	}
	return s.PortraitOf(ctx, law, points, cycle)
}

// PortraitOf is NewPortrait for a law whose fixed points and cycle are known.
func (s *Scene) PortraitOf(ctx context.Context, law *explain.Law, points []explain.FixedPoint, cycle *explain.Cycle) (*Portrait, error) {
	axes := min(len(s.columns), 2)
	if s.columns[0] == s.columns[axes-1] {
		axes = 1
	}
	p, through := &Portrait{X: s.Features[0], Y: s.Features[axes-1]}, law.Mean()
	if law.DependsOnTime {
		p.Time = &law.Time
	}
	if len(through) > axes {
		p.Slice = "at their means"
	}
	if len(through) > axes && len(points) == 1 {
		p.Slice, through = "at the fixed point", points[0].Point
	}
	for _, point := range points {
		point.Point = s.Shown(point.Point)[:axes]
		p.FixedPoints = append(p.FixedPoints, point)
		p.X.include(point.Point[0])
		p.Y.include(point.Point[axes-1])
	}
	for k := 0; cycle != nil && axes == 2 && k < len(cycle.Orbit); k++ {
		p.Cycle = append(p.Cycle, [2]float64(s.Shown(cycle.Orbit[k])))
		p.X.include(p.Cycle[k][0])
		p.Y.include(p.Cycle[k][1])
	}
	g := grid{
		explain.Axis{Variable: s.columns[0], Min: p.X.Min, Max: p.X.Max, Count: GridSize},
		explain.Axis{Variable: s.columns[axes-1], Min: p.Y.Min, Max: p.Y.Max, Count: []int{1, GridSize}[axes-1]},
	}
	plane, err := law.Plane(through, g.x, g.y)
	if err != nil {
		return nil, err
	}
	if axes == 1 {
		p.drawLine(g, plane)
		return p, nil
	}
	p.Nullclines, p.Streams = [2][]Line{g.contour(plane.Rates[0], 0), g.contour(plane.Rates[1], 0)}, g.streamlines(plane.Rates)
	if plane.Heights != nil {
		p.Landscape, err = s.landscape(ctx, g, plane.Heights)
	}
	return p, err
}

// include widens an axis to show a value.
func (f *Feature) include(value float64) {
	room := (f.Max - f.Min) / 25
	f.Min, f.Max = min(f.Min, value-room), max(f.Max, value+room)
}

func (p *Portrait) drawLine(g grid, plane *explain.Plane) {
	p.Y = Feature{Name: "d " + p.X.Name + "/dt", Hidden: true, Min: -1e-100, Max: 1e-100}
	for k, rate := range plane.Rates[0] {
		if !math.IsNaN(rate) {
			p.Curve = append(p.Curve, [2]float64{g.x.At(float64(k)), rate})
			p.Y.include(rate)
		}
	}
	p.Y.include(0)
	for i, point := range p.FixedPoints {
		p.FixedPoints[i].Point = []float64{point.Point[0], 0}
	}
	if plane.Heights != nil {
		p.Landscape = &Landscape{Top: max(slices.Max(plane.Heights), 1e-100)}
		for k, height := range plane.Heights {
			p.Landscape.Curve = append(p.Landscape.Curve, [2]float64{g.x.At(float64(k)), height})
		}
	}
}

// landscape blanks the heights far from all trajectories, where they are a guess and would take up the scale.
func (s *Scene) landscape(ctx context.Context, g grid, heights []float64) (*Landscape, error) {
	const reach, levels, every = 0.09, 16, 8
	var visited, places []float64
	for i := range s.Paths.Len() {
		for k := s.From + i%every; k < s.Fitted(); k += every {
			visited = append(visited, s.Paths.At(i, k)[:2]...)
		}
		visited = append(visited, s.Paths.At(i, s.Fitted()-1)[:2]...)
	}
	for k := range heights {
		places = append(places, g.x.At(float64(k%g.x.Count)), g.y.At(float64(k/g.x.Count)))
	}
	gaps, err := cloud.Gaps(ctx, mat.NewDense(len(visited)/2, 2, visited), mat.NewDense(len(heights), 2, places),
		[]float64{g.x.Max - g.x.Min, g.y.Max - g.y.Min}, 1)
	low, high := math.Inf(1), math.Inf(-1)
	for k, gap := range gaps {
		if gap > reach {
			heights[k] = math.NaN()
		} else {
			low, high = min(low, heights[k]), max(high, heights[k])
		}
	}
	l := &Landscape{Top: max(high-low, 1e-100), Heights: heights}
	for k := range heights {
		heights[k] = (heights[k] - low) / l.Top
	}
	for level := 1.0; level < levels; level++ { // closer in the valleys, where the particles are
		l.Contours = append(l.Contours, g.contour(heights, math.Pow(level/levels, 1.6))...)
	}
	return l, err
}

// Place returns where a point of the portrait lies on its landscape: on the Curve, if that has one.
func (l *Landscape) Place(point []float64) [2]float64 {
	if l.Curve == nil {
		return [2]float64(point)
	}
	x := point[0]
	nearest := slices.MinFunc(l.Curve, func(a, b [2]float64) int { return cmp.Compare(math.Abs(a[0]-x), math.Abs(b[0]-x)) })
	return [2]float64{x, nearest[1]}
}
