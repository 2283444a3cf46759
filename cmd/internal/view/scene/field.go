package scene

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/sb"
)

// cells is the number of arrows along an axis.
const cells = 20

// probes is the fitted drift at some points, in the scene's features.
type probes struct {
	points, drifts [][]float64
	times          []float64
	exact          bool // they fill the one plane that there is
}

func (p *probes) add(point []float64, t float64, drift []float64) {
	p.points, p.times, p.drifts = append(p.points, point), append(p.times, t), append(p.drifts, drift)
}

// Arrow is the drift in a cell of a plane. All is in shares of the axes.
type Arrow struct{ X, Y, DX, DY float64 }

// ExactField reports whether the arrows are the drift itself, and not its mean over the trajectories that cross each cell.
func (s *Scene) ExactField() bool { return s.probes.exact }

func (s *Scene) probe(paths *sb.Paths) error {
	const every = 3
	field := s.Model.ReferenceUnder(s.Condition).Drift
	if field == nil {
		s.probeMotion()
		return nil
	}
	var points, times []float64
	for i := range paths.Len() {
		for k := s.From + i%every; k < s.Fitted(); k += every {
			points, times = append(points, paths.At(i, k)...), append(times, paths.Times[k])
		}
	}
	if times == nil { // the condition's only snapshot is the last of all
		return nil
	}
	drifts, atStart := make([]float64, len(points)), make([]float64, len(points))
	err := field.Eval(drifts, points, times)
	if err == nil && paths.Dim == 2 && len(s.columns) == 2 && s.columns[0] != s.columns[1] {
		err = field.Eval(atStart, points, slices.Repeat(times[:1], len(times)))
		s.probes.exact = slices.Equal(drifts, atStart)
	}
	if s.probes.exact && err == nil {
		points, drifts = make([]float64, 2*cells*cells), make([]float64, 2*cells*cells)
		for cell := range cells * cells {
			for j, place := range []int{cell % cells, cell / cells} {
				f := s.Features[j]
				points[2*cell+s.columns[j]] = f.Min + (f.Max-f.Min)*(float64(place)+0.5)/cells
			}
		}
		times = slices.Repeat(times[:1], cells*cells)
		err = field.Eval(drifts, points, times)
	}
	for at := 0; at < len(points); at += paths.Dim {
		if drift := s.Shown(drifts[at:]); vec.Finite(drift) {
			s.probes.add(s.Shown(points[at:]), times[at/paths.Dim], drift)
		}
	}
	return err
}

// probeMotion stands in for a drift where the family has none, and on a map: the velocity of the trajectories over a few frames.
func (s *Scene) probeMotion() {
	const reach = 4
	for i := range s.Paths.Len() {
		for k := s.From + i%2; k < s.end(); k += 2 {
			from, to := max(k-reach, s.From), min(k+reach, s.end()-1)
			if from == to || !s.unbroken(i, from, to) {
				continue
			}
			velocity := make([]float64, s.Paths.Dim)
			vec.Sub.Apply(velocity, s.Paths.At(i, to), s.Paths.At(i, from))
			vec.Affine(velocity, velocity, 1/(s.Paths.Times[to]-s.Paths.Times[from]), 0)
			s.probes.add(s.Paths.At(i, k), s.Paths.Times[k], velocity)
		}
	}
}

// Plane returns the two axes of a picture: the first two features or, if there is only one, time and that.
// A hidden variable is an axis only if it was asked for, since the observations cannot be drawn against it.
func (s *Scene) Plane() (x, y int) {
	if len(s.Features) == 1 || (s.Features[1].Hidden && !s.chosen) {
		return Time, 0
	}
	return 0, 1
}

// Place returns where on the Plane a point in the scene's features lies at a time.
func (s *Scene) Place(point []float64, t float64) [2]float64 {
	x, y := s.Plane()
	if x == Time {
		return [2]float64{t, point[y]}
	}
	return [2]float64{point[x], point[y]}
}

// Time stands for the axis of time, in place of a feature.
const Time = -1

// Axis returns a feature, or the range of the times as one.
func (s *Scene) Axis(j int) Feature {
	if j != Time {
		return s.Features[j]
	}
	first, last := s.Paths.Times[0], s.Paths.Times[len(s.Paths.Times)-1]
	return Feature{Name: "time", Min: first - (last-first)/40, Max: last + (last-first)/80}
}

// Arrows returns the field in the plane of two features. A length grows with the root of the speed, so that slow parts still show.
func (s *Scene) Arrows(x, y int) (arrows []Arrow) {
	var sums [cells * cells]struct{ x, y, dx, dy, count float64 }
	fx, fy := s.Axis(x), s.Axis(y)
	for i, point := range s.probes.points {
		across, dx := s.probes.times[i], 1.0
		if x != Time {
			across, dx = point[x], s.probes.drifts[i][x]
		}
		if u, v := (across-fx.Min)/(fx.Max-fx.Min), (point[y]-fy.Min)/(fy.Max-fy.Min); min(u, v) >= 0 && max(u, v) < 1 {
			sum := &sums[int(v*cells)*cells+int(u*cells)]
			sum.x, sum.y = sum.x+u, sum.y+v
			sum.dx, sum.dy, sum.count = sum.dx+dx/(fx.Max-fx.Min), sum.dy+s.probes.drifts[i][y]/(fy.Max-fy.Min), sum.count+1
		}
	}
	var speeds []float64
	for cell, sum := range sums {
		if speed := math.Hypot(sum.dx, sum.dy) / sum.count; speed > 0 && (s.probes.exact || sum.count >= 4) {
			arrow := Arrow{(float64(cell%cells) + 0.5) / cells, (float64(cell/cells) + 0.5) / cells, sum.dx / sum.count, sum.dy / sum.count}
			if s.Footprint != nil { // the middle of a cell may be empty space
				arrow.X, arrow.Y = sum.x/sum.count, sum.y/sum.count
			}
			arrows = append(arrows, arrow)
			speeds = append(speeds, speed)
		}
	}
	sorted := slices.Sorted(slices.Values(speeds))
	for i, speed := range speeds {
		scale := 0.85 / cells * math.Sqrt(min(1, speed/stat.Quantile(0.9, stat.Empirical, sorted, nil))) / speed
		arrows[i].DX, arrows[i].DY = arrows[i].DX*scale, arrows[i].DY*scale
	}
	return arrows
}
