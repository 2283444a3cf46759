package scene

import (
	"cmp"
	"slices"

	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/sb/fate"
)

// MeasuredRows returns the observations of a snapshot whose genes the run keeps, in order, or nil unless those are only a sample.
func (s *Scene) MeasuredRows(snapshot int) []int {
	if !s.Genes().Transform().HasComponents() { // the features are the genes
		return nil
	}
	rows, _ := s.Genes().MeasuredSample(snapshot, 0)
	return rows
}

// countMeasured returns how many of some observations of a snapshot have their genes kept.
func (s *Scene) countMeasured(snapshot int, rows []int) (count int) {
	measured := s.MeasuredRows(snapshot)
	for _, row := range rows {
		if _, ok := slices.BinarySearch(measured, row); ok || measured == nil {
			count++
		}
	}
	return count
}

// trendRows returns, for each snapshot, the observations to follow for the sake of trends and drivers: all whose genes are kept, if that is
// quick. Otherwise the dots and the supports are sample enough, unless they may lack their genes.
func (s *Scene) trendRows() [][]int {
	const mostFollowed = 20_000
	snapshots := s.Model.Data.Snapshots
	rows, total := make([][]int, len(snapshots)), 0
	for k := range rows {
		rows[k] = s.MeasuredRows(k)
		total += cmp.Or(len(rows[k]), snapshots[k].Len())
	}
	for k, measured := range rows {
		if total > mostFollowed {
			rows[k] = cloud.SpreadOut(measured, tuned.MaxPoints)
		} else if measured == nil {
			rows[k] = cloud.InOrder(snapshots[k].Len())
		}
	}
	return rows
}

// measuredDots returns the dots that were fitted. Where a snapshot keeps the genes of only a sample, as many of those take their place.
func (s *Scene) measuredDots() (dots []Dot) {
	own := make([][]Dot, len(s.Model.Data.Snapshots))
	for _, dot := range s.Dots {
		if !dot.HeldOut {
			own[dot.Snapshot] = append(own[dot.Snapshot], dot)
		}
	}
	for k, snapshot := range s.Model.Data.Snapshots {
		measured := s.MeasuredRows(k)
		if measured == nil {
			dots = append(dots, own[k]...)
		}
		for _, row := range cloud.SpreadOut(measured, len(own[k])) {
			dot := Dot{Point: s.Shown(snapshot.Points.RawRowView(row)), Condition: snapshot.Condition, Time: snapshot.Time, Snapshot: k, Row: row}
			if snapshot.Layout != nil {
				dot.place = snapshot.Layout.RawRowView(row)
			}
			dots = append(dots, dot)
		}
	}
	return dots
}

// OfMeasured returns the scene for a map of genes. Its dots were all fitted, and have their genes kept. Its labels have the same values and
// colours, and a dot with any other value has the place after the last. It has no parts.
func (s *Scene) OfMeasured() *Scene {
	on := new(*s)
	on.Dots, on.Labels, on.Parts, on.Anchors = s.measuredDots(), slices.Clone(s.Labels), nil, nil
	for j, l := range on.Labels {
		places, rest := map[string]int{}, len(l.Values)
		for place, value := range l.Values {
			places[value] = place
		}
		if l.Other {
			rest--
		}
		on.Labels[j].Of = make([]int, len(on.Dots))
		for i, dot := range on.Dots {
			place, ok := places[Short(cmp.Or(s.Model.Data.Snapshots[dot.Snapshot].LabelList(l.Name).At(dot.Row), fate.Unlabelled))]
			if !ok {
				place = rest
			}
			on.Labels[j].Of[i] = place
		}
	}
	return on
}
