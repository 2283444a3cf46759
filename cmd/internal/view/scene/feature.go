package scene

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/interp"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// Feature is one axis of a scene, and its course over the times of the paths.
type Feature struct {
	Name     string
	Hidden   bool      // it has no observations
	Min, Max float64   // of the axis
	Mean     []float64 // of the paths
	Low      []float64 // their 5% quantile
	High     []float64 // and their 95%
	// MeanLow and MeanHigh are the bootstrap's band, if there is one. They end at the last snapshot.
	MeanLow, MeanHigh []float64
}

func (s *Scene) feature(j int) Feature {
	name := s.Model.Variables()[s.columns[j]]
	f := Feature{Name: Short(name), Hidden: s.columns[j] >= s.Model.Data.Dim(), Min: math.Inf(1), Max: math.Inf(-1)}
	if f.Hidden {
		f.Name += " (hidden)"
	} else {
		for _, dot := range s.Dots {
			f.Min, f.Max = min(f.Min, dot.Point[j]), max(f.Max, dot.Point[j])
		}
	}
	for k := range s.Paths.Times {
		values := mat.Col(nil, j, s.Paths.Cloud(k))
		slices.Sort(values)
		if k < s.Fitted() && (f.Hidden || s.Paths.Times[k] > s.Seen) { // no dots show where these go
			f.Min, f.Max = min(f.Min, values[len(values)/50]), max(f.Max, values[len(values)-1-len(values)/50])
		}
		f.Mean = append(f.Mean, stat.Mean(values, nil))
		f.Low = append(f.Low, stat.Quantile(0.05, stat.Empirical, values, nil))
		f.High = append(f.High, stat.Quantile(0.95, stat.Empirical, values, nil))
	}
	// A forecast that runs away must not squeeze the data into a corner.
	width := max(f.Max-f.Min, 1e-6*math.Abs(f.Max), 1e-100)
	f.Min, f.Max = max(min(f.Min, slices.Min(f.Low)), f.Min-width/2)-width/20, min(max(f.Max, slices.Max(f.High)), f.Max+width/2)+width/20
	if u := s.Summary.Uncertainty; u != nil {
		bands := u.Bands
		if s.Condition != "" {
			bands = bands.Conditions[s.Condition]
		}
		band := bands.Features[name]
		f.MeanLow, f.MeanHigh = s.atFrames(bands.Times, band.Low), s.atFrames(bands.Times, band.High)
		if f.MeanLow != nil {
			copy(f.Mean, s.atFrames(bands.Times, band.Mean)) // which rests on more trajectories, and lies within its band
		}
	}
	return f
}

// atFrames reads a curve at the times of the paths, up to its own last or the last snapshot.
func (s *Scene) atFrames(times, values []float64) (out []float64) {
	var curve interp.PiecewiseLinear
	if len(times) < 2 || len(times) != len(values) || !slices.IsSorted(times) || len(slices.Compact(slices.Clone(times))) < len(times) ||
		curve.Fit(times, values) != nil {
		return nil
	}
	for _, t := range s.Paths.Times[:s.Fitted()] {
		if t <= times[len(times)-1] {
			out = append(out, curve.Predict(t))
		}
	}
	return out
}

// Fitted returns how many of the paths' times are no forecast.
func (s *Scene) Fitted() int {
	k, _ := slices.BinarySearch(s.Paths.Times, s.Last)
	return k + 1
}

// SeenFrames returns how many of the paths' times come no later than the last snapshot of the scene's condition.
func (s *Scene) SeenFrames() int {
	k, _ := slices.BinarySearch(s.Paths.Times, s.Seen)
	return k + 1
}

// Spanning returns an axis with room for the values.
func Spanning(name string, values []float64) Feature {
	low, high := slices.Min(values), slices.Max(values)
	room := max((high-low)/15, 1e-6*max(high, -low), 1e-100)
	return Feature{Name: Short(name), Min: low - room, Max: high + room}
}
