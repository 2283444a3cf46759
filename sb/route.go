package sb

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/format/timeword"
)

// route is the part of a model that the trajectories of one condition pass through.
type route struct {
	fitted    []float64 // the times of its snapshots
	intervals []int     // the places of its problems
	law       Reference
	snapped   []float64 // the times that are asked for
}

// UsualTimes returns the times of a condition's snapshots, and nine more between each two. A condition with only one takes
// the later times of the others. Without conditions, give "".
func (m *Model) UsualTimes(condition string) []float64 {
	times := m.Data.Under(condition).Times()
	if len(times) == 1 {
		first := times[0]
		times = slices.DeleteFunc(m.Data.DistinctTimes(), func(t float64) bool { return t < first })
	}
	if len(times) == 0 {
		return nil
	}
	return timeword.Tenths(times)
}

// routes checks a request for trajectories, and returns a route for each condition among the snapshots.
func (m *Model) routes(through []datasets.Snapshot, times []float64) (map[string]*route, error) {
	if len(times) == 0 {
		return nil, errors.New("no times are given to sample at")
	}
	routes := map[string]*route{}
	for _, s := range through {
		err := (&datasets.Data{Features: m.Data.Names(), Snapshots: []datasets.Snapshot{s}}).Check()
		if err == nil && routes[s.Condition] == nil {
			routes[s.Condition], err = m.newRoute(s.Condition, times)
		}
		if err != nil {
			return nil, err
		}
		r := routes[s.Condition]
		if t, first, last := r.snap(s.Time), r.fitted[0], r.fitted[len(r.fitted)-1]; t != first && first == last && len(s.Knockouts) > 0 {
			return nil, fmt.Errorf("the knock-out %q is predicted from its snapshot at time %g, so no trajectory can pass through one at time %g; "+
				"leave out those rows, or fit with them", s.Condition, first, s.Time)
		} else if t < first || t > last {
			return nil, fmt.Errorf("a starting point%s has the time %g; give it one from the first snapshot's, %g, to the last's, %g",
				ofCondition(s.Condition), s.Time, first, last)
		}
	}
	return routes, nil
}

func (m *Model) newRoute(condition string, times []float64) (*route, error) {
	r := &route{fitted: m.Data.Under(condition).Times(), law: m.ReferenceUnder(condition)}
	switch known := m.Data.Conditions(); {
	case len(r.fitted) > 0:
	case known == nil:
		return nil, fmt.Errorf("a starting point has the condition %q, but the model was fitted without conditions; leave it out", condition)
	default:
		return nil, fmt.Errorf("a starting point has the condition %q; give it one of the model's, which are %.200s", condition, fmt.Sprintf("%q", known))
	}
	for i, p := range m.problems {
		if p.From.Condition == condition {
			r.intervals = append(r.intervals, i)
		}
	}
	first, last := r.fitted[0], r.fitted[len(r.fitted)-1]
	for k, t := range times {
		r.snapped = append(r.snapped, r.snap(t))
		switch {
		case math.IsNaN(t) || (k > 0 && t <= times[k-1]):
			return nil, fmt.Errorf("the times to sample at must be numbers that increase, but number %d is %g", k+1, t)
		case r.snapped[k] < first:
			return nil, fmt.Errorf("time %g is before the first snapshot%s, at %g; ask only for times from there on", t, ofCondition(condition), first)
		case (t-last)/m.Dt > mostForecast:
			return nil, fmt.Errorf("time %g is too far past the last snapshot, at %g; a forecast can reach time %.6g",
				t, last, last+m.Dt*mostForecast)
		}
	}
	return r, nil
}

// snap moves a time that is a snapshot's but for rounding onto it.
func (r *route) snap(t float64) float64 {
	if i := timeword.Nearest(r.fitted, t); i >= 0 {
		return r.fitted[i]
	}
	return t
}
