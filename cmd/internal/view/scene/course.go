package scene

import "slices"

// placeAt returns where on the Plane a path is at a frame.
func (s *Scene) placeAt(path, frame int) [2]float64 {
	return s.Place(s.Paths.At(path, frame), s.Paths.Times[frame])
}

// end returns the frame before which the paths are drawn in a plane. A map has no place for a forecast.
func (s *Scene) end() int {
	if s.Footprint != nil {
		return s.SeenFrames()
	}
	return s.Fitted()
}

// unbroken reports whether a path may be drawn straight from one frame to another. On a map, it must cross no empty space.
func (s *Scene) unbroken(path, from, to int) bool {
	return s.Footprint == nil || s.Footprint.joins(s.placeAt(path, from), s.placeAt(path, to))
}

// Course returns a path on the Plane: one line or, on a map, a line for each stretch that stays among the observations.
func (s *Scene) Course(path int) (lines []Line) {
	for k := s.From; k < s.end(); k++ {
		if k == s.From || !s.unbroken(path, k-1, k) {
			lines = append(lines, nil)
		}
		lines[len(lines)-1] = append(lines[len(lines)-1], s.placeAt(path, k))
	}
	return lines
}

// Position returns where on the Plane a path is at a time, if it is drawn then. It hops over the empty space of a map.
func (s *Scene) Position(path int, t float64) (place [2]float64, drawn bool) {
	times := s.Paths.Times
	if t < times[s.From] || t > times[s.end()-1] {
		return place, false
	}
	next, exact := slices.BinarySearch(times, t)
	if exact || !s.unbroken(path, next-1, next) {
		return s.placeAt(path, next), true
	}
	return between(s.placeAt(path, next-1), s.placeAt(path, next), (t-times[next-1])/(times[next]-times[next-1])), true
}
