package report

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sbirr/sbirr/cmd/internal/view/scene"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/sb/fate"
)

// mostNamed is how many snapshots or kinds a sentence lists.
const mostNamed = 3

// fates is the section on what becomes of the particles.
type fates struct {
	*scene.Fates
	reading
	Overtaken bool // the time of the fates is Early, and was chosen because one kind dominates all Later snapshots

	Outcomes []outcome
	// Gap is the most, in whole percentage points, by which an overall share differs from that in the snapshot at which it is read.
	Gap        int
	Decided    float64  // with clusters, the share of the first observations whose fate is all but certain
	Fading     []string // kinds that rise and fall, and are taken to turn into others
	MoreFading int
	Rarer      int  // fates that are not shown
	Growth     bool // the fit lets observations multiply or die
	Barcodes   bool // they, or tracks, have a say in the fates
	Starts     *starts
	Reweighted *reweighted
	Bounds     bounds
	Maps       []int // the numbers of the fates that get a map of their own
	Drivers    *drivers
}

// reading says when the fates are read.
type reading struct {
	Time      float64 // the earliest, if it Varies between the conditions
	LastTime  float64
	Varies    bool
	Early     bool        // some condition has later snapshots
	Later     []commonest // the first few of those
	MoreLater int
	HeldOut   []float64 // the times of the later snapshots that the fit never saw
}

type outcome struct {
	key
	Share    float64
	Observed float64        // its share of the snapshot at which the fates are read
	Interval *fate.Interval // nil for a mean over conditions
}

// Percent writes the share, and does not round a rare fate away.
func (o outcome) Percent() string {
	if o.Share > 0 && o.Share <= 0.005 {
		return "under 1%"
	}
	return fmt.Sprintf("%.0f%%", 100*o.Share)
}

func (d *data) newFates(ctx context.Context, s *scene.Scene, found *scene.Fates) (*fates, error) {
	intervals, trendsOf, err := found.IntervalsAndTrends(ctx, fate.IntervalOptions{Flows: true, MostStages: scene.MostStages, Draws: quickDraws(s.Model)})
	if err != nil {
		return nil, err
	}
	f := &fates{
		Fates: found, Barcodes: s.Summary.Lineage != nil, reading: newReading(s, found), Rarer: len(found.Reached()) - len(found.Shown),
		Starts: newStarts(s, found, intervals.Transitions), Reweighted: newReweighted(s.Model.Reweighting), Bounds: newBounds(s, found, intervals),
		Growth: s.Model.Unbalanced > 0 || slices.ContainsFunc(s.Model.Data.Snapshots, func(s datasets.Snapshot) bool { return s.Growth != nil }),
	}
	fading := found.Fading()
	for _, value := range fading[:min(len(fading), mostNamed)] {
		f.Fading = append(f.Fading, scene.Short(value))
	}
	f.MoreFading = len(fading) - len(f.Fading)
	if f.Drivers, err = newDrivers(ctx, s, found); err != nil {
		return nil, err
	}
	if len(found.Shown) > 1 {
		ranked, err := found.ByDifference(ctx)
		if err != nil {
			return nil, err
		}
		d.Map.trends = trends{of: trendsOf, fates: found, featured: scene.Leading(ranked, scene.MostFeatures), ranked: ranked, named: f.Drivers.columns()}
	}
	if found.Markers == nil {
		d.Map.Sankeys = newSankeys(found, intervals.Stages, scene.Short(found.Label))
	} else if len(found.Shown) > 1 {
		f.Decided, d.Map.Sankeys = 1-intervals.Stages[0].Shares[len(found.Values)], newSankeys(found, intervals.Stages, "decided fate")
	}
	d.Map.Unfated = "has no fate"
	if !f.Varies && len(found.Snapshots) == len(s.Model.Data.Series()) {
		d.Map.Unfated = "seen after " + when(f.Time, "")
	}
	f.addOutcomes(d.Map, intervals.Shares)
	return f, nil
}

func newReading(s *scene.Scene, f *scene.Fates) reading {
	data := s.Model.Data
	r := reading{Time: data.Snapshots[f.Snapshot].Time, LastTime: math.Inf(-1)}
	for _, k := range f.Snapshots {
		own := data.Snapshots[k]
		r.Time, r.LastTime, r.Early = min(r.Time, own.Time), max(r.LastTime, own.Time), r.Early || data.HasNext(k)
		for ; data.HasNext(k) && f.Markers == nil; k++ {
			r.Later = append(r.Later, commonestOf(data.Snapshots[k+1], f.Label))
		}
		for _, c := range s.HeldOut {
			if c.Condition == own.Condition && c.Time > own.Time {
				r.HeldOut = append(r.HeldOut, c.Time)
			}
		}
	}
	r.Varies, r.HeldOut = r.LastTime > r.Time, slices.Compact(slices.Sorted(slices.Values(r.HeldOut)))
	r.Later, r.MoreLater = r.Later[:min(len(r.Later), mostNamed)], max(0, len(r.Later)-mostNamed)
	return r
}

// AsObserved reports that the overall shares of the fates do little more than repeat the make-up of the snapshots at which they are read.
func (f *fates) AsObserved() bool { return f.Gap <= 3 }

// Reasons lists what may set the overall shares apart from the observed ones.
func (f *fates) Reasons() (reasons []string) {
	if f.Reweighted != nil {
		reasons = append(reasons, "the fit has reweighted unevenly sampled groups")
	}
	if f.Growth {
		reasons = append(reasons, "the fit allows for growth and death")
	}
	if f.Barcodes {
		reasons = append(reasons, "the fates also follow the barcodes")
	}
	if f.Terminal != nil {
		reasons = append(reasons, "some fates end earlier")
	}
	return reasons
}

// addOutcomes gives each fate its share, and its probabilities on the map.
func (f *fates) addOutcomes(m *cellMap, bounded []fate.Share) {
	const mostMaps, fewest = 6, 0.01
	for _, k := range f.Snapshots {
		observed, reached := f.MakeUp(k)
		f.Gap = max(f.Gap, int(math.Round(100*floats.Distance(observed, reached, math.Inf(1)))))
	}
	shares := f.Shares()
	observed, _ := f.MakeUp(f.Snapshot)
	for place, column := range f.Shown {
		own := outcome{key: keyOfFate(f.Fates, column), Share: shares[column], Observed: observed[column]}
		if len(f.Snapshots) == 1 {
			own.Interval = &bounded[slices.IndexFunc(bounded, func(s fate.Share) bool { return s.Fate == f.Values[column] })].Interval
		}
		f.Outcomes = append(f.Outcomes, own)
		number := m.addFate(f.Fates, column)
		if place < mostMaps && own.Share > fewest && own.Share < 1-fewest {
			f.Maps = append(f.Maps, number)
		}
	}
}
